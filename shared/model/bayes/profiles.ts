// A *profile* is all that scoring needs about two classes under one value of a parent set, in logs: the
// term W_s P(x_s, c) * product of P(x_j | x_s, c) of a row that has every child's commonest code, and
// how each other code changes that. A row then costs one addition for each of its unusual codes.
// Profiles are made when a row first needs them, so predicting one row does not pay for the whole model.
//
// In vectors of two classes, a profile is: the usual row's term, zeros, then the change for each slot.
// A commonest code changes nothing, so its slot holds the change for a code that was never seen.

import { addInto, sum } from "../../base/arrays.ts";
import type { Narrow } from "../../data/counts.ts";
import type { Layout } from "./count-layout.ts";
import { modesOf, UNSEEN } from "./slots.ts";

export type Smoothing = "m" | "laplace";

export interface ParentSet {
  columns: number[];
  weight: number;
}

/** Where profiles are kept. */
export interface ProfileStore {
  pool: Float64Array;
  /** At `[cell * pairs + pair]`, the vector of the pool at which a profile's slots begin. */
  index: Int32Array;
}

/** In the index: no row has asked for the profile yet, or neither class has a row under these parents. */
const NOT_MADE = 0;
const NO_ROWS = -1;
const HEAD_VECTORS = 2;
/** Bounds on the vectors that are kept, of 16 bytes each. */
const FEWEST_KEPT = 2 ** 19;
const MOST_KEPT = 2 ** 26;

export class Profiles {
  /** Each column's commonest slot. */
  readonly modes: Int32Array;
  readonly pairs: number;
  /** How long the store's arrays must be. */
  readonly lengths: Record<keyof ProfileStore, number>;
  readonly #layout: Layout;
  readonly #counts: Narrow[];
  readonly #sets: ParentSet[];
  readonly #isLaplace: boolean;
  readonly #rows: number;
  /** Vectors: in one profile, in use, and the most in use before all are forgotten. */
  readonly #stride: number;
  #used = 0;
  readonly #kept: number;

  constructor(layout: Layout, counts: Narrow[], sets: ParentSet[], smoothing: Smoothing) {
    const { alphabets, within, levels, starts, size } = layout;
    const order = sets[0].columns.length;
    const slotCounts = new Float64Array(starts[1].length);
    for (const classCounts of counts) addInto(slotCounts, classCounts.subarray(levels[1]));
    this.modes = modesOf(layout, slotCounts);
    this.pairs = Math.ceil(counts.length / 2);
    this.#layout = layout;
    this.#counts = counts;
    this.#sets = sets;
    this.#isLaplace = smoothing === "laplace";
    this.#rows = sum(counts.map(([total]) => total));
    this.#stride = HEAD_VECTORS + slotCounts.length;
    // Each count is in a profile for each of its columns, so this holds them all unless one column is vast.
    this.#kept = Math.min(MOST_KEPT, Math.max(FEWEST_KEPT, (order + 2) * size * this.pairs));
    const index = within[order][alphabets.length] * this.pairs;
    const oneRow = sets.length * this.pairs * this.#stride;
    this.lengths = { index, pool: 2 * Math.min(index * this.#stride, this.#kept + oneRow) };
  }

  /** For each set, the log term of a class with no rows under the parents: each child gives 1 / V. */
  emptyTerms(): number[] {
    const logCells = sum(this.#layout.alphabets.map(Math.log));
    return this.#sets.map((set) => this.#logPrior(set, 0) + Math.log(this.#cellsOf(set)) - logCells);
  }

  /** Makes whichever profiles the row with these slots lacks. */
  makeFor(row: Int32Array, { pool, index }: ProfileStore): void {
    if (this.#used > this.#kept) {
      this.#used = 0;
      index.fill(NOT_MADE);
    }
    for (const set of this.#sets) {
      const cell = this.#cellOf(set, row);
      for (let pair = 0; pair < this.pairs && cell !== UNSEEN; pair++) {
        const entry = cell * this.pairs + pair;
        if (index[entry] === NOT_MADE) index[entry] = this.#make(set, row, cell, pair, pool);
      }
    }
  }

  #cellOf({ columns }: ParentSet, row: Int32Array): number {
    let cell = 0;
    for (let p = 0; p < columns.length; p++) {
      if (row[columns[p]] === UNSEEN) return UNSEEN;
      cell += this.#layout.starts[p + 1][row[columns[p]]];
    }
    return cell;
  }

  /** Returns the profile's entry for the index. */
  #make(set: ParentSet, row: Int32Array, cell: number, pair: number, pool: Float64Array): number {
    const place = this.#layout.levels[set.columns.length] + cell;
    const first = this.#counts[2 * pair];
    const second = this.#counts.at(2 * pair + 1);
    if (first[place] === 0 && !second?.[place]) return NO_ROWS;

    const start = this.#used + HEAD_VECTORS;
    this.#used += this.#stride;
    const head = 2 * (start - HEAD_VECTORS);
    pool[head] = this.#fillClass(set, row, first, first[place], pool, 2 * start);
    // With an odd number of classes the last of a pair is padding, and scores 0.
    pool[head + 1] = second
      ? this.#fillClass(set, row, second, second[place], pool, 2 * start + 1)
      : Number.NEGATIVE_INFINITY;
    return start;
  }

  /** Writes one class's changes at `pool[offset + 2 * slot]`, and returns its term for the usual row. */
  #fillClass(
    set: ParentSet,
    row: Int32Array,
    counts: Narrow,
    parentRows: number,
    pool: Float64Array,
    offset: number,
  ): number {
    const { levels, starts, alphabets, firstSlots } = this.#layout;
    const { columns } = set;
    let term = this.#logPrior(set, parentRows);
    // A child's place in the counted tuple depends on how many of the parents come before it.
    for (let before = 0; before <= columns.length && columns.length < alphabets.length; before++) {
      let parents = levels[columns.length + 1];
      for (let p = 0; p < columns.length; p++) parents += starts[p < before ? p + 1 : p + 2][row[columns[p]]];
      const childStarts = starts[before + 1];
      const end = before < columns.length ? columns[before] : alphabets.length;
      for (let child = before > 0 ? columns[before - 1] + 1 : 0; child < end; child++) {
        const mode = this.modes[child];
        const pseudoCount = this.#isLaplace ? 1 : 1 / alphabets[child];
        const usual = counts[parents + childStarts[mode]] + pseudoCount;
        term += Math.log(usual / (parentRows + (this.#isLaplace ? alphabets[child] : 1)));
        const neverSeen = Math.log(pseudoCount / usual);
        for (let slot = firstSlots[child]; slot < firstSlots[child + 1]; slot++) {
          const count = slot === mode ? 0 : counts[parents + childStarts[slot]];
          pool[offset + 2 * slot] = count === 0 ? neverSeen : Math.log((count + pseudoCount) / usual);
        }
      }
    }
    // Of the parents' own columns, a row that uses this profile can have no other slots.
    for (let p = 0; p < columns.length; p++) pool[offset + 2 * row[columns[p]]] = 0;
    return term;
  }

  #logPrior(set: ParentSet, count: number): number {
    const outcomes = this.#cellsOf(set) * this.#counts.length;
    const share = this.#isLaplace
      ? (count + 1) / (this.#rows + outcomes)
      : (count + 1 / outcomes) / (this.#rows + 1);
    return Math.log(set.weight * share);
  }

  #cellsOf({ columns }: ParentSet): number {
    let cells = 1;
    for (let p = 0; p < columns.length; p++) cells *= this.#layout.alphabets[columns[p]];
    return cells;
  }
}
