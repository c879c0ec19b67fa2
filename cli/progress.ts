import { duration } from "../shared/base/format.ts";
import type { Flow } from "../shared/engine/flow.ts";
import { type Finished, type Progress, runLocally } from "../shared/local/runner.ts";

const BAR_WIDTH = 24;
const CLEAR_LINE = "\r\x1b[2K";
/** Away from a terminal, one activity or one kind of round is logged at most this often. */
const LINE_INTERVAL_MS = 10_000;

/** Shows the progress of `work` on standard error: one bar on a terminal, and plain lines elsewhere. */
export async function withProgress<T>(
  work: (onProgress: (progress: Progress) => void) => Promise<T>,
): Promise<T> {
  const { stderr } = process;
  if (!stderr.isTTY) return work(lineLogger());
  try {
    return await work((progress) => {
      const filled = Math.round(BAR_WIDTH * shareDone(progress));
      const line = `${"█".repeat(filled)}${"░".repeat(BAR_WIDTH - filled)} ${inWords(progress, true)}`;
      stderr.write(CLEAR_LINE + line.slice(0, (stderr.columns || 80) - 1));
    });
  } finally {
    clearBar();
  }
}

/** `runLocally` for a command: the bar is gone before `deliver` prints anything. */
export function runWithProgress<T>(
  flow: Flow<T>,
  { workers, partitionSize }: { workers?: number; partitionSize?: number },
  deliver: (finished: Finished<T>) => void | Promise<void>,
): Promise<void> {
  return withProgress((onProgress) =>
    runLocally(flow, { workers, partitionSize, onProgress }, (finished) => {
      clearBar();
      return deliver(finished);
    }),
  );
}

export function clearBar(): void {
  if (process.stderr.isTTY) process.stderr.write(CLEAR_LINE);
}

/** Of the whole run, or else of the round. */
function shareDone({ done, tasks, seconds = 0, secondsLeft }: Progress): number {
  return (secondsLeft === undefined ? done / tasks : seconds / (seconds + secondsLeft)) || 0;
}

function inWords(
  { round, label, done, tasks, stage, seconds = 0, secondsLeft }: Progress,
  countsDone: boolean,
): string {
  const ofRound = `round ${round}: ${label}${tasks > 0 ? ` (${countsDone ? `${done}/` : ""}${tasks} tasks)` : ""}`;
  if (secondsLeft === undefined) return ofRound;
  return `${stage}, ${duration(seconds)} so far, about ${duration(Math.ceil(secondsLeft))} left; ${ofRound}`;
}

function lineLogger(): (progress: Progress) => void {
  let last = { subject: "", at: 0 };
  return (progress) => {
    const subject = (progress.secondsLeft !== undefined && progress.stage) || progress.label;
    if (subject === last.subject && Date.now() - last.at < LINE_INTERVAL_MS) return;
    last = { subject, at: Date.now() };
    process.stderr.write(`${inWords(progress, false)}\n`);
  };
}
