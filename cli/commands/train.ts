import { join } from "node:path";
import { Command, Option } from "commander";
import { dollars } from "../../shared/base/format.ts";
import type { PublishedMetrics } from "../../shared/cloud/registry/catalogue.ts";
import type { TargetKind } from "../../shared/data/schema.ts";
import { nameOf } from "../../shared/job/job.ts";
import { JOB_METRICS } from "../../shared/job/question.ts";
import { requireModelJob } from "../../shared/job/running.ts";
import { train } from "../../shared/local/library.ts";
import { checkResultsFolder } from "../../shared/local/output.ts";
import { MODEL_FILE } from "../../shared/model/file.ts";
import { REPORT_FILE } from "../../shared/runs/result-files.ts";
import { promotionInWords } from "../cloud/wording.ts";
import {
  addColumnFlags,
  addRunFlags,
  filesRead,
  type JobFlags,
  jobFrom,
  keyValue,
  number,
  numberOrText,
} from "../flags.ts";
import { clearBar, withProgress } from "../progress.ts";
import { describeRun } from "../summary.ts";
import { print, printJson, warn } from "../terminal.ts";

interface Flags extends JobFlags {
  out?: string;
  env?: string;
  dryRun?: boolean;
  json?: boolean;
}

export const trainCommand = addRunFlags(addColumnFlags(new Command("train")))
  .description("train a model, evaluate it and write a report")
  .argument("[input...]", "files, folders, s3:// addresses, or - for standard input")
  .option("--algorithm <name>", "the learner")
  .option("--param <key=value>", "a hyperparameter of the learner; may be repeated", keyValue)
  .addOption(
    new Option(
      "--metric <name>",
      "what models are chosen and reported by (default: logLoss or rmse)",
    ).choices(JOB_METRICS),
  )
  .option(
    "--threshold <value>",
    "when to predict the positive class: a probability, f1, 'precision>=0.9' or 'recall>=0.8'",
    numberOrText,
  )
  .option("--interval <coverage>", "give each predicted number an interval that covers this share", number)
  .option("--positive <label>", "the class that auROC and auPRC are about (default: the rarer of two)")
  .option("--seed <n>", "decides every random choice", number)
  .addOption(new Option("--folds <k>", "cross-validate").argParser(number).conflicts(["holdout", "test"]))
  .addOption(
    new Option("--holdout <share>", "test on this share of the rows").argParser(number).conflicts("test"),
  )
  .option("--repeats <n>", "how many holdouts", number)
  .option("--test <input>", "test on a separate input")
  .addOption(new Option("--no-eval", "only train").conflicts(["folds", "holdout", "repeats", "test"]))
  .option("--name <name>", "the model's name (default: from the input's)")
  .option("--out <dir>", "where the results go (default: out/<name>)")
  .option("--env <name>", "run on this deployed stack")
  .option("--promote <when>", "with --env, whether the model goes live: always, never or if-no-worse")
  .option("--dry-run", "print the plan, and its projected time and cost on AWS; run nothing")
  .option("--json", "print metrics.json")
  .addHelpText("after", "\nExample:\n  shoal train customers.csv --target churned --out churn")
  .action(async (inputs: string[], flags: Flags) => {
    const job = await jobFrom(inputs, flags);
    requireModelJob(job);
    if (flags.dryRun) return (await import("../cloud/dry-run.ts")).dryRun(job, flags);
    const { env, workers, out = join("out", nameOf(job)) } = flags;
    checkResultsFolder(out, filesRead(job, flags));
    const told = new Set<string>();
    const tell = (warnings: string[]): void => {
      const fresh = warnings.filter((warning) => !told.has(warning));
      if (fresh.length > 0) clearBar();
      warn(fresh);
      for (const warning of warnings) told.add(warning);
    };
    const metrics = await withProgress(async (onProgress): Promise<PublishedMetrics> => {
      if (env === undefined)
        return (await train<TargetKind>(job, { out, workers, onProgress, onWarnings: tell })).metrics;
      const { trainInCloud } = await import("../cloud/train.ts");
      return trainInCloud(job, { env, out, onProgress, onWarnings: tell });
    });
    tell(metrics.warnings);
    if (flags.json) return printJson(metrics);
    print([
      ...describeRun(metrics),
      "",
      `Model:  ${join(out, MODEL_FILE)}`,
      `Report: ${join(out, REPORT_FILE)}`,
      ...(metrics.cost ? [`Cost:   about ${dollars(metrics.cost.usd)}`] : []),
      ...(metrics.promotion ? ["", promotionInWords(metrics.promotion)] : []),
    ]);
  });
