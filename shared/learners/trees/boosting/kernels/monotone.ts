// Monotone constraints. A split on a constrained column must order its two sides rightly, and bounds all the leaves
// below it (sweep.ts), as in LightGBM's basic method. That steers the growth. But leaf values are then fitted afresh,
// so it is the clipping here that makes the constraints exact.

import { columns, intAt, zeros } from "./rows";

/** i32 for each column: 1 if scores may only rise with it, -1 if only fall, and otherwise 0. */
export let directions: usize = 0;
export let isConstrained = false;

/** Comes after `reserveRows`. */
export function reserveDirections(anyConstrained: bool): void {
  isConstrained = anyConstrained;
  directions = zeros(4 * columns);
}

export function directionOf(column: i32): i32 {
  return intAt(directions, column);
}

/** Enough to find the clipping level to about the precision of a leaf's value. */
const BISECTIONS = 24;

/**
 * Clips the f64 steps of the leaves [first, middle) and [middle, end) at one level, so that the two runs are in the
 * given order. Of all levels it takes the one that changes them least, in squares weighted by their hessians, which are
 * the second of each pair in `sums`. Clipping keeps whatever order each run had within it.
 */
export function orderLeaves(
  steps: usize,
  sums: usize,
  first: i32,
  middle: i32,
  end: i32,
  direction: f64,
): void {
  let low: f64 = Infinity;
  let high: f64 = -Infinity;
  for (let leaf = first; leaf < end; leaf++) {
    const step = direction * load<f64>(steps + (leaf << 3));
    if (leaf < middle) high = max(high, step);
    else low = min(low, step);
  }
  if (high <= low) return;
  for (let i = 0; i < BISECTIONS; i++) {
    const level = (low + high) / 2;
    let pull: f64 = 0;
    for (let leaf = first; leaf < end; leaf++) {
      const excess = direction * load<f64>(steps + (leaf << 3)) - level;
      pull += load<f64>(sums + (leaf << 4), 8) * (leaf < middle ? max(excess, 0) : min(excess, 0));
    }
    if (pull > 0) low = level;
    else high = level;
  }
  for (let leaf = first; leaf < end; leaf++) {
    const step = direction * load<f64>(steps + (leaf << 3));
    store<f64>(steps + (leaf << 3), direction * (leaf < middle ? min(step, low) : max(step, low)));
  }
}
