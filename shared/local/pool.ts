import { once } from "node:events";
import { createRequire } from "node:module";
import { Worker } from "node:worker_threads";
import { argmax, range } from "../base/arrays.ts";
import type { Context } from "../engine/context.ts";
import { runTask, type Task } from "../engine/tasks.ts";

/** A task, and the cores that it may use, which are more than one when its round leaves workers idle. */
export interface Assignment extends Task {
  cores: number;
}

export interface Reply {
  error?: Pick<Error, "name" | "message" | "stack">;
}

/** Half of V8's own limit. Rows are in typed arrays, so a larger young generation would only hold more garbage. */
const RESOURCE_LIMITS = { maxYoungGenerationSizeMb: 24 };

/** Worker threads, started when first needed. A pool of none runs its tasks in this thread. */
export class Pool {
  readonly #workers: Worker[] = [];
  readonly #size: number;
  readonly #context: Context;

  constructor(size: number, context: Context) {
    this.#size = size;
    this.#context = context;
  }

  /**
   * Task i is for the same worker in every round, which may still hold its shards. A worker that has finished its
   * own takes the last that another has not begun.
   */
  async run(kind: Task["kind"], round: number, count: number, onDone: () => void): Promise<void> {
    for (let index = 0; this.#size === 0 && index < count; index++) {
      await runTask({ kind, round, index }, this.#context);
      onDone();
    }
    const queues = range(Math.min(count, this.#size)).map((slot) =>
      range(count).filter((index) => index % this.#size === slot),
    );
    const nextFor = (slot: number): number | undefined =>
      queues[slot].shift() ?? queues[argmax(queues.map(({ length }) => length))].pop();
    const cores = Math.floor(this.#size / queues.length);
    const workers = queues.map(async (_, slot) => {
      this.#workers[slot] ??= this.#start();
      const worker = this.#workers[slot];
      for (let index = nextFor(slot); index !== undefined; index = nextFor(slot)) {
        worker.postMessage({ kind, round, index, cores } satisfies Assignment);
        const [{ error }]: Reply[] = await once(worker, "message");
        if (error) throw Object.assign(new Error(), error);
        onDone();
      }
    });
    await Promise.all(workers);
  }

  /** Halts the workers' code at once. Their threads wind down in the background. */
  stop(): void {
    for (const worker of this.#workers.splice(0)) void worker.terminate();
  }

  #start(): Worker {
    const script = builtScript("worker");
    // Flags of the host program, such as --input-type, may be invalid for a worker.
    return new Worker(script, {
      workerData: { work: this.#context.work },
      execArgv: [],
      resourceLimits: RESOURCE_LIMITS,
    });
  }
}

export function builtScript(name: "worker" | "group-thread"): string {
  return createRequire(import.meta.url).resolve(`#dist/${name}.js`);
}
