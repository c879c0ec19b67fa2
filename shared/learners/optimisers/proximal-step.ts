// The step of a proximal Newton method (Lee, Sun and Saunders 2014): the minimum of a quadratic model plus an L1 penalty.
//
// Coordinate descent finds which weights are 0 (Friedman, Hastie and Tibshirani 2010), but is slow to settle the others
// when features are correlated. So it takes turns with an exact solution for those others, at their present signs.

import { range } from "../../base/arrays.ts";
import { pairsAmong } from "../../features/generated/polynomial.ts";
import { type L1Penalty, softThreshold, strengthAt } from "./l1-penalty.ts";
import { cellAt, factorise, solve } from "./symmetric-matrix.ts";

/** So many sweeps cost about as much as factorising the largest Hessian. */
const SWEEPS_IN_TURN = 20;
/** An unfinished step still goes downhill, and the next Newton step goes on from it. */
const MOST_TURNS = 30;
/** It ends when a sweep gains less than this share of what all have gained. */
const SETTLED = 1e-12;

/** The weights that minimise the model about `from`. `hessian` is a lower triangle. */
export function proximalStep(
  l1: L1Penalty,
  from: Float64Array,
  gradient: Float64Array,
  hessian: Float64Array,
): Float64Array {
  const weights = from.slice();
  /** The model's gradient at `weights`. */
  const slopes = gradient.slice();

  function moveTo(j: number, value: number): void {
    const change = value - weights[j];
    if (change === 0) return;
    weights[j] = value;
    for (let i = 0, at = cellAt(j, 0); i < j; i++) slopes[i] += change * hessian[at++];
    for (let i = j, at = cellAt(j, j); i < slopes.length; at += ++i) slopes[i] += change * hessian[at];
  }

  /** Returns a lower bound on its gain. */
  function sweep(): number {
    let gain = 0;
    for (let j = 0; j < weights.length; j++) {
      const curvature = hessian[cellAt(j, j)];
      if (!(curvature > 0)) continue;
      const value = softThreshold(curvature * weights[j] - slopes[j], strengthAt(l1, j)) / curvature;
      gain += (curvature * (value - weights[j]) ** 2) / 2;
      moveTo(j, value);
    }
    return gain;
  }

  /** Goes towards the exact solution, until a weight reaches 0. */
  function solveActive(): void {
    const active = range(weights.length).filter((j) => weights[j] !== 0);
    const block = new Float64Array(pairsAmong(active.length));
    active.forEach((j, a) => {
      for (let b = 0; b <= a; b++) block[cellAt(a, b)] = hessian[cellAt(j, active[b])];
    });
    const steepest = Float64Array.from(active, (j) => slopes[j] + Math.sign(weights[j]) * strengthAt(l1, j));
    const direction = solve(factorise(block), steepest);
    const reaches = active.map((j, a) =>
      strengthAt(l1, j) > 0 && weights[j] * direction[a] > 0 ? weights[j] / direction[a] : Infinity,
    );
    const length = Math.min(1, ...reaches);
    for (const [a, j] of active.entries())
      moveTo(j, reaches[a] <= length ? 0 : weights[j] - length * direction[a]);
  }

  for (let sweeps = 1, total = 0; ; sweeps++) {
    const gain = sweep();
    total += gain;
    if (!(gain > SETTLED * total) || sweeps === MOST_TURNS * SWEEPS_IN_TURN) return weights;
    if (sweeps % SWEEPS_IN_TURN === 0) solveActive();
  }
}
