// A run that scores an input with a stored model.

import { type Flow, once, subflow } from "../../engine/flow.ts";
import { readModel } from "../../model/file.ts";
import { predictFiles } from "../../runs/predict.ts";
import { ConflictError, writeJson } from "../../store/store.ts";
import type { BucketLayout } from "../bucket.ts";
import { deliver } from "./deliver.ts";
import type { Prediction, RunKind, RunRequest } from "./request.ts";

export function predicting(
  { run, job: { input, format, partitionSize } }: RunRequest,
  { model, keep, explain, output }: Prediction,
  bucket: BucketLayout,
): RunKind<string[]> {
  const [file] = input;
  const versionNow = (): Flow<string | undefined> =>
    once(async ({ store }) => (await store.head(file))?.version);
  function* flow(): Flow<string[]> {
    const version = yield* versionNow();
    const stored = yield* once(({ store }) => readModel(model, store));
    const parts = yield* subflow(predictFiles(stored, { input, format, partitionSize, keep, explain }));
    // A newer upload has a run of its own, whose predictions these must not replace.
    if (((yield* versionNow()) ?? version) !== version) throw new ConflictError(file);
    yield* deliver(parts, output);
    return parts.warnings;
  }
  return {
    flow: flow(),
    async publish(warnings, { context }) {
      if (warnings.length === 0) return { output };
      const address = bucket.warnings(run);
      await writeJson(context.store, address, {
        formatVersion: 1,
        run: run.id,
        input: file,
        output,
        warnings,
      });
      return { output, warnings: address };
    },
  };
}
