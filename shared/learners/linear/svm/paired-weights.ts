// Two weight vectors in a kernel's memory, side by side so that one fetch brings both: a fixed one, and one that
// moves. They meet one row at a time. Intercepts are left to the caller.

import { kernelPool } from "../../../base/wasm.ts";
import type { SparseRows } from "../../../data/table.ts";
import { copyRow, entriesIn, type FeatureBatch, type Part } from "../../../features/encoding/encoder.ts";
import { Entries } from "../../../features/sparse/entries.ts";

interface PairsKernel {
  multiplyPairs(pairs: number, indices: number, values: number, count: number, products: number): void;
  addToSeconds(pairs: number, indices: number, values: number, count: number, factor: number): void;
  prefetch(from: number, bytes: number): void;
  copyIndices(from: number, count: number, shift: number, into: number): void;
  copyValues(from: number, count: number, bytes: number, into: number): void;
}

interface Memory {
  pairs: Float32Array;
  products: Float64Array;
  indices: Uint32Array;
  values: Float64Array;
  /** Of those, in order, and then of the indices and the values of `stored`. */
  addresses: number[];
  /** A table's sparse rows, which are copied in whole: the kernel picks them out far faster than a loop here would. */
  stored?: SparseRows;
}

/** The kernel may write so many entries past the end of a row. */
const OVERRUN = 3;
const ROWS_AHEAD = 16;

const kernels = kernelPool<PairsKernel>("pairs");

export class PairedWeights {
  readonly #kernel = kernels.borrow();
  readonly #start: Float32Array;
  /** All zeros between rows. Only hashed features need it. */
  readonly #spread?: Float64Array;
  #memory: Memory;
  #count = 0;
  #storedPart?: Part;
  /** The block without that part. */
  #rest?: FeatureBatch;

  constructor(fixed: Float32Array, moving: Float32Array, isHashed: boolean) {
    this.#start = moving;
    this.#spread = isHashed ? new Float64Array(moving.length) : undefined;
    this.#memory = this.#layOut(0);
    const { pairs } = this.#memory;
    for (let j = 1; j < moving.length; j++) {
      pairs[2 * j - 2] = fixed[j];
      pairs[2 * j - 1] = moving[j];
    }
  }

  /** Comes before any of the block's rows is multiplied. */
  load(batch: FeatureBatch): void {
    this.#storedPart = batch.parts.find(({ entries }) => !(entries instanceof Entries));
    this.#rest = { ...batch, parts: batch.parts.filter((part) => part !== this.#storedPart) };
    let longest = 0;
    for (let i = 0; i < batch.rows.length; i++) longest = Math.max(longest, entriesIn(batch, i));
    const stored = this.#storedPart?.entries;
    if (stored !== this.#memory.stored || longest + OVERRUN > this.#memory.indices.length)
      this.#memory = this.#layOut(2 * longest + OVERRUN, stored);
  }

  /** Takes up a row, and returns its products with the fixed weights, with the moving ones, and with itself. */
  multiply(i: number): Float64Array {
    const { products, addresses } = this.#memory;
    this.#count = copyRow(this.#rest as FeatureBatch, i, 1, this.#memory, 0);
    if (this.#storedPart && i % ROWS_AHEAD === 0) this.#prefetch(this.#storedPart, i);
    if (this.#storedPart) this.#append(this.#storedPart, i);
    this.#kernel.call.multiplyPairs(addresses[0], addresses[2], addresses[3], this.#count, addresses[1]);
    if (this.#spread) products[2] += overlapOf(this.#memory, this.#count, this.#spread);
    return products;
  }

  /** Adds a multiple of the last row to the moving weights. */
  add(factor: number): void {
    const { addresses } = this.#memory;
    this.#kernel.call.addToSeconds(addresses[0], addresses[2], addresses[3], this.#count, factor);
  }

  /** Gives the kernel back, and returns how far the weights have moved, times `share`. */
  finish(share: number): Float32Array {
    const { pairs } = this.#memory;
    const start = this.#start;
    const change = new Float32Array(start.length);
    for (let j = 1; j < change.length; j++) change[j] = share * (pairs[2 * j - 1] - start[j]);
    this.#kernel.release();
    return change;
  }

  /** Rows come in a random order. Touching the next few together lets their fetches overlap. */
  #prefetch({ entries: { offsets, values }, rows }: Part, from: number): void {
    const { call } = this.#kernel;
    const { addresses } = this.#memory;
    const bytes = values.BYTES_PER_ELEMENT;
    for (let i = from; i < Math.min(rows.length, from + ROWS_AHEAD); i++) {
      const start = offsets[rows[i]];
      const count = offsets[rows[i] + 1] - start;
      call.prefetch(addresses[4] + 4 * start, 4 * count);
      call.prefetch(addresses[5] + bytes * start, bytes * count);
    }
  }

  #append({ entries: { offsets, values }, rows, first }: Part, i: number): void {
    const { call } = this.#kernel;
    const { addresses } = this.#memory;
    const start = offsets[rows[i]];
    const count = offsets[rows[i] + 1] - start;
    const bytes = values.BYTES_PER_ELEMENT;
    call.copyIndices(addresses[4] + 4 * start, count, first - 1, addresses[2] + 4 * this.#count);
    call.copyValues(addresses[5] + bytes * start, count, bytes, addresses[3] + 8 * this.#count);
    this.#count += count;
  }

  /** The pairs come first, so they stay as they are when the rest needs more room. */
  #layOut(entries: number, stored?: SparseRows): Memory {
    const width = this.#start.length;
    const arrays = stored ? [stored.indices, stored.values] : [];
    const addresses = this.#kernel.layOut(
      8 * width,
      8 * 3,
      4 * entries,
      8 * entries,
      ...arrays.map(({ byteLength }) => byteLength),
    );
    const buffer = this.#kernel.buffer();
    for (const [place, array] of arrays.entries()) this.#kernel.write(addresses[4 + place], array);
    return {
      pairs: new Float32Array(buffer, addresses[0], 2 * width),
      products: new Float64Array(buffer, addresses[1], 3),
      indices: new Uint32Array(buffer, addresses[2], entries),
      values: new Float64Array(buffer, addresses[3], entries),
      addresses,
      stored,
    };
  }
}

/** Entries that are hashed to one slot add up before they are squared. Too short a length would overshoot. */
function overlapOf({ indices, values }: Memory, count: number, spread: Float64Array): number {
  let overlap = 0;
  for (let at = 0; at < count; at++) {
    overlap += 2 * values[at] * spread[indices[at]];
    spread[indices[at]] += values[at];
  }
  for (let at = 0; at < count; at++) spread[indices[at]] = 0;
  return overlap;
}
