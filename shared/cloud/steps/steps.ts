// Plan and Advance, the coordinator's steps in the state machine. Either may be repeated at any point.

import { isInputError } from "../../base/errors.ts";
import type { Context } from "../../engine/context.ts";
import { Coordinator, type RoundRecord, type Step } from "../../engine/coordinator.ts";
import { type Cost, totalCost } from "../../engine/cost.ts";
import { transitionsAround } from "../../engine/round-estimate.ts";
import { partialAddresses, roundFolder } from "../../engine/tasks.ts";
import { validate } from "../../job/validate.ts";
import { checkBudget, spentOn, taskSecondsFor } from "../budget/cost-limit.ts";
import { asInputError, type Coordinating, contextOf } from "../invocation.ts";
import { capacityOf } from "../settings.ts";
import { bestGuessAtRun, type Execution, requestFor, startsRun } from "../triggers/trigger.ts";
import { claim, decoded, uploadIn } from "../triggers/upload.ts";
import { Cancelled, stopIfCancelled } from "./cancellation.ts";
import { Checkpoints, type Saved } from "./checkpoint.ts";
import {
  type Caught,
  type Fault,
  fail,
  type RoundRef,
  recordFailure,
  saveFault,
  succeed,
  tidy,
} from "./ending.ts";
import type { RunKind } from "./request.ts";
import { runKindOf } from "./run-kinds.ts";
import {
  eventsOf,
  FRESH_HISTORY,
  type Position,
  positionSchema,
  running,
  runOrHandOver,
  type State,
} from "./state.ts";
import { newStatus, type RunStatus, readStatus, writeStatus } from "./status.ts";

/** Inline rounds can be far shorter than a write to S3, so they report no more often than this. */
const STATUS_INTERVAL_MS = 2000;
/** What follows the last reading of the meter: the results, latest.json, the status and the clean-up. */
const PUBLISHING = { writes: 8, reads: 2, transitions: 3 };

export type StepEvent = { retries: number } & (
  | { step: "plan"; execution: Execution }
  | { step: "advance"; position: Position }
  | { step: "fail"; execution: Execution; state: { position?: Position; caught: Caught } }
  | { step: "blame"; state: RoundRef & { caught: Caught } }
);

export async function handleStep(event: StepEvent, invocation: Coordinating): Promise<State | null> {
  switch (event.step) {
    case "plan":
      return plan(event.execution, invocation);
    case "advance":
      return advance(event.position, invocation);
    case "fail":
      return recordFailure(event.execution, event.state, invocation, (position, status, fault) =>
        rescue(position, status, fault, invocation).catch(({ name }: Error) => {
          // It is the first fault that the user needs to hear of.
          invocation.log("Rescue failed", { run: status.run.id, error: name });
          return undefined;
        }),
      );
    case "blame":
      await saveFault(event.state.caught, event.state, invocation);
      return null;
  }
}

async function plan(execution: Execution, invocation: Coordinating): Promise<State> {
  const { name: id, input, startedAt } = execution;
  const upload = uploadIn(input);
  if (upload) {
    if (!startsRun(decoded(upload.key))) return { status: "ignored", reason: "Such a key starts no run." };
    const owner = await claim(upload, id, invocation);
    const reason = `The run ${owner} has this upload. Upload it again to start another.`;
    if (owner !== id) return { status: "ignored", reason };
  }
  const earlier = await readStatus(id, invocation);
  if (earlier?.state === "succeeded" && earlier.startedAt === startedAt) return succeed(earlier, invocation);

  const status = newStatus(bestGuessAtRun(execution), startedAt);
  return failOnInputError(status, invocation, async () => {
    const { resume }: { resume?: unknown } = Object(input);
    if (resume) return running(validate(positionSchema, resume, "The run to resume"));
    const request = await requestFor(execution, invocation);
    status.run = request.run;
    status.upload = request.requested.upload?.key;
    await writeStatus(status, invocation);
    const checkpoints = new Checkpoints(contextOf(invocation, request.run));
    return proceed({ request, settings: invocation.settings }, status, checkpoints, invocation);
  });
}

async function advance(position: Position, invocation: Coordinating): Promise<State> {
  const status = await readStatus(position.run.id, invocation);
  if (!status) throw new Error(`The work of the run ${position.run.id} has expired`);
  if (status.state === "succeeded") return succeed(status, invocation);

  const context = contextOf(invocation, position.run);
  const checkpoints = new Checkpoints(context);
  const [saved] = await Promise.all([
    checkpoints.load(position.checkpoint),
    // The reducers are done with them, and they can be far larger than the input.
    tidy(position.run.id, invocation, () =>
      invocation.store.remove(partialAddresses(position.round, position, context)),
    ),
  ]);
  invocation.store.add({ ...saved.carried });
  invocation.store.add({ transitions: transitionsAround(position, saved.settings.concurrency) });
  return failOnInputError(status, invocation, () =>
    proceed(saved, status, checkpoints, invocation, position),
  );
}

