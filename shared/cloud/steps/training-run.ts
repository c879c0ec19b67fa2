// A run that trains a model, and may make it live.

import { type Flow, subflow } from "../../engine/flow.ts";
import { type ResultFile, resultsOf } from "../../runs/result-files.ts";
import { type Outcome, trainJob } from "../../runs/train.ts";
import type { BucketLayout } from "../bucket.ts";
import type { Promotion } from "../registry/catalogue.ts";
import { type GateDecision, type GatedOutcome, gate } from "../registry/gate.ts";
import { publishModel } from "../registry/publish.ts";
import { recordFile } from "../registry/training-record.ts";
import type { Settings } from "../settings.ts";
import type { RunKind, RunRequest } from "./request.ts";

export function training(
  { run, job, requested }: RunRequest,
  bucket: BucketLayout,
  settings: Settings,
): RunKind<Outcome & { decision?: GateDecision }> {
  const policy = job.promote ?? settings.promote ?? "always";
  function* gated(): Flow<Outcome & { decision?: GateDecision }> {
    const outcome = yield* subflow(trainJob(job, { digest: true, heldOut: true }));
    return { ...outcome, decision: yield* gate(run, outcome as GatedOutcome, bucket) };
  }
  return {
    flow: policy === "if-no-worse" ? gated() : trainJob(job, { digest: true }),
    salvage({ answers }, why) {
      if (policy !== "if-no-worse" || answers.length === 0) return undefined;
      // The first answer that `gated` gets is that of its subflow: all of training.
      const [outcome] = answers[0] as [Outcome];
      const reason = `It could not be compared with the live run. ${why}`;
      return { ...outcome, decision: { promoted: false, reason } };
    },
    async publish({ decision, ...outcome }, { timeline, cost, context }) {
      const { target, task, rows } = outcome.findings;

      const record = outcome.digest ? [recordFile(job, rows, outcome.digest)] : [];
      const filesFor = async (promotion: Promotion, more: string[]): Promise<ResultFile[]> => {
        const warnings = [...more, ...outcome.findings.warnings];
        const findings = { ...outcome.findings, warnings, promotion, upload: requested.upload?.key };
        return [...record, ...(await resultsOf({ ...outcome, findings }, timeline, context, cost)).files];
      };
      const candidate = { run, requested, target, task, policy, decision, filesFor };
      const promoted = await publishModel(candidate, { bucket, store: context.store });
      return { output: bucket.results(run), promoted };
    },
  };
}
