// Chooses an optimiser for a problem, and presents the problem as that optimiser needs it.

import { argmin } from "../../base/arrays.ts";
import { seedFor } from "../../base/random.ts";
import { total } from "../../base/vectors.ts";
import type { Dataset } from "../../data/dataset.ts";
import { sizeOf } from "../../data/selections/selection.ts";
import type { Flow } from "../../engine/flow.ts";
import { objectiveOf } from "../objectives/losses.ts";
import { type FirstOrderObjective, lbfgs } from "../optimisers/lbfgs.ts";
import {
  blockPreconditioner,
  diagonalPreconditioner,
  type Preconditioner,
} from "../optimisers/lbfgs-history.ts";
import { newton, type SecondOrderObjective } from "../optimisers/newton.ts";
import type { Solution, StoppingRule } from "../optimisers/optimiser.ts";
import { type StochasticObjective, sgd } from "../optimisers/sgd.ts";
import { evaluate, type ObjectiveValue } from "./derivatives/gradient.ts";
import { firstSampleScale, hessianOf, isHessianAffordable, samplingFor } from "./derivatives/hessian.ts";
import type { HessianShape } from "./derivatives/hessian-sampler.ts";
import type { Params } from "./params.ts";
import type { Problem } from "./problem.ts";
import { dualAscent } from "./svm/dual-ascent.ts";
import { primalDual } from "./svm/primal-dual.ts";
import { suitsSubproblems } from "./svm/subproblems.ts";

/**
 * A smoothed hinge leaves rows just short of their margin, which longer weights make up for. Each pass tries the
 * rescalings that would remove a slack of these shares of the smoothing.
 */
const SLACK_SHARES = [0, 1 / 512, 1 / 256, 1 / 128, 1 / 64, 1 / 32, 1 / 16, 1 / 8, 1 / 4, 3 / 8, 1 / 2];

/** `memory` is for L-BFGS. */
export function solveProblem(problem: Problem, params: Params, memory: number): Flow<Solution> {
  const { loss } = problem;
  if (params.optimizer === "sgd") return sgd(onMiniBatches(problem, params.miniBatchFraction), params);
  if (params.optimizer === "auto" && isHessianAffordable(problem, wholeHessian(problem), params))
    return loss.kind === "hinge"
      ? primalDual(problem, loss.positive, params)
      : newton(withHessian(problem), params);
  const byGradients = lbfgs(withPreconditioner(problem, params), memory, params);
  return loss.kind === "hinge" && suitsDuals(params, problem.dataset)
    ? dualAscent(problem, loss.positive, params, byGradients)
    : byGradients;
}

/** With no penalty the weights do not follow from the duals. */
export function suitsDuals({ optimizer, lambda }: Params, dataset: Dataset): boolean {
  return optimizer === "auto" && lambda > 0 && suitsSubproblems(dataset);
}

function weightCount({ loss, width }: Problem): number {
  return objectiveOf(loss).width * width;
}

function wholeHessian({ loss }: Problem): HessianShape {
  return objectiveOf(loss).width > 1 ? "pairs" : "blocks";
}

function onMiniBatches(problem: Problem, fraction: number): StochasticObjective {
  return {
    size: weightCount(problem),
    l1: problem.l1,
    evaluate: (weights, iteration) =>
      evaluate(problem, {
        weights,
        miniBatch: iteration
          ? { share: fraction, seed: seedFor(problem.seed, "batch", iteration) }
          : undefined,
      }),
  };
}

function withHessian(problem: Problem): SecondOrderObjective {
  const shape = wholeHessian(problem);
  return {
    size: weightCount(problem),
    l1: problem.l1,
    firstSampleScale: firstSampleScale(problem),
    backtracks: objectiveOf(problem.loss).longestStep !== undefined,
    *evaluate(weights, iteration, sampleScale) {
      const hessian = samplingFor(problem, shape, iteration, sampleScale);
      const { value, gradient, secondOrder } = yield* evaluate(problem, { weights, hessian });
      return { value, gradient, hessian: hessianOf(problem, shape, secondOrder)[0] };
    },
  };
}

/**
 * The preconditioner is a block of the Hessian for each class where that is affordable, and otherwise its diagonal. A
 * block would also move the weights that an L1 penalty holds at 0.
 */
function withPreconditioner(problem: Problem, limits: StoppingRule): FirstOrderObjective {
  const { loss } = problem;
  const isHinge = loss.kind === "hinge";
  const hessian =
    !isHinge && !problem.l1 && isHessianAffordable(problem, "blocks", limits)
      ? samplingFor(problem, "blocks", 0)
      : undefined;
  return {
    size: weightCount(problem),
    l1: problem.l1,
    *evaluate(weights, smoothing, known) {
      const rescalings = isHinge ? SLACK_SHARES.map((share) => 1 / (1 - share * smoothing)) : [];
      const smooth = isHinge ? { ...loss, kind: "huber" as const, smoothing } : loss;
      const squares = !hessian && !known;
      const found = yield* evaluate({ ...problem, loss: smooth }, { weights, hessian, squares, rescalings });
      const { value, gradient, objectives, secondOrder } = found;
      const best = argmin(objectives);
      const diagonal = squares ? secondOrder : known;
      return {
        value,
        gradient,
        diagonal,
        objective: objectives[best] ?? value,
        rescaling: rescalings[best] ?? 1,
        dualityGap: isHinge ? objectives[best] - found.bound : 0,
        preconditioner: () =>
          diagonal
            ? jacobi(problem, diagonal, found)
            : blockPreconditioner(hessianOf(problem, "blocks", secondOrder)),
      };
    },
  };
}

/**
 * A diagonal preconditioner. Each entry is at least what one row gives, since rare features share the few rows that
 * they are in. That keeps their weights from straying where only the penalty would bring them back.
 */
function jacobi({ lambda, rows }: Problem, meanSquares: Float32Array, found: ObjectiveValue): Preconditioner {
  // At zero weights no row is in the quadratic part of a smoothed hinge.
  const hessian = found.meanHessian || 1;
  return diagonalPreconditioner(meanSquares, hessian, lambda + (hessian * total(meanSquares)) / sizeOf(rows));
}
