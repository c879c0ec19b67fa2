// A quantile of a numeric target in a fit's own rows, from a sample that is the same at any partitioning.

import { range, sum } from "../base/arrays.ts";
import { seedFor } from "../base/random.ts";
import { type Dataset, defineTablePass } from "../data/dataset.ts";
import { selectedRows } from "../data/selections/selected-rows.ts";
import type { Selection } from "../data/selections/selection.ts";
import { atMost } from "../data/selections/splits.ts";
import { fitWeights } from "../data/weights/row-weights.ts";
import { type Flow, run } from "../engine/flow.ts";
import { append } from "../engine/pass.ts";

/** The sample's quantile is then within about half a percentile of all the rows'. */
const SAMPLE_ROWS = 10_000;

/** The least value that has this share of the weight at or below it. */
export function* findTargetQuantile(dataset: Dataset, rows: Selection, share: number): Flow<number> {
  const sample = atMost(rows, SAMPLE_ROWS, seedFor(0, "target quantile"));
  const [quantile] = yield* run(sampleTargets, dataset, { rows: sample, share });
  return quantile;
}

const sampleTargets = defineTablePass<
  { rows: Selection; share: number },
  { value: number; weight: number }[],
  number
>({
  name: "target quantile",
  features: () => [],
  map:
    ({ rows }) =>
    (table) => {
      const selected = selectedRows(table, rows);
      const [targets, weights] = [table.targets(), fitWeights(table, selected)];
      return [
        range(selected.length).map((i) => ({ value: targets[selected[i]], weight: weights?.[i] ?? 1 })),
      ];
    },
  merge: append,
  finish(sample, _, { share }) {
    let wanted = share * sum(sample.map(({ weight }) => weight));
    for (const { value, weight } of sample.toSorted((a, b) => a.value - b.value)) {
      wanted -= weight;
      if (wanted <= 0) return value;
    }
    return 0;
  },
});
