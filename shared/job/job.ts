import { isDeepStrictEqual } from "node:util";
import * as z from "zod";
import { InputError, quoteAll } from "../base/errors.ts";
import { featureKeys } from "./features.ts";
import { readingKeys } from "./reading.ts";
import { asName, runningKeys } from "./running.ts";
import { scoringKeys } from "./scoring.ts";
import { trainingKeys } from "./training.ts";
import { validate } from "./validate.ts";

export const jobSchema = z.strictObject({
  $schema: z.string().optional().describe("For editors. Shoal ignores it."),
  version: z.literal(1).default(1).describe("The version of the job format."),
  ...readingKeys,
  ...featureKeys,
  ...trainingKeys,
  ...scoringKeys,
  ...runningKeys,
});

/** A job as people write it. */
export type JobInput = z.input<typeof jobSchema>;
/** A job that has been checked, with its defaults filled in. */
export type Job = z.output<typeof jobSchema>;

export function parseJob(value: unknown, subject = "The job"): Job {
  const job = validate(jobSchema, value, subject);
  if (job.model === undefined) return job;
  const { $schema, input, format, partitionSize, limits, model, ...rest } = job;
  const { keep, explain, outputFormat, threshold, ...others } = rest;
  const defaults: Record<string, unknown> = jobSchema.parse({ input });
  const idle = Object.entries(others).filter(([key, given]) => !isDeepStrictEqual(given, defaults[key]));
  if (idle.length === 0) return job;
  throw new InputError(
    `${subject} has "model", so it scores every row and trains nothing. Remove ${quoteAll(idle.map(([key]) => key))}, or remove "model" to train.`,
  );
}

/** The keys of a job file, not yet checked, because flags or an upload may add to them. */
export function readJobFile(bytes: Uint8Array, address: string): Record<string, unknown> {
  let value: unknown;
  try {
    value = JSON.parse(new TextDecoder().decode(bytes));
  } catch (error) {
    throw new InputError(`${address} is not valid JSON (${(error as Error).message}). Fix it and try again.`);
  }
  if (typeof value === "object" && value !== null && !Array.isArray(value)) return { ...value };
  throw new InputError(`${address} must hold a JSON object, such as {"input": "data.csv"}.`);
}

/** The addresses of a job's rows, for training and for testing. */
export function dataOf({ input, evaluation }: Job): string[] {
  return [...input, ...((evaluation !== "none" && evaluation.test) || [])];
}

/** The job with every address in it passed through `resolve`. */
export function mapAddresses(job: Job, resolve: (address: string) => string): Job {
  const mapped = { ...job, input: job.input.map(resolve) };
  if (job.evaluation !== "none" && job.evaluation.test) {
    mapped.evaluation = { ...job.evaluation, test: job.evaluation.test.map(resolve) };
  }
  if (job.ensemble?.extend) mapped.ensemble = { ...job.ensemble, extend: resolve(job.ensemble.extend) };
  return mapped;
}

export function nameOf(job: Job): string {
  // An Iceberg table may be given by one of its metadata files.
  const address = job.input[0].replace(/[\\/]metadata[\\/][^\\/]*\.metadata\.json(\.gz)?$/, "");
  // An input that is no file has an address such as <stdin>.
  const last = address.split(/[\\/]|>$/).findLast(Boolean) ?? "";
  return job.name ?? nameFrom(last);
}

/** A file's name, less its extensions and whatever a model's name may not hold. */
export function nameFrom(fileName: string): string {
  return asName(fileName.normalize().replace(/(\.[a-z][a-z\d]*){1,2}$/i, "")) || "model";
}
