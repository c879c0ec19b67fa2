// The local runner: the same steps as the state machine, in a loop, on worker threads.

import { mkdtempSync, rmSync } from "node:fs";
import { availableParallelism, tmpdir } from "node:os";
import { join } from "node:path";
import { InputError } from "../base/errors.ts";
import type { Context } from "../engine/context.ts";
import { Coordinator, type RoundRecord } from "../engine/coordinator.ts";
import type { Flow } from "../engine/flow.ts";
import { withCleanUp } from "./cleanup.ts";
import { localContext } from "./context.ts";
import type { GivenInputs } from "./given-inputs.ts";
import { Pool } from "./pool.ts";
import { RunClock } from "./run-clock.ts";

export interface Progress {
  /** From 1. */
  round: number;
  label: string;
  done: number;
  /** 0 for a round that runs in the coordinator. */
  tasks: number;
  /** Of the whole run: the part that it is in, the time so far, and an estimate of the rest once there is one. */
  stage?: string;
  seconds?: number;
  secondsLeft?: number;
}

export interface LocalOptions {
  /**
   * Worker threads. With 0, everything runs in the calling thread.
   * @default the number of cores
   */
  workers?: number;
  onProgress?(progress: Progress): void;
  /** Is given, before training starts, the warnings about the input. */
  onWarnings?(warnings: string[]): void;
}

export interface Finished<T> {
  value: T;
  timeline: RoundRecord[];
  context: Context;
}

const ROUND_BYTES = 2 ** 30;
/** Starting workers costs about as much as reading this. */
const INLINE_BYTES = 4 * 2 ** 20;
/** A small round that computes for longer than this is worth sharing out after all. */
const INLINE_SECONDS = 0.6;
/** Progress is reported this often during a long task, so that the time goes on. */
const TICK_MS = 1000;

/** Runs a flow, then `deliver`, while the scratch folder that holds the run's work still exists. */
export async function runLocally<T, Delivered>(
  flow: Flow<T>,
  options: LocalOptions & { partitionSize?: number; given?: GivenInputs },
  deliver: (finished: Finished<T>) => Delivered | Promise<Delivered>,
): Promise<Delivered> {
  const { workers = availableParallelism(), partitionSize, onProgress } = options;
  if (!(workers >= 0)) throw new InputError(`workers cannot be ${workers}. Give a whole number from 0.`);
  const threads = Math.floor(workers);
  const work = mkdtempSync(join(tmpdir(), "shoal-"));
  const clock = new RunClock();
  const context: Context = {
    ...localContext(work, options.given),
    warn: options.onWarnings,
    onActivity: (stage) => clock.enter(stage, Math.max(1, threads)),
  };
  const pool = new Pool(threads, context);
  const coordinator = new Coordinator(flow, context, {
    parallelism: Math.max(1, threads),
    roundBytes: ROUND_BYTES,
    inlineBytes: INLINE_BYTES,
    inlineSeconds: threads > 1 ? INLINE_SECONDS : undefined,
    forceFanOut: partitionSize !== undefined,
  });

  let progress: Progress | undefined;
  const report = (): void => progress && onProgress?.({ ...progress, ...clock.read() });
  const onRound = ({ label, mappers, reducers }: RoundRecord, number: number): void => {
    progress = { round: number + 1, label, done: 0, tasks: mappers + reducers };
    report();
  };
  const onTask = (): void => {
    progress &&= { ...progress, done: progress.done + 1 };
    report();
  };
  const ticking = setInterval(report, TICK_MS);
  const cleanUp = (): void => {
    clearInterval(ticking);
    // First, or a worker could write into the folder again.
    pool.stop();
    rmSync(work, { recursive: true, force: true, maxRetries: 5 });
  };
  return withCleanUp(cleanUp, async () => {
    for (;;) {
      const step = await coordinator.advance({ onRound });
      if (step.done) {
        clearInterval(ticking);
        pool.stop();
        return deliver({ value: step.value, timeline: coordinator.checkpoint.finished, context });
      }
      rmSync(join(work, "rounds", String(step.round - 1)), { recursive: true, force: true });
      await pool.run("map", step.round, step.mappers, onTask);
      await pool.run("reduce", step.round, step.reducers, onTask);
    }
  });
}