async function rescue(
  position: Position,
  status: RunStatus,
  fault: Fault,
  invocation: Coordinating,
): Promise<State | undefined> {
  const saved = await new Checkpoints(contextOf(invocation, position.run)).load(position.checkpoint);
  const { request, settings, checkpoint } = saved;
  const kind = runKindOf(request, invocation.bucket, settings);
  const value = checkpoint && kind.salvage?.(checkpoint.journal, reasonOf(fault));
  return value ? conclude(kind, value, checkpoint.finished, status, invocation) : undefined;
}

function reasonOf({ name, message }: Fault): string {
  return name === "InputError" ? message : `${name}: ${message}`;
}

/** Whether an earlier retry of this step ran and failed. The count of retries includes throttled calls. */
async function keepsFailing(runId: string, round: number, invocation: Coordinating): Promise<boolean> {
  const { bucket, store, retries } = invocation;
  if (retries === 0) return false;
  const marker = `${roundFolder(bucket.work(runId), round)}/retried`;
  if (await store.head(marker)) return true;
  await store.put(marker, []);
  return false;
}

/** A user's mistake ends the run at once. Anything else is thrown, for Step Functions to retry. */
async function failOnInputError(
  status: RunStatus,
  invocation: Coordinating,
  work: () => Promise<State>,
): Promise<State> {
  try {
    return await work();
  } catch (thrown) {
    if (thrown instanceof Cancelled) return { status: "ignored", reason: thrown.message };
    const error = asInputError(thrown, invocation);
    if (isInputError(error)) return fail(status, error, invocation);
    throw error;
  }
}

/** Runs the flow up to its next fanned-out round or to its end, keeping `status` up to date. */
async function proceed(
  saved: Saved,
  status: RunStatus,
  checkpoints: Checkpoints,
  invocation: Coordinating,
  previous?: Position,
): Promise<State> {
  const { request, settings } = saved;
  const { run, job } = request;
  const context: Context = {
    ...contextOf(invocation, run),
    onActivity(stage) {
      status.live = { ...status.live, stage };
    },
    warn(warnings) {
      status.live = { ...status.live, warnings };
    },
  };
  const kind = runKindOf(request, invocation.bucket, settings);
  const capacity = capacityOf(settings, job);
  const isFailing = await keepsFailing(run.id, previous ? previous.round + 1 : 0, invocation);
  // Attempts that keep dying may have run out of time or memory in an inline round.
  const cautious = isFailing ? { ...capacity, inlineBytes: -1 } : capacity;
  const coordinator = new Coordinator(kind.flow, context, cautious, saved.checkpoint);
  const { finished } = coordinator.checkpoint;

  let reportedAt = Date.now();
  const onRound = async (record: RoundRecord, number: number): Promise<void> => {
    const { label, mappers, combiners, reducers } = record;
    status.usd = spentOn(finished);
    checkBudget(record, finished, request, capacity);
    status.round = { number, label, mappers, combiners, reducers };
    invocation.log("Round started", { run: run.id, round: number, label, mappers, reducers });
    if (mappers === 0 && Date.now() - reportedAt < STATUS_INTERVAL_MS) return;
    await stopIfCancelled(run.id, invocation);
    await writeStatus({ ...status, state: "running" }, invocation);
    reportedAt = Date.now();
  };
  const salvage = (thrown: unknown): Step<unknown> => {
    const error = asInputError(thrown, invocation) as Error;
    const isFinal = isFailing || isInputError(error);
    const value = isFinal && kind.salvage?.(coordinator.checkpoint.journal, reasonOf(error));
    if (!value) throw thrown;
    return { done: true, value };
  };
  const step = await coordinator.advance({ shouldPause: invocation.shouldPause, onRound }).catch(salvage);
  if (step.done) return conclude(kind, step.value, finished, status, invocation);

  const { done, isLight = false, ...round } = step;
  const checkpoint = await checkpoints.save(saved, coordinator.checkpoint);
  const history = previous ? historyAfter(previous, finished[previous.round]) : FRESH_HISTORY;
  const taskSeconds = taskSecondsFor(round, finished, capacity);
  return runOrHandOver(
    { run, checkpoint, ...round, isLight, taskSeconds, history },
    job.limits.roundsPerExecution,
  );
}

async function conclude(
  kind: RunKind,
  value: unknown,
  timeline: RoundRecord[],
  status: RunStatus,
  invocation: Coordinating,
): Promise<State> {
  await stopIfCancelled(status.run.id, invocation);
  invocation.store.add(PUBLISHING);
  const cost = totalCost([...timeline.map((round) => round.cost), invocation.store.take()]) as Cost;
  const published = await kind.publish(value, { timeline, cost, context: contextOf(invocation, status.run) });
  const ended: RunStatus = { ...status, live: undefined, state: "succeeded", usd: cost.usd, ...published };
  await writeStatus(ended, invocation);
  return succeed(ended, invocation);
}

function historyAfter(position: Position, record: RoundRecord): Position["history"] {
  const { history, mappers, combiners, reducers } = position;
  const retries = Math.max(0, (record.cost?.invocations ?? 0) - (mappers + combiners + reducers + 1));
  return { ...history, rounds: history.rounds + 1, events: history.events + eventsOf(position, retries) };
}
