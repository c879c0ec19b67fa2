// An L1 penalty, which has no gradient at 0. An objective's value includes it, and its gradient does not.

import type { Vector } from "../../base/vectors.ts";

/** strength * |w|, leaving out the intercepts: the first of every `width` weights. */
export interface L1Penalty {
  strength: number;
  width: number;
}

export function strengthAt({ strength, width }: L1Penalty, index: number): number {
  return index % width > 0 ? strength : 0;
}

export function l1ValueOf(l1: L1Penalty | undefined, weights: Vector): number {
  let total = 0;
  for (let i = 0; l1 && i < weights.length; i++) total += strengthAt(l1, i) * Math.abs(weights[i]);
  return total;
}

/** What the penalty adds to the objective's slope along a step, on average. */
export function l1RiseOf(l1: L1Penalty | undefined, from: Vector, to: Vector): number {
  return l1ValueOf(l1, to) - l1ValueOf(l1, from);
}

/** Moves a value towards 0, and no further. */
export function softThreshold(value: number, by: number): number {
  return Math.abs(value) > by ? value - Math.sign(value) * by : 0;
}

/** The subgradient of least norm, which is 0 for a weight that the penalty holds at 0. */
export function pseudoGradient(l1: L1Penalty, weights: Float32Array, gradient: Float32Array): Float32Array {
  return gradient.map((slope, i) =>
    weights[i] === 0
      ? softThreshold(slope, strengthAt(l1, i))
      : slope + Math.sign(weights[i]) * strengthAt(l1, i),
  );
}

/** A projected step must keep this share of the descent that it promised. */
const LEAST_DESCENT = 0.1;

/**
 * Goes from the weights by -length * direction, and stops at 0 any weight that would leave its orthant. That can undo
 * the descent, and the step is then halved. `steepest` is the pseudo-gradient.
 */
export function stepInOrthant(
  l1: L1Penalty,
  weights: Float32Array,
  steepest: Float32Array,
  direction: Float32Array,
  length: number,
): Float32Array {
  const reached = new Float32Array(weights.length);
  for (let share = length; ; share /= 2) {
    let [promised, descent] = [0, 0];
    for (let i = 0; i < weights.length; i++) {
      const moved = weights[i] - share * direction[i];
      const isInside = moved * (weights[i] || -steepest[i]) > 0 || strengthAt(l1, i) === 0;
      reached[i] = isInside ? moved : 0;
      promised += share * direction[i] * steepest[i];
      descent += (isInside ? share * direction[i] : weights[i]) * steepest[i];
    }
    if (!(descent < LEAST_DESCENT * promised)) return reached;
  }
}
