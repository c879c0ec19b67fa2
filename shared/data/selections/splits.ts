// Folds, holdouts and samples of a selection. Rows that have a group or a time are split by their blocks.

import { range } from "../../base/arrays.ts";
import { blockFolds, blockHoldout, coveringTimeFolds, tooFewToSplit } from "./block-splits.ts";
import { keepBlocks, keepSpaced } from "./blocks.ts";
import { isBlocked, isByTime, type Selection, type Split, sizeOf } from "./selection.ts";
import { strideFor } from "./strides.ts";

/**
 * Stratified k-fold: folds differ by at most one row, in each class and in all. Too few groups or times give fewer
 * folds, or none.
 */
export function folds(selection: Selection, count: number, seed: number): Split[] {
  if (isBlocked(selection)) return blockFolds(selection, count, seed);
  const { counts } = selection;
  const dealtBefore = (rows: number, fold: number): number =>
    Math.floor(rows / count) * fold + Math.min(rows % count, fold);
  const edge = (fold: number): number[] => {
    let before = 0;
    return counts.map((rows) => {
      before += rows;
      return dealtBefore(before, fold) - dealtBefore(before - rows, fold);
    });
  };
  return range(count).map((fold) => splitAt(selection, seed, edge(fold), edge(fold + 1)));
}

/** The first `wanted` folds or, where they are of other sizes, as many as test about as many rows. */
export function firstFolds(selection: Selection, count: number, wanted: number, seed: number): Split[] {
  const splits = folds(selection, count, seed);
  if (!isBlocked(selection)) return splits.slice(0, wanted);
  let due = (wanted / count) * sizeOf(selection);
  return splits.filter(({ test }, fold) => {
    const isDue = fold === 0 || due > sizeOf(test) / 2;
    due -= sizeOf(test);
    return isDue;
  });
}

/** Folds that test as many of the rows as can be: all, or by time all but the earliest. */
export function coveringFolds(selection: Selection, count: number, seed: number): Split[] {
  if (isBlocked(selection) && isByTime(selection)) return coveringTimeFolds(selection, seed);
  return folds(selection, count, seed).filter(({ train, test }) => sizeOf(train) > 0 && sizeOf(test) > 0);
}

/** Samples that share no row. None is for testing, so they may share groups and times. */
export function disjointSamples(selection: Selection, count: number, seed: number): Selection[] {
  if (!isBlocked(selection)) return folds(selection, count, seed).map(({ test }) => test);
  const strides = selection.counts.map(() => count);
  return range(count).map((turn) => keepSpaced(selection, { keep: "spaced", seed, strides, turn }));
}

/** Holds out a share of each class, leaving at least one row of each to train on. The test may be empty. */
export function holdout(selection: Selection, share: number, seed: number): Split {
  if (isBlocked(selection))
    return (
      blockHoldout(selection, share, seed) ?? { train: selection, test: keepBlocks(selection, () => false) }
    );
  let before = 0;
  const held = selection.counts.map((rows) => {
    before += rows;
    const due = Math.round(before * share) - Math.round((before - rows) * share);
    return Math.max(0, Math.min(due, rows - 1));
  });
  return splitAt(selection, seed, zeros(held), held);
}

/** Like `holdout`, but for model selection: every class of two rows or more has a validation row. */
export function validationSplit(selection: Selection, share: number, seed: number): Split {
  if (isBlocked(selection)) {
    const split = blockHoldout(selection, share, seed);
    if (split) return split;
    throw tooFewToSplit(selection, "to validate on", 'Train on more, or without "search" and "ensemble"');
  }
  const held = selection.counts.map((rows) =>
    rows < 2 ? 0 : Math.min(rows - 1, Math.max(1, Math.round(rows * share))),
  );
  return splitAt(selection, seed, zeros(held), held);
}

/** A random `counts[c]` rows of each class, or all that it has. */
export function sample(selection: Selection, counts: number[], seed: number): Selection {
  const taken = counts.map((count, label) => Math.min(count, selection.counts[label]));
  if (!isBlocked(selection)) return splitAt(selection, seed, zeros(taken), taken).test;
  const strides = taken.map((count, label) => strideFor(count, selection.counts[label]));
  return keepSpaced(selection, { keep: "spaced", seed, strides, turn: 0 });
}

/** About `most` rows in the same class proportions, with no class lost. */
export function atMost(selection: Selection, most: number, seed: number): Selection {
  const share = most / sizeOf(selection);
  if (share >= 1) return { ...selection, weighting: undefined };
  const counts = selection.counts.map((rows) => Math.ceil(rows * share));
  return sample(selection, counts, seed);
}

/**
 * Like `atMost`, for when any uniform sample will do. That of a fold's training rows is the part of the shuffle beside
 * its test rows, which saves shuffling every row again for each fold.
 */
export function someOf(selection: Selection, most: number, seed: number): Selection {
  const fresh = atMost(selection, most, seed);
  const last = selection.slices.at(-1);
  if (last?.keep !== "outside") return fresh;
  const { counts } = fresh;
  const from = counts.map((count, label) => (count <= last.from[label] ? 0 : last.to[label]));
  const to = counts.map((count, label) => from[label] + count);
  if (to.some((end, label) => end > last.sizes[label])) return fresh;
  return { slices: [...selection.slices.slice(0, -1), { ...last, from, to, keep: "inside" }], counts };
}

function zeros(like: number[]): number[] {
  return like.map(() => 0);
}

function splitAt({ slices, counts: sizes }: Selection, seed: number, from: number[], to: number[]): Split {
  const inside = to.map((end, label) => end - from[label]);
  const slice = { seed, sizes, from, to };
  return {
    train: {
      slices: [...slices, { ...slice, keep: "outside" }],
      counts: sizes.map((size, label) => size - inside[label]),
    },
    test: { slices: [...slices, { ...slice, keep: "inside" }], counts: inside },
  };
}
