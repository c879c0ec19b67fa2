// Newton's method with a subsampled Hessian (Roosta-Khorasani and Mahoney 2019), and no line search.
//
// A step goes uphill when it meets curvature that the Hessian at its start did not show. It is then taken again with
// a secant correction, the y y' / y's term of BFGS (Nocedal and Wright, equation 6.19). That shortens the step along
// the change of gradient alone, and keeps its full length in all other directions. An exponential
// loss can overshoot by so many orders of magnitude that the secant says nothing, so there the step backtracks instead.
// With an L1 penalty each step is a proximal one.

import { addInto } from "../../base/arrays.ts";
import { clamp } from "../../base/extremes.ts";
import { combine, dot, scale, zerosLike } from "../../base/vectors.ts";
import type { Flow } from "../../engine/flow.ts";
import { type L1Penalty, l1RiseOf } from "./l1-penalty.ts";
import { isWithinTolerance, iterate, type Progress, type Solution, type StoppingRule } from "./optimiser.ts";
import { proximalStep } from "./proximal-step.ts";
import { addRankOne, factorise, solve } from "./symmetric-matrix.ts";

/** What is left of the correction after each step downhill. */
const CORRECTION_DECAY = 0.1;
/** A step that ends uphill, on this share of its first directional derivative, shows that the sample is too small. */
const OVERSHOOT = 0.3;

interface Point {
  weights: Float64Array;
  value: number;
  gradient: Float64Array;
  /** The lower triangle, row by row. */
  hessian: Float64Array;
}

export interface SecondOrderObjective {
  /** How many weights there are. */
  size: number;
  firstSampleScale: number;
  backtracks?: boolean;
  l1?: L1Penalty;
  /** The Hessian is estimated from a sample of `sampleScale` times the usual size, drawn anew for each iteration. */
  evaluate(weights: Float64Array, iteration: number, sampleScale: number): Flow<Omit<Point, "weights">>;
}

interface NewtonState extends Progress {
  trial: Float64Array;
  /** The lowest so far. */
  point?: Point;
  correction?: Float64Array;
  sampleScale: number;
}

export function* newton(
  { size, firstSampleScale, backtracks, l1, evaluate }: SecondOrderObjective,
  limits: StoppingRule,
): Flow<Solution> {
  function* step(state: NewtonState): Flow<NewtonState> {
    const { trial: weights, curve } = state;
    const reached = { weights, ...(yield* evaluate(weights, curve.length, state.sampleScale)) };
    if (backtracks && state.point && !(reached.value <= state.point.value)) {
      const trial = backtrack(state.point, reached, l1);
      return { ...state, trial, sampleScale: 3 * state.sampleScale, curve: [...curve, state.point.value] };
    }
    const { point, correction, sampleScale } = acceptOrCorrect(state, reached, l1);
    const isLast = (gain: number): boolean => isWithinTolerance(gain, point.value, limits);
    const { trial, gain } = stepFrom(
      point,
      correction ? addInto(correction.slice(), point.hessian) : point.hessian,
      l1,
    );
    // A correction shortens the step, and so understates what is left to gain.
    const converged = isLast(gain) && (!correction || isLast(stepFrom(point, point.hessian, l1).gain));
    return { trial, point, correction, sampleScale, curve: [...curve, point.value], converged };
  }

  const start = { trial: new Float64Array(size), sampleScale: firstSampleScale };
  const { point, curve, converged } = yield* iterate<NewtonState>(start, limits, step);
  return { weights: (point as Point).weights, curve, converged, rounds: curve.length };
}

/** The minimum of the quadratic model, and about how much lower it is. */
function stepFrom(
  { weights, gradient }: Point,
  hessian: Float64Array,
  l1?: L1Penalty,
): { trial: Float64Array; gain: number } {
  if (l1) {
    const trial = proximalStep(l1, weights, gradient, hessian);
    const slope =
      dot(combine(zerosLike(weights), trial, -1, weights), gradient) + l1RiseOf(l1, weights, trial);
    return { trial, gain: -slope / 2 };
  }
  const direction = solve(factorise(hessian), gradient.slice());
  const gain = dot(direction, gradient) / 2;
  return { trial: combine(direction, weights, -1, direction), gain };
}

/** Goes to the low point of a parabola along the step, within safeguards: Nocedal and Wright, equation 3.58. */
function backtrack(from: Point, to: Point, l1?: L1Penalty): Float64Array {
  const step = combine(zerosLike(from.weights), to.weights, -1, from.weights);
  const slope = dot(step, from.gradient) + l1RiseOf(l1, from.weights, to.weights);
  const low = -slope / (2 * (to.value - from.value - slope));
  return combine(step, from.weights, clamp(0.1, 0.5, low || 0), step);
}

function acceptOrCorrect(
  state: NewtonState,
  reached: Point,
  l1?: L1Penalty,
): Pick<NewtonState, "correction" | "sampleScale"> & { point: Point } {
  const { point, correction } = state;
  if (!point) return { point: reached, sampleScale: state.sampleScale };
  const step = combine(zerosLike(point.weights), reached.weights, -1, point.weights);
  const rise = l1RiseOf(l1, point.weights, reached.weights);
  const [before, after] = [dot(step, point.gradient) + rise, dot(step, reached.gradient) + rise];
  const sampleScale = after > -OVERSHOOT * before ? 3 * state.sampleScale : state.sampleScale;
  if (reached.value <= point.value)
    return { point: reached, correction: correction && scale(correction, CORRECTION_DECAY), sampleScale };
  const change = combine(step, reached.gradient, -1, point.gradient);
  const factor = after > before ? 1 / (after - before) : 0;
  return {
    point,
    correction: addRankOne(correction ?? zerosLike(point.hessian), factor, change),
    sampleScale,
  };
}
