// A run that scores an input with a stored model.

import { posix } from "node:path";
import { type Flow, once, subflow } from "../../engine/flow.ts";
import { readModel } from "../../model/file.ts";
import { predictFiles } from "../../runs/predict.ts";
import { ConflictError, writeJson } from "../../store/store.ts";
import type { BucketLayout } from "../bucket.ts";
import { deliver } from "./deliver.ts";
import type { Prediction, RunKind, RunRequest } from "./request.ts";

export function predicting(
  { run, job }: RunRequest,
  { model, output, ...options }: Prediction,
  bucket: BucketLayout,
): RunKind<string[]> {
  const { input, format, partitionSize, threshold } = job;
  const [file] = input;
  // A job's output is named for its run. An upload's is named for the file, so several runs may write it.
  const isJob = job.model !== undefined;
  const versionNow = (): Flow<string | undefined> =>
    once(async ({ store }) => (isJob ? undefined : (await store.head(file))?.version));
  function* flow(): Flow<string[]> {
    const version = yield* versionNow();
    const stored = yield* once(({ store }) => readModel(model, store));
    const table = yield* subflow(
      predictFiles(stored, { input, format, partitionSize, threshold, ...options }),
    );
    // A newer upload has a run of its own, whose predictions these must not replace.
    if (((yield* versionNow()) ?? version) !== version) throw new ConflictError(file);
    yield* deliver(table, output);
    return table.warnings;
  }
  return {
    flow: flow(),
    async publish(warnings, { context: { store } }) {
      const scoredBy = posix.basename(model);
      const facts = { formatVersion: 1, run: run.id, model: run.name, scoredBy, output };
      // The status says the same, but expires with the run's work.
      if (isJob) await writeJson(store, bucket.scoringRecord(run), { ...facts, input });
      if (warnings.length === 0) return { output, scoredBy };
      const address = bucket.warnings(run);
      await writeJson(store, address, { ...facts, input: input.join(", "), warnings });
      return { output, scoredBy, warnings: address };
    },
  };
}
