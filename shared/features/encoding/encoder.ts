// The feature encoder: standardised numbers, one-hot categories, sparse and generated features, and TF-IDF terms. It
// makes a small batch of rows at a time, which stays in the processor's cache between the forward and backward
// products.

import { type Codes, everyRow } from "../../base/arrays.ts";
import type { Schema } from "../../data/schema.ts";
import type { SparseRows, Table } from "../../data/table.ts";
import { multiplyPairs } from "../generated/polynomial.ts";
import { hashSubstrings } from "../generated/weighted-degree.ts";
import { indicatorNumbers, limitedNumbers } from "../scaling.ts";
import { Entries } from "../sparse/entries.ts";
import { Renumbering } from "../sparse/vocabulary.ts";
import { TermVectors } from "../text/lexicon.ts";
import { DenseMatrix } from "./dense-matrix.ts";
import { type Encoding, type Space, spaceOf } from "./feature-space.ts";

/** Some of a block's features. Its row i is `entries`' row `rows[i]`, with slots counted from `first`. */
export interface Part {
  entries: SparseRows;
  rows: Uint32Array;
  first: number;
}

export interface FeatureBatch {
  /** The rows of the table, and the place of the first among those that were asked for. */
  rows: Uint32Array;
  start: number;
  dense: DenseMatrix;
  parts: Part[];
}

export const MOST_BATCH_ROWS = 256;
const DENSE_CELLS = 2 ** 15;
/** Generated rows are long. */
const GENERATED_ROWS = 8;
const TEXT_ROWS = 32;

/** Shared by all fits, which take turns: a block is gone when the next is made. */
const scratch = {
  inOrder: everyRow(MOST_BATCH_ROWS),
  categories: new Entries(),
  sparse: new Entries(),
  factors: new Entries(),
  products: new Entries(),
  substrings: new Entries(),
  terms: [] as Entries[],
};

/** Turns the rows of tables into blocks. */
export class Encoder {
  readonly space: Space;
  readonly #encoding: Encoding;
  readonly #renumbering?: Renumbering;
  readonly #batchRows: number;

  constructor(schema: Schema, encoding: Encoding) {
    const { vocabulary } = encoding;
    this.space = spaceOf(schema, encoding);
    this.#encoding = encoding;
    this.#renumbering = vocabulary && new Renumbering(vocabulary, schema.sparse?.width ?? 0);
    const { numeric, indicators, products, substrings } = this.space;
    const fitting = Math.min(
      MOST_BATCH_ROWS,
      8 * Math.ceil(DENSE_CELLS / 8 / (1 + numeric.length + indicators.length)),
    );
    this.#batchRows =
      products || substrings
        ? GENERATED_ROWS
        : this.space.terms.length > 0
          ? Math.min(fitting, TEXT_ROWS)
          : fitting;
  }

  forEachBatch(table: Table, wanted: Uint32Array, visit: (batch: FeatureBatch) => void): void {
    if (wanted.length === 0) return;
    const { numeric, indicators, categorical, sparse, products, substrings, terms } = this.space;
    const { limits, lexicons = [], textLength = 1 } = this.#encoding;
    const texts = lexicons.map((lexicon, column) => new TermVectors(table, column, lexicon));
    const columns = [
      ...numeric.map((feature, i) => limitedNumbers(table, feature, limits?.[i])),
      ...indicators.map(({ feature, placeholder }) => indicatorNumbers(table, feature, placeholder)),
    ];
    const codes = categorical.map(({ feature }) => table.categories(feature));
    const sequences = substrings && table.sequences(substrings.feature);
    const dense = new DenseMatrix(columns, this.#encoding.scaling, this.#batchRows);
    for (let start = 0; start < wanted.length; start += this.#batchRows) {
      const rows = wanted.subarray(start, start + this.#batchRows);
      const batch: FeatureBatch = { rows, start, dense, parts: [] };
      dense.load(rows);
      if (codes.length > 0) batch.parts.push(oneHot(codes, categorical, rows));
      if (sparse) batch.parts.push(this.#sparsePart(table.sparse(), rows, sparse.first));
      if (products) batch.parts.push(productsOf(batch, products.first));
      if (sequences) {
        hashSubstrings(sequences, rows, substrings, scratch.substrings);
        batch.parts.push(made(scratch.substrings, substrings.first));
      }
      for (const [column, vectors] of texts.entries()) {
        scratch.terms[column] ??= new Entries();
        vectors.write(rows, textLength, scratch.terms[column]);
        batch.parts.push(made(scratch.terms[column], terms[column].first));
      }
      visit(batch);
    }
    dense.release();
  }

  #sparsePart(entries: SparseRows, rows: Uint32Array, first: number): Part {
    if (!this.#renumbering) return { entries, rows, first };
    this.#renumbering.apply(entries, rows, scratch.sparse);
    return made(scratch.sparse, first);
  }
}

function made(entries: Entries, first: number): Part {
  return { entries, rows: scratch.inOrder, first };
}

function oneHot(codes: Codes[], spans: Space["categorical"], rows: Uint32Array): Part {
  const entries = scratch.categories;
  const columns = codes.length;
  entries.reserve(rows.length, rows.length * columns);
  const { offsets, indices, values } = entries;
  for (let i = 0; i <= rows.length; i++) offsets[i] = i * columns;
  for (let j = 0; j < columns; j++) {
    const column = codes[j];
    const { first, width } = spans[j];
    for (let i = 0, at = j; i < rows.length; i++, at += columns) {
      const code = column[rows[i]];
      indices[at] = code < width ? first + code : first;
      values[at] = code < width ? 1 : 0;
    }
  }
  return made(entries, 0);
}

/** The factors are all the features before `first`, but for the intercept. */
function productsOf(batch: FeatureBatch, first: number): Part {
  const { factors, products } = scratch;
  const count = batch.rows.length;
  let room = 0;
  for (let i = 0; i < count; i++) room += entriesIn(batch, i);
  factors.reserve(count, room);
  for (let i = 0; i < count; i++) factors.offsets[i + 1] = copyRow(batch, i, 1, factors, factors.offsets[i]);
  multiplyPairs(factors, count, first - 1, products);
  return made(products, first);
}

export function entriesIn({ dense, parts }: FeatureBatch, i: number): number {
  let count = dense.columns;
  for (const { entries, rows } of parts) count += entries.offsets[rows[i] + 1] - entries.offsets[rows[i]];
  return count;
}

/** Writes row i's features from slot `origin` on, numbered from there, at `start`. Returns where they end. */
export function copyRow(
  { dense, parts }: FeatureBatch,
  i: number,
  origin: number,
  into: Pick<SparseRows, "indices" | "values">,
  start: number,
): number {
  const { indices, values } = into;
  let filled = start;
  for (let j = origin; j < dense.columns; j++) {
    indices[filled] = j - origin;
    values[filled++] = dense.cells[j * dense.stride + i];
  }
  for (const { entries, rows, first } of parts) {
    const { offsets, indices: slots, values: cells } = entries;
    const shift = first - origin;
    for (let at = offsets[rows[i]] | 0, end = offsets[rows[i] + 1] | 0; at < end; at++) {
      indices[filled] = shift + slots[at];
      values[filled++] = cells[at];
    }
  }
  return filled;
}
