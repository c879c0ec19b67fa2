import { availableParallelism } from "node:os";
import type { Context } from "aws-lambda";
import { handleTask, type TaskEvent } from "../shared/cloud/steps/task.ts";
import { ONE_CORE_MB } from "../shared/engine/plan.ts";
import { ThreadedS3Store } from "../shared/store/s3-threaded.ts";
import { deployment, invocationOf } from "./deployment.ts";

const { memoryMb } = deployment.settings;

/** A thread has a heap of its own, which a function with under half a core has neither the room for nor the use. */
const store =
  memoryMb < ONE_CORE_MB / 2
    ? deployment.store
    : new ThreadedS3Store(new URL("download-thread.mjs", import.meta.url));

/** Lambda shows a small function two cores, and lets it use only the share that its memory buys. */
const cores = {
  count: Math.min(availableParallelism(), Math.round(memoryMb / ONE_CORE_MB)),
  script: new URL("group-thread.mjs", import.meta.url),
};

export const handler = (event: TaskEvent, context: Context): Promise<void> =>
  handleTask(event, { ...invocationOf(event, context, store), cores });
