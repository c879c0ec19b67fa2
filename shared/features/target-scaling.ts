// The mean and the deviation of a numeric target in a fit's own rows, to the same bits at any partitioning.

import { addExactSums, type ExactSum, exactSumOf, roundedSum } from "../base/exact-sum.ts";
import { type Dataset, defineTablePass } from "../data/dataset.ts";
import { selectedRows } from "../data/selections/selected-rows.ts";
import type { Selection } from "../data/selections/selection.ts";
import { numbersAt } from "../data/table.ts";
import { weightOf } from "../data/weights/class-weights.ts";
import { fitWeights, weighted } from "../data/weights/row-weights.ts";
import { type Flow, run } from "../engine/flow.ts";

export interface TargetScaling {
  mean: number;
  /** To three digits, and 1 when all the values are equal. */
  deviation: number;
}

/** The rows must have been `weighed`. With `isOfLog`, it is that of log(1 + target). */
export function* findTargetScaling(dataset: Dataset, rows: Selection, isOfLog = false): Flow<TargetScaling> {
  const count = weightOf(rows) || 1;
  const { mean: overall = 0 } = dataset.schema.numericTarget ?? {};
  const sums = yield* run(sumTargets, dataset, {
    rows,
    centre: isOfLog ? Math.log1p(overall) : overall,
    isOfLog,
  });
  const [mean, offset, meanSquare] = sums.map((total) => roundedSum(total) / count);
  // The last digits depend on the centre, and so on rows that are not the fit's own.
  const deviation = Number(Math.sqrt(Math.max(0, meanSquare - offset * offset)).toPrecision(3));
  return { mean, deviation: deviation || 1 };
}

/** The keys are the sums of the values, of their distances from a centre nearby, and of the squares of those. */
const sumTargets = defineTablePass<{ rows: Selection; centre: number; isOfLog: boolean }, ExactSum>({
  name: "standardise target",
  features: () => [],
  map:
    ({ rows, centre, isOfLog }) =>
    (table) => {
      const selected = selectedRows(table, rows);
      const weights = fitWeights(table, selected);
      const targets = numbersAt({ values: table.targets() }, selected);
      const values = isOfLog ? targets.map(Math.log1p) : targets;
      const distances = values.map((value) => value - centre);
      return [values, distances, distances.map((distance) => distance * distance)].map((terms) =>
        exactSumOf(weighted(terms, weights)),
      );
    },
  merge: addExactSums,
});
