// Prediction intervals by conformalised quantile regression (Romano, Patterson and Candès 2019). Models of a lower and
// an upper quantile say how wide an interval is beside the others, and offsets from out-of-fold rows fix its coverage.

import type { Intervals } from "../data/predictions.ts";
import type { SingleModel } from "./families.ts";

/**
 * An end is the prediction, plus a share of the way to each quantile, plus a share of the prediction's size, plus an
 * offset. So it may be a quantile as it is, or lie at a constant distance.
 */
export interface IntervalEnd {
  toLower: number;
  toUpper: number;
  relative: number;
  offset: number;
}

export interface IntervalRule {
  lower: IntervalEnd;
  upper: IntervalEnd;
  /** Set to 0 for a target that is never negative. */
  least?: number;
}

export interface IntervalModel extends IntervalRule {
  /** The share of the actual values that it is meant to cover. */
  level: number;
  /** Absent when the ends have no use for them. */
  quantiles?: { lower: SingleModel; upper: SingleModel };
}

export function endsAt(predicted: Float64Array, { lower, upper }: Intervals, end: IntervalEnd): Float64Array {
  const { toLower, toUpper, relative, offset } = end;
  return predicted.map(
    (centre, i) =>
      centre +
      toLower * (lower[i] - centre) +
      toUpper * (upper[i] - centre) +
      relative * Math.abs(centre) +
      offset,
  );
}

/** Each holds its prediction. */
export function intervalsAround(
  predicted: Float64Array,
  quantiles: Intervals,
  rule: IntervalRule,
): Intervals {
  const { lower, upper, least = Number.NEGATIVE_INFINITY } = rule;
  return {
    lower: endsAt(predicted, quantiles, lower).map((end, i) => Math.min(predicted[i], Math.max(least, end))),
    upper: endsAt(predicted, quantiles, upper).map((end, i) => Math.max(predicted[i], end)),
  };
}
