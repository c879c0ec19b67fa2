// Sends a block of rows down each binary tree together, partitioning them at each node. That spares the mispredicted
// branch that a row alone would meet at every test. The kernel is kernels/partitioning.as.ts.

import { everyRow } from "../../base/arrays.ts";
import { type Kernel, kernelPool } from "../../base/wasm.ts";
import type { Schema } from "../../data/schema.ts";
import { binCodesAt, levelsOf } from "../../features/bin-codes.ts";
import { type TreeScorer, type Trees, testedFeatures } from "./trees.ts";

interface Functions {
  setTrees(nodes: number, subsets: number, values: number, valueScores: number, marks: number): void;
  setBlock(codes: number, columnBytes: number, scores: number, width: number): void;
  addTree(root: number, list: number, rows: number): void;
}

/**
 * A node is four words: its column times 4 plus its kind; its second branch; and two more. Those are a threshold's
 * first and last codes, or else where a subset's codes or a leaf's values start and end.
 */
const NODE_WORDS = 4;
const [THRESHOLD, SUBSET] = [1, 2];

/** A block's codes and scores take about this much, to stay in a core's cache. */
const BLOCK_BYTES = 2 ** 20;
const FEWEST_BLOCK_ROWS = 256;

const kernels = kernelPool<Functions>("partitioning");

export function partitioningScorer(trees: Trees, schema: Schema): TreeScorer {
  const { cuts, width, roots, features, codes, values } = trees;
  const tested = testedFeatures(features, schema.features.length);
  // Beyond its levels a column has a code for missing, and another for never seen.
  const alphabet = tested.reduce(
    (most, feature) => Math.max(most, levelsOf(schema.features[feature], cuts[feature]) + 2),
    0,
  );
  const blockRows = Math.max(
    FEWEST_BLOCK_ROWS,
    Math.floor(BLOCK_BYTES / (4 * tested.length + 8 * width + 4)),
  );
  const treeBytes = [
    4 * NODE_WORDS * features.length,
    4 * codes.length,
    8 * values.length,
    4 * values.length,
    alphabet,
  ];

  return (scores, table, rows) => {
    const columns = tested.map((feature) => binCodesAt(table, feature, cuts[feature], rows));
    const kernel = kernels.borrow(treeBytes);
    const { call, layOut, view, write } = kernel;
    const [list, codesAt, scoresAt, ...treesAt] = layOut(
      4 * blockRows,
      4 * tested.length * blockRows,
      8 * width * blockRows,
      ...treeBytes,
    );
    if (!kernel.isLoaded) {
      load(kernel, treesAt, trees, schema, tested);
      view(Uint8Array, treesAt[4], alphabet).fill(0);
    }
    call.setBlock(codesAt, 4 * blockRows, scoresAt, width);
    const blockCodes = view(Uint32Array, codesAt, tested.length * blockRows);
    for (let first = 0; first < rows.length; first += blockRows) {
      const end = Math.min(rows.length, first + blockRows);
      for (const [column, own] of columns.entries())
        blockCodes.set(own.subarray(first, end), column * blockRows);
      write(scoresAt, scores.subarray(first * width, end * width));
      for (const root of roots) call.addTree(root, list, end - first);
      scores.set(view(Float64Array, scoresAt, (end - first) * width), first * width);
    }
    kernel.release();
  };
}

function load(
  { call, view }: Kernel<Functions>,
  addresses: number[],
  trees: Trees,
  schema: Schema,
  tested: number[],
): void {
  const { features, sizes, codes, codeStarts, ends, values, valueStarts, valueScores, width } = trees;
  const [nodesAt, subsetsAt, valuesAt, valueScoresAt, marksAt] = addresses;
  const heads = new Uint32Array(schema.features.length + 1);
  for (const [column, feature] of tested.entries())
    heads[feature + 1] = 4 * column + (schema.features[feature].type === "numeric" ? THRESHOLD : SUBSET);
  const nodes = view(Uint32Array, nodesAt, NODE_WORDS * features.length);
  for (let node = 0, at = 0; node < features.length; node++, at += NODE_WORDS) {
    const head = heads[features[node]];
    const [first, end] = head
      ? [codeStarts[node], codeStarts[node] + sizes[node]]
      : [valueStarts[node], valueStarts[node + 1]];
    nodes[at] = head;
    nodes[at + 1] = head && ends[node + 1];
    nodes[at + 2] = head & THRESHOLD ? codes[first] : first;
    nodes[at + 3] = head & THRESHOLD ? codes[end - 1] : end;
  }
  view(Uint32Array, subsetsAt, codes.length).set(codes);
  view(Float64Array, valuesAt, values.length).set(values);
  view(Uint32Array, valueScoresAt, values.length).set(
    valueScores ?? everyRow(values.length).map((at) => at % width),
  );
  call.setTrees(nodesAt, subsetsAt, valuesAt, valueScoresAt, marksAt);
}
