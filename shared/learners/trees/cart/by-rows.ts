// Data-parallel growth. The top of a tree grows a level a round, from histograms that mappers count and reducers add.
// Once every open node fits in a task, one more round sends each node's rows to a reducer, which grows the rest: deep
// down, the rows are smaller than their histograms would be.

import { packInOrder, range, sum } from "../../../base/arrays.ts";
import type { Dataset } from "../../../data/dataset.ts";
import { isRegression } from "../../../data/schema.ts";
import { sizeOf } from "../../../data/selections/selection.ts";
import type { Capacity } from "../../../engine/context.ts";
import { all, type Flow, just, run, subflow } from "../../../engine/flow.ts";
import { fewestTasks } from "../../../engine/plan.ts";
import {
  joinNodes,
  leafOf,
  meanLeafOf,
  type Nodes,
  splitNodeOf,
  type Weights,
} from "../../../model/cart/nodes.ts";
import { codeBytesOf } from "./binned-rows.ts";
import { withBinnedNumbers } from "./binned-shards.ts";
import { MOST_KERNEL_BYTES, rowBytes } from "./memory.ts";
import { cellsBefore, finishNodes, type NodeFinding, splitNode } from "./node-passes.ts";
import { openNodes, type PartialTree, type Path } from "./partial-tree.ts";
import { type Shape, shapeOf, type Tree, type TreeFit } from "./rules.ts";
import { meanOf } from "./target-grid.ts";

export interface Grown {
  nodes: Nodes;
  rounds: number;
}

interface GrowthPlan {
  tree: Tree;
  dataset: Dataset;
  /** A node of no more rows than this is finished by one reducer. */
  smallRows: number;
  /** Nor may it have more than this for each leaf that could lie below it. */
  leafRows: number;
  /** How many tasks hold a round's shipped rows between them. */
  holders: number;
}

/** The top of a tree below some node, with the rounds that it took. */
interface Reached {
  top: PartialTree;
  rounds: number;
}

/** A small node takes at most this share of a task's memory. */
const SHARE_OF_MEMORY = 1 / 4;
/** Under forced fan-out it has at most this share of the rows, so that a small input has a top too. */
const FORCED_SHARE_OF_ROWS = 1 / 4;
/**
 * Where rounds are cheap, a node is also large while it has more rows than this for each leaf that could lie below it.
 * The rows that a tree ships, and so its memory, then follow its depth and not the input.
 */
const ROWS_FOR_EACH_LEAF = 2048;

export function* growByRows(fits: TreeFit[], dataset: Dataset, capacity: Capacity): Flow<Grown[]> {
  const plans = fits.map((fit) => planGrowth(fit, dataset, capacity));
  const hasTop = plans.some((plan) => !isSmall(plan, 0, sizeOf(plan.tree.fit.rows)));
  // On Lambda, writing the shards again would take longer than binning does.
  const read =
    hasTop && !capacity.lambda
      ? yield* withBinnedNumbers(
          dataset,
          fits.map(({ cuts }) => cuts),
        )
      : dataset;
  return yield* all(plans.map((plan) => growTree({ ...plan, dataset: read })));
}

function planGrowth(fit: TreeFit, dataset: Dataset, capacity: Capacity): GrowthPlan {
  const shape = shapeOf(fit, dataset.schema);
  const smallRows = Math.min(
    Math.min(SHARE_OF_MEMORY * capacity.roundBytes, MOST_KERNEL_BYTES) / rowBytes(codeBytesOf(shape)),
    capacity.forceFanOut ? FORCED_SHARE_OF_ROWS * sizeOf(fit.rows) : Infinity,
  );
  const leafRows = capacity.lambda || shape.multiway ? Infinity : ROWS_FOR_EACH_LEAF;
  const holders = fewestTasks(dataset.partitions, capacity);
  return { tree: { fit, shape }, dataset, smallRows, leafRows, holders };
}

function* growTree(plan: GrowthPlan): Flow<Grown> {
  const rows = sizeOf(plan.tree.fit.rows);
  const { top, rounds } = isSmall(plan, 0, rows)
    ? { top: { rows }, rounds: 0 }
    : yield* subflow(growTop(plan, []));
  const finished = yield* finishOpenNodes(plan, top);
  let next = 0;
  const partsOf = (part: PartialTree): Nodes[] => {
    if ("rows" in part) return [finished[next++]];
    if ("nodes" in part) return [part.nodes];
    return [splitNodeOf(part.split), ...part.branches.flatMap(partsOf)];
  };
  return { nodes: joinNodes(partsOf(top)), rounds: rounds + Number(finished.length > 0) };
}

