// Sends a block of rows down each tree together, partitioning them at each node. That spares the mispredicted
// branch that a row alone would meet at every test.

import { allocateCodes, type Codes } from "../../base/arrays.ts";
import type { Schema } from "../../data/schema.ts";
import { binCodesAt, levelsOf } from "../../features/bin-codes.ts";
import { type TreeScorer, type Trees, testedFeatures } from "./trees.ts";

/** A block's codes and scores take about this much, to stay in a core's cache. */
const BLOCK_BYTES = 2 ** 20;
const FEWEST_BLOCK_ROWS = 256;

export function partitioningScorer(trees: Trees, schema: Schema): TreeScorer {
  const { cuts, width } = trees;
  const tested = testedFeatures(trees.features, schema.features.length);
  // Beyond its levels a column has a code for missing, and another for never seen.
  const alphabet = tested.reduce(
    (most, feature) => Math.max(most, levelsOf(schema.features[feature], cuts[feature]) + 2),
    0,
  );
  const blockRows = Math.max(
    FEWEST_BLOCK_ROWS,
    Math.floor(BLOCK_BYTES / (2 * tested.length + 8 * width + 8)),
  );
  return (scores, table, rows) => {
    const columns = tested.map((feature) => binCodesAt(table, feature, cuts[feature], rows));
    const block = new RowPartition(trees, schema, tested, alphabet, Math.min(blockRows, rows.length));
    for (let first = 0; first < rows.length; first += blockRows) {
      const end = Math.min(rows.length, first + blockRows);
      block.score(
        columns.map((codes) => codes.subarray(first, end)),
        scores.subarray(first * width, end * width),
      );
    }
  };
}

class RowPartition {
  readonly #trees: Trees;
  readonly #isNumeric: Uint8Array;
  /** Column after column, all of one type, so that the loops are compiled for that type alone. */
  readonly #codes: Codes;
  /** By feature, where its column starts in `codes`. */
  readonly #columnStarts: Int32Array;
  /** The rows of a node lie together in this list. */
  readonly #rows: Int32Array;
  /** By code: 1 if it takes the first branch of the categorical split in hand. */
  readonly #goesFirst: Uint8Array;
  #scores: Float64Array = new Float64Array(0);

  constructor(trees: Trees, { features }: Schema, tested: number[], alphabet: number, rows: number) {
    this.#trees = trees;
    this.#isNumeric = Uint8Array.from(features, ({ type }) => Number(type === "numeric"));
    this.#codes = allocateCodes(tested.length * rows, Math.max(alphabet, 2 ** 16));
    this.#columnStarts = new Int32Array(features.length);
    for (const [column, feature] of tested.entries()) this.#columnStarts[feature] = column * rows;
    this.#rows = new Int32Array(rows);
    this.#goesFirst = new Uint8Array(alphabet);
  }

  score(columns: Codes[], scores: Float64Array): void {
    const { roots, width, multiway } = this.#trees;
    const count = scores.length / width;
    this.#scores = scores;
    for (const [column, codes] of columns.entries()) this.#codes.set(codes, column * this.#rows.length);
    for (const root of roots) {
      for (let row = 0; row < count; row++) this.#rows[row] = row;
      if (multiway)
        for (let row = 0; row < count; row++) this.#addAt(this.#walkMultiway(root, row), row, row + 1);
      else this.#descend(root, 0, count);
    }
  }

  /** Takes the listed rows [start, end) from a node to their leaves. */
  #descend(top: number, start: number, end: number): void {
    const { features, ends } = this.#trees;
    let [node, from] = [top, start];
    while (features[node] > 0) {
      const middle = this.#partition(node, from, end);
      if (middle === end) node++;
      else {
        if (middle > from) this.#descend(node + 1, from, middle);
        node = ends[node + 1];
        from = middle;
      }
    }
    this.#addAt(node, from, end);
  }

  /** Moves the rows of a split's first branch to the front, and returns where the others start. */
  #partition(node: number, start: number, end: number): number {
    const { features, sizes, codes, codeStarts } = this.#trees;
    const feature = features[node] - 1;
    const column = this.#columnStarts[feature];
    const first = codeStarts[node];
    const last = first + sizes[node] - 1;
    if (this.#isNumeric[feature])
      return byThreshold(this.#rows, start, end, this.#codes, column, codes[first], codes[last]);
    for (let at = first; at <= last; at++) this.#goesFirst[codes[at]] = 1;
    const middle = bySubset(this.#rows, start, end, this.#codes, column, this.#goesFirst);
    for (let at = first; at <= last; at++) this.#goesFirst[codes[at]] = 0;
    return middle;
  }

  #walkMultiway(root: number, row: number): number {
    const { features, sizes, codes, codeStarts, ends } = this.#trees;
    let node = root;
    while (features[node] > 0) {
      const code = this.#codes[this.#columnStarts[features[node] - 1] + row];
      const end = codeStarts[node] + sizes[node];
      let [at, branch] = [codeStarts[node], node + 1];
      for (; at < end && codes[at] !== code; at++) branch = ends[branch];
      if (at === end) break;
      node = branch;
    }
    return node;
  }

  #addAt(node: number, start: number, end: number): void {
    const { valueStarts, values, valueScores, width } = this.#trees;
    const [rows, scores] = [this.#rows, this.#scores];
    for (let at = valueStarts[node]; at < valueStarts[node + 1]; at++) {
      const score = valueScores ? valueScores[at] : at - valueStarts[node];
      const value = values[at];
      for (let i = start; i < end; i++) scores[rows[i] * width + score] += value;
    }
  }
}

// These two swap every row and move on only for some (Lomuto's partition), because a branch would be mispredicted.

function byThreshold(
  rows: Int32Array,
  start: number,
  end: number,
  codes: Codes,
  column: number,
  highest: number,
  also: number,
): number {
  let middle = start;
  for (let i = start; i < end; i++) {
    const row = rows[i];
    const code = codes[column + row];
    rows[i] = rows[middle];
    rows[middle] = row;
    middle += +(code <= highest) | +(code === also);
  }
  return middle;
}

function bySubset(
  rows: Int32Array,
  start: number,
  end: number,
  codes: Codes,
  column: number,
  goesFirst: Uint8Array,
): number {
  let middle = start;
  for (let i = start; i < end; i++) {
    const row = rows[i];
    rows[i] = rows[middle];
    rows[middle] = row;
    middle += goesFirst[codes[column + row]];
  }
  return middle;
}
