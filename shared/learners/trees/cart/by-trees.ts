// Tree-parallel growth. Every task reads the whole input and grows its trees from root to leaves, so any number of
// trees takes one round. It is for inputs that fit in a task once they are binned.

import { range, sum } from "../../../base/arrays.ts";
import { type Dataset, loadTable } from "../../../data/dataset.ts";
import { selectedRows } from "../../../data/selections/selected-rows.ts";
import { sizeOf } from "../../../data/selections/selection.ts";
import type { LabelledTable } from "../../../data/table.ts";
import type { Capacity, Context } from "../../../engine/context.ts";
import { type Flow, run } from "../../../engine/flow.ts";
import { append, definePass, type Source } from "../../../engine/pass.ts";
import { joinNodes, type Nodes } from "../../../model/cart/nodes.ts";
import { type BinnedRows, coderFor, numbersOf, weightsOf } from "./binned-rows.ts";
import { growFrom } from "./grower-kernel.ts";
import { growingBytes, nodeBytes } from "./memory.ts";
import { rootOf, type Shape, shapeOf, type TreeFit } from "./rules.ts";

/** Trees [from, to), numbered through all the fits. */
interface Batch {
  from: number;
  to: number;
  bytes: number;
}

interface Batches extends Source<Batch> {
  dataset: Dataset;
}

/** The engine sizes a round by the bytes that it reads. This many updates take about as long as a byte. */
const UPDATES_FOR_EACH_BYTE = 16;

export function* growByTrees(fits: TreeFit[], dataset: Dataset, capacity: Capacity): Flow<Nodes[]> {
  const trees = sum(fits.map(({ rules }) => rules.trees));
  const count = Math.min(trees, capacity.forceFanOut ? dataset.partitions.length : capacity.parallelism);
  const bytes = Math.ceil(sum(fits.map(updatesOf)) / UPDATES_FOR_EACH_BYTE / count);
  const edge = (batch: number): number => Math.floor((batch * trees) / count);
  const batches: Batches = {
    id: `${dataset.id}: ${trees} trees in ${count} batches of ${bytes}`,
    partitions: range(count).map((batch) => ({ from: edge(batch), to: edge(batch + 1), bytes })),
    dataset,
  };
  const memory = growingBytes(fits, dataset) + sum(fits.map((fit) => nodeBytes(fit, dataset.schema)));
  return yield* run(growTrees, batches, fits, memory);
}

/** About how many histogram updates a fit takes. */
function updatesOf({ rules, rows }: TreeFit): number {
  return (
    rules.trees * sizeOf(rows) * rules.maxFeatures * Math.min(rules.maxDepth, Math.log2(sizeOf(rows) + 1))
  );
}

/** Emits the trees of each fit, in order. */
const growTrees = definePass<Batches, TreeFit[], Nodes[], Nodes>({
  name: "grow trees",
  map(fits, { dataset }, context) {
    const grown = fits.map((): Nodes[] => []);
    return {
      async add({ from, to }) {
        let first = 0;
        for (const [index, fit] of fits.entries()) {
          const trees = range(fit.rules.trees).filter((tree) => first + tree >= from && first + tree < to);
          if (trees.length > 0) grown[index].push(await growSome(fit, trees, dataset, context));
          first += fit.rules.trees;
        }
      },
      emit: () => grown.map((parts) => (parts.length > 0 ? parts : undefined)),
    };
  },
  merge: append,
  finish: joinNodes,
});

async function growSome(fit: TreeFit, trees: number[], dataset: Dataset, context: Context): Promise<Nodes> {
  const shape = shapeOf(fit, dataset.schema);
  const batches: BinnedRows[] = [];
  for (const ref of dataset.partitions) {
    const table = await loadTable(dataset, ref, context);
    const rows = selectedRows(table, fit.rows);
    if (rows.length > 0) batches.push(binnedRowsOf(table, rows, fit, shape));
  }
  const roots = trees.map((tree) => rootOf(fit, tree));
  return growFrom(roots, batches, shape);
}

function binnedRowsOf(table: LabelledTable, rows: Uint32Array, fit: TreeFit, shape: Shape): BinnedRows {
  return {
    codes: coderFor(table, fit.cuts, shape)(rows),
    weights: weightsOf(table, fit),
    numbers: shape.bootstrap ? numbersOf(table, rows) : undefined,
  };
}
