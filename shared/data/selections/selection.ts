// Which rows a fit sees. Every split is a slice of a seeded shuffle of each class, so it is exactly stratified, its
// size is known without a pass, and a mapper needs only a row's rank in its class. Slices nest: the rows that one
// keeps are ranked afresh for the next.

import { sum } from "../../base/arrays.ts";
import type { Narrow } from "../counts.ts";
import type { Spaced } from "./strides.ts";

export interface Slice {
  seed: number;
  /** For each class, the rows that are shuffled. */
  sizes: number[];
  /** For each class, the places [from, to) of the shuffle. */
  from: number[];
  to: number[];
  keep: "inside" | "outside";
}

/** Rows that the run made itself, in shards of their own after the input's (see added-shards.ts). */
interface Addition {
  keep: "added";
  /** The earlier slices choose among the rows below this number. */
  inputRows: number;
  /** The rows [firstRow, endRow) join them. */
  firstRow: number;
  endRow: number;
}

export interface Selection {
  slices: (Slice | RankRanges | Spaced | Addition)[];
  /** For each class, the rows that are selected. */
  counts: number[];
  /** Set when its splits must go by a group or a time. */
  blocks?: Blocks;
  /** For each class, what those rows count for by the input's weights. `weighed` finds it, and slicing drops it. */
  classWeights?: number[];
  /** What balancing multiplies the rows by, if anything. Set it last: slicing drops it. */
  weighting?: Weighting;
}

/**
 * Gives a row its class's factor as its weight. With `repeatSeed` weights are integers: the factor's fractional part
 * is the share of the class's rows, picked at random, that count once more.
 */
export interface Weighting {
  factors: number[];
  repeatSeed?: number;
}

export interface Split {
  train: Selection;
  test: Selection;
}

export function allRows({ classCounts, blocks }: { classCounts: number[]; blocks?: Blocks }): Selection {
  return { slices: [], counts: classCounts, blocks };
}

/** Whether its splits test on the latest rows, which a published model must then not go without. */
export function isByTime({ blocks }: Selection): boolean {
  return blocks?.by.time !== undefined;
}

export function sizeOf(selection: Selection): number {
  return sum(selection.counts);
}

/** The same for two selections of the same rows, whatever their weights. */
export function rowsKey({ slices }: Pick<Selection, "slices">): string {
  return JSON.stringify(slices);
}

/** The columns that splits go by, with no key for one that is not named. */
export interface SplitBy {
  group?: string;
  time?: string;
}

export interface Blocks {
  by: SplitBy;
  /** Each is 1 if its column is not named. Periods are in order of time. */
  bundles: number;
  periods: number;
  /**
   * Rows, at `[(bundle * periods + period) * classes + label]`. Synthetic rows are in no block, as each may
   * come from two. They rank last, and so are on neither side of a split.
   */
  counts: Narrow;
}

export type Blocked = Selection & { blocks: Blocks };

/** Whole blocks, as the ranks that they hold. */
export interface RankRanges {
  keep: "stretches";
  /** For each class: from, to, from, to and so on, ascending. */
  edges: number[][];
}

export function isBlocked(selection: Selection): selection is Blocked {
  return selection.blocks !== undefined;
}
