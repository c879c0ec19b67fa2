// The flags that several commands share, and the job that they add up to.

import { existsSync } from "node:fs";
import { dirname, isAbsolute, join } from "node:path";
import { type Command, InvalidArgumentError, Option } from "commander";
import { InputError } from "../shared/base/errors.ts";
import { TARGET_KINDS } from "../shared/data/schema.ts";
import { dataOf, type Job, mapAddresses, parseJob, readJobFile } from "../shared/job/job.ts";
import { STDIN } from "../shared/local/given-inputs.ts";
import { isS3 } from "../shared/store/address.ts";
import { LocalStore } from "../shared/store/local.ts";

export interface RunFlags {
  job?: string;
  workers?: number;
  partitionSize?: number;
}

export interface JobFlags extends RunFlags {
  target?: string;
  task?: string;
  ignore?: string[];
  weight?: string;
  group?: string;
  time?: string;
  param?: Record<string, unknown>;
  name?: string;
  promote?: string;
  algorithm?: string;
  metric?: string;
  threshold?: number | string;
  interval?: number;
  positive?: string;
  seed?: number;
  folds?: number;
  holdout?: number;
  repeats?: number;
  test?: string;
  eval?: boolean;
}

export function addRunFlags(command: Command): Command {
  return command
    .option("--job <file>", "a job file; flags override it")
    .option("--workers <n>", "worker threads (default: one for each core)", count)
    .option("--partition-size <bytes>", "bytes of input for each task; forces fan-out", count);
}

export function addColumnFlags(command: Command): Command {
  return command
    .option("--target <column>", "the column to predict (default: the last)")
    .addOption(
      new Option(
        "--task <kind>",
        "whether the target is a class or a number (default: by its values)",
      ).choices(TARGET_KINDS),
    )
    .option("--ignore <columns>", "columns to leave out, separated by commas", list)
    .option("--weight <column>", "row weights: 3 counts as three rows")
    .option("--group <column>", "keep the rows of each value on one side of every split")
    .option("--time <column>", "test on later rows than are trained on, by these dates or numbers");
}

export function number(text: string): number {
  if (text.trim() === "" || !Number.isFinite(Number(text))) throw new InvalidArgumentError("Give a number.");
  return Number(text);
}

export function numberOrText(text: string): number | string {
  return text.trim() === "" || Number.isNaN(Number(text)) ? text : Number(text);
}

export function count(text: string): number {
  const value = Number(text);
  if (!Number.isInteger(value) || value < 1) throw new InvalidArgumentError("Give a whole number from 1.");
  return value;
}

/** Names with commas between them. One that holds a comma goes in double quotes, as in CSV. */
export function list(text: string, earlier: string[] = []): string[] {
  const names = Array.from(text.matchAll(/\s*(?:"((?:[^"]|"")+)"\s*(?=,|$)|([^,]+))/g), ([, quoted, bare]) =>
    (quoted?.replaceAll('""', '"') ?? bare).trim(),
  );
  return [...earlier, ...names.filter(Boolean)];
}

/** A value is JSON where it can be, and text otherwise. */
export function keyValue(text: string, earlier: Record<string, unknown> = {}): Record<string, unknown> {
  const [, key, value] = /^([^=]+)=(.*)$/s.exec(text) ?? [];
  if (!key) throw new InvalidArgumentError("Write it as KEY=VALUE.");
  try {
    return { ...earlier, [key]: JSON.parse(value) };
  } catch {
    return { ...earlier, [key]: value };
  }
}

export async function jobFrom(inputs: string[], flags: JobFlags): Promise<Job> {
  const file = flags.job === undefined ? {} : await readJob(flags.job);
  if (inputs.length === 0 && !file.input)
    throw new InputError("No input is given. Name a file, or a --job with one.");
  const { name, algorithm, target, task, ignore, weight, group, time, positive, seed, partitionSize } = flags;
  const { metric, threshold, interval } = flags;
  const overrides = Object.entries({
    ...{ promote: flags.promote, name, algorithm, target, task, ignore, positive, seed, partitionSize },
    ...{ weight, group, time, metric, threshold, interval },
    input: inputs.length > 0 ? inputs : undefined,
    params: flags.param && { ...(file.params as object), ...flags.param },
    evaluation: evaluationFrom(flags, file.evaluation),
  }).filter(([, value]) => value !== undefined);
  const job = parseJob({ ...file, ...Object.fromEntries(overrides) }, flags.job);

  // A path in a job file is looked for beside the file first, and then from here.
  return mapAddresses(job, (address) => {
    if (address === "-") return STDIN;
    const isFromFlag = inputs.includes(address) || address === flags.test;
    if (flags.job === undefined || isFromFlag || isS3(address) || isAbsolute(address)) return address;
    const beside = join(dirname(flags.job), address);
    return existsSync(beside) ? beside : address;
  });
}

/** What a command reads, and so must not write over. */
export function filesRead(job: Job, flags: RunFlags): string[] {
  return [...dataOf(job), ...(flags.job === undefined ? [] : [flags.job])];
}

async function readJob(address: string): Promise<Record<string, unknown>> {
  const store = new LocalStore();
  if (!(await store.head(address)))
    throw new InputError(`The job file ${address} does not exist. Check the path.`);
  return readJobFile(await store.get(address), address);
}

function evaluationFrom(
  { folds, holdout, repeats, test, eval: isWanted }: JobFlags,
  fromFile: unknown,
): unknown {
  if (isWanted === false) return "none";
  const inherited = typeof fromFile === "object" ? fromFile : {};
  if ((folds ?? holdout ?? test) !== undefined) return { ...inherited, folds, holdout, repeats, test };
  return repeats === undefined ? undefined : { ...inherited, repeats };
}
