import { existsSync } from "node:fs";
import { dirname, join } from "node:path";
import { Command, Option } from "commander";
import { InputError } from "../../shared/base/errors.ts";
import type { Job } from "../../shared/job/job.ts";
import { OUTPUT_FORMATS, type OutputFormat } from "../../shared/job/scoring.ts";
import { checkOutputFile, writeTable } from "../../shared/local/output.ts";
import { readModel } from "../../shared/model/file.ts";
import { formatOfPath } from "../../shared/runs/output/formats.ts";
import { predictFiles } from "../../shared/runs/predict.ts";
import { LocalStore } from "../../shared/store/local.ts";
import { addRunFlags, count, filesRead, jobFrom, list, type RunFlags } from "../flags.ts";
import { addModelArgument, locateModel, thresholdOption } from "../model-argument.ts";
import { runWithProgress } from "../progress.ts";
import { warn } from "../terminal.ts";

interface Flags extends RunFlags {
  env?: string;
  remote?: boolean;
  out?: string;
  outputFormat?: OutputFormat;
  keep?: string[];
  explain?: number;
  threshold?: number | string;
}

export const predictCommand = addRunFlags(addModelArgument(new Command("predict")))
  .description("write a prediction for each row, as CSV, JSON Lines or Parquet")
  .argument("[input...]", "files, folders, s3:// addresses, or - for standard input")
  .option("--out <file>", "a .csv, .jsonl or .parquet file (default: standard output)")
  .addOption(
    new Option("--output-format <name>", "the format, where --out does not say").choices(OUTPUT_FORMATS),
  )
  .option("--keep <columns>", "columns to copy from the input, separated by commas", list)
  .option("--explain <n>", "add the n columns that did most for each answer, with their effects", count)
  .addOption(thresholdOption())
  .option("--remote", "with --env, score on the stack, into predictions/, and print the address")
  .addHelpText(
    "after",
    "\nExample:\n  shoal predict churn new-customers.csv --keep customer_id --explain 3 --out scores.csv",
  )
  .action(async (given: string | undefined, inputs: string[], flags: Flags) => {
    const { env, out, remote } = flags;
    if (remote && env === undefined)
      throw new InputError("--remote scores on a deployed stack. Name one with --env.");
    const job = await scoringJob(inputs, flags);
    const model = given ?? modelOf(job, flags);
    if (out !== undefined) checkOutputFile(out, filesRead(job, flags));
    if (remote && env !== undefined)
      return (await import("../cloud/predict.ts")).predictInCloud(job, model, env, out);

    if (out === undefined && job.outputFormat === "parquet" && process.stdout.isTTY)
      throw new InputError("Parquet is not text. Give --out a file's name, or redirect the output.");
    const file = await locateModel(model, env);
    if (out !== undefined) checkOutputFile(out, [file]);
    const { input, format, partitionSize, keep, explain, outputFormat, threshold } = job;
    const options = { input, format, partitionSize, keep, explain, outputFormat, threshold };
    const flow = predictFiles(await readModel(file, new LocalStore()), options);
    await runWithProgress(flow, { ...flags, partitionSize }, ({ value, context }) => {
      warn(value.warnings);
      return writeTable(value, context, out);
    });
  });

// A job file may name the model.
predictCommand.registeredArguments[0].argOptional();

async function scoringJob(inputs: string[], flags: Flags): Promise<Job> {
  const job = await jobFrom(inputs, flags);
  const { keep = job.keep, explain = job.explain, out = "", outputFormat: stated } = flags;
  const implied = formatOfPath(out);
  if (stated && implied && stated !== implied)
    throw new InputError(`${out} is not a name for ${stated}. Change it, or leave out --output-format.`);
  // The job file may be the one that trained the model, whose threshold the model already has.
  const threshold = job.model === undefined ? flags.threshold : job.threshold;
  return { ...job, keep, explain, threshold, outputFormat: stated ?? implied ?? job.outputFormat };
}

/** Like a job's input, its model is looked for beside the file first. */
function modelOf({ model }: Job, { job = "", env }: Flags): string {
  if (model === undefined) throw new InputError('No model is given. Name one, or a --job with "model".');
  const beside = join(dirname(job), model);
  return env === undefined && existsSync(beside) ? beside : model;
}
