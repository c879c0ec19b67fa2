// What an execution's input asks for: a job typed in, or an upload under train/ or predict/.

import { posix } from "node:path";
import { InputError } from "../../base/errors.ts";
import { isSideFile } from "../../input/files/side-files.ts";
import { isTableData, isTableMetadata } from "../../input/tables/recognition.ts";
import { type Job, nameFrom, nameOf, parseJob, readJobFile } from "../../job/job.ts";
import { NAME_PATTERN, requireNoScoring } from "../../job/running.ts";
import { ifThere } from "../../store/store.ts";
import { FOLDER_JOB, PREFIX, type RunRef, SUCCESS_MARKER } from "../bucket.ts";
import type { Deployment } from "../invocation.ts";
import { namesLike, type Requested } from "../registry/latest.ts";
import type { RunRequest } from "../steps/request.ts";
import { requireReadable } from "./readable.ts";
import { modelFolderOf, requireModelFolder, scoringOfJob, scoringOfUpload } from "./scoring.ts";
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
  const isBesideData = (isSideFile(file) && !file.endsWith(JOB_SUFFIX)) || isTableMetadata(key);
  const isData = !(file === "" || isBesideData || /^[._]/.test(file));
  if (key.startsWith(PREFIX.predict)) return isData;
  const isOneOfMany = file.startsWith("part-") || isTableData(key);
  return key.startsWith(PREFIX.train) && (file === SUCCESS_MARKER || (isData && !isOneOfMany));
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
  const { name, model, input: paths }: Record<string, unknown> = Object(input);
  if (typeof model === "string")
    return { id, name: namesLike(model.split("@")[0])[0] ?? UNNAMED, kind: "predict" };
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

async function requestForUpload(
  upload: Upload,
  execution: Execution,
  deployment: Deployment,
): Promise<RunRequest> {
  const key = await realKey(upload, deployment);
  const run = runForKey(key, execution.name);
  const { startedAt } = execution;
  const requested = { requestedAt: upload.time, startedAt, upload: { key, sequencer: upload.sequencer } };

  const isJob = key.endsWith(JOB_SUFFIX);
  if (run.kind === "predict" && !isJob)
    return { run, requested, ...(await scoringOfUpload(key, deployment)) };

  const folder = key.slice(0, key.lastIndexOf("/") + 1);
  const jobFile = deployment.bucket.address(isJob ? key : folder + FOLDER_JOB);
  const reading = deployment.store.get(jobFile);
  const bytes = await (isJob ? reading : ifThere(reading));
  const given = bytes ? readJobFile(bytes, jobFile) : {};
  const input = isJob ? {} : { input: key.endsWith(`/${SUCCESS_MARKER}`) ? folder : key };
  const model = run.kind === "predict" ? (given.model ?? requireModelFolder(key)) : given.model;
  const defaults = model === undefined ? { name: run.name } : { model };
  return requestForJob(parseJob({ ...defaults, ...given, ...input }, jobFile), run.id, requested, deployment);
}

async function requestForJob(
  given: Job,
  id: string,
  requested: Requested,
  deployment: Deployment,
): Promise<RunRequest> {
  const job = requireReadable(given, id, deployment);
  if (job.model !== undefined) return { requested, ...(await scoringOfJob(job, job.model, id, deployment)) };
  requireNoScoring(job);
  const kind = job.produce === "model" ? "train" : "discretize";
  return { run: { id, name: nameOf(given), kind }, requested, job };
}
