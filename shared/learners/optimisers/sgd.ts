// Mini-batch (sub)gradient descent from zero, with a step of stepSize / sqrt(t). An L1 penalty is applied after
// each step, by soft thresholding.

import { combine } from "../../base/vectors.ts";
import { type Flow, loop } from "../../engine/flow.ts";
import { type L1Penalty, softThreshold, strengthAt } from "./l1-penalty.ts";
import type { Solution } from "./optimiser.ts";

export interface StochasticObjective {
  /** How many weights there are. */
  size: number;
  l1?: L1Penalty;
  /** On an iteration's mini-batch, or with none on all the rows. `weight` is 0 for an empty batch. */
  evaluate(
    weights: Float64Array,
    iteration?: number,
  ): Flow<{ weight: number; value: number; gradient: Float64Array }>;
}

interface SgdState {
  weights: Float64Array;
  /** The objective on each batch that had rows, before its step. */
  curve: number[];
  rounds: number;
}

export function* sgd(
  { size, l1, evaluate }: StochasticObjective,
  { iterations, stepSize }: { iterations: number; stepSize: number },
): Flow<Solution> {
  function* step({ weights, curve, rounds }: SgdState): Flow<SgdState> {
    const iteration = rounds + 1;
    const { weight, value, gradient } = yield* evaluate(weights, iteration);
    if (weight > 0) {
      curve.push(value);
      const length = stepSize / Math.sqrt(iteration);
      combine(weights, weights, -length, gradient);
      for (let i = 0; l1 && i < size; i++) weights[i] = softThreshold(weights[i], length * strengthAt(l1, i));
    }
    return { weights, curve, rounds: iteration };
  }

  const start = { weights: new Float64Array(size), curve: [], rounds: 0 };
  const goesOn = ({ curve, rounds }: SgdState): boolean =>
    rounds < iterations && Number.isFinite(curve.at(-1) ?? 0);
  const { weights, curve, rounds } = yield* loop<SgdState>(start, goesOn, step);
  const { value } = yield* evaluate(weights);
  return { weights, curve: [...curve, value], rounds: rounds + 1, converged: true };
}
