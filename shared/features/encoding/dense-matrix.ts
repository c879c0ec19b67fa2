// The numeric columns of a block of rows, standardised, in the memory of the SIMD kernel.

import type { Codes } from "../../base/arrays.ts";
import { kernelPool } from "../../base/wasm.ts";
import type { Numbers } from "../../data/table.ts";
import { LARGEST_FEATURE, type Scaling } from "../scaling.ts";

interface DenseKernel {
  standardise(
    matrix: number,
    rows: number,
    columns: number,
    means: number,
    factors: number,
    limit: number,
  ): void;
  multiply(matrix: number, rows: number, columns: number, byColumn: number, byRow: number): void;
  multiplyTransposed(matrix: number, rows: number, columns: number, byColumn: number, byRow: number): void;
  squareRows(matrix: number, rows: number, columns: number, byRow: number): void;
}

/** The kernel takes rows this many at a time. */
const LANES = 8;
const CELL_BYTES = Float64Array.BYTES_PER_ELEMENT;

const kernels = kernelPool<DenseKernel>("dense");

/** Column 0 is all ones, for the intercept. */
export class DenseMatrix {
  readonly columns: number;
  /** Row i of column j is at `[j * stride + i]`. */
  readonly cells: Float64Array;
  stride = 0;
  #count = 0;
  readonly #sources: Numbers[];
  readonly #kernel = kernels.borrow();
  readonly #call = this.#kernel.call;
  readonly #byColumn: Float64Array;
  readonly #byRow: Float64Array;
  readonly #means: Float64Array;
  readonly #factors: Float64Array;

  constructor(sources: Numbers[], { means, factors }: Scaling, mostRows: number) {
    const columns = sources.length + 1;
    const lengths = [columns * padded(mostRows), padded(mostRows), columns, columns, columns];
    const addresses = this.#kernel.layOut(...lengths.map((length) => length * CELL_BYTES));
    const buffer = this.#kernel.buffer();
    [this.cells, this.#byRow, this.#byColumn, this.#means, this.#factors] = lengths.map(
      (length, i) => new Float64Array(buffer, addresses[i], length),
    );
    // Any columns past the scaling are indicators, which stay 0 or 1 as a category does.
    this.#means.fill(0).set(means);
    this.#factors.fill(1).set(factors);
    this.columns = columns;
    this.#sources = sources;
  }

  release(): void {
    this.#kernel.release();
  }

  load(rows: Uint32Array): void {
    const { cells } = this;
    const stride = padded(rows.length);
    this.stride = stride;
    this.#count = rows.length;
    cells.fill(1, 0, stride);
    this.#sources.forEach(({ values, codes }, column) => {
      const start = (column + 1) * stride;
      if (codes) gatherCoded(values, codes, rows, cells, start);
      else gather(values, rows, cells, start);
      for (let i = rows.length; i < stride; i++) cells[start + i] = Number.NaN;
    });
    const numeric = cells.byteOffset + stride * CELL_BYTES;
    this.#call.standardise(
      numeric,
      stride,
      this.columns - 1,
      this.#means.byteOffset,
      this.#factors.byteOffset,
      LARGEST_FEATURE,
    );
  }

  /** Sets each row's margin from the weights that start at `first`. */
  multiply(weights: ArrayLike<number>, first: number, margins: Float64Array): void {
    const byColumn = this.#byColumn;
    for (let j = 0; j < byColumn.length; j++) byColumn[j] = weights[first + j];
    this.#call.multiply(
      this.cells.byteOffset,
      this.stride,
      this.columns,
      byColumn.byteOffset,
      this.#byRow.byteOffset,
    );
    margins.set(this.#byRow.subarray(0, this.#count));
  }

  /** Adds each row, times its gradient, to the totals that start at `first`. */
  accumulate(gradients: Float64Array, totals: Float64Array, first: number): void {
    const byColumn = this.#byColumn;
    const byRow = this.#byRow;
    byRow.set(gradients.subarray(0, this.#count));
    byRow.fill(0, this.#count, this.stride);
    this.#call.multiplyTransposed(
      this.cells.byteOffset,
      this.stride,
      this.columns,
      byColumn.byteOffset,
      byRow.byteOffset,
    );
    for (let j = 0; j < byColumn.length; j++) totals[first + j] += byColumn[j];
  }

  /** Sets each row's squared length. */
  squareRows(lengths: Float64Array): void {
    this.#call.squareRows(this.cells.byteOffset, this.stride, this.columns, this.#byRow.byteOffset);
    lengths.set(this.#byRow.subarray(0, this.#count));
  }
}

function padded(rows: number): number {
  return Math.ceil(rows / LANES) * LANES;
}

function gather(values: Float64Array, rows: Uint32Array, cells: Float64Array, start: number): void {
  for (let i = 0; i < rows.length; i++) cells[start + i] = values[rows[i]];
}

function gatherCoded(
  values: Float64Array,
  codes: Codes,
  rows: Uint32Array,
  cells: Float64Array,
  start: number,
): void {
  for (let i = 0; i < rows.length; i++) cells[start + i] = values[codes[rows[i]]];
}
