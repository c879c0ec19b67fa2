import { addInto, sum } from "../../base/arrays.ts";
import { addExactSums, type ExactSum, exactSumOf } from "../../base/exact-sum.ts";
import type { Predictions } from "../../data/predictions.ts";
import { weighted } from "../../data/weights/row-weights.ts";
import { logLosses } from "../row-losses.ts";
import { addRowTotals, type RowTotal, rowTotalOf } from "../row-total.ts";
import { mergeScores, type Scores, summariseScores } from "./score-curves.ts";

/** All that the figures need to know about some predicted classes. Tallies merge. */
export interface ClassTally extends RowTotal {
  /** By weight, at `[actual * classes + predicted]`. */
  confusion: Float64Array;
  totalLogLoss: ExactSum;
  /** There when there is a positive class. */
  scores?: Scores;
  /** There otherwise: the predicted class's probability, and whether that class was right. */
  confidences?: Scores;
}

/** Each row's loss is rounded to a multiple of this, so that sums do not depend on their order. */
const LOSS_STEP = 2 ** -32;
/** Confidences are only charted, so rounding them keeps a tally small. */
const CONFIDENCE_STEPS = 1000;

export function tallyClasses(
  predictions: Predictions,
  actual: ArrayLike<number>,
  classes: number,
  positive?: number,
  weights?: Float64Array,
): ClassTally {
  const { outputs: probabilities, labels } = predictions;
  const confusion = new Float64Array(classes * classes);
  const losses = logLosses({ outputs: probabilities, actual });
  for (let i = 0; i < actual.length; i++) {
    confusion[actual[i] * classes + labels[i]] += weights ? weights[i] : 1;
    losses[i] = Math.round(losses[i] / LOSS_STEP) * LOSS_STEP;
  }
  const scores = new Float64Array(actual.length);
  const cameTrue = new Uint8Array(actual.length);
  for (let i = 0; i < actual.length; i++) {
    const label = positive ?? labels[i];
    const score = probabilities[i * classes + label];
    scores[i] = positive === undefined ? Math.round(score * CONFIDENCE_STEPS) / CONFIDENCE_STEPS : score;
    cameTrue[i] = Number(actual[i] === label);
  }
  const summary = summariseScores(scores, cameTrue, weights);
  return {
    ...rowTotalOf(actual.length, weights),
    confusion,
    totalLogLoss: exactSumOf(weights ? weighted(losses, weights) : [sum(losses)]),
    ...(positive === undefined ? { confidences: summary } : { scores: summary }),
  };
}

export function mergeClassTallies(a: ClassTally, b: ClassTally): ClassTally {
  return {
    ...addRowTotals(a, b),
    confusion: addInto(a.confusion.slice(), b.confusion),
    totalLogLoss: addExactSums(a.totalLogLoss, b.totalLogLoss),
    scores: a.scores && b.scores && mergeScores(a.scores, b.scores),
    confidences: a.confidences && b.confidences && mergeScores(a.confidences, b.confidences),
  };
}
