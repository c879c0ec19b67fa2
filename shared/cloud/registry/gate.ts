// "promote": "if-no-worse". A model goes live if it beats guessing, and is no worse than the one that is live.

import { isInputError } from "../../base/errors.ts";
import { fingerprint } from "../../base/fingerprint.ts";
import { type Flow, once, subflow } from "../../engine/flow.ts";
import type { Evaluation } from "../../metrics/evaluation.ts";
import { compareModels } from "../../runs/comparison/compare.ts";
import type { Challenger, Incumbent } from "../../runs/comparison/evidence.ts";
import { testAfterAll } from "../../runs/comparison/held-out.ts";
import type { Outcome } from "../../runs/train.ts";
import { warnOfGuessing } from "../../training/checks/warnings.ts";
import type { BucketLayout, RunRef } from "../bucket.ts";
import type { Promotion } from "./catalogue.ts";
import { readLatest } from "./latest.ts";
import { readIncumbent } from "./training-record.ts";
import { promotionFor } from "./verdict.ts";

/** It holds only while the run `against` is live. One against no run holds whichever is. */
export interface GateDecision extends Promotion {
  against?: string;
}

/** The outcome of a run that kept all that it can for comparisons. */
export type GatedOutcome = Outcome & Required<Pick<Outcome, "digest" | "heldOut">>;

const MOST_COMPARISONS = 3;

const held = (reason: string): Promotion => ({ promoted: false, reason });

/** Compares again if another run goes live meanwhile. `undefined` when it may be the first to go live. */
export function* gate(
  run: RunRef,
  outcome: GatedOutcome,
  bucket: BucketLayout,
): Flow<GateDecision | undefined> {
  const { evaluation, rows } = outcome.findings;
  // On shuffled labels a live model does no better than chance either, so a comparison would pass them.
  const guessingIn = (tested: Evaluation): string[] =>
    warnOfGuessing(tested, Math.min(rows, tested.rows), true);
  const [guessing] = evaluation ? guessingIn(evaluation) : [];
  if (guessing) return held(guessing);

  let decision: GateDecision | undefined;
  for (let attempt = 0; attempt < MOST_COMPARISONS; attempt++) {
    const id = yield* once(async ({ store }) => (await readLatest(run.name, { bucket, store }))?.run);
    if (id === undefined || id === run.id || id === decision?.against) break;
    const incumbent = yield* once(({ store }) => readIncumbent({ ...run, id }, { bucket, store }));
    decision = { ...(yield* subflow(judge(id, incumbent, outcome, `live${attempt}`))), against: id };
  }
  if (evaluation || decision?.promoted === false) return decision;
  const [untested] = guessingIn(yield* subflow(testAfterAll(outcome.heldOut.experiment)));
  return untested ? held(untested) : decision;
}

function* judge(
  liveRun: string,
  incumbent: Incumbent | undefined,
  outcome: GatedOutcome,
  id: string,
): Flow<Promotion> {
  const {
    model,
    digest,
    heldOut,
    findings: { evaluation },
  } = outcome;
  if (!incumbent)
    return { promoted: true, reason: `The live run, ${liveRun}, has no model that can be read.` };
  if (
    fingerprint([incumbent.model.estimator, incumbent.model.recipe]) ===
    fingerprint([model.estimator, model.recipe])
  )
    return { promoted: true, reason: `It is the same model as that of the live run, ${liveRun}.` };
  if (!evaluation || evaluation.discretizeOnce)
    return held('Its job held no rows out to compare on. Change "evaluation".');
  try {
    const { flatter, near } = evaluation.copies ?? {};
    const challenger: Challenger = {
      model,
      digest,
      heldOut,
      inflatedBy: flatter ? (near ? "near" : "exact") : undefined,
    };
    return promotionFor(yield* compareModels(incumbent, challenger, id), liveRun);
  } catch (error) {
    if (!isInputError(error)) throw error;
    return held(`The live run, ${liveRun}, cannot be tested on the new data. ${error.message}`);
  }
}
