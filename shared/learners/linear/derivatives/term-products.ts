// The products of one weight vector with a table's TF-IDF vectors, without building those. A term's value is its
// log-scaled count, times its IDF factor, times its row's normalising scale. So the factors can be folded into the
// weights once for the table, and the scale applied once for each row.

import type { Vector } from "../../../base/vectors.ts";
import { kernelPool } from "../../../base/wasm.ts";
import type { Table } from "../../../data/table.ts";
import { MOST_BATCH_ROWS } from "../../../features/encoding/encoder.ts";
import type { Encoding, Span } from "../../../features/encoding/feature-space.ts";
import { SUBLINEAR_TF } from "../../../features/text/lexicon.ts";
import { termsOf } from "../../../features/text/terms.ts";

interface TermKernel {
  select(sublinearTf: number, offsets: number, indices: number, counts: number): void;
  multiply(
    rows: number,
    count: number,
    records: number,
    length: number,
    scales: number,
    margins: number,
  ): void;
  accumulate(rows: number, count: number, multipliers: number, sums: number): void;
  match(known: number, size: number, hashes: number, numbers: number, terms: number, matches: number): void;
  fold(matches: number, size: number, factors: number, weights: number, records: number): void;
  unfold(matches: number, size: number, sums: number, byPlace: number): void;
}

/** One text column, with the addresses of its arrays in the kernel's memory. */
interface Column {
  /** The slot of its first term. */
  first: number;
  factors: Float32Array;
  entries: [offsets: number, indices: number, counts: number];
  /** The table's number for each of the lexicon's terms, and room for a double for each. */
  matches: number;
  byPlace: Float64Array;
  scales: Float64Array;
  /** Each has 16 bytes for each of the table's terms, and for one that stands for all that it lacks. */
  records: number;
  squares: number;
}

const REGIONS_A_COLUMN = 12;
/** Where a record's sum is. */
const SUM_OFFSET = 8;
const SUBLINEAR_TF_SQUARES = SUBLINEAR_TF.map((sublinearTf) => sublinearTf * sublinearTf);

const kernels = kernelPool<TermKernel>("terms");

export class TermProducts {
  readonly #kernel = kernels.borrow();
  readonly #call = this.#kernel.call;
  readonly #length: number;
  readonly #sublinearTf: number;
  readonly #sublinearTfSquares: number;
  readonly #rows: Uint32Array;
  readonly #byRow: Float64Array;
  readonly #columns: Column[];

