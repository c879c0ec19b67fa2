// The loss of each row, for the metrics that are a mean over rows.

import { dot, total } from "../base/vectors.ts";

/** Outputs beside the truth. There are `outputs.length / actual.length` outputs for each row. */
export interface ScoredRows {
  outputs: Float64Array;
  /** Labels, or a numeric target. */
  actual: ArrayLike<number>;
  weights?: Float64Array;
}

/** Probabilities are clipped to at least `floor`, by default as in scikit-learn. */
export function logLosses({ outputs, actual }: ScoredRows, floor = 1e-15): Float64Array {
  const width = outputs.length / actual.length;
  const losses = new Float64Array(actual.length);
  for (let i = 0; i < losses.length; i++)
    losses[i] = -Math.log(Math.max(outputs[i * width + actual[i]], floor));
  return losses;
}

/** For classes this is the Brier score, which unlike log loss is not ruled by a few confident mistakes. */
export function squaredErrors({ outputs, actual }: ScoredRows): Float64Array {
  const width = outputs.length / actual.length;
  const errors = new Float64Array(actual.length);
  for (let i = 0; i < errors.length; i++) {
    for (let k = 0; k < width; k++)
      errors[i] += (outputs[i * width + k] - (width === 1 ? actual[i] : Number(k === actual[i]))) ** 2;
  }
  return errors;
}

/** Each row's probability of one class. */
export function probabilitiesOf({ outputs, actual }: ScoredRows, label: number): Float64Array {
  const width = outputs.length / actual.length;
  return new Float64Array(actual.length).map((_, i) => outputs[i * width + label]);
}

export function weightedMean(values: Float64Array, weights?: Float64Array): number {
  return weights ? dot(weights, values) / total(weights) : total(values) / values.length;
}
