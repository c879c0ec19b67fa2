// One fit of a linear model: from its problems to its weights, with all that is said about them.

import { range, sum } from "../../base/arrays.ts";
import type { Dataset } from "../../data/dataset.ts";
import { both } from "../../engine/both.ts";
import { all, type Flow } from "../../engine/flow.ts";
import type { LinearModel } from "../../model/linear/family.ts";
import type { Linked } from "../../model/link.ts";
import type { Trained } from "../learner.ts";
import { objectiveOf } from "../objectives/losses.ts";
import type { Solution } from "../optimisers/optimiser.ts";
import { extrapolationLimits } from "./extrapolation.ts";
import { historyLength, requireRoom } from "./memory.ts";
import type { Params } from "./params.ts";
import type { Problem } from "./problem.ts";
import { solveProblem } from "./solve.ts";
import { fitSigmoid } from "./svm/platt-scaling.ts";
import { topTermsOf } from "./top-terms.ts";

/** The problems that make up a model are solved apart, in the same rounds: for an svm, each class against the rest. */
export function* fitLinear(
  name: string,
  problems: Problem[],
  params: Params,
  sorted?: Dataset,
): Flow<Trained<LinearModel>> {
  const [{ dataset, rows, encoding, width, loss }] = problems;
  const objective = objectiveOf(loss);
  const vectors = problems.length * objective.width;
  requireRoom(vectors, width, params);
  const memory = historyLength(vectors * width);
  const solutions = yield* all(
    problems.map((problem) => solveProblem({ ...problem, dataset: sorted ?? dataset }, params, memory)),
  );
  const weights = solutions.flatMap(({ weights: joined }) =>
    range(objective.width).map((k) => joined.subarray(k * width, (k + 1) * width)),
  );
  const output: Linked = problems.length > 1 ? { link: "softmax" } : objective.output;
  const state = { ...encoding, weights, ...output };
  const rounds = Math.max(...solutions.map((solution) => solution.rounds));
  const lossCurve = totalCurve(solutions).map((value) => value * (objective.lossUnit ?? 1));
  const reached = lossCurve[lossCurve.length - 1];
  if (!(reached <= DIVERGED * lossCurve[0])) return { state, rounds, failure: divergence(name, params) };

  const calibrations = problems.flatMap((problem, k) =>
    problem.loss.kind === "hinge" ? [fitSigmoid(problem, weights[k], problem.loss.positive)] : [],
  );
  const [sigmoids, topTerms] = yield* both(all(calibrations), topTermsOf(state, dataset, rows));
  const { maxExtrapolation } = params;
  const limits = maxExtrapolation && (yield* extrapolationLimits(problems[0], weights[0], maxExtrapolation));
  return {
    state: {
      ...state,
      ...(limits && { limits }),
      sigmoids: sigmoids.length > 0 ? sigmoids : undefined,
      topTerms,
    },
    rounds: rounds + Number(sigmoids.length > 0 || topTerms !== undefined) + Number(Boolean(limits)),
    objective: reached,
    lossCurve,
    warnings: warningsFor(name, params, solutions, lossCurve),
  };
}

/** An optimiser has diverged when it ends this many times above the objective of zero weights. */
const DIVERGED = 1000;

/** A problem that has been solved stays at its last value. */
function totalCurve(solutions: Solution[]): number[] {
  const longest = Math.max(...solutions.map(({ curve }) => curve.length));
  return range(longest).map((t) => sum(solutions.map(({ curve }) => curve[Math.min(t, curve.length - 1)])));
}

function divergence(name: string, { optimizer, stepSize }: Params): string {
  return optimizer === "sgd"
    ? `${name} diverged with a stepSize of ${stepSize}. Lower "stepSize", or leave out "optimizer".`
    : `${name} diverged. Scale down any huge sparse features, or raise "lambda".`;
}

function warningsFor(name: string, params: Params, solutions: Solution[], curve: number[]): string[] {
  if (params.optimizer === "sgd" && curve[curve.length - 1] > curve[0]) {
    return [`${name} ended with a higher objective than it began with. Lower "stepSize".`];
  }
  if (solutions.every(({ converged }) => converged)) return [];
  return [`${name} had not converged after ${params.iterations} iterations. Raise "iterations" or "lambda".`];
}