function* growTop(plan: GrowthPlan, path: Path): Flow<Reached> {
  const [finding] = yield* examine(plan, path);
  const { top, rounds } = yield* branchOut(plan, path, finding);
  return { top, rounds: 1 + rounds };
}

function* branchOut(plan: GrowthPlan, path: Path, finding: NodeFinding): Flow<Reached> {
  const { shape } = plan.tree;
  const { totals, rows, split, branches, histogram } = finding;
  if (!split) return { top: { nodes: leafWith(totals, shape) }, rounds: 0 };
  const paths = branches.map((_, branch) => [...path, { split, branch }]);
  const ends = branches.map((weights) => endOfTop(plan, path.length + 1, weights, rows));

  // Only the lighter of two branches is counted. The other's histogram is what remains of this node's.
  const lighter = Number(weightOf(branches[1], shape) < weightOf(branches[0], shape));
  const found = histogram && !ends[1 - lighter] && (yield* examine(plan, paths[lighter], histogram));
  const below = yield* all(
    ends.map((top, branch) => {
      if (top) return just({ top, rounds: 0 });
      return found ? branchOut(plan, paths[branch], found[branch ^ lighter]) : growTop(plan, paths[branch]);
    }),
  );
  return {
    top: { split, branches: below.map(({ top }) => top) },
    rounds: mostRounds(below) + (found ? 1 : 0),
  };
}

/** A leaf or a small node. `undefined` for a node that needs a histogram. */
function endOfTop(
  plan: GrowthPlan,
  depth: number,
  totals: Float64Array,
  parentRows: number,
): PartialTree | undefined {
  const { tree } = plan;
  if (!maySplit(tree.shape, depth, totals)) return { nodes: leafWith(totals, tree.shape) };
  const weights = totals.subarray(0, tree.shape.classes);
  const factors = tree.fit.rows.weighting?.factors;
  // An input's own weights do not tell how many rows there are.
  const rows = tree.shape.weightsAreRows
    ? parentRows
    : sum(weights.map((weight, label) => weight && weight / (factors?.[label] ?? 1)));
  return isSmall(plan, depth, rows) ? { rows } : undefined;
}

function isSmall({ tree: { shape }, smallRows, leafRows }: GrowthPlan, depth: number, rows: number): boolean {
  return rows <= Math.min(smallRows, leafRows * 2 ** (shape.maxDepth - depth));
}

function* examine({ tree, dataset }: GrowthPlan, path: Path, parent?: Weights): Flow<NodeFinding[]> {
  const bytes = Float64Array.BYTES_PER_ELEMENT * cellsBefore(tree.shape.bins.length, tree.shape);
  const [findings] = yield* run(splitNode, dataset, { tree, path, parent }, (parent ? 3 : 2) * bytes);
  return findings;
}

/** What lies below each open node, from left to right. */
function* finishOpenNodes(
  { tree, dataset, smallRows, holders }: GrowthPlan,
  top: PartialTree,
): Flow<Nodes[]> {
  const sizes = openNodes(top).map(({ rows }) => rows);
  // Reducers take keys in turn, so they get about equal work when keys go by size.
  const bySize = range(sizes.length).sort((a, b) => sizes[b] - sizes[a]);
  const results = yield* all(
    packInOrder(bySize, (node) => sizes[node], smallRows * holders).map((nodes) => {
      const bytes = (sum(nodes.map((node) => sizes[node])) * rowBytes(codeBytesOf(tree.shape))) / holders;
      return run(finishNodes, dataset, { tree, top, nodes }, bytes);
    }),
  );
  const finished = new Array<Nodes>(sizes.length);
  results.flat().forEach((nodes, rank) => {
    finished[bySize[rank]] = nodes;
  });
  return finished;
}

/** The kernel stops at these nodes too. Knowing them here saves asking it. */
function maySplit(shape: Shape, depth: number, totals: Float64Array): boolean {
  const mayBeMixed = isRegression(shape) || totals.filter((weight) => weight > 0).length > 1;
  return depth < shape.maxDepth && mayBeMixed && weightOf(totals, shape) >= 2 * shape.minLeaf;
}

function weightOf(totals: Float64Array, { classes }: Shape): number {
  return sum(totals.subarray(0, classes));
}

function leafWith(totals: Float64Array, { grid }: Shape): Nodes {
  const [weight, steps] = totals;
  return grid ? meanLeafOf(weight, meanOf(steps, weight, grid)) : leafOf(totals);
}

function mostRounds(parts: { rounds: number }[]): number {
  return parts.reduce((most, { rounds }) => Math.max(most, rounds), 0);
}
