// The three kinds of run: the flow of each, and what it publishes at the end.

import { type Flow, subflow } from "../../engine/flow.ts";
import { discretizeJob } from "../../runs/discretize.ts";
import { writeJson } from "../../store/store.ts";
import type { BucketLayout } from "../bucket.ts";
import type { Settings } from "../settings.ts";
import { deliver } from "./deliver.ts";
import type { RunKind, RunRequest } from "./request.ts";
import { predicting } from "./scoring-run.ts";
import { training } from "./training-run.ts";

export function runKindOf(request: RunRequest, bucket: BucketLayout, settings: Settings): RunKind {
  if (request.prediction) return predicting(request, request.prediction, bucket);
  return request.run.kind === "train" ? training(request, bucket, settings) : discretizing(request, bucket);
}

function discretizing({ run, job }: RunRequest, bucket: BucketLayout): RunKind<object> {
  function* flow(): Flow<object> {
    const { table, ...found } = yield* subflow(discretizeJob(job, { writeTable: true }));
    const address = bucket.discretized(run);
    if (table) yield* deliver(table, address);
    return { formatVersion: 1, table: bucket.key(address), ...found };
  }
  return {
    flow: flow(),
    async publish(found, { cost, context }) {
      await writeJson(context.store, `${bucket.results(run)}/cuts.json`, { ...found, cost });
      return { output: bucket.results(run) };
    },
  };
}
