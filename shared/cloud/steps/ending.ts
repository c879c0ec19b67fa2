// How a run ends, and how a failed one starts again.

import { roundFolder } from "../../engine/tasks.ts";
import { ifThere, readJson, writeJson } from "../../store/store.ts";
import { FUNCTION_SECONDS } from "../budget/task-clock.ts";
import type { Coordinating, Deployment } from "../invocation.ts";
import { bestGuessAtRun, type Execution } from "../triggers/trigger.ts";
import { messageIn, type Position, positionSchema, running, type State } from "./state.ts";
import { newStatus, type RunStatus, readStatus, writeStatus } from "./status.ts";

/** error.json. */
interface Failure {
  formatVersion: 1;
  run: string;
  /** `InputError` when the job or the data is at fault. */
  error: string;
  message: string;
  /** The round that was in progress, from 1. */
  round?: number;
  /** What the finished rounds cost. */
  usd: number;
}

export type Fault = Pick<Error, "name" | "message">;

/** What a Catch hands over. */
export interface Caught {
  Error: string;
  Cause?: string;
}

export type RoundRef = Pick<Position, "run" | "round">;

/** Lets the run succeed if it can do without what failed. */
type Rescue = (position: Position, status: RunStatus, fault: Fault) => Promise<State | undefined>;

/** Fails the execution in the state that throws it, which is therefore where a redrive starts. */
class RunFailed extends Error {
  override readonly name = "RunFailed";
}

/** A Fail state takes 32,768 characters, which is far more than anyone reads. */
const MOST_CAUSE_LENGTH = 4000;

/** One request lists this many objects, and one deletes them. */
const OBJECTS_AT_ONCE = 1000;
/** Of the invocation's time. What it leaves is enough for a page that S3 is slow to delete. */
const CLEAN_UP_UNTIL_SECONDS = FUNCTION_SECONDS - 180;

/** In status.json once the event has been sent, so that a step that is run again does not send another. */
type Succeeded = RunStatus & { isAnnounced?: true };

/** What is left to do for a run whose results and status are written. */
export async function succeed(status: Succeeded, deployment: Coordinating): Promise<State> {
  const { run, output = "" } = status;
  if (!status.isAnnounced) {
    await deployment.announce(status);
    const announced: Succeeded = { ...status, isAnnounced: true };
    await tidy(run.id, deployment, () => writeStatus(announced, deployment));
  }
  await tidy(run.id, deployment, () => removeWork(run.id, deployment));
  return { status: "done", run, results: output };
}

/** All but the status, a page at a time. What there is no time for is left for the bucket to expire. */
async function removeWork(
  runId: string,
  { bucket, store, elapsedSeconds, log }: Coordinating,
): Promise<void> {
  while (elapsedSeconds() < CLEAN_UP_UNTIL_SECONDS) {
    const page = (await store.list(bucket.work(runId), OBJECTS_AT_ONCE)).map(({ address }) => address);
    await store.remove(page.filter((address) => address !== bucket.status(runId)));
    if (page.length < OBJECTS_AT_ONCE) return;
  }
  log("Clean-up ran out of time", { run: runId });
}

/** A duplicate of a step may finish the run while the failure of that step is being recorded. */
async function succeedAfterAll(status: RunStatus, deployment: Coordinating): Promise<State> {
  await deployment.store.remove([deployment.bucket.error(status.run)]);
  return succeed(status, deployment);
}

/** What cannot be removed is left for the bucket to expire, and fails no run. */
export async function tidy(runId: string, { log }: Deployment, work: () => Promise<unknown>): Promise<void> {
  await work().catch((error: Error) => log("Clean-up failed", { run: runId, error: error.name }));
}

