import type { Activity } from "../../engine/context.ts";
import type { Shape } from "../../engine/plan.ts";
import { ConflictError, ifThere, readJson, writeJson } from "../../store/store.ts";
import type { Place, RunRef } from "../bucket.ts";

export const EVENT_SOURCE = "shoal";

/** status.json, which the command line shows. The event at the end of a run holds the same. */
export interface RunStatus {
  formatVersion: 1;
  run: RunRef;
  state: "running" | "succeeded" | "failed";
  /** Of the first execution. */
  startedAt: string;
  /** So far. */
  usd: number;
  /** The round in progress, counted from 0. */
  round?: Shape & { number: number; label: string };
  /** Only while it runs: the part that it is in, and the warnings about its input, which may quote a row. */
  live?: { stage?: Activity; warnings?: string[] };
  /** The address of the results, or of error.json. */
  output?: string;
  /** Of a prediction whose input was odd: the address of warnings.json, since what it says may quote a row. */
  warnings?: string;
  /** Of a training run that succeeded: whether its model went live. */
  promoted?: boolean;
  /** The key whose upload started the run. */
  upload?: string;
  /** Of a prediction that succeeded: the run whose model scored it. */
  scoredBy?: string;
}

const MOST_RACES = 5;

export function readStatus(runId: string, { bucket, store }: Place): Promise<RunStatus | undefined> {
  return ifThere(readJson<RunStatus>(store, bucket.status(runId)));
}

/**
 * Success is final, as the run's work is then removed. A duplicate of a step may reach it at any moment, so any
 * other state is written conditionally. Returns the status that stands.
 */
export async function writeStatus(status: RunStatus, { bucket, store }: Place): Promise<RunStatus> {
  const address = bucket.status(status.run.id);
  if (status.state === "succeeded") return writeJson(store, address, status).then(() => status);
  for (let race = 1; ; race++) {
    try {
      const version = (await store.head(address))?.version;
      const stored = version ? await readJson<RunStatus>(store, address, { version }) : undefined;
      if (stored?.state === "succeeded" && stored.startedAt === status.startedAt) return stored;
      await writeJson(store, address, status, { version: version ?? null });
      return status;
    } catch (error) {
      if (!(error instanceof ConflictError) || race === MOST_RACES) throw error;
    }
  }
}

export function newStatus(run: RunRef, startedAt: string): RunStatus {
  return { formatVersion: 1, run, state: "running", startedAt, usd: 0 };
}
