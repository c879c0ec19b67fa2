// What an execution's input asks for: a job typed in, or an upload under train/ or predict/.

import { posix } from "node:path";
import * as z from "zod";
import { InputError } from "../../base/errors.ts";
import { DELTA_LOG } from "../../input/files/lake-tables.ts";
import { isSideFile } from "../../input/files/side-files.ts";
import { type Job, jobSchema, nameFrom, nameOf, parseJob, readJobFile } from "../../job/job.ts";
import { NAME_PATTERN } from "../../job/running.ts";
import { validate } from "../../job/validate.ts";
import { ifThere } from "../../store/store.ts";
import { FOLDER_JOB, PREFIX, type RunRef, SUCCESS_MARKER } from "../bucket.ts";
import type { Deployment } from "../invocation.ts";
import { liveRun, namesLike, type Requested } from "../registry/latest.ts";
import type { RunRequest } from "../steps/request.ts";
import { requireReadable } from "./readable.ts";
import { decoded, realKey, type Upload, uploadIn } from "./upload.ts";

export interface Execution {
  name: string;
  startedAt: string;
  input: unknown;
}

const JOB_SUFFIX = ".job.json";
const UNNAMED = "unnamed";

export function startsRun(key: string): boolean {
  const file = key.slice(key.lastIndexOf("/") + 1);
  const isBesideData = (isSideFile(file) && !file.endsWith(JOB_SUFFIX)) || key.includes(`/${DELTA_LOG}/`);
  const isData = !(file === "" || isBesideData || /^[._]/.test(file));
  if (key.startsWith(PREFIX.predict)) return isData;
  return key.startsWith(PREFIX.train) && (file === SUCCESS_MARKER || (isData && !file.startsWith("part-")));
}

export async function requestFor(execution: Execution, deployment: Deployment): Promise<RunRequest> {
  const { name: id, startedAt, input } = execution;
  const upload = uploadIn(input);
  if (upload) return requestForUpload(upload, execution, deployment);
  const given = await storedJob(input, id, deployment);
  // The console fills the box with a comment.
  if (Object.keys(Object(given)).every((key) => key === "Comment")) {
    throw new InputError(
      'The job has no "input". Start the execution with a job such as {"input": "datasets/x.csv"}.',
    );
  }
  const job = parseJob(given);
  return requestForJob(job, id, { requestedAt: startedAt, startedAt }, deployment);
}

/** Where to file a failure that comes before the job has been understood. */
export function bestGuessAtRun({ name: id, input }: Execution): RunRef {
  const upload = uploadIn(input);
  if (upload) return runForKey(decoded(upload.key), id);
  const { name, input: paths }: Record<string, unknown> = Object(input);
  const [path] = [paths].flat();
  if (typeof name === "string" && NAME_PATTERN.test(name)) return { id, name, kind: "train" };
  return { id, name: typeof path === "string" ? nameFrom(posix.basename(path)) : UNNAMED, kind: "train" };
}

async function storedJob(input: unknown, runId: string, deployment: Deployment): Promise<unknown> {
  const address = deployment.bucket.storedJob(runId);
  return Object(input).storedJob === address
    ? readJobFile(await deployment.store.get(address), address)
    : input;
}

function runForKey(key: string, id: string): RunRef {
  if (key.startsWith(PREFIX.predict)) {
    return { id, name: namesLike(modelFolderOf(key))[0] ?? UNNAMED, kind: "predict" };
  }
  const file = posix.basename(key.endsWith(`/${SUCCESS_MARKER}`) ? posix.dirname(key) : key);
  return { id, name: nameFrom(file), kind: "train" };
}

/** Empty for a file directly under predict/. */
function modelFolderOf(key: string): string {
  const [folder, ...path] = key.slice(PREFIX.predict.length).split("/");
  return path.length > 0 ? folder : "";
}

async function requestForUpload(
  upload: Upload,
  execution: Execution,
  deployment: Deployment,
): Promise<RunRequest> {
  const key = await realKey(upload, deployment);
  const run = runForKey(key, execution.name);
  const { startedAt } = execution;
  const requested = { requestedAt: upload.time, startedAt, upload: { key, sequencer: upload.sequencer } };

  const folder = key.slice(0, key.lastIndexOf("/") + 1);
  const isJob = run.kind === "train" && key.endsWith(JOB_SUFFIX);
  const jobFile = deployment.bucket.address(isJob ? key : folder + FOLDER_JOB);
  const reading = deployment.store.get(jobFile);
  const bytes = await (isJob ? reading : ifThere(reading));
  const given = bytes ? readJobFile(bytes, jobFile) : {};
  if (run.kind === "predict") {
    return { run, requested, ...(await predictionOf(key, given, jobFile, deployment)) };
  }
  const input = isJob ? {} : { input: key.endsWith(`/${SUCCESS_MARKER}`) ? folder : key };
  return requestForJob(
    parseJob({ name: run.name, ...given, ...input }, jobFile),
    run.id,
    requested,
    deployment,
  );
}

function requestForJob(job: Job, id: string, requested: Requested, deployment: Deployment): RunRequest {
  const kind = job.produce === "model" ? "train" : "discretize";
  return { run: { id, name: nameOf(job), kind }, requested, job: requireReadable(job, id, deployment) };
}

async function predictionOf(
  key: string,
  given: Record<string, unknown>,
  jobFile: string,
  { bucket, store }: Deployment,
): Promise<Pick<RunRequest, "job" | "prediction">> {
  const path = key.slice(PREFIX.predict.length);
  const folder = modelFolderOf(key);
  if (namesLike(folder).length === 0 || path.split("/").includes("..")) {
    throw new InputError(`${key} names no model. Put the file under ${PREFIX.predict}<the model's name>/.`);
  }
  const schema = jobSchema
    .pick({ format: true, partitionSize: true, limits: true })
    .extend({ keep: jobSchema.shape.ignore, explain: z.int().min(1).optional() });
  const { keep, explain } = validate(schema, given, jobFile);
  const model = bucket.results(await liveRun(folder, { bucket, store }));
  const { format, partitionSize, limits } = given;
  return {
    job: parseJob({ input: bucket.address(key), format, partitionSize, limits }),
    prediction: { model, keep, explain, output: bucket.predictions(path) },
  };
}
