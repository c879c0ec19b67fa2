// What passes from state to state, and from one execution of a run to the next.
import { crc32 } from "node:zlib";
import * as z from "zod";
import { range } from "../../base/arrays.ts";
import { MOST_TASKS, NARROW_TASKS, type Shape } from "../../engine/plan.ts";
import { NAME_PATTERN } from "../../job/running.ts";
import type { RunRef } from "../bucket.ts";

/** Step Functions allows no slash in an execution's name. */
export const RUN_ID_PATTERN = /^[^/]{1,80}$/;

const count = z.int().min(0);
const tasks = count.max(MOST_TASKS);

/** A run with a round of tasks to do. A fresh execution takes it as its input, so it is checked. */
export const positionSchema = z.strictObject({
  run: z.strictObject({
    id: z.string().regex(RUN_ID_PATTERN),
    name: z.string().regex(NAME_PATTERN),
    kind: z.enum(["train", "discretize", "predict"]),
  }),
  checkpoint: z.string().regex(/^[\w-]+$/),
  round: count,
  mappers: tasks,
  combiners: tasks,
  reducers: tasks,
  isLight: z.boolean().default(false),
  /** What the cost limit allows each task. A run that an earlier release handed over has no such bound. */
  taskSeconds: z.number().positive().default(Number.MAX_SAFE_INTEGER),
  /** Which of the run's executions this is, from 1, and what it has been through. */
  history: z.strictObject({ execution: count, rounds: count, events: count }),
});

export type Position = z.output<typeof positionSchema>;
type History = Position["history"];

export type State =
  | { status: "ignored"; reason: string }
  | { status: "unplanned" }
  | { status: "running"; position: Position; tasks: Record<"map" | "combine" | "reduce", number[]> }
  | { status: "continued"; execution: string; input: { resume: Position } }
  | { status: "done"; run: RunRef; results: string }
  | { status: "failed"; run: RunRef; error: string; message: string };

/** How often a Task state is tried again. The history must have room for all of them. */
export const RETRIES = { throttled: 40, handedOn: 20, timedOut: 1, crashed: 4 };
/** Leaves room, of the 25,000 events allowed, for a last round in which every task uses every retry. */
export const HAND_OVER_EVENTS = 8000;
export const FRESH_HISTORY: History = { execution: 1, rounds: 0, events: 0 };

const EVENTS = { task: 5, retry: 3, choice: 2, pass: 2, map: 4, iteration: 2, distributedMap: 6 };

/** The events that a round adds to the history. A Distributed Map's tasks have histories of their own. */
export function eventsOf({ mappers, combiners, reducers }: Shape, retries: number): number {
  const ofMap = (count: number): number =>
    count > NARROW_TASKS
      ? EVENTS.pass + EVENTS.distributedMap
      : EVENTS.map + count * (EVENTS.iteration + EVENTS.task);
  const combining = mappers > NARROW_TASKS ? EVENTS.choice + (combiners > 0 ? ofMap(combiners) : 0) : 0;
  return EVENTS.choice + ofMap(mappers) + combining + ofMap(reducers) + EVENTS.task + retries * EVENTS.retry;
}

export function running(position: Position): State {
  const { mappers, combiners, reducers } = position;
  return {
    status: "running",
    position,
    tasks: { map: range(mappers), combine: range(combiners), reduce: range(reducers) },
  };
}

/** Runs the position's round in this execution if its history has room, and otherwise in the next. */
export function runOrHandOver(position: Position, mostRounds = Number.POSITIVE_INFINITY): State {
  const { run, history } = position;
  if (history.events < HAND_OVER_EVENTS && history.rounds < mostRounds) return running(position);
  const execution = history.execution + 1;
  const resume = { ...position, history: { ...FRESH_HISTORY, execution } };
  return { status: "continued", execution: executionName(run.id, execution), input: { resume } };
}

/** At most 80 characters, and the same on a retry, so that Step Functions refuses a second start. */
function executionName(runId: string, execution: number): string {
  const stem = runId.length <= 64 ? runId : `${runId.slice(0, 55)}-${crc32(runId).toString(16)}`;
  return `${stem}-continued-${execution}`;
}

export function isContinuation(executionName: string): boolean {
  return /-continued-\d+$/.test(executionName);
}

/** A function's error reaches the state machine as JSON. */
export function messageIn(cause: string): string {
  try {
    return JSON.parse(cause).errorMessage ?? cause;
  } catch {
    return cause;
  }
}
