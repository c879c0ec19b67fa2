import { Command } from "commander";
import { InputError } from "../../shared/base/errors.ts";
import { shortCuts } from "../../shared/features/bin-codes.ts";
import { checkOutputFile, writeCsv } from "../../shared/local/output.ts";
import { discretizeJob } from "../../shared/runs/discretize.ts";
import { formatOfPath } from "../../shared/runs/output/formats.ts";
import { addColumnFlags, addRunFlags, filesRead, type JobFlags, jobFrom, keyValue } from "../flags.ts";
import { runWithProgress } from "../progress.ts";
import { print, printJson, table, warn } from "../terminal.ts";

export const discretizeCommand = addRunFlags(addColumnFlags(new Command("discretize")))
  .description("find where to cut each numeric column")
  .argument("[input...]", "files, folders, s3:// addresses, or - for standard input")
  .option("--param <key=value>", "binning, bins, maxCuts or maxCandidates; may be repeated", keyValue)
  .option("--out <file>", "write the table as CSV, with intervals in place of numbers")
  .option("--json", "print the cuts as JSON")
  .addHelpText("after", "\nExample:\n  shoal discretize customers.csv --target churned --param maxCuts=4")
  .action(async (inputs: string[], flags: JobFlags & { out?: string; json?: boolean }) => {
    const { out, json } = flags;
    if (out !== undefined && (formatOfPath(out) ?? "csv") !== "csv")
      throw new InputError(`discretize writes CSV, and ${out} is named as another format. End it in .csv.`);
    const job = await jobFrom(inputs, flags);
    if (out !== undefined) checkOutputFile(out, filesRead(job, flags));
    const flow = discretizeJob(job, { writeTable: out !== undefined });
    await runWithProgress(flow, { ...flags, ...job }, async ({ value, context }) => {
      const { cuts } = value;
      warn(value.warnings);
      if (value.table) await writeCsv(value.table, context, out);
      if (json) return printJson({ cuts });
      const rows = Object.entries(cuts).map(([name, ends]) => [name, shortCuts(ends).join(", ") || "none"]);
      print(table([["column", "cuts"], ...rows], 2));
    });
  });
