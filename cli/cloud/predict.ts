// `shoal predict --remote`: the stack scores the data where it lies.
import { basename, join } from "node:path";
import { findModelRun } from "../../shared/cloud/registry/catalogue.ts";
import type { RunStatus } from "../../shared/cloud/steps/status.ts";
import { requireModelName } from "../../shared/cloud/triggers/scoring.ts";
import { type Job, parseJob } from "../../shared/job/job.ts";
import { writeFile } from "../../shared/local/output.ts";
import { type ObjectInfo, type ObjectStore, readJson } from "../../shared/store/store.ts";
import { withProgress } from "../progress.ts";
import { print, say, warn } from "../terminal.ts";
import { runJob } from "./run-job.ts";
import { findStack } from "./stack.ts";

const DOWNLOAD_BYTES = 2 ** 25;

/** Prints the address of the predictions. With `out`, it downloads them too. */
export async function predictInCloud(job: Job, reference: string, env: string, out?: string): Promise<void> {
  requireModelName(reference);
  const stack = await findStack(env);
  // A wrong name is refused before anything is uploaded.
  const { name, id } = await findModelRun(reference, stack);
  const model = `${name}@${id}`;
  // The job file may be the one that trained the model.
  const { input, format, partitionSize, limits, keep, explain, outputFormat, threshold } = job;
  const scoring = parseJob({
    model,
    input,
    format,
    partitionSize,
    limits,
    keep,
    explain,
    outputFormat,
    threshold,
  });
  const { status, inLocalTerms } = await withProgress((onProgress) => runJob(scoring, stack, { onProgress }));
  const { output = "", warnings } = status as RunStatus;
  if (warnings) warn(inLocalTerms((await readJson<{ warnings: string[] }>(stack.store, warnings)).warnings));
  say(`scored by ${model}`);
  if (out !== undefined) await download(output, out, stack.store);
  print([output]);
}

/** Predictions that are too large for one file are a folder, here as there. */
async function download(address: string, out: string, store: ObjectStore): Promise<void> {
  const file = await store.head(address);
  if (file) return writeFile(piecesOf(file, store), out);
  for (const part of await store.list(address))
    await writeFile(piecesOf(part, store), join(out, basename(part.address)));
}

async function* piecesOf(
  { address, size, version }: ObjectInfo,
  store: ObjectStore,
): AsyncIterable<Uint8Array> {
  for (let start = 0; start < size; start += DOWNLOAD_BYTES)
    yield store.get(address, { range: { start, end: start + DOWNLOAD_BYTES }, version });
}
