// The total weight of each class. A selection knows its row counts with no pass, but not their weights.

import { addInto, sum } from "../../base/arrays.ts";
import { all, type Flow, run } from "../../engine/flow.ts";
import { type Dataset, defineTablePass } from "../dataset.ts";
import { selectedRows } from "../selections/selected-rows.ts";
import { rowsKey, type Selection } from "../selections/selection.ts";
import { fitWeights } from "./row-weights.ts";

/** Of each class in a whole input, in the weight column's own terms. With no such column, its rows. */
export function classWeightsIn({ weights, classCounts }: Pick<Dataset, "weights" | "classCounts">): number[] {
  return weights?.classTotals ?? classCounts;
}

/** How many rows a row of the input counts for in learning, on average. */
export function meanWeightIn({ weights }: Pick<Dataset, "weights">): number {
  return weights ? weights.mean / weights.scale.unit : 1;
}

/** How many rows each class counts for, before any balancing. The selection must have been `weighed`. */
export function classWeightsOf({ classWeights, counts }: Selection): number[] {
  return classWeights ?? counts;
}

export function balancedWeightsOf(selection: Selection): number[] {
  return classWeightsOf(selection).map(
    (weight, label) => weight * (selection.weighting?.factors[label] ?? 1),
  );
}

export function weightOf(selection: Selection): number {
  return sum(classWeightsOf(selection));
}

/** The selections, with `classWeights` if the input has weights. It takes a round when some lack them. */
export function* weighed(dataset: Dataset, selections: Selection[]): Flow<Selection[]> {
  if (!dataset.weights) return selections;
  const unknown = new Map(selections.flatMap((rows) => (rows.classWeights ? [] : [[rowsKey(rows), rows]])));
  const found = yield* all([...unknown.values()].map((rows) => run(weighClasses, dataset, { rows })));
  const byKey = new Map([...unknown.keys()].map((key, index) => [key, [...found[index][0]]]));
  return selections.map((rows) => ({ ...rows, classWeights: rows.classWeights ?? byKey.get(rowsKey(rows)) }));
}

const weighClasses = defineTablePass<{ rows: Selection }, Float64Array>({
  name: "weigh classes",
  features: () => [],
  map:
    ({ rows: selection }) =>
    (table) => {
      const totals = new Float64Array(selection.counts.length);
      const rows = selectedRows(table, selection);
      const [labels, weights] = [table.labels(), fitWeights(table, rows) as Float32Array];
      for (let i = 0; i < rows.length; i++) totals[labels[rows[i]]] += weights[i];
      return [totals];
    },
  merge: addInto,
});
