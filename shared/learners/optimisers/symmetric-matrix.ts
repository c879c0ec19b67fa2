// Symmetric matrices, of which the lower triangle is stored row by row.

import type { Vector } from "../../base/vectors.ts";
import { kernelPool } from "../../base/wasm.ts";
import { pairsAmong } from "../../features/generated/polynomial.ts";

/** Added to the diagonal in proportion: features may be collinear, and an intercept has no penalty. */
const RIDGE = 1e-10;

interface TriangleKernel {
  addOuterProduct(
    triangle: number,
    slots: number,
    values: number,
    length: number,
    dense: number,
    factor: number,
  ): void;
  factorise(triangle: number, order: number, ridge: number): void;
}

const kernels = kernelPool<TriangleKernel>("triangle");

export function cellAt(row: number, column: number): number {
  return pairsAmong(row) + column;
}

/** The Cholesky factor of a positive semi-definite matrix: the lower triangle L for which L L' is the matrix. */
export function factorise(matrix: Float64Array): Float64Array {
  const kernel = kernels.borrow();
  const [address] = kernel.layOut(matrix.byteLength);
  kernel.write(address, matrix);
  kernel.call.factorise(address, Math.floor(Math.sqrt(2 * matrix.length)), RIDGE);
  const factor = kernel.view(Float64Array, address, matrix.length).slice();
  kernel.release();
  return factor;
}

/** Multiplies a vector, in place, by the inverse of the matrix that has this factor. */
export function solve<V extends Vector>(factor: Float64Array, x: V): V {
  for (let i = 0, row = 0; i < x.length; row += ++i) {
    let rest = x[i];
    for (let k = 0; k < i; k++) rest -= factor[row + k] * x[k];
    x[i] = rest / factor[row + i];
  }
  for (let i = x.length - 1, row = pairsAmong(i); i >= 0; row -= i--) {
    x[i] /= factor[row + i];
    for (let k = 0; k < i; k++) x[k] -= factor[row + k] * x[i];
  }
  return x;
}

/** Adds factor * v v'. */
export function addRankOne(matrix: Float64Array, factor: number, v: Float64Array): Float64Array {
  for (let i = 0, at = 0; i < v.length; i++)
    for (let j = 0; j <= i; j++) matrix[at++] += factor * v[i] * v[j];
  return matrix;
}

/** Gram matrices: sums of outer products, from zero, in the kernel's memory. */
export class Grams {
  /** The matrices, one after another. */
  readonly cells: Float64Array;
  /** The vector to add, as entries by ascending slot. */
  readonly indices: Uint32Array;
  readonly values: Float64Array;
  readonly #matrixBytes: number;
  readonly #kernel = kernels.borrow();
  readonly #addresses: number[];

  constructor(matrices: number, order: number) {
    const kernel = this.#kernel;
    this.#matrixBytes = 8 * pairsAmong(order);
    this.#addresses = kernel.layOut(matrices * this.#matrixBytes, 4 * order, 8 * order);
    const [cells, indices, values] = this.#addresses;
    this.cells = new Float64Array(kernel.buffer(), cells, matrices * pairsAmong(order)).fill(0);
    this.indices = new Uint32Array(kernel.buffer(), indices, order);
    this.values = new Float64Array(kernel.buffer(), values, order);
  }

  release(): void {
    this.#kernel.release();
  }

  /** The vector has `length` entries, of which the first `dense` are slots 0, 1, 2... */
  add(matrix: number, factor: number, length: number, dense: number): void {
    const at = this.#addresses;
    this.#kernel.call.addOuterProduct(
      at[0] + matrix * this.#matrixBytes,
      at[1],
      at[2],
      length,
      dense,
      factor,
    );
  }
}
