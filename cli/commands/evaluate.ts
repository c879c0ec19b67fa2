import { Command } from "commander";
import { counted } from "../../shared/base/format.ts";
import { readModel } from "../../shared/model/file.ts";
import { atThreshold } from "../../shared/model/threshold-override.ts";
import { evaluateModel } from "../../shared/runs/evaluate.ts";
import { LocalStore } from "../../shared/store/local.ts";
import { addRunFlags, jobFrom, type RunFlags } from "../flags.ts";
import { addModelArgument, locateModel, thresholdOption } from "../model-argument.ts";
import { runWithProgress } from "../progress.ts";
import { describeEvaluation } from "../summary.ts";
import { print, printJson, warn } from "../terminal.ts";

interface Flags extends RunFlags {
  env?: string;
  threshold?: number | string;
  json?: boolean;
}

export const evaluateCommand = addRunFlags(addModelArgument(new Command("evaluate")))
  .description("test a model on labelled rows")
  .argument("<input...>", "files, folders, s3:// addresses, or - for standard input")
  .addOption(thresholdOption())
  .option("--json", "print the figures as JSON")
  .addHelpText("after", "\nExample:\n  shoal evaluate churn last-month.csv")
  .action(async (address: string, inputs: string[], flags: Flags) => {
    const model = await readModel(await locateModel(address, flags.env), new LocalStore());
    const { input, format, partitionSize } = await jobFrom(inputs, flags);
    const flow = evaluateModel(atThreshold(model, flags.threshold), { input, format, partitionSize });
    await runWithProgress(flow, { ...flags, partitionSize }, ({ value }) => {
      warn(value.warnings);
      // A model does not know which rows it was trained on, so these may be among them.
      const rows = `the ${counted(value.rows, "row")} given`;
      if (flags.json) printJson(value);
      else print(describeEvaluation(value.evaluation, rows));
    });
  });
