// The script of each thread of a thread group, locally and on Lambda.
import "../learners/trees/boosting/boosting-task.ts";
import { parentPort, workerData } from "node:worker_threads";
import { runThread } from "../engine/threads/start-threads.ts";

parentPort?.postMessage(runThread(workerData));
