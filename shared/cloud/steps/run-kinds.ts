// The three kinds of run: the flow of each, and what it publishes at the end.

import type { Context } from "../../engine/context.ts";
import type { RoundRecord } from "../../engine/coordinator.ts";
import type { Cost } from "../../engine/cost.ts";
import type { Journal } from "../../engine/fiber.ts";
import { type Flow, once, subflow } from "../../engine/flow.ts";
import type { Job } from "../../job/job.ts";
import { readModel } from "../../model/file.ts";
import { discretizeJob } from "../../runs/discretize.ts";
import { predictFiles } from "../../runs/predict.ts";
import { type ResultFile, resultsOf } from "../../runs/result-files.ts";
import { type Outcome, trainJob } from "../../runs/train.ts";
import { ConflictError, writeJson } from "../../store/store.ts";
import type { BucketLayout, RunRef } from "../bucket.ts";
import type { Promotion } from "../registry/catalogue.ts";
import { type GateDecision, gate } from "../registry/gate.ts";
import type { Requested } from "../registry/latest.ts";
import { publishModel } from "../registry/publish.ts";
import type { Settings } from "../settings.ts";
import { deliver } from "./deliver.ts";
import type { RunStatus } from "./status.ts";

/** What a run is to do, with every address checked and in full. */
export interface RunRequest {
  run: RunRef;
  requested: Requested;
  job: Job;
  prediction?: Prediction;
}

interface Prediction {
  /** The folder of the run that was live when the file arrived. */
  model: string;
  keep: string[];
  explain?: number;
  output: string;
}

interface Ending {
  timeline: RoundRecord[];
  cost: Cost;
  context: Context;
}

export interface RunKind<T = unknown> {
  flow: Flow<T>;
  /** Writes what remains to be written, and says where the results are. It may be repeated. */
  publish(value: T, ending: Ending): Promise<Pick<RunStatus, "output" | "promoted" | "warnings">>;
  /** What can still be published of a flow that failed, for this reason, where the journal ends. */
  salvage?(journal: Journal, reason: string): T | undefined;
}

export function runKindOf(request: RunRequest, bucket: BucketLayout, settings: Settings): RunKind {
  if (request.prediction) return predicting(request, request.prediction, bucket);
  return request.run.kind === "train" ? training(request, bucket, settings) : discretizing(request, bucket);
}

function training(
  { run, job, requested }: RunRequest,
  bucket: BucketLayout,
  settings: Settings,
): RunKind<Outcome & { decision?: GateDecision }> {
  const policy = job.promote ?? settings.promote ?? "always";
  function* gated(): Flow<Outcome & { decision?: GateDecision }> {
    const outcome = yield* subflow(trainJob(job));
    return { ...outcome, decision: yield* gate(run, job, outcome, bucket) };
  }
  return {
    flow: policy === "if-no-worse" ? gated() : trainJob(job),
    salvage({ answers }, why) {
      if (policy !== "if-no-worse" || answers.length === 0) return undefined;
      // The first answer that `gated` gets is that of its subflow: all of training.
      const [outcome] = answers[0] as [Outcome];
      const reason = `It could not be compared with the live run. ${why}`;
      return { ...outcome, decision: { promoted: false, reason } };
    },
    async publish({ decision, ...outcome }, { timeline, cost, context }) {
      const filesFor = async (promotion: Promotion): Promise<ResultFile[]> => {
        const findings = { ...outcome.findings, promotion, upload: requested.upload?.key };
        return (await resultsOf({ ...outcome, findings }, timeline, context, cost)).files;
      };
      const candidate = { run, requested, target: outcome.findings.target, policy, decision, filesFor };
      const promoted = await publishModel(candidate, { bucket, store: context.store });
      return { output: bucket.results(run), promoted };
    },
  };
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

function predicting(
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
