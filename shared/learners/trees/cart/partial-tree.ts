// The top of a tree that is being grown by rows, and how a mapper finds the rows of its nodes.

import { type Codes, gather } from "../../../base/arrays.ts";
import { memoized } from "../../../data/memo.ts";
import { selectedRows } from "../../../data/selections/selected-rows.ts";
import type { LabelledTable } from "../../../data/table.ts";
import type { Nodes } from "../../../model/cart/nodes.ts";
import type { NodeSplit } from "../../../model/trees/trees.ts";
import { lookupOf } from "./bin-lookups.ts";
import { weightsOf } from "./binned-rows.ts";
import type { Shape, Tree } from "./rules.ts";

/** The top of a tree ends in leaves, and in open nodes of about so many rows. */
export type PartialTree = { split: NodeSplit; branches: PartialTree[] } | { nodes: Nodes } | { rows: number };

/** The way from the root to a node. */
export type Path = { split: NodeSplit; branch: number }[];

/** Rows of a table, each with its weight. */
export interface Sample {
  rows: Uint32Array;
  weights: Float32Array;
}

/** The way to the other branch of a binary split. */
export function siblingOf(path: Path): Path {
  const { split, branch } = path[path.length - 1];
  return path.with(-1, { split, branch: 1 - branch });
}

/** From left to right. */
export function openNodes(top: PartialTree, path: Path = []): { path: Path; rows: number }[] {
  if ("rows" in top) return [{ path, rows: top.rows }];
  if ("nodes" in top) return [];
  return top.branches.flatMap((below, branch) => openNodes(below, [...path, { split: top.split, branch }]));
}

export function sampleAt(table: LabelledTable, tree: Tree, path: Path): Sample {
  const rows = rowsAt(table, tree, path);
  const byRow = weightsByRow(table, tree);
  const weights = new Float32Array(rows.length);
  for (let i = 0; i < rows.length; i++) weights[i] = byRow[rows[i]];
  return { rows, weights };
}

const weightsByRow = memoized((table: LabelledTable, { fit }: Tree): Float32Array => {
  const [rows, weights] = [selectedRows(table, fit.rows), weightsOf(table, fit)];
  const byRow = new Float32Array(table.rows);
  for (let i = 0; i < rows.length; i++) byRow[rows[i]] = weights[i];
  return byRow;
});

/** Finds a node's rows. A warm worker still has its parent's, and a cold one starts from the root. */
export function rowsAt(table: LabelledTable, tree: Tree, path: Path): Uint32Array {
  const last = path.at(-1);
  if (!last) return selectedRows(table, tree.fit.rows);
  return rowsBelow(table, tree, parentOf(path), last.split)[last.branch];
}

const parents = new WeakMap<Path, Path>();

/** The same object each time, which a memo need not read again for every table. */
function parentOf(path: Path): Path {
  const parent = parents.get(path) ?? path.slice(0, -1);
  parents.set(path, parent);
  return parent;
}

const rowsBelow = memoized(
  (table: LabelledTable, tree: Tree, path: Path, split: NodeSplit): Uint32Array[] => {
    const rows = rowsAt(table, tree, path);
    const { codes, bins } = lookupOf(table, tree, split.feature);
    const branchOfCode = gather(branchesOfBins(split, tree.shape), bins);
    const branches = countBranches(split, tree.shape);
    return branches === 2
      ? divideInTwo(rows, codes, branchOfCode)
      : divide(rows, codes, branchOfCode, branches);
  },
);

/** For each bin of a split's feature, the branch that it takes. No training row is in one that has none. */
export function branchesOfBins(
  { feature, codes }: NodeSplit,
  { bins, multiway, numeric }: Shape,
): Uint32Array {
  const branches = new Uint32Array(bins[feature]).fill(1);
  if (!multiway && numeric[feature]) branches.fill(0, 0, codes[0]);
  codes.forEach((code, place) => {
    branches[code] = multiway ? place : 0;
  });
  return branches;
}

export function countBranches({ codes }: NodeSplit, { multiway }: Shape): number {
  return multiway ? codes.length : 2;
}

/** Each row is written at both ends, and one end moves on, because a branch here would be mispredicted. */
function divideInTwo(rows: Uint32Array, codes: Codes, branchOfCode: Codes): Uint32Array[] {
  const sorted = new Uint32Array(rows.length);
  let front = 0;
  for (let i = 0, back = rows.length - 1; i < rows.length; i++) {
    const row = rows[i];
    const branch = branchOfCode[codes[row]];
    sorted[front] = row;
    sorted[back] = row;
    front += 1 - branch;
    back -= branch;
  }
  return [sorted.subarray(0, front), sorted.subarray(front).reverse()];
}

/** A counting sort by branch. */
function divide(rows: Uint32Array, codes: Codes, branchOfCode: Codes, count: number): Uint32Array[] {
  const next = new Uint32Array(count + 1);
  for (let i = 0; i < rows.length; i++) next[branchOfCode[codes[rows[i]]] + 1]++;
  for (let branch = 1; branch < next.length; branch++) next[branch] += next[branch - 1];
  const sorted = new Uint32Array(rows.length);
  const branches = Array.from(next.subarray(1), (end, branch) => sorted.subarray(next[branch], end));
  for (let i = 0; i < rows.length; i++) sorted[next[branchOfCode[codes[rows[i]]]]++] = rows[i];
  return branches;
}
