// Counts only the codes that are not their column's mode, and recovers the other counts by subtraction from the level
// below. A row with a third of its codes off the mode costs a ninth of the pairs and a twenty-seventh of the triples.
// Moore and Lee (1998), "Cached sufficient statistics for efficient machine learning with large datasets".

import { range } from "../../base/arrays.ts";
import type { LabelledTable } from "../../data/table.ts";
import type { Cuts } from "../../features/bin-codes.ts";
import type { Layout } from "../../model/bayes/count-layout.ts";
import { blockRowsFor, modesOf, visitBlocks } from "../../model/bayes/slots.ts";

export class Counter {
  readonly #layout: Layout;
  readonly #cuts: Cuts;
  readonly #counts: Float64Array[];
  /** Guessed from the first block of rows. They decide the speed, and never a count. */
  #modes?: Int32Array;

  constructor(layout: Layout, cuts: Cuts, classes: number) {
    this.#layout = layout;
    this.#cuts = cuts;
    this.#counts = range(classes).map(() => new Float64Array(layout.size));
  }

  add(table: LabelledTable, rows: Uint32Array, weights?: Float32Array): void {
    if (rows.length === 0) return;
    const layout = this.#layout;
    const counts = this.#counts;
    const width = layout.alphabets.length;
    const labels = table.labels();
    const unusual = new Int32Array(width);
    const slots = new Int32Array(Math.min(rows.length, blockRowsFor(width)) * width);
    visitBlocks(table, rows, this.#cuts, layout, slots, (from, to) => {
      this.#modes ??= guessModes(layout, slots);
      for (let i = from; i < to; i++) {
        const length = listUnusual(slots, (i - from) * width, this.#modes, unusual);
        countTuples(counts[labels[rows[i]]], layout, unusual, length, weights ? weights[i] : 1);
      }
    });
  }

  /** The counts of each class. Call it once, after the last `add`. */
  finish(): Float64Array[] {
    for (const counts of this.#counts) {
      if (this.#modes && counts[0] > 0) recoverModes(counts, this.#layout, this.#modes);
    }
    return this.#counts;
  }
}

function guessModes(layout: Layout, slots: Int32Array): Int32Array {
  const slotCounts = new Float64Array(layout.starts[1].length);
  for (let i = 0; i < slots.length; i++) slotCounts[slots[i]]++;
  return modesOf(layout, slotCounts);
}

/** Lists the slots of the row at `start` that are not their column's mode, and returns how many. */
function listUnusual(slots: Int32Array, start: number, modes: Int32Array, unusual: Int32Array): number {
  let length = 0;
  for (let j = 0; j < modes.length; j++) {
    unusual[length] = slots[start + j];
    length += +(slots[start + j] !== modes[j]);
  }
  return length;
}

function countTuples(
  counts: Float64Array,
  { depth, levels, starts }: Layout,
  slots: Int32Array,
  length: number,
  weight: number,
): void {
  counts[0] += weight;
  for (let last = 0; last < length; last++) {
    const slot = slots[last];
    counts[levels[1] + slot] += weight;
    if (depth < 2) continue;
    const pairs = levels[2] + starts[2][slot];
    for (let first = 0; first < last; first++) counts[pairs + slots[first]] += weight;
    if (depth < 3) continue;
    for (let middle = 1; middle < last; middle++) {
      const triples = levels[3] + starts[3][slot] + starts[2][slots[middle]];
      for (let first = 0; first < middle; first++) counts[triples + slots[first]] += weight;
    }
  }
}

/** F(S, mode) = F(S) - the sum of F(S, x) over the column's other codes x, from the lowest level up. */
function recoverModes(counts: Float64Array, layout: Layout, modes: Int32Array): void {
  const { firstSlots, starts, within, levels } = layout;
  // Fills in the tuples at `at`, within the first `columns`, from their sums one level down, at `below`.
  const recover = (level: number, columns: number, at: number, below: number): void => {
    for (let j = level - 1; j < columns; j++) {
      const length = within[level - 1][j];
      const mode = at + starts[level][modes[j]];
      for (let i = 0; i < length; i++) counts[mode + i] = counts[below + i];
      for (let slot = firstSlots[j]; slot < firstSlots[j + 1]; slot++) {
        if (slot === modes[j]) continue;
        const other = at + starts[level][slot];
        if (level > 1) recover(level - 1, j, other, below + starts[level - 1][slot]);
        for (let i = 0; i < length; i++) counts[mode + i] -= counts[other + i];
      }
    }
  };
  for (let level = 1; level < levels.length; level++) {
    recover(level, modes.length, levels[level], levels[level - 1]);
  }
}
