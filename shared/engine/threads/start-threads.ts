// Starts a thread group for one piece of a task's work.

import { once } from "node:events";
import { Worker } from "node:worker_threads";
import { range } from "../../base/arrays.ts";
import { decode, encodeShared } from "../../base/codec.ts";
import type { Context } from "../context.ts";
import { allocateExchange, joinThreadGroup, SINGLE_THREAD, type ThreadGroup } from "./thread-group.ts";

type ThreadedWork<Args, Result> = (args: Args, group: ThreadGroup) => Result;

/** What a thread is started with. */
interface ThreadStart {
  name: string;
  args: SharedArrayBuffer;
  exchange: SharedArrayBuffer;
  rank: number;
  size: number;
}

const known = new Map<string, ThreadedWork<never, unknown>>();

/**
 * Makes a function that runs `work` on as many threads as are worth starting and the task may use, and gives the
 * first one's result. Arguments and results are plain values, as those of a pass are.
 */
export function defineThreaded<Args, Result>(
  name: string,
  work: ThreadedWork<Args, Result>,
): (args: Args, usefulThreads: number, context: Context) => Promise<Result> {
  known.set(name, work);
  return async (args, usefulThreads, { cores }) => {
    const size = Math.min(usefulThreads, cores?.count ?? 1);
    if (!cores || size < 2) return work(args, SINGLE_THREAD);
    const common = { name, args: encodeShared(args), exchange: allocateExchange(size), size };
    // This thread only watches, so that if one of them dies it can stop the others from waiting for ever.
    const threads = range(size).map(
      (rank) =>
        new Worker(cores.script, { workerData: { ...common, rank } satisfies ThreadStart, execArgv: [] }),
    );
    try {
      const [[result]] = await Promise.all(threads.map((thread) => once(thread, "message")));
      return result;
    } finally {
      for (const thread of threads) void thread.terminate();
    }
  };
}

/** A thread's side of it. */
export function runThread({ name, args, exchange, rank, size }: ThreadStart): unknown {
  const work = known.get(name);
  if (!work) throw new Error(`No threaded work is named "${name}"`);
  const result = work(decode(new Uint8Array(args)) as never, joinThreadGroup(exchange, rank, size));
  return rank === 0 ? result : undefined;
}
