import "../runs/passes.ts";
import { parentPort, workerData } from "node:worker_threads";
import { runTask } from "../engine/tasks.ts";
import { localContext } from "./context.ts";
import { type Assignment, builtScript, type Reply } from "./pool.ts";

const context = localContext(workerData.work);
const script = builtScript("group-thread");

async function attempt({ cores, ...task }: Assignment): Promise<Reply> {
  try {
    await runTask(task, { ...context, cores: { count: cores, script } });
    return {};
  } catch (error) {
    const { name, message, stack } = error as Error;
    return { error: { name, message, stack } };
  }
}

parentPort?.on("message", async (task: Assignment) => parentPort?.postMessage(await attempt(task)));
