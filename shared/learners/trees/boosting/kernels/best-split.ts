// Chooses a leaf's split from its histogram. The first column wins a tie.

import { hash } from "../../../../base/kernels/hash";
import { countScale, gradientScale, hessianScale, noiseGain, sketchWidth } from "./gradients";
import { directionOf } from "./monotone";
import {
  cellBytes,
  columns,
  firstSlots,
  GROUP,
  intAt,
  levels,
  mostLevels,
  ordered,
  setInt,
  slotOf,
  zeros,
} from "./rows";
import { columnShare, hasRandomThresholds, minLeaf } from "./rules";
import { bestEnd, boundedValue, reserveSweep, scoreOf, sweep } from "./sweep";

/** The best split so far, whose codes mean what they do in model/trees/trees.ts. With none, the column is -1. */
export let bestColumn = -1;
export let bestCodes: usize = 0;
export let bestCodeCount = 0;
let bestScore: f32 = 0;
let ownScore: f32 = 0;

/** The most categories that one split sets apart from the rest. */
export const MOST_LISTED = 64;
/**
 * A category needs the first many rows, or `minLeaf`, to be listed. Its G / H is smoothed by the second many average
 * rows.
 */
const FEWEST_CATEGORY_ROWS: f64 = 10;
const SMOOTHING_ROWS: f64 = 20;
/** A subset's gain is penalised by this for each category, in units of what one split on noise gains. */
const SUBSET_PENALTY: f32 = 0.3;
/** The best of this many gains no more from noise than the best threshold of a numeric column. */
const FREE_CATEGORIES: f32 = 12;

/** The categories that have rows enough, in order; each one's key, by code; and their cells in that order. */
let order: usize = 0;
let keys: usize = 0;
let sortedCells: usize = 0;

export function reserveSplits(): void {
  reserveSweep();
  bestCodes = zeros(4 * MOST_LISTED);
  order = zeros(4 * (mostLevels + 1));
  keys = zeros(4 * (mostLevels + 1));
  sortedCells = zeros(cellBytes * (MOST_LISTED + GROUP));
}

/** Returns the gain, in units of the loss. */
export function chooseSplit(histogram: usize, used: usize, seed: u32): f64 {
  bestColumn = -1;
  ownScore = scoreOf(histogram);
  // A smaller gain may be rounding.
  bestScore = ownScore * 1.000001;
  const chance = columnShare * 4294967296.0;
  for (let turn = 0; turn < 2 && bestColumn < 0; turn++) {
    // The columns that were not sampled are tried only when none of the others splits.
    for (let column = 0; column < columns; column++) {
      if (!load<u8>(used + column) || f64(hash(seed, column)) >= chance !== (turn === 1)) continue;
      if (intAt(ordered, column)) considerThresholds(histogram, column, hash(~seed, column));
      else considerSubsets(histogram, column);
    }
  }
  return (f64(bestScore - ownScore) * hessianScale) / (gradientScale * gradientScale);
}

function countAt(cells: usize, index: i32): i32 {
  return load<i32>(cells + cellBytes * index);
}

function considerThresholds(histogram: usize, column: i32, draw: u32): void {
  const bins = histogram + cellBytes * intAt(firstSlots, column);
  const missingCode = intAt(levels, column);
  const missing = histogram + cellBytes * slotOf(column, missingCode);
  const hasMissing = load<i32>(missing) > 0;
  let from = 0;
  let to = missingCode;
  while (from < to && countAt(bins, from) === 0) from++;
  while (from < to && countAt(bins, to - 1) === 0) to--;
  if (!hasMissing) to--;
  if (from >= to) return;
  const skipped = from & -GROUP;
  const direction = directionOf(column);
  // Setting the missing values apart puts no numbers in order, so it may go either way.
  if (direction && hasMissing)
    keepThreshold(
      sweep(bins + cellBytes * skipped, to - 1 - skipped, to - skipped, histogram, 0),
      column,
      skipped,
      0,
    );
  if (hasRandomThresholds) {
    from += i32(draw % u32(to - from));
    to = from + 1;
  }
  for (let withMissing = 0; withMissing <= i32(hasMissing); withMissing++) {
    const score = sweep(
      bins + cellBytes * skipped,
      from - skipped,
      to - skipped,
      histogram,
      withMissing ? missing : 0,
      direction,
    );
    keepThreshold(score, column, skipped, withMissing);
  }
}

function keepThreshold(score: f32, column: i32, skipped: i32, withMissing: i32): void {
  if (score <= bestScore) return;
  bestScore = score;
  bestColumn = column;
  setInt(bestCodes, 0, skipped + bestEnd);
  setInt(bestCodes, 1, intAt(levels, column));
  bestCodeCount = 1 + withMissing;
}

/** The order that the settled split's two sides must keep, as in monotone.ts. */
export function bestDirection(): i32 {
  return bestColumn >= 0 && intAt(bestCodes, 0) < intAt(levels, bestColumn) - 1 ? directionOf(bestColumn) : 0;
}

/** Midway between the values of the settled threshold's two sides. */
export function bestMidpoint(histogram: usize): f32 {
  let first = i32x4.splat(0);
  if (bestCodeCount > 1) first = v128.load(histogram + cellBytes * slotOf(bestColumn, intAt(bestCodes, 1)));
  for (let bin = 0; bin <= intAt(bestCodes, 0); bin++)
    first = i32x4.add(first, v128.load(histogram + cellBytes * slotOf(bestColumn, bin)));
  return (cellValue(first) + cellValue(i32x4.sub(v128.load(histogram), first))) / 2;
}

