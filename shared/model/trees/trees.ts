// The one description of trees in memory, whichever learner grew them. Scoring, `inspect` and ONNX all read it.

import { type Codes, range } from "../../base/arrays.ts";
import type { Table } from "../../data/table.ts";
import type { Cuts } from "../../features/bin-codes.ts";

/**
 * What the `codes` mean depends on the tree and the feature.
 * - In a multiway tree each has a branch, and a row with any other code stops at this node.
 * - Of a numeric feature, bins up to `codes[0]` take the first of two branches. So does `codes[1]`, the
 *   code for missing, if it is there.
 * - Of a categorical feature, they take the first of two branches, and any other code takes the second.
 */
export interface NodeSplit {
  feature: number;
  codes: number[];
}

/** Nodes in preorder. Nothing points anywhere, so subtrees join into a tree, and trees into a forest, end to end. */
export interface Preorder {
  /** For each node, 1 more than the feature that it tests, or 0 for a leaf. */
  features: Codes;
  /** For each node, how many of `codes` are its own. */
  sizes: Codes;
  codes: Codes;
}

/** A node's first branch is the next node, and each branch ends where the next starts. */
export interface Topology extends Preorder {
  multiway: boolean;
  roots: number[];
  /** For each node: the first node that is not under it, and where its own codes start. */
  ends: Uint32Array;
  codeStarts: Uint32Array;
}

/** What a row adds to its scores at the node where it stops. */
export interface NodeValues {
  /** Scores for each row. */
  width: number;
  /** Node n has the values [valueStarts[n], valueStarts[n + 1]). */
  valueStarts: Uint32Array;
  values: Float32Array | Float64Array;
  /** The score that each value adds to. Absent when a leaf has a value for every score, in order. */
  valueScores?: Codes;
}

/** A row's scores are the sum over all the trees. */
export interface Trees extends Topology, NodeValues {
  cuts: Cuts;
}

export function topologyOf({ features, sizes, codes }: Preorder, multiway = false): Topology {
  const ends = new Uint32Array(features.length);
  const codeStarts = new Uint32Array(features.length);
  for (let node = features.length - 1, code = codes.length; node >= 0; node--) {
    let end = node + 1;
    if (features[node] > 0)
      for (let branches = multiway ? sizes[node] : 2; branches > 0; branches--) end = ends[end];
    code -= sizes[node];
    ends[node] = end;
    codeStarts[node] = code;
  }
  const roots: number[] = [];
  for (let root = 0; root < features.length; root = ends[root]) roots.push(root);
  return { features, sizes, codes, multiway, roots, ends, codeStarts };
}

/** For each node and then for the end: how many values come before it, when each leaf has `width`. */
export function leafStarts({ features }: Preorder, width: number): Uint32Array {
  const starts = new Uint32Array(features.length + 1);
  for (let node = 0; node < features.length; node++)
    starts[node + 1] = starts[node] + (features[node] === 0 ? width : 0);
  return starts;
}

/** `undefined` at a leaf. */
export function splitAt(
  { features, sizes, codes, codeStarts }: Topology,
  node: number,
): NodeSplit | undefined {
  if (features[node] === 0) return undefined;
  const own = codes.subarray(codeStarts[node], codeStarts[node] + sizes[node]);
  return { feature: features[node] - 1, codes: Array.from(own) };
}

export function branchesOf({ ends }: Topology, node: number): number[] {
  const branches: number[] = [];
  for (let branch = node + 1; branch < ends[node]; branch = ends[branch]) branches.push(branch);
  return branches;
}

/** The features, out of so many, that some node tests. */
export function testedFeatures(features: Preorder["features"], count: number): number[] {
  const isTested = new Uint8Array(count + 1);
  for (let node = 0; node < features.length; node++) isTested[features[node]] = 1;
  return range(count).filter((feature) => isTested[feature + 1]);
}

/** The cuts that a model must store. */
export function testedCuts(features: Preorder["features"], cuts: Cuts): Cuts {
  const tested = new Set(testedFeatures(features, cuts.length));
  return cuts.map((ends, feature) => (tested.has(feature) ? ends : undefined));
}

/** Adds the values of each of the nodes in turn to the scores that start at `first`. */
export function addValues(
  { width, valueStarts, values, valueScores }: NodeValues,
  nodes: ArrayLike<number>,
  scores: Float64Array,
  first: number,
): void {
  if (valueScores) {
    for (let i = 0; i < nodes.length; i++)
      for (let at = valueStarts[nodes[i]]; at < valueStarts[nodes[i] + 1]; at++)
        scores[first + valueScores[at]] += values[at];
    return;
  }
  for (let k = 0; k < width; k++) {
    let score = scores[first + k];
    for (let i = 0; i < nodes.length; i++) score += values[valueStarts[nodes[i]] + k];
    scores[first + k] = score;
  }
}

/** Adds every tree to the scores of the rows, which are at `[i * width + score]`. */
export type TreeScorer = (scores: Float64Array, table: Table, rows: Uint32Array) => void;
