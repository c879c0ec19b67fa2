// Uploads what is local, runs a job on a deployed stack, and follows it to its end.
import { randomBytes } from "node:crypto";
import { setTimeout } from "node:timers/promises";
import { StartExecutionCommand } from "@aws-sdk/client-sfn";
import { InputError } from "../../shared/base/errors.ts";
import type { Job } from "../../shared/job/job.ts";
import { RunClock } from "../../shared/local/run-clock.ts";
import type { Progress } from "../../shared/local/runner.ts";
import { writeJson } from "../../shared/store/store.ts";
import { SHOAL, say } from "../terminal.ts";
import { Inputs } from "./inputs.ts";
import { progressOf, type RunView, viewRun } from "./runs.ts";
import type { DeployedStack } from "./stack.ts";

export interface Listeners {
  onProgress(progress: Progress): void;
  onWarnings?(warnings: string[]): void;
}

interface Succeeded extends RunView {
  /** Calls each uploaded copy by the name that the user gave. */
  inLocalTerms(warnings: string[]): string[];
}

/** Each look costs requests, so they thin out as the run goes on. */
const POLL_MS = { first: 300, last: 5000, growth: 1.05 };
/** An execution's input may be in a payload twice, and a payload has 256 KiB. */
const MOST_INPUT_BYTES = 2 ** 15;

export async function runJob(
  job: Job,
  stack: DeployedStack,
  { onProgress, onWarnings }: Listeners,
): Promise<Succeeded> {
  const id = newRunId();
  const inputs = new Inputs(job, id, stack);
  await inputs.upload((files) => say(`uploading ${files} ${files === 1 ? "file" : "files"}`));
  await start(inputs.job, id, stack);
  const status = `${SHOAL} status ${id} --env ${stack.env}`;
  say(`started on ${stack.env}; it goes on if you leave: ${status}`);

  const inLocalTerms = (warnings: string[]): string[] =>
    warnings.map((warning) => inputs.inLocalTerms(warning));
  const view = await follow(id, stack, {
    onProgress,
    onWarnings: (warnings) => onWarnings?.(inLocalTerms(warnings)),
  });
  const { state, error, message = `The run was ${state}.` } = view;
  if (error === "InputError") throw new InputError(inputs.inLocalTerms(message));
  if (error === "Cancelled") throw new Error(message);
  if (state !== "succeeded") throw new Error(`${message} To go on, see: ${status}`);
  return { ...view, inLocalTerms };
}

/** Sorts by time, as in 20260314-091500-3fa2c1. */
function newRunId(): string {
  const time = new Date().toISOString().slice(0, 19).replace(/[-:]/g, "").replace("T", "-");
  return `${time}-${randomBytes(3).toString("hex")}`;
}

async function start(
  job: Job,
  id: string,
  { sfn, stateMachineArn, bucket, store }: DeployedStack,
): Promise<void> {
  let input = JSON.stringify(job);
  if (Buffer.byteLength(input) > MOST_INPUT_BYTES) {
    await writeJson(store, bucket.storedJob(id), job);
    input = JSON.stringify({ name: job.name, model: job.model, storedJob: bucket.storedJob(id) });
  }
  await sfn.send(new StartExecutionCommand({ stateMachineArn, name: id, input }));
}

async function follow(
  id: string,
  stack: DeployedStack,
  { onProgress, onWarnings }: Listeners,
): Promise<RunView> {
  const clock = new RunClock();
  let execution = id;
  for (let wait = POLL_MS.first; ; wait = Math.min(POLL_MS.last, wait * POLL_MS.growth)) {
    await setTimeout(wait);
    const view = await viewRun(id, stack, execution);
    if (view.state !== "running") return view;
    execution = view.execution;
    const progress = await progressOf(view, stack);
    const { live: { stage, warnings = [] } = {}, round } = view.status ?? {};
    onWarnings?.(warnings);
    if (stage && stage.name !== clock.read().stage) clock.enter(stage, round?.mappers || 1);
    if (progress) onProgress({ ...progress, ...clock.read() });
  }
}
