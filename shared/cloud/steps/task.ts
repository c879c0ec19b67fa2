import "../../runs/passes.ts";
import "./deliver.ts";
import { InputError, isInputError } from "../../base/errors.ts";
import { HandedOn, roundFolder, runTask, type Task } from "../../engine/tasks.ts";
import type { RunRef } from "../bucket.ts";
import { TaskClock } from "../budget/task-clock.ts";
import { asInputError, contextOf, type Invocation } from "../invocation.ts";
import { saveInputError } from "./ending.ts";

export interface TaskEvent extends Task {
  run: RunRef;
  retries: number;
  taskSeconds: number;
  /** Whether it has crashed on the smaller function. */
  wasTried?: boolean;
}

/** Returns nothing, because the results of a Map's 10,000 tasks must fit in one payload together. */
export async function handleTask(
  { run, kind, round, index, taskSeconds, wasTried = false }: TaskEvent,
  invocation: Invocation,
): Promise<void> {
  const { shouldPause, retries, log } = invocation;
  const fields = { run: run.id, round, task: `${kind}-${index}`, retries };
  // Lambda's own report of a crash or a timeout has only the request id, which this line also has.
  log("Task started", fields);
  const context = contextOf(invocation, run);
  const attemptsAt = `${roundFolder(context.work, round)}/attempts-${fields.task}.json`;
  const clock = new TaskClock(invocation, attemptsAt, taskSeconds);
  const isRetry = retries > 0 || wasTried;
  if (isRetry) await clock.resume();
  try {
    const store = clock.watch(invocation.store);
    await runTask({ kind, round, index }, { ...context, store }, { shouldPause, isRetry });
    log("Task finished", fields);
  } catch (thrown) {
    const error = clock.overrun ?? (asInputError(thrown, invocation) as Error);
    log("Task stopped", { ...fields, error: error.name });
    if (isInputError(error)) {
      await saveInputError(error, { run, round }, invocation);
      throw new InputError("The job or its data is at fault. See the run's error.json.");
    }
    await clock.record({ isCostSaved: thrown instanceof HandedOn });
    throw error;
  }
}
