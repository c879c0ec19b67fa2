// A flow is the coordinator's side of an algorithm, written as an ordinary generator:
//
//   const cuts = yield* run(findCuts, dataset, { column });
//   const models = yield* all(folds.map(fit));
//
// On Lambda a flow does not survive between rounds: it is replayed from a journal of the answers it
// has had (fiber.ts). So it must be deterministic, do its I/O through `once`, return plain values
// from `all` and `loop`, and leave the answers that it is given unchanged.

import type { Capacity, Context } from "./context.ts";
import type { Pass, Request, Source } from "./pass.ts";

export type Effect =
  | { kind: "pass"; request: Request }
  | { kind: "once"; act: (context: Context, capacity: Capacity) => unknown }
  | { kind: "all"; flows: Flow<unknown>[] }
  | { kind: "loop"; state: unknown; step: (state: unknown) => Flow<unknown> | undefined };

export type Flow<T> = Generator<Effect, T, unknown>;

/** Runs a pass and returns its results by key. `bytes` is the request's memory in one task. */
export function* run<From extends Source, Args, Partial, Result>(
  pass: Pass<From, Args, Partial, Result>,
  source: From,
  args: Args,
  bytes = 0,
): Flow<Result[]> {
  return (yield { kind: "pass", request: { pass: pass.name, source, args, bytes } }) as Result[];
}

/** Does something in the coordinator that a replay must not repeat, such as reading the store. */
export function* once<T>(act: (context: Context, capacity: Capacity) => T | Promise<T>): Flow<T> {
  return (yield { kind: "once", act }) as T;
}

/** Advances flows side by side, so that they share rounds. Of a finished one only the result is kept. */
export function* all<T>(flows: Flow<T>[]): Flow<T[]> {
  return (yield { kind: "all", flows }) as T[];
}

/** Runs a flow and keeps only its result in the journal, so that later rounds need not replay it. */
export function* subflow<T>(flow: Flow<T>): Flow<T> {
  const [result] = yield* all([flow]);
  return result;
}

/**
 * Repeats `step` while `unfinished`. Only the latest state is kept, so a replay costs one step
 * however many there have been. A step may change the state in place after its last `yield*`.
 */
export function* loop<State>(
  state: State,
  unfinished: (state: State) => boolean,
  step: (state: State) => Flow<State>,
): Flow<State> {
  const next = (current: unknown): Flow<State> | undefined =>
    unfinished(current as State) ? step(current as State) : undefined;
  return (yield { kind: "loop", state, step: next }) as State;
}

/** A flow that needs no round. */
export function just<T>(value: T): Flow<T> {
  return (function* (): Flow<T> {
    yield* [];
    return value;
  })();
}

/** Tells whoever is waiting which part of the run is starting. */
export function announce(name: string, seconds?: number, laterSeconds?: number): Flow<void> {
  return once(({ onActivity }) => onActivity?.({ name, seconds, laterSeconds }));
}
