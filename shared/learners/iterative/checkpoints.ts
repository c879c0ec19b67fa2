// Training that may outlast a task. A task stops after a fixed amount of work, well before Lambda's timeout, and
// saves a checkpoint for the next. Work is counted and never timed, so the result is the same on any machine.

import { decode, encodeInPieces } from "../../base/codec.ts";
import { fingerprint } from "../../base/fingerprint.ts";
import type { Context } from "../../engine/context.ts";
import { type Flow, loop, run } from "../../engine/flow.ts";
import { definePass, type Sized, type Source } from "../../engine/pass.ts";

/** In units of about a nanosecond: 100 s on a laptop's core, which leaves room for a far slower one. */
export const TASK_WORK = 1e11;
/** The engine sizes a round by the bytes that it reads. This much work takes about as long as a byte. */
const WORK_FOR_EACH_BYTE = 100;

/** A partition that stands for so much work. */
export function sizedByWork(work: number): Sized {
  return { bytes: Math.ceil(work / WORK_FOR_EACH_BYTE) };
}

/** What one task gives. It has a checkpoint while there is more to do. */
export interface TaskResult<Output, Checkpoint> {
  output: Output;
  checkpoint?: Checkpoint;
}

/**
 * Makes a flow that runs `train` in one task after another until it leaves no checkpoint, and returns each task's
 * output. `firstWork` is about how much the first will do.
 */
export function defineResumable<Args extends object, Output, Checkpoint>(
  name: string,
  train: (
    args: Args,
    from: Checkpoint | undefined,
    context: Context,
  ) => Promise<TaskResult<Output, Checkpoint>>,
): (args: Args, firstWork: number) => Flow<Output[]> {
  const pass = definePass<Source, { args: Args; task: number }, { output: Output; isDone: boolean }>({
    name,
    map: ({ args, task }, { id }, context) => ({
      add() {},
      async emit() {
        const { store, work } = context;
        const addressFor = (reader: number): string => `${work}/checkpoints/${id}/${reader}`;
        const from = task > 0 ? decode<Checkpoint>(await store.get(addressFor(task))) : undefined;
        const { output, checkpoint } = await train(args, from, context);
        if (checkpoint) await store.put(addressFor(task + 1), encodeInPieces(checkpoint));
        return [{ output, isDone: !checkpoint }];
      },
    }),
    merge: (only) => only,
  });

  return function* (args, firstWork) {
    const source = {
      id: fingerprint([name, args]),
      partitions: [sizedByWork(firstWork)],
    };
    const { outputs } = yield* loop(
      { outputs: [] as Output[], isDone: false },
      ({ isDone }) => !isDone,
      function* ({ outputs }) {
        const [{ output, isDone }] = yield* run(pass, source, { args, task: outputs.length });
        return { outputs: [...outputs, output], isDone };
      },
    );
    return outputs;
  };
}
