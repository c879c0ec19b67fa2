// What `auto` knows of a numeric target in a training set: whether to try a log link, and where predictions may lie.

import { addExactSums, type ExactSum, exactSumOf, roundedSum } from "../../base/exact-sum.ts";
import { type Extremes, noExtremes, widenExtremes } from "../../base/extremes.ts";
import { type Dataset, defineTablePass } from "../../data/dataset.ts";
import { selectedRows } from "../../data/selections/selected-rows.ts";
import type { Selection } from "../../data/selections/selection.ts";
import { numbersAt } from "../../data/table.ts";
import { fitWeights, weighted } from "../../data/weights/row-weights.ts";
import { type Flow, run } from "../../engine/flow.ts";
import { isOnLogScale, type LossParams } from "../../learners/objectives/loss-params.ts";
import type { Bounds } from "../../model/bounds.ts";
import type { Approach } from "../fits/plans.ts";

export interface TargetProfile {
  min: number;
  max: number;
  mean: number;
  deviation: number;
  /** Never negative, with a long tail above. */
  isSkewedAmount: boolean;
}

/** Up to this a distribution counts as about symmetric (Bulmer 1979). */
const LEAST_SKEWNESS = 0.5;

/** `undefined` for classes. */
export function* profileTarget(dataset: Dataset, rows: Selection): Flow<TargetProfile | undefined> {
  const summary = dataset.schema.numericTarget;
  if (!summary) return undefined;
  // The whole input's centre and width only keep the powers from overflowing.
  const [centre, width] = [summary.mean, summary.max - summary.min];
  const [{ powers, extremes }] = yield* run(sumPowers, dataset, { rows, centre, width });
  const [weight, ...totals] = powers.map(roundedSum);
  const [first, second, third] = totals.map((total) => total / weight);
  const skewness = (third - 3 * first * second + 2 * first ** 3) / (second - first ** 2) ** 1.5;
  const [min, max] = extremes;
  const deviation = width * Math.sqrt(Math.max(0, second - first ** 2));
  return {
    min,
    max,
    mean: centre + width * first,
    deviation,
    isSkewedAmount: min >= 0 && skewness > LEAST_SKEWNESS,
  };
}

/**
 * A model that extrapolates may pass the target's range by that range's width. So it follows a trend for as long again
 * as it was trained on, and one absurd cell cannot take it further. A target that stops at 0 is not predicted below it.
 */
export function boundsFor({ algorithm, params }: Approach, target?: TargetProfile): Bounds | undefined {
  // A forest's predictions are means of targets.
  if (!target || algorithm === "forest") return undefined;
  const { min, max, mean, isSkewedAmount } = target;
  const width = max - min;
  // Effects that multiply can rightly go far past the range together, so this has room on the log scale too.
  if (isOnLogScale(params as LossParams))
    return { least: 0, most: Math.max(max + width, max * (max / mean)) };
  const stopsAtZero = isSkewedAmount || min === 0;
  // Boosted trees do not extrapolate, though their sum can pass the range a little.
  if (algorithm === "boost" && !stopsAtZero) return undefined;
  return { least: stopsAtZero ? Math.max(0, min - width) : min - width, most: max + width };
}

const sumPowers = defineTablePass<
  { rows: Selection; centre: number; width: number },
  { powers: ExactSum[]; extremes: Extremes }
>({
  name: "profile target",
  features: () => [],
  map:
    ({ rows, centre, width }) =>
    (table) => {
      const selected = selectedRows(table, rows);
      const values = numbersAt({ values: table.targets() }, selected);
      const distances = values.map((value) => (value - centre) / width);
      let terms = weighted(new Float64Array(values.length).fill(1), fitWeights(table, selected));
      const powers = [exactSumOf(terms)];
      for (let power = 1; power <= 3; power++) {
        terms = weighted(terms, distances);
        powers.push(exactSumOf(terms));
      }
      return [{ powers, extremes: widenExtremes(noExtremes(), values) }];
    },
  merge: (a, b) => ({
    powers: a.powers.map((total, power) => addExactSums(total, b.powers[power])),
    extremes: widenExtremes([...a.extremes], b.extremes),
  }),
});
