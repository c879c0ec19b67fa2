// "promote": "if-no-worse". The new model's figure is that of fits that never saw the compared rows, and the
// live model is tested on those same rows.

import { isInputError } from "../../base/errors.ts";
import { fingerprint } from "../../base/fingerprint.ts";
import { count, significant } from "../../base/format.ts";
import { type Flow, once, subflow } from "../../engine/flow.ts";
import type { Job } from "../../job/job.ts";
import { type Evaluation, isOfClasses } from "../../metrics/evaluation.ts";
import { METRICS, type MetricName, metricIn } from "../../metrics/metric.ts";
import type { StoredModel } from "../../model/estimator.ts";
import { readModel } from "../../model/file.ts";
import { evaluateIncumbent } from "../../runs/compare.ts";
import type { Outcome } from "../../runs/train.ts";
import { warnOfGuessing } from "../../training/checks/warnings.ts";
import type { BucketLayout, RunRef } from "../bucket.ts";
import { type Comparison, type Promotion, readMetrics, type Score } from "./catalogue.ts";
import { readLatest } from "./latest.ts";

/** 1 where more is better, and -1 where less is. */
const directionOf = (measure: MetricName): number => (METRICS[measure].isLoss ? -1 : 1);

/** It holds only while the run `against` is live. One against no run holds whichever is. */
export interface GateDecision extends Promotion {
  against?: string;
}

interface LiveRun {
  id: string;
  /** Absent if its file is gone or damaged. */
  model?: StoredModel;
  /** From its own training run. */
  evaluation?: Evaluation | null;
}

const MOST_COMPARISONS = 3;
/** A training figure is that of the folds' fits, and the published fit's own may be better. */
const LEEWAY = 2;
/** Sums in another order may differ by this much. */
const ROUNDING = 1e-9;

/** Compares again if another run goes live meanwhile. `undefined` when there is nothing to replace. */
export function* gate(
  run: RunRef,
  job: Job,
  outcome: Outcome,
  bucket: BucketLayout,
): Flow<GateDecision | undefined> {
  let decision: GateDecision | undefined;
  for (let attempt = 0; attempt < MOST_COMPARISONS; attempt++) {
    const id = yield* once(async ({ store }) => (await readLatest(run.name, { bucket, store }))?.run);
    if (id === undefined || id === run.id || id === decision?.against) break;
    const incumbent = yield* once(async ({ store }): Promise<LiveRun> => {
      const model = await readModel(bucket.results({ ...run, id }), store).catch((error: unknown) =>
        isInputError(error) ? undefined : Promise.reject(error),
      );
      return { id, model, evaluation: (await readMetrics({ ...run, id }, { bucket, store }))?.evaluation };
    });
    decision = { ...(yield* subflow(judge(incumbent, job, outcome, `live${attempt}`))), against: id };
  }
  return decision;
}

function* judge(
  incumbent: LiveRun,
  job: Job,
  { model, findings, heldOut }: Outcome,
  id: string,
): Flow<Promotion> {
  const { evaluation } = findings;
  const held = (reason: string): Promotion => ({ promoted: false, reason });
  if (!incumbent.model)
    return { promoted: true, reason: `The live run, ${incumbent.id}, has no model that can be read.` };
  if (
    fingerprint(incumbent.model.estimator) === fingerprint(model.estimator) &&
    fingerprint(incumbent.model.recipe) === fingerprint(model.recipe)
  )
    return { promoted: true, reason: `It is the same model as that of the live run, ${incumbent.id}.` };
  if (!evaluation || !heldOut || evaluation.discretizeOnce)
    return held('Its job held no rows out to compare on. Change "evaluation".');
  // On shuffled labels the live model does no better than chance either, so a comparison would pass them.
  const [guessing] = warnOfGuessing(evaluation, Math.min(findings.rows, evaluation.rows), true);
  if (guessing) return held(guessing);

  try {
    const tested = yield* evaluateIncumbent(incumbent.model, model, heldOut, { ...job, id });
    return decideOn(compare(evaluation, tested, incumbent));
  } catch (error) {
    if (!isInputError(error)) throw error;
    return held(`The live run, ${incumbent.id}, cannot be tested on the new data. ${error.message}`);
  }
}

function compare(own: Evaluation, tested: Evaluation, incumbent: LiveRun): Comparison {
  const measure = measureFor(own);
  const figureOf = (score: Score): number => metricIn(score, measure) as number;
  const live = figureOf(tested);
  // No model is trained on a test input.
  const allowance = own.method === "test" ? 0 : memorised(live, measure, incumbent.evaluation);
  const bar = live - directionOf(measure) * allowance;
  return { liveRun: incumbent.id, measure, rows: own.rows, new: figureOf(own), live, bar };
}

/** Accuracy says little when one of two classes is rare. */
function measureFor(evaluation: Evaluation): MetricName {
  if (!isOfClasses(evaluation)) return "rmse";
  return evaluation.perClass.length === 2 && evaluation.auROC !== undefined ? "auROC" : "accuracy";
}

/**
 * New data often repeats old rows, on which a forest is nearly perfect and could never be replaced. So a live
 * model that beats its own held-out figure loses the excess, as far as its training figure then explains it.
 */
function memorised(live: number, measure: MetricName, then?: Evaluation | null): number {
  const heldOut = metricIn(then ?? undefined, measure);
  const trained = then?.spread.train[measure]?.mean;
  if (heldOut === undefined || trained === undefined) return 0;
  const gainOf = (figure: number): number => directionOf(measure) * (figure - heldOut);
  return Math.max(0, Math.min(gainOf(live), LEEWAY * gainOf(trained)));
}

function decideOn(comparison: Comparison): Promotion {
  const { liveRun, measure, rows, live, bar } = comparison;
  const promoted = directionOf(measure) * (comparison.new - bar) >= -ROUNDING * bar;
  const allowing =
    bar === live ? "" : `, or ${significant(bar)} allowing for rows that it may have been trained on`;
  const reason =
    `It is ${promoted ? "no worse" : "worse"} than the live run, ${liveRun}. On the same ${count(rows)} held-out rows ` +
    `its ${measure} is ${significant(comparison.new)} against ${significant(live)}${allowing}.`;
  return { promoted, reason, comparison };
}
