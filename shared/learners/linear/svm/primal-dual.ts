// The svm on few features: primal-dual Newton steps (see dual-hessians.ts) on a smoothed hinge, whose smoothing
// shrinks whenever it is what keeps the duality gap open. Steps need not go downhill, and there is no line search.

import { combine, dot } from "../../../base/vectors.ts";
import type { Flow } from "../../../engine/flow.ts";
import {
  isWithinTolerance,
  iterate,
  type Progress,
  type Solution,
  type StoppingRule,
} from "../../optimisers/optimiser.ts";
import { factorise, solve } from "../../optimisers/symmetric-matrix.ts";
import type { Iterate } from "../derivatives/dual-hessians.ts";
import { evaluate } from "../derivatives/gradient.ts";
import { hessianOf, samplingFor } from "../derivatives/hessian.ts";
import type { Problem } from "../problem.ts";

const PATH_LENGTH = 6;
/** The smoothing shrinks when a step would gain less than this share of what smoothing costs. */
const SOLVED_SHARE = 0.1;
const SHRINK = 3;
/** After each run of this many steps with no new low, steps are halved, so that they cannot cycle. */
const PATIENCE = 4;

interface SolverState extends Progress, Iterate {
  path: Iterate[];
  /** The weights with the least true objective so far. */
  best: Float64Array;
  /** The least smoothed objective so far, and the steps since. */
  lowest: number;
  stalled: number;
  sampleScale: number;
}

export function* primalDual(problem: Problem, positive: number, limits: StoppingRule): Flow<Solution> {
  function* step(state: SolverState): Flow<SolverState> {
    const { weights, smoothing, path, curve, sampleScale } = state;
    const { value, gradient, secondOrder, objectives, bound } = yield* evaluate(
      { ...problem, loss: { kind: "hyperbola", positive, smoothing } },
      { weights, path, hessian: samplingFor(problem, "blocks", curve.length, sampleScale), rescalings: [1] },
    );
    const [objective] = objectives;
    const [hessian] = hessianOf(problem, "blocks", secondOrder);
    const ascent = solve(factorise(hessian), gradient.slice());
    const gain = dot(gradient, ascent) / 2;
    const slack = objective - bound;
    const isBest = curve.every((earlier) => objective < earlier);
    const stalled = value < state.lowest ? 0 : state.stalled + 1;
    const shrinks = gain < SOLVED_SHARE * slack && !isWithinTolerance(1.5 * slack, objective, limits);
    return {
      weights: combine(ascent, weights, -(0.5 ** Math.floor(stalled / PATIENCE)), ascent),
      smoothing: shrinks ? smoothing / SHRINK : smoothing,
      path: [...path, { weights, smoothing }].slice(-PATH_LENGTH),
      best: isBest ? weights : state.best,
      lowest: Math.min(value, state.lowest),
      stalled,
      sampleScale: stalled > 0 ? 1.5 * sampleScale : sampleScale,
      curve: [...curve, isBest ? objective : curve[curve.length - 1]],
      converged: isWithinTolerance(gain + slack, objective, limits),
    };
  }

  const weights = new Float64Array(problem.width);
  const start = {
    weights,
    smoothing: 1,
    path: [],
    best: weights,
    lowest: Infinity,
    stalled: 0,
    sampleScale: 1,
  };
  const { best, curve, converged } = yield* iterate<SolverState>(start, limits, step);
  return { weights: best, curve, converged, rounds: curve.length };
}
