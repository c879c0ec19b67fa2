import { setImmediate } from "node:timers/promises";
import type { Capacity, Context } from "./context.ts";
import { type Cost, totalCost } from "./cost.ts";
import { Fiber, type Journal, type Waiting } from "./fiber.ts";
import type { Flow } from "./flow.ts";
import { runInline } from "./partials.ts";
import { admit, planRound, type Round, type Shape } from "./plan.ts";
import { collect, dispatch, type Output } from "./tasks.ts";

/** One entry of a run's timeline. It has no tasks when the round ran inside the coordinator. */
export interface RoundRecord extends Shape {
  /** The names of the passes that shared the round. */
  label: string;
  requests: number;
  /** About how much it read. */
  partitions: number;
  bytes: number;
  /** Milliseconds since 1970. */
  startedAt: number;
  seconds: number;
  /** On AWS only. */
  cost?: Cost;
}

/** A run between two rounds, as a plain value. */
export interface Checkpoint {
  journal: Journal;
  finished: RoundRecord[];
  /** The round whose tasks are out, if there is one. */
  dispatched?: RoundRecord;
  /** Passes that have proved too slow to run inline, however little they read. */
  slowPasses?: string[];
}

/** What the runner must do next. A pause is a round with no tasks. */
export type Step<T> = { done: true; value: T } | ({ done: false; round: number } & Shape);

interface AdvanceOptions {
  /** Asked after each inline round: whether to stop and let a fresh invocation go on. */
  shouldPause?(): boolean;
  /** Called before a round starts, and again if it is then fanned out. It may throw to end the run. */
  onRound?(record: RoundRecord, number: number): unknown;
}

const NO_TASKS: Shape = { mappers: 0, combiners: 0, reducers: 0 };

/** Drives a flow from round to round. It knows no algorithm, and leaves running tasks to its caller. */
export class Coordinator<T> {
  readonly checkpoint: Checkpoint;
  readonly #fiber: Fiber;
  readonly #context: Context;
  readonly #capacity: Capacity;

  constructor(flow: Flow<T>, context: Context, capacity: Capacity, checkpoint?: Checkpoint) {
    this.#fiber = new Fiber(flow, checkpoint?.journal);
    this.#context = context;
    this.#capacity = capacity;
    this.checkpoint = checkpoint ?? { journal: this.#fiber.journal, finished: [] };
  }

  /** Takes in the last round's results, then goes on until a round needs tasks or the flow ends. */
  async advance({ shouldPause, onRound }: AdvanceOptions = {}): Promise<Step<T>> {
    const { checkpoint } = this;
    for (let isFirst = true; ; isFirst = false) {
      this.#context.collectGarbage?.();
      const waiting = await this.#fiber.poll(this.#context, this.#capacity);
      if (waiting.length === 0) return { done: true, value: checkpoint.journal.result?.value as T };
      const admitted = admit(waiting, this.#capacity);
      const requests = admitted.map(({ request }) => request);
      const round = planRound(checkpoint.finished.length, requests, this.#capacity);

      if (checkpoint.dispatched) {
        requireSameRound(checkpoint.dispatched, round);
        this.#finish(checkpoint.dispatched, admitted, await collect(round, this.#context));
        continue;
      }
      if (round.inline && !requests.some(({ pass }) => checkpoint.slowPasses?.includes(pass))) {
        if (!isFirst && shouldPause?.()) return { done: false, round: round.number, ...NO_TASKS };
        const record = recordOf(round, NO_TASKS);
        await onRound?.(record, round.number);
        const partials = await runInline(round, this.#context, this.#capacity.inlineSeconds);
        if (partials) {
          this.#finish(record, admitted, { partials });
          // Inline rounds never await I/O, and would starve signals and timers.
          await setImmediate();
          continue;
        }
        checkpoint.slowPasses = [...(checkpoint.slowPasses ?? []), ...passesOf(round)];
      }

      const record = recordOf(round, round);
      await onRound?.(record, round.number);
      await dispatch(round, this.#context);
      checkpoint.dispatched = record;
      const { mappers, combiners, reducers, isLight } = round;
      return { done: false, round: round.number, mappers, combiners, reducers, isLight };
    }
  }

  #finish(record: RoundRecord, admitted: Waiting[], { partials, cost }: Output): void {
    const answers = admitted.map((): unknown[] => []);
    for (const { request, key, value } of partials) answers[request][key] = value;
    admitted.forEach(({ answer }, index) => {
      // Gaps become `undefined`, as they do in a checkpoint.
      answer(Array.from(answers[index]));
    });
    this.checkpoint.dispatched = undefined;
    this.checkpoint.finished.push({
      ...record,
      seconds: (Date.now() - record.startedAt) / 1000,
      cost: totalCost([cost, this.#context.meter?.take()]),
    });
  }
}

/** The plan of a flow's first round, which is not run. */
export async function firstRound(flow: Flow<unknown>, context: Context, capacity: Capacity): Promise<Round> {
  const admitted = admit(await new Fiber(flow).poll(context, capacity), capacity);
  return planRound(
    0,
    admitted.map(({ request }) => request),
    capacity,
  );
}

/** Results go to requests by position, so a replay that asked for something else would get wrong ones. */
function requireSameRound(dispatched: RoundRecord, round: Round): void {
  const replayed = recordOf(round, round);
  const keys = ["label", "requests", "partitions", "bytes", "mappers", "reducers"] as const;
  if (keys.every((key) => replayed[key] === dispatched[key])) return;
  throw new Error(
    `Round ${round.number + 1} is not the one that was started. Was Shoal upgraded during the run?`,
  );
}

function passesOf({ requests }: Round): string[] {
  return [...new Set(requests.map(({ pass }) => pass))];
}

function recordOf(round: Round, { mappers, combiners, reducers }: Shape): RoundRecord {
  const label = passesOf(round).join(", ");
  const { partitions, readBytes: bytes } = round;
  return {
    label,
    requests: round.requests.length,
    mappers,
    combiners,
    reducers,
    partitions,
    bytes,
    startedAt: Date.now(),
    seconds: 0,
  };
}
