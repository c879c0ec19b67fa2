// Calibrates the ends of prediction intervals on out-of-fold rows.

import { argmin } from "../../base/arrays.ts";
import { total } from "../../base/vectors.ts";
import { ascendingOrder } from "../../data/ascending-order.ts";
import type { Intervals } from "../../data/predictions.ts";
import { lossesBy } from "../../metrics/numbers/losses.ts";
import type { PredictedRows } from "../../metrics/predicted-rows.ts";
import { weightedMean } from "../../metrics/row-losses.ts";
import { endsAt, type IntervalEnd, type IntervalRule, intervalsAround } from "../../model/interval.ts";

/**
 * An end starts from a centre that is pulled from the prediction (0) towards the middle of the quantiles (1). It goes
 * out by a multiple of half their gap, and by a part of what errors in proportion to the prediction would need. The
 * prediction is often the better centre, and boosted quantiles are noisy.
 */
const PULLS = [0, 0.5, 1];
const GAPS = [0, 0.25, 0.5, 0.75, 1, 1.25, 1.5];
const PROPORTIONS = [0, 0.3, 0.6, 1];

const AT_PREDICTION: IntervalEnd = { toLower: 0, toUpper: 0, relative: 0, offset: 0 };

/** With fewer rows, even their least and greatest residuals do not enclose so large a share. */
export function fewestRowsFor(level: number): number {
  return Math.round((1 + level) / (1 - level));
}

/**
 * The lower end may miss half of the rows that may be missed, and the upper end the rest. That is more than half when
 * many values tie at the bottom, as claims of 0 do. Each end is offset to miss just so many, in the shape that then has
 * the least pinball loss.
 */
export function calibrateIntervals(rows: PredictedRows, level: number, quantiles?: Intervals): IntervalRule {
  const { outputs, actual, weights } = rows;
  const guides = quantiles ?? { lower: outputs, upper: outputs };
  const least = actual.every((value) => value >= 0) ? 0 : undefined;
  const ranks = actual.length + 1;
  const placed = (side: keyof Intervals, end: IntervalEnd): Float64Array =>
    intervalsAround(outputs, guides, { lower: AT_PREDICTION, upper: AT_PREDICTION, least, [side]: end })[
      side
    ];

  function best(
    side: keyof Intervals,
    quantile: number,
    offsetFor: (ends: Float64Array) => number,
  ): IntervalEnd {
    const ends = shapesFor(rows, level, side === "lower" ? -1 : 1, quantiles !== undefined).map((shape) => ({
      ...shape,
      offset: offsetFor(endsAt(outputs, guides, shape)),
    }));
    const lossOf = (end: IntervalEnd): number =>
      weightedMean(lossesBy({ name: "pinball", quantile }, actual, placed(side, end)), weights);
    return ends[argmin(ends.map(lossOf))];
  }

  // An interval holds its prediction, so a value can be missed only on its own side of that.
  const lower = best("lower", (1 - level) / 2, (ends) => {
    const below = actual.map((value, i) => (value < outputs[i] ? ends[i] - value : -Infinity));
    // Raising it could only be at the cost of the values that tie.
    return -Math.max(0, scoreAtRank(below, Math.ceil((ranks * (1 + level)) / 2), weights));
  });
  const isMissed = placed("lower", lower).map((end, i) => Number(actual[i] < end));
  const upper = best("upper", level + weightedMean(isMissed, weights), (ends) => {
    const above = actual.map((value, i) =>
      isMissed[i] ? Infinity : value > outputs[i] ? value - ends[i] : -Infinity,
    );
    // Between the two ends, k rows leave k - 1 gaps for a new value to fall in.
    return scoreAtRank(above, Math.ceil(ranks * level) + 1, weights);
  });
  return { lower, upper, least };
}

export function usesQuantiles({ lower, upper }: IntervalRule): boolean {
  return [lower, upper].some(({ toLower, toUpper }) => toLower !== 0 || toUpper !== 0);
}

/** `outwards` is 1 for the upper end, and -1 for the lower. */
function shapesFor(
  { outputs, actual, weights }: PredictedRows,
  level: number,
  outwards: number,
  hasQuantiles: boolean,
): IntervalEnd[] {
  const relativeErrors = actual.map((value, i) => Math.abs(value / outputs[i] - 1));
  const proportion = scoreAtRank(relativeErrors, level * actual.length, weights);
  const [pulls, gaps] = hasQuantiles ? [PULLS, GAPS] : [[0], [0]];
  return PROPORTIONS.flatMap((part) =>
    gaps.flatMap((gap) =>
      pulls.map((pull) => ({
        toLower: (pull - outwards * gap) / 2,
        toUpper: (pull + outwards * gap) / 2,
        relative: outwards * part * proportion,
        offset: 0,
      })),
    ),
  );
}

/** The nearest finite score to that rank from the least, which is 1. */
function scoreAtRank(scores: Float64Array, rank: number, weights?: Float64Array): number {
  const ascending = scores.toSorted();
  const score =
    ascending[Math.min(scores.length, weights ? weightedRank(scores, rank, weights) : Math.ceil(rank)) - 1];
  if (Number.isFinite(score)) return score;
  return (score < 0 ? ascending.find(Number.isFinite) : ascending.findLast(Number.isFinite)) ?? 0;
}

/** How many of the least scores weigh as much as so many average rows. */
function weightedRank(scores: Float64Array, rank: number, weights: Float64Array): number {
  let due = (rank * total(weights)) / weights.length;
  let taken = 0;
  for (const row of ascendingOrder(scores)) {
    if (due <= 0) break;
    due -= weights[row];
    taken++;
  }
  return taken;
}
