// What a run is asked to do, and what every kind of run provides.

import type { Context } from "../../engine/context.ts";
import type { RoundRecord } from "../../engine/coordinator.ts";
import type { Cost } from "../../engine/cost.ts";
import type { Journal } from "../../engine/fiber.ts";
import type { Flow } from "../../engine/flow.ts";
import type { Job } from "../../job/job.ts";
import type { OutputFormat } from "../../job/scoring.ts";
import type { RunRef } from "../bucket.ts";
import type { Requested } from "../registry/latest.ts";
import type { RunStatus } from "./status.ts";

/** What a run is to do, with every address checked and in full. */
export interface RunRequest {
  run: RunRef;
  requested: Requested;
  job: Job;
  prediction?: Prediction;
}

export interface Prediction {
  /** The folder of the run that the job names, or that was live when it started. */
  model: string;
  keep: string[];
  explain?: number;
  outputFormat?: OutputFormat;
  output: string;
}

interface Ending {
  timeline: RoundRecord[];
  cost: Cost;
  context: Context;
}

export interface RunKind<T = unknown> {
  flow: Flow<T>;
  /** Writes what remains to be written, and says where the results are. It may be repeated. */
  publish(
    value: T,
    ending: Ending,
  ): Promise<Pick<RunStatus, "output" | "promoted" | "warnings" | "scoredBy">>;
  /** What can still be published of a flow that failed, for this reason, where the journal ends. */
  salvage?(journal: Journal, reason: string): T | undefined;
}
