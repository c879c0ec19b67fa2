// `shoal train --dry-run`. It reads only the heads of the files, and loads AWS code only for `--env`.

import { sum } from "../../shared/base/arrays.ts";
import { InputError } from "../../shared/base/errors.ts";
import { byteSize, dollars, duration } from "../../shared/base/format.ts";
import { type Forecast, forecast } from "../../shared/cloud/budget/forecast.ts";
import { capacityOf, type Settings, settingsSchema } from "../../shared/cloud/settings.ts";
import { firstRound } from "../../shared/engine/coordinator.ts";
import type { Estimate } from "../../shared/engine/round-estimate.ts";
import { dataOf, type Job, mapAddresses } from "../../shared/job/job.ts";
import { localContext } from "../../shared/local/context.ts";
import { STDIN } from "../../shared/local/given-inputs.ts";
import { trainJob } from "../../shared/runs/train.ts";
import { print, printJson, table } from "../terminal.ts";

interface Plan extends Forecast {
  algorithm: string;
  inputBytes: number;
  memoryMb: number;
  concurrency: number;
  maxCostUsd: number;
}

export async function dryRun(given: Job, { env, json }: { env?: string; json?: boolean }): Promise<void> {
  if (dataOf(given).includes(STDIN))
    throw new InputError("A dry run goes by the size of a file. Give one in place of -.");
  const { job, settings } =
    env === undefined ? { job: given, settings: settingsSchema.parse({}) } : await onStack(given, env);
  const capacity = capacityOf(settings, job);
  const round = await firstRound(trainJob(job), localContext(""), capacity);
  const { readBytes: inputBytes, partitions, sources } = round;
  const decodeSeconds = sum(
    sources.flatMap((source) => source.partitions).map((each) => each.decodeSeconds ?? 0),
  );
  const plan: Plan = {
    algorithm: job.algorithm,
    inputBytes,
    concurrency: settings.concurrency,
    ...capacity.lambda,
    ...forecast(job, { bytes: inputBytes, partitions, decodeSeconds }, capacity),
  };
  return json ? printJson(plan) : print(describe(plan, env));
}

/** The job as this machine can read it: local files where they are, and bare keys in the stack's bucket. */
async function onStack(job: Job, env: string): Promise<{ job: Job; settings: Settings }> {
  const [{ findStack }, { Inputs }] = await Promise.all([import("./stack.ts"), import("./inputs.ts")]);
  const stack = await findStack(env);
  const inputs = new Inputs(job, "dry-run", stack);
  return {
    job: mapAddresses(inputs.job, (address) => inputs.inLocalTerms(address)),
    settings: stack.settings,
  };
}

function describe(plan: Plan, env?: string): string[] {
  const {
    algorithm,
    inputBytes,
    partitions,
    reading,
    sampling,
    growing,
    pass,
    passes,
    rounds,
    seconds,
    cost,
  } = plan;
  const row = (name: string, rounds: number, each: Estimate): (string | number)[] => [
    name,
    rounds,
    each.mappers || "inline",
    each.reducers || "",
    duration(rounds * each.seconds),
    dollars(rounds * each.cost.usd),
  ];
  const where =
    env === undefined ? "It would run here, for nothing. On AWS with the default settings" : `On ${env}`;
  return [
    `${algorithm} on ${byteSize(inputBytes)} in ${partitions.toLocaleString("en")} ${partitions === 1 ? "partition" : "partitions"}.`,
    `${where} (${plan.concurrency} functions of ${plan.memoryMb} MB at once), by projection:`,
    "",
    ...table([
      ["", "rounds", "mappers", "reducers", "time", "cost"],
      row("read", 1, reading),
      ...(sampling ? [row("choose", sampling.rounds, sampling.round)] : []),
      row("fit and score", passes, pass),
      ...(growing ? [row("grow on samples", growing.rounds, growing.round)] : []),
      ["total", rounds, "", "", duration(seconds), dollars(cost.usd)],
    ]),
    "",
    `${verdictOn(plan)} Nothing was run.`,
  ];
}

function verdictOn({ algorithm, cost, leastUsd, maxCostUsd }: Plan): string {
  const limit = `the limit of ${dollars(maxCostUsd)}`;
  if (leastUsd > maxCostUsd) return `On AWS it would be refused, as that is over ${limit}.`;
  if (cost.usd <= maxCostUsd) return `That is within ${limit}.`;
  return algorithm === "auto"
    ? `It would leave out the costlier learners to keep within ${limit}.`
    : `Members cost less the rarer a class is, and the run would be stopped at ${limit}.`;
}