function cellValue(cell: v128): f32 {
  return boundedValue(i32x4.extract_lane(cell, 2), i32x4.extract_lane(cell, 1));
}

/**
 * Centres the chosen threshold and picks the side for missing values, which is too costly to do for every candidate.
 */
export function settleThreshold(histogram: usize): void {
  if (bestColumn < 0 || !intAt(ordered, bestColumn)) return;
  const bins = histogram + cellBytes * intAt(firstSlots, bestColumn);
  const missingCode = intAt(levels, bestColumn);
  const last = intAt(bestCodes, 0);
  let next = last + 1;
  while (next < missingCode && countAt(bins, next) === 0) next++;
  // It falls in the middle of the empty bins between the two sides.
  setInt(bestCodes, 0, next === missingCode ? missingCode - 1 : (last + next - 1) >> 1);
  if (countAt(histogram, slotOf(bestColumn, missingCode)) > 0) return;
  // Where training saw no missing value, one goes with the greater weight.
  let left = 0;
  for (let bin = 0; bin <= last; bin++) left += countAt(bins, bin);
  bestCodeCount = left > load<i32>(histogram) - left ? 2 : 1;
}

/** Sets apart the categories at either end of their order by smoothed G / H. The rare ones stay with the rest. */
function considerSubsets(histogram: usize, column: i32): void {
  let size = 0;
  const least = i32(ceil(min(FEWEST_CATEGORY_ROWS, minLeaf) * countScale));
  for (let code = 0; code <= intAt(levels, column); code++) {
    setInt(order, size, code);
    size += i32(countAt(histogram, slotOf(column, code)) >= least);
  }
  if (size === 0) return;
  orderCategories(histogram, column, size);
  const unit = f32((noiseGain * gradientScale * gradientScale) / hessianScale / sketchWidth);
  // On noise the best subset gains in proportion to the categories, and the best one to their logarithm.
  const subsetPenalty = SUBSET_PENALTY * unit * f32(size);
  const singlePenalty = unit * 2 * Mathf.log(max(1, f32(size) / FREE_CATEGORIES));
  const listed = min(MOST_LISTED, (size + 1) >> 1);
  for (let side = 0; side < 2; side++) {
    for (let i = 0; i < listed; i++) {
      const cell = histogram + cellBytes * slotOf(column, intAt(order, side ? size - 1 - i : i));
      for (let at: usize = 0; at < cellBytes; at += 16)
        v128.store(sortedCells + cellBytes * i + at, v128.load(cell + at));
    }
    keepSubset(sweep(sortedCells, 0, 1, histogram, 0) - singlePenalty, column, side, size);
    if (listed > 1)
      keepSubset(sweep(sortedCells, 1, listed, histogram, 0) - subsetPenalty, column, side, size);
  }
}

function keepSubset(score: f32, column: i32, side: i32, size: i32): void {
  if (score <= bestScore) return;
  bestScore = score;
  bestColumn = column;
  bestCodeCount = bestEnd + 1;
  for (let i = 0; i <= bestEnd; i++) setInt(bestCodes, i, intAt(order, side ? size - 1 - i : i));
}

/** With several gradients, by the one on which the categories differ most. */
function orderCategories(histogram: usize, column: i32, size: i32): void {
  const smoothing =
    f32((SMOOTHING_ROWS * countScale * f64(load<i32>(histogram, 4))) / f64(load<i32>(histogram))) + 1;
  let component = 0;
  let widest: f32 = 0;
  for (let other = 0; sketchWidth > 1 && other < sketchWidth; other++) {
    const spread = setKeys(histogram, column, size, other, smoothing);
    if (spread > widest) component = other;
    widest = max(widest, spread);
  }
  setKeys(histogram, column, size, component, smoothing);
  // Shell's sort, which allocates nothing.
  let gap = 1;
  while (9 * gap < size) gap = 3 * gap + 1;
  for (; gap > 0; gap /= 3) {
    for (let i = gap; i < size; i++) {
      const code = intAt(order, i);
      const key = load<f32>(keys + (code << 2));
      let at = i;
      for (; at >= gap && key < load<f32>(keys + (intAt(order, at - gap) << 2)); at -= gap)
        setInt(order, at, intAt(order, at - gap));
      setInt(order, at, code);
    }
  }
}

/** A key is a category's G / H less the node's, shrunk towards 0. Returns how much they vary. */
function setKeys(histogram: usize, column: i32, size: i32, component: i32, smoothing: f32): f32 {
  const mean = f32(intAt(histogram, 2 + component)) / (f32(intAt(histogram, 1)) + 1);
  let spread: f32 = 0;
  for (let i = 0; i < size; i++) {
    const code = intAt(order, i);
    const cell = histogram + cellBytes * slotOf(column, code);
    const excess = f32(intAt(cell, 2 + component)) - mean * f32(intAt(cell, 1));
    const key = excess / (f32(intAt(cell, 1)) + smoothing);
    store<f32>(keys + (code << 2), key);
    spread += key * excess;
  }
  return spread;
}
