// Bagging across tasks. Mappers draw each tree's bootstrap from their rows, and a reducer grows the whole tree on it.
// A bootstrap is never more than a task holds, so a forest takes a few rounds however many rows there are.

import { joinArrays, packInOrder, range } from "../../../base/arrays.ts";
import { type Dataset, defineTablePass } from "../../../data/dataset.ts";
import { selectedRows } from "../../../data/selections/selected-rows.ts";
import type { Capacity } from "../../../engine/context.ts";
import { all, type Flow, run } from "../../../engine/flow.ts";
import { append } from "../../../engine/pass.ts";
import { fewestTasks } from "../../../engine/plan.ts";
import { joinNodes, type Nodes } from "../../../model/cart/nodes.ts";
import { type BinnedRows, coderFor, codeTypeOf, numbersOf, weightsOf } from "./binned-rows.ts";
import { bootstrapsOf, growFrom } from "./grower-kernel.ts";
import { sampleBytes } from "./memory.ts";
import { rootOf, type Shape, shapeOf, type TreeFit } from "./rules.ts";

export function* growByBootstraps(fit: TreeFit, dataset: Dataset, capacity: Capacity): Flow<Nodes> {
  const shape = shapeOf(fit, dataset.schema);
  // A request has a tree for each of the tasks that hold the samples, and the engine admits as many as fit.
  const batches = packInOrder(range(shape.trees), () => 1, fewestTasks(dataset.partitions, capacity));
  const bytes = sampleBytes(fit, shape);
  const grown = yield* all(batches.map((trees) => run(growOnSamples, dataset, { fit, shape, trees }, bytes)));
  return joinNodes(grown.flat());
}

/** The keys are places in `trees`. */
const growOnSamples = defineTablePass<{ fit: TreeFit; shape: Shape; trees: number[] }, BinnedRows[], Nodes>({
  name: "grow trees on samples",
  map({ fit, shape, trees }) {
    const roots = trees.map((tree) => rootOf(fit, tree));
    const samples = trees.map((): BinnedRows[] => []);
    return {
      add(table) {
        const rows = selectedRows(table, fit.rows);
        if (rows.length === 0) return;
        const given = weightsOf(table, fit);
        const codesOf = coderFor(table, fit.cuts, shape);
        bootstrapsOf(roots, numbersOf(table, rows), given, shape).forEach(({ places, weights }, key) => {
          samples[key].push({
            codes: codesOf(places.map((place) => rows[place])),
            weights,
          });
        });
      },
      emit: () => samples.map((batches) => [joinBinnedRows(batches, shape)]),
    };
  },
  merge: append,
  finish: (batches, key, { fit, shape, trees }) => growFrom([rootOf(fit, trees[key])], batches, shape),
});

/** A sample takes a few rows from each of very many shards, and every array has a cost of its own. */
function joinBinnedRows(batches: BinnedRows[], shape: Shape): BinnedRows {
  const [codes, weights] = [batches.map((batch) => batch.codes), batches.map((batch) => batch.weights)];
  return {
    codes: joinArrays<BinnedRows["codes"]>(codes, codeTypeOf(shape)),
    weights: joinArrays(weights, Float32Array),
  };
}
