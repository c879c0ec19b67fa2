// The two ways to ask for predictions: an upload under predict/, and a job that names a model.

import { InputError, quote } from "../../base/errors.ts";
import { type Job, jobSchema, parseJob, readJobFile } from "../../job/job.ts";
import { outputKeys } from "../../job/scoring.ts";
import { validate } from "../../job/validate.ts";
import { ifThere } from "../../store/store.ts";
import { FOLDER_JOB, type Place, PREFIX } from "../bucket.ts";
import { findModelRun } from "../registry/catalogue.ts";
import { liveRun, namesLike } from "../registry/latest.ts";
import type { RunRequest } from "../steps/request.ts";

const folderSettings = jobSchema
  .pick({ $schema: true, format: true, partitionSize: true, limits: true, threshold: true })
  .extend(outputKeys);

/** Empty for a file directly under predict/. */
export function modelFolderOf(key: string): string {
  const [folder, ...path] = key.slice(PREFIX.predict.length).split("/");
  return path.length > 0 ? folder : "";
}

export function requireModelFolder(key: string): string {
  const folder = modelFolderOf(key);
  if (namesLike(folder).length > 0 && !key.split("/").includes("..")) return folder;
  throw new InputError(`${key} names no model. Put the file under ${PREFIX.predict}<the model's name>/.`);
}

export async function scoringOfUpload(
  key: string,
  place: Place,
): Promise<Pick<RunRequest, "job" | "prediction">> {
  const { bucket } = place;
  const name = requireModelFolder(key);
  const job = parseJob({ ...(await settingsAbove(key, place)), input: bucket.address(key) });
  const { keep = [], explain, outputFormat } = job;
  const model = bucket.results(await liveRun(name, place));
  const output = bucket.predictions(key.slice(PREFIX.predict.length), outputFormat);
  return { job, prediction: { model, keep, explain, outputFormat, output } };
}

/** From every shoal.json between the model's folder and the file. For each key, the nearest that has it decides. */
async function settingsAbove(key: string, { bucket, store }: Place): Promise<Record<string, unknown>> {
  const folders = [...key.matchAll(/\//g)].slice(1).map(({ index }) => key.slice(0, index + 1));
  const addresses = folders.map((folder) => bucket.address(folder + FOLDER_JOB));
  const files = await Promise.all(addresses.map((address) => ifThere(store.get(address))));
  const settings = files.map((bytes, i) => {
    const given = bytes ? readJobFile(bytes, addresses[i]) : {};
    validate(folderSettings, given, addresses[i]);
    return given;
  });
  return Object.assign({}, ...settings);
}

/** `reference` is the job's model. */
export async function scoringOfJob(
  job: Job,
  reference: string,
  id: string,
  place: Place,
): Promise<Omit<RunRequest, "requested">> {
  requireModelName(reference);
  const { bucket } = place;
  const scorer = await findModelRun(reference, place);
  const { keep = [], explain, outputFormat } = job;
  const output = bucket.predictions(`${scorer.name}/${id}`, outputFormat);
  return {
    run: { id, name: scorer.name, kind: "predict" },
    job,
    prediction: { model: bucket.results(scorer), keep, explain, outputFormat, output },
  };
}

export function requireModelName(reference: string): void {
  if (!reference.includes("/")) return;
  throw new InputError(
    `A stack scores with its own models, and ${quote(reference)} is a path. Give the model's name, as MODEL or MODEL@RUN.`,
  );
}
