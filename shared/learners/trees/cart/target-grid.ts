// A numeric target is rounded to whole steps from its mean, so that its sums are exact in any order, and a
// tree is the same at any partitioning. The step is as fine as a double's 53 bits allow: for a million rows,
// a few billionths of the target's deviation.

import type { Dataset } from "../../../data/dataset.ts";
import { memoized } from "../../../data/memo.ts";
import type { Selection } from "../../../data/selections/selection.ts";
import type { LabelledTable } from "../../../data/table.ts";
import { weightOf } from "../../../data/weights/class-weights.ts";
import { stepFor } from "../../../data/weights/scale.ts";
import type { Flow } from "../../../engine/flow.ts";
import { findTargetScaling } from "../../../features/target-scaling.ts";

/** The step is a power of two and the origin a multiple of it, so whole targets are not rounded at all. */
export interface TargetGrid {
  origin: number;
  step: number;
}

/** No bootstrap draws a row more often. */
const MOST_COPIES = 16;

export function* findTargetGrid(dataset: Dataset, rows: Selection): Flow<TargetGrid> {
  const { mean, deviation } = yield* findTargetScaling(dataset, rows);
  const heaviest = MOST_COPIES * Math.ceil(rows.weighting?.factors[0] ?? 1);
  // However heavy the tails, the mean distance from the mean is at most the deviation.
  const largestSum = heaviest * Math.max(1, weightOf(rows)) * deviation;
  const step = stepFor(largestSum);
  return { origin: Math.round(mean / step) * step, step };
}

/** The target of every row, in steps. A row adds this times its weight, rounded down, to a sum. */
export const stepsOf = memoized(
  (table: LabelledTable, { origin, step }: TargetGrid): Float64Array =>
    table.targets().map((target) => Math.round((target - origin) / step)),
);

/** The mean of no rows is the origin: the bootstrap of a very few rows can be empty. */
export function meanOf(steps: number, weight: number, { origin, step }: TargetGrid): number {
  return weight > 0 ? origin + step * (steps / weight) : origin;
}
