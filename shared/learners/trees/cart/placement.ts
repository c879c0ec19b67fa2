// Decides where trees are grown. All placements give the same bytes, so only time and memory count.

import { sum } from "../../../base/arrays.ts";
import type { Dataset } from "../../../data/dataset.ts";
import { isRegression } from "../../../data/schema.ts";
import { sizeOf } from "../../../data/selections/selection.ts";
import type { Capacity } from "../../../engine/context.ts";
import { all, type Flow, once } from "../../../engine/flow.ts";
import type { Nodes, TreeModel, TreeState } from "../../../model/cart/nodes.ts";
import { testedCuts } from "../../../model/trees/trees.ts";
import type { Trained } from "../../learner.ts";
import { codeBytesOf } from "./binned-rows.ts";
import { growByBootstraps } from "./by-bootstraps.ts";
import { type Grown, growByRows } from "./by-rows.ts";
import { growByTrees } from "./by-trees.ts";
import { growingBytes, MOST_KERNEL_BYTES, treeRows } from "./memory.ts";
import { drawsOf, shapeOf, type TreeFit } from "./rules.ts";
import { findTargetGrid } from "./target-grid.ts";

/** Every task can read an input of this many cells in less time than shipping its rows would take. */
const FEW_CELLS = 2 ** 22;
/** Forced fan-out ships a forest's samples until trees x partitions, which partials follow, passes this. */
const MOST_FORCED_PAIRS = 200;

export function* trainTrees(planned: TreeFit[], dataset: Dataset): Flow<Trained<TreeModel>[]> {
  const gridded = isRegression(dataset.schema) ? yield* withGrids(planned, dataset) : planned;
  const capacity = yield* once((_, offered) => offered);
  const fits = gridded.map((fit) => withSampledShare(fit, dataset, capacity));
  const grown: Grown[] = isBestByTrees(fits, dataset, capacity)
    ? (yield* growByTrees(fits, dataset, capacity)).map((nodes) => ({ nodes, rounds: 1 }))
    : yield* growFromShards(fits, dataset, capacity);
  return grown.map(({ nodes, rounds }, index) => ({
    state: stateOf(fits[index], nodes),
    rounds: rounds + (fits[index].grid ? 1 : 0),
  }));
}

function* withGrids(fits: TreeFit[], dataset: Dataset): Flow<TreeFit[]> {
  const grids = yield* all(fits.map(({ rows }) => findTargetGrid(dataset, rows)));
  return fits.map((fit, index) => ({ ...fit, grid: grids[index] }));
}

function withSampledShare(fit: TreeFit, { schema }: Dataset, { roundBytes }: Capacity): TreeFit {
  const rows = sizeOf(fit.rows);
  const sampled = treeRows(fit.rules, rows, codeBytesOf(shapeOf(fit, schema)), roundBytes);
  return sampled < rows ? { ...fit, sampledShare: Math.min(1, sampled / drawsOf(fit)) } : fit;
}

/** The fits are all of one learner. */
function* growFromShards(fits: TreeFit[], dataset: Dataset, capacity: Capacity): Flow<Grown[]> {
  if (!fits.some(({ rules }) => rules.bootstrap)) return yield* growByRows(fits, dataset, capacity);
  const forests = yield* all(fits.map((fit) => growByBootstraps(fit, dataset, capacity)));
  return forests.map((nodes) => ({ nodes, rounds: 1 }));
}

/** The other placements ship rows once for each tree, where the trees of a batch read them once in all. */
function isBestByTrees(fits: TreeFit[], dataset: Dataset, { roundBytes, forceFanOut }: Capacity): boolean {
  if (growingBytes(fits, dataset) > Math.min(roundBytes, MOST_KERNEL_BYTES)) return false;
  const trees = sum(fits.map(({ rules }) => rules.trees));
  const hasForest = trees > fits.length;
  if (forceFanOut) return hasForest && trees * dataset.partitions.length > MOST_FORCED_PAIRS;
  return hasForest || dataset.rows * dataset.schema.features.length <= FEW_CELLS;
}

function stateOf({ rules, cuts }: TreeFit, nodes: Nodes): TreeState {
  return {
    version: 1,
    multiway: rules.multiway,
    cuts: testedCuts(nodes.features, cuts),
    nodes,
  };
}