export async function fail(
  status: RunStatus,
  { name, message }: Fault,
  deployment: Coordinating,
): Promise<State> {
  const { run, round, usd } = status;
  const output = deployment.bucket.error(run);
  const failure: Failure = {
    formatVersion: 1,
    run: run.id,
    error: name,
    message,
    round: round && round.number + 1,
    usd,
  };
  await writeJson(deployment.store, output, failure);
  const ended: RunStatus = { ...status, live: undefined, state: "failed", output };
  await deployment.announce(ended);
  const standing = await writeStatus(ended, deployment);
  if (standing.state === "succeeded") return succeedAfterAll(standing, deployment);
  return { status: "failed", run, error: name, message: message.slice(0, MOST_CAUSE_LENGTH) };
}

/**
 * The step after a Catch. A user's mistake goes on to a Fail state, as no redrive could fix it. For anything
 * else this step throws, so a redrive runs it again: it then finds the run marked failed, and resumes it.
 */
export async function recordFailure(
  execution: Execution,
  state: { position?: Position; caught: Caught },
  deployment: Coordinating,
  rescue: Rescue,
): Promise<State> {
  // If Plan failed, the state is still the execution's input, which may be a run that was handed over.
  const position = positionSchema.safeParse(state.position ?? Object(execution.input).resume).data;
  const status =
    (await readStatus(position?.run.id ?? execution.name, deployment)) ??
    newStatus(position?.run ?? bestGuessAtRun(execution), execution.startedAt);
  const { run } = status;
  if (status.state === "succeeded") return succeedAfterAll(status, deployment);

  const fault = await faultBehind(state.caught, position, deployment);
  const rescued = position && status.state === "running" && (await rescue(position, status, fault));
  if (rescued) {
    // An earlier attempt at this step may have failed to rescue the run, and got as far as saying so.
    await deployment.store.remove([deployment.bucket.error(run)]);
    return rescued;
  }
  if (fault.name === "InputError") return fail(status, fault, deployment);
  if (status.state === "running") {
    const ended = await fail(status, fault, deployment);
    if (ended.status === "done") return ended;
    throw new RunFailed(`${fault.name}: ${fault.message}`.slice(0, MOST_CAUSE_LENGTH));
  }
  const stale = position ? [faultAddress(position, "fault", deployment)] : [];
  await deployment.store.remove([deployment.bucket.error(run), ...stale]);
  await writeStatus({ ...status, state: "running", output: undefined }, deployment);
  deployment.log("Run redriven", { run: run.id, round: position?.round });
  // The whole round is run again, which also replaces any partial that was lost or damaged.
  return position ? running(position) : { status: "unplanned" };
}

/** What a function throws is logged, and a message about bad data quotes the data. So it goes by S3. */
export function saveInputError(
  { name, message }: Fault,
  round: RoundRef,
  deployment: Deployment,
): Promise<void> {
  return writeJson(deployment.store, faultAddress(round, "mistake", deployment), { name, message });
}

/** A Distributed Map does not say why a child failed, so the child does, once its retries are spent. */
export function saveFault(caught: Caught, round: RoundRef, deployment: Deployment): Promise<void> {
  return writeJson(deployment.store, faultAddress(round, "fault", deployment), faultIn(caught));
}

function faultIn(caught: Caught): Fault {
  return { name: caught.Error, message: messageIn(caught.Cause ?? caught.Error) };
}

async function faultBehind(
  caught: Caught,
  position: Position | undefined,
  deployment: Deployment,
): Promise<Fault> {
  const left = async (kind: "mistake" | "fault"): Promise<Fault | undefined> =>
    position && ifThere(readJson<Fault>(deployment.store, faultAddress(position, kind, deployment)));
  const isVague = caught.Error === "States.ExceedToleratedFailureThreshold";
  const fault = (await left("mistake")) ?? (isVague ? await left("fault") : undefined);
  return fault ?? faultIn(caught);
}

function faultAddress({ run, round }: RoundRef, kind: string, { bucket }: Deployment): string {
  return `${roundFolder(bucket.work(run.id), round)}/${kind}.json`;
}
