// How much work `auto` allows itself, and so how many rows it compares learners on. Work is the learners' own estimate
// (see learners/effort.ts) and never a clock's, so that a run makes the same choices on any machine.
import type { DataShape } from "../../learners/effort.ts";

/** A row costs as much as this many values, besides its own. */
const ROW_OVERHEAD = 10;
/** Learners are compared on all rows up to this many values, and above that on a sample of half as many. */
const MOST_COMPARED_VALUES = 6e6;
const FEWEST_SAMPLE_ROWS = 10_000;
/** What evaluating may take, in all, before it makes do with fewer folds. */
const EVALUATION_WORK = 45;
/**
 * What a column costs one fit however few its rows, in cutting it and passing it about. It dominates in a wide, short
 * table.
 */
export const COLUMN_WORK = 3e-4;
/** The share of the budget that refitting usually takes. */
export const REFIT_SHARE = 0.35;
/** The trials and refits of the learners that are always tried. */
const FEWEST_FITS = 8;

/** For one training set, choosing and fitting. It grows more slowly than the table, and larger tables get less search. */
export function workBudget({ rows, entries, classes }: DataShape): number {
  const work = 0.009 * (rows * (entries + ROW_OVERHEAD)) ** 0.55 * (1 + Math.min(classes, 30) / 30);
  return Math.min(work, 1 + rows / 100);
}

export function comparedRows({ rows, entries }: DataShape): number {
  const most = Math.max(2 * FEWEST_SAMPLE_ROWS, MOST_COMPARED_VALUES / (entries + ROW_OVERHEAD));
  return rows <= most ? rows : Math.floor(most / 2);
}

/** How many folds of the whole procedure are quick enough, if it refits so many more times. 1 when only a holdout is. */
export function affordableFolds(shape: DataShape, moreRefits = 0): number {
  const choosing = workBudget(shape) + FEWEST_FITS * COLUMN_WORK * shape.alphabets.length;
  const work = choosing * (1 + REFIT_SHARE * moreRefits);
  return [10, 5, 3].find((folds) => (folds + 1) * work <= EVALUATION_WORK) ?? 1;
}
