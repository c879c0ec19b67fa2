// The bucket's layout. Outside programs rely on it.
import { LATEST_FILE } from "../model/file.ts";
import { isS3 } from "../store/address.ts";
import type { ObjectStore } from "../store/store.ts";

export const PREFIX = {
  train: "train/",
  datasets: "datasets/",
  discretized: "datasets/discretized/",
  predict: "predict/",
  predictions: "predictions/",
  models: "models/",
  work: "work/",
} as const;

export const ERROR_FILE = "error.json";
/** Settings for the files that are uploaded beside it and, under predict/, below it. */
export const FOLDER_JOB = "shoal.json";
export const SUCCESS_MARKER = "_SUCCESS";

/** A run, in few enough bytes to pass through every state. */
export interface RunRef {
  /** The name of its first execution. */
  id: string;
  /** The model's. */
  name: string;
  kind: "train" | "discretize" | "predict";
}

/** Enough to find a run's results. */
export type ModelRun = Pick<RunRef, "id" | "name">;

/** A bucket, and the means to reach it. */
export interface Place {
  bucket: BucketLayout;
  store: ObjectStore;
}

export class BucketLayout {
  readonly #root: string;

  constructor(bucketName: string) {
    this.#root = `s3://${bucketName}/`;
  }

  /** A bare key is in this bucket. */
  address(keyOrAddress: string): string {
    return isS3(keyOrAddress) ? keyOrAddress : this.#root + keyOrAddress;
  }

  /** The key of an address in this bucket. */
  key(address: string): string {
    return address.slice(this.#root.length);
  }

  work(runId: string): string {
    return this.address(PREFIX.work + runId);
  }

  /** Where the command line puts a run's local files. */
  uploads(runId: string): string {
    return `${this.work(runId)}/input/`;
  }

  /** Where it puts a job that is too long to be an execution's input. */
  storedJob(runId: string): string {
    return `${this.work(runId)}/job.json`;
  }

  status(runId: string): string {
    return `${this.work(runId)}/status.json`;
  }

  cancellation(runId: string): string {
    return `${this.work(runId)}/cancelled`;
  }

  /** Names the run that took an upload on. No execution's name has a `~`. */
  claim(eventHash: string): string {
    return this.address(`${PREFIX.work}~claims/${eventHash}`);
  }

  results({ id, name }: ModelRun): string {
    return this.address(`${PREFIX.models}${name}/${id}`);
  }

  error(run: RunRef): string {
    if (run.kind !== "predict") return `${this.results(run)}/${ERROR_FILE}`;
    // Spark and Athena pass over a name that starts with an underscore.
    return this.address(`${PREFIX.predictions}${run.name}/_errors/${run.id}/${ERROR_FILE}`);
  }

  /** Of a prediction. Those of training are in its metrics.json. */
  warnings({ id, name }: RunRef): string {
    return this.address(`${PREFIX.predictions}${name}/_warnings/${id}/warnings.json`);
  }

  latest(name: string): string {
    return this.address(`${PREFIX.models}${name}/${LATEST_FILE}`);
  }

  discretized({ id, name }: RunRef): string {
    return this.address(`${PREFIX.discretized}${name}/${id}.csv`);
  }

  /** Where the predictions go for the file at `predict/<path>`, or for the job whose run is `<name>/<id>`. */
  predictions(path: string, extension = "csv"): string {
    return this.address(
      PREFIX.predictions + (path.endsWith(`.${extension}`) ? path : `${path}.${extension}`),
    );
  }

  /** Says what a job scored, and with which run of the model. */
  scoringRecord({ id, name }: RunRef): string {
    return this.address(`${PREFIX.predictions}${name}/_runs/${id}/run.json`);
  }
}

export function stackName(env: string): string {
  return `shoal-${env}`;
}
