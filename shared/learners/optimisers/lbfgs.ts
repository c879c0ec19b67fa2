// Preconditioned L-BFGS (Nocedal and Wright, chapter 7). Every round brings a gradient, so a step that goes uphill
// backtracks by cubic interpolation. An objective that is not smooth is minimised by continuation: it is smoothed, and
// the smoothing shrinks whenever it is what keeps the duality gap open (Nesterov 2005). With an L1 penalty it is OWL-QN
// (Andrew and Gao 2007): it follows the pseudo-gradient, and a step stays in one orthant, where the penalty is linear.

import { sum } from "../../base/arrays.ts";
import { combine, dot, scale, zerosLike } from "../../base/vectors.ts";
import type { Flow } from "../../engine/flow.ts";
import { type L1Penalty, l1RiseOf, pseudoGradient, stepInOrthant } from "./l1-penalty.ts";
import { type Pair, type Preconditioner, twoLoopRecursion } from "./lbfgs-history.ts";
import { isWithinTolerance, iterate, type Progress, type Solution, type StoppingRule } from "./optimiser.ts";

/** What is left to gain is judged from this many steps. */
const GAINS_KEPT = 16;
/** The smoothing shrinks when what is left to gain is less than this share of the duality gap. */
const SOLVED_SHARE = 0.1;
const SHRINK = 3;

interface Derivatives {
  /** Of the smoothed objective. */
  value: number;
  gradient: Float32Array;
  /** The true objective, which is lowest when the weights are multiplied by `rescaling`. */
  objective: number;
  rescaling: number;
}

interface Evaluated extends Derivatives {
  /** 0 for an objective that needs no smoothing. */
  dualityGap: number;
  preconditioner(): Preconditioner;
  /** Handed back to later evaluations, so that it is measured only once. */
  diagonal?: Float32Array;
}

export interface FirstOrderObjective {
  /** How many weights there are. */
  size: number;
  l1?: L1Penalty;
  evaluate(weights: Float32Array, smoothing: number, diagonal?: Float32Array): Flow<Evaluated>;
}

interface Point extends Derivatives {
  weights: Float32Array;
  smoothing: number;
}

interface LbfgsState extends Progress {
  trial: Float32Array;
  smoothing: number;
  point?: Point;
  history: Pair[];
  /** What each of the last few steps gained. */
  gains: number[];
  diagonal?: Float32Array;
}

/** `memory` is how many past steps it keeps. */
export function* lbfgs(
  { size, l1, evaluate }: FirstOrderObjective,
  memory: number,
  limits: StoppingRule,
): Flow<Solution> {
  function* step(state: LbfgsState): Flow<LbfgsState> {
    const { trial: weights, smoothing, point } = state;
    const { dualityGap, preconditioner, diagonal, ...derivatives } = yield* evaluate(
      weights,
      smoothing,
      state.diagonal,
    );
    const reached = { ...derivatives, weights, smoothing };
    if (point?.smoothing === smoothing && !(reached.value <= point.value))
      return { ...state, trial: backtrack(point, reached, l1), curve: [...state.curve, point.objective] };
    return advance({ ...state, diagonal }, reached, preconditioner(), dualityGap);
  }

  function advance(
    state: LbfgsState,
    reached: Point,
    preconditioner: Preconditioner,
    dualityGap: number,
  ): LbfgsState {
    const { point, history, smoothing } = state;
    const { weights, value, objective, rescaling } = reached;
    const gradient = l1 ? pseudoGradient(l1, weights, reached.gradient) : reached.gradient;
    const gains = state.gains.slice(1 - GAINS_KEPT);
    if (point?.smoothing === smoothing) {
      gains.push(point.value - value);
      const pair = pairInPlaceOf(point, reached);
      if (pair.product > 0) history.push(l1 ? amongMoved(pair) : pair);
    }
    const direction = (history.length > memory && history.shift()?.step) || zerosLike(weights);
    twoLoopRecursion(history, preconditioner, gradient, direction);
    const gain = dot(direction, gradient) / 2;
    const left = 2 * gain + leftToGain(gains);
    const shrinks =
      left < SOLVED_SHARE * dualityGap && !isWithinTolerance(1.3 * dualityGap, objective, limits);
    // No objective is below 0, so a step that promises as much is too long.
    const length = Math.min(1, value / (2 * gain));
    const trial = l1
      ? stepInOrthant(l1, weights, gradient, direction, length)
      : combine(direction, weights, -length, direction);
    return {
      ...state,
      // Less smoothing leaves less slack, so its weights are longer by most of the rescaling.
      trial: shrinks ? scale(trial, rescaling - (rescaling - 1) / SHRINK) : trial,
      smoothing: shrinks ? smoothing / SHRINK : smoothing,
      point: reached,
      gains,
      curve: [...state.curve, objective],
      converged: gain === 0 || isWithinTolerance(left + Math.abs(dualityGap), objective, limits),
    };
  }

  const start = { trial: new Float32Array(size), smoothing: 1, history: [], gains: [] };
  const { point, curve, converged } = yield* iterate<LbfgsState>(start, limits, step);
  const { weights, rescaling } = point as Point;
  return { weights: scale(weights.slice(), rescaling), curve, converged, rounds: curve.length };
}

/** Gains fall about geometrically: their later half against the earlier gives the rate, and so the rest. */
function leftToGain(gains: number[]): number {
  const half = Math.floor(gains.length / 2);
  const [earlier, later] = [sum(gains.slice(0, half)), sum(gains.slice(half))];
  return later > 0 ? (later * later) / Math.max(earlier - later, later / 10) : 0;
}

/** The pair reuses the arrays of the previous point. */
function pairInPlaceOf(left: Point, reached: Point): Pair {
  const step = combine(left.weights, reached.weights, -1, left.weights);
  const change = combine(left.gradient, reached.gradient, -1, left.gradient);
  return { step, change, product: dot(step, change) };
}

/** Leaves out the weights that stayed at 0, so that the pair tells of the Hessian among the others alone. */
function amongMoved(pair: Pair): Pair {
  for (let i = 0; i < pair.step.length; i++) if (pair.step[i] === 0) pair.change[i] = 0;
  return pair;
}

/** Goes to the low point of the cubic through a step's two ends: Nocedal and Wright, equation 3.59. */
function backtrack(from: Point, to: Point, l1?: L1Penalty): Float32Array {
  const rise = l1RiseOf(l1, from.weights, to.weights);
  const step = combine(to.weights, to.weights, -1, from.weights);
  const [before, after] = [dot(step, from.gradient) + rise, dot(step, to.gradient) + rise];
  const skew = before + after - 3 * (to.value - from.value);
  const root = Math.sqrt(skew * skew - before * after);
  const low = 1 - (after + root - skew) / (after - before + 2 * root);
  return combine(step, from.weights, low > 0.02 ? Math.min(low, 0.7) : 0.02, step);
}