  constructor(table: Table, encoding: Encoding, spans: Span[], weights: Vector, sumsSquares = false) {
    const { lexicons = [], textLength = 1 } = encoding;

    const texts = lexicons.map((_, column) => termsOf(table, column));
    const [sublinearTf, sublinearTfSquares, rows, byRow, ...regions] = this.#kernel.layOut(
      SUBLINEAR_TF.byteLength,
      SUBLINEAR_TF.byteLength,
      4 * MOST_BATCH_ROWS,
      8 * MOST_BATCH_ROWS,
      ...texts.flatMap(({ offsets, indices, counts, hashes }, column) => {
        const [size, recordBytes] = [lexicons[column].hashes.length, 16 * (hashes.length + 1)];
        const copies = [offsets, indices, counts, hashes, hashes].map(({ byteLength }) => byteLength);
        const byPlace = [4 * size, 4 * size, 4 * size, 8 * size];
        return [...copies, ...byPlace, 8 * MOST_BATCH_ROWS, recordBytes, sumsSquares ? recordBytes : 0];
      }),
    );
    const buffer = this.#kernel.buffer();
    this.#kernel.write(sublinearTf, SUBLINEAR_TF);
    this.#kernel.write(sublinearTfSquares, SUBLINEAR_TF_SQUARES);
    this.#length = textLength;
    this.#sublinearTf = sublinearTf;
    this.#sublinearTfSquares = sublinearTfSquares;
    this.#rows = new Uint32Array(buffer, rows, MOST_BATCH_ROWS);
    this.#byRow = new Float64Array(buffer, byRow, MOST_BATCH_ROWS);
    this.#columns = texts.map((text, index): Column => {
      const own = regions.slice(REGIONS_A_COLUMN * index);
      const [offsets, indices, counts, hashes, numbers, known, factorsAt, matches, byPlaceAt] = own;
      const [scales, records, squares] = own.slice(9);
      const { hashes: knownHashes, factors } = lexicons[index];
      const { first, width } = spans[index];
      const copies = [
        text.offsets,
        text.indices,
        text.counts,
        text.hashes,
        text.numbers,
        knownHashes,
        factors,
      ];
      for (const [i, part] of copies.entries()) this.#kernel.write(own[i], part);
      const byPlace = new Float64Array(buffer, byPlaceAt, width);
      byPlace.set(weights.subarray(first, first + width));
      new Uint8Array(buffer).fill(0, records, squares + (sumsSquares ? squares - records : 0));
      this.#call.match(known, width, hashes, numbers, text.hashes.length, matches);
      this.#call.fold(matches, width, factorsAt, byPlaceAt, records);
      return {
        first,
        factors,
        entries: [offsets, indices, counts],
        matches,
        byPlace,
        scales: new Float64Array(buffer, scales, MOST_BATCH_ROWS),
        records,
        squares,
      };
    });
  }

  release(): void {
    this.#kernel.release();
  }

  addMargins(rows: Uint32Array, margins: Float64Array): void {
    const byRow = this.#byRow.subarray(0, rows.length);
    this.#rows.set(rows);
    byRow.set(margins.subarray(0, rows.length));
    for (const { entries, records, scales } of this.#columns) {
      this.#call.select(this.#sublinearTf, ...entries);
      this.#call.multiply(
        this.#rows.byteOffset,
        rows.length,
        records,
        this.#length,
        scales.byteOffset,
        byRow.byteOffset,
      );
    }
    margins.set(byRow);
  }

  /** Takes in the rows that `addMargins` last saw, each times its gradient. */
  gather(count: number, gradients: Float64Array): void {
    for (const { entries, scales, records } of this.#columns) {
      for (let i = 0; i < count; i++) this.#byRow[i] = gradients[i] * scales[i];
      this.#call.select(this.#sublinearTf, ...entries);
      this.#call.accumulate(this.#rows.byteOffset, count, this.#byRow.byteOffset, records + SUM_OFFSET);
    }
  }

  /** Takes in the squares of their values, times each row's weight. */
  gatherSquares(count: number, weights: Float64Array): void {
    for (const { entries, scales, squares } of this.#columns) {
      for (let i = 0; i < count; i++) this.#byRow[i] = weights[i] * scales[i] * scales[i];
      this.#call.select(this.#sublinearTfSquares, ...entries);
      this.#call.accumulate(this.#rows.byteOffset, count, this.#byRow.byteOffset, squares + SUM_OFFSET);
    }
  }

  /** Adds all the rows that were gathered. */
  addRows(gradient: Float64Array): void {
    for (const { first, factors, matches, byPlace, records } of this.#columns) {
      this.#call.unfold(matches, byPlace.length, records + SUM_OFFSET, byPlace.byteOffset);
      addProducts(gradient.subarray(first), factors, byPlace);
    }
  }

  addSquares(totals: Float64Array): void {
    for (const { first, factors, matches, byPlace, squares } of this.#columns) {
      this.#call.unfold(matches, byPlace.length, squares + SUM_OFFSET, byPlace.byteOffset);
      for (let i = 0; i < factors.length; i++) byPlace[i] *= factors[i];
      addProducts(totals.subarray(first), factors, byPlace);
    }
  }
}

function addProducts(totals: Float64Array, factors: Float32Array, sums: Float64Array): void {
  for (let i = 0; i < sums.length; i++) totals[i] += factors[i] * sums[i];
}
