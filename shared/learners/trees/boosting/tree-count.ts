// How many trees a fit may grow. Limits are on trees times learning rate, so that they suit any rate.

import { planValidation, type ValidationPlan } from "../../iterative/early-stopping.ts";
import type { Fit } from "../../learner.ts";
import type { BoostParams, BoostRules } from "./rules.ts";

/** A fit of one group, or of one time, has no validation rows. It grows as many trees as are safe on a few rows. */
export function treesWithoutStopping(
  { params, rows }: Fit<BoostParams>,
  rules: BoostRules,
  width: number,
): number {
  return params.trees ?? (rows.blocks ? mostTreesFor(params, rules, width, mostRateTimesTrees(0)) : 1);
}

/** In trees. */
export function patienceFor({ learningRate }: BoostRules): number {
  return Math.ceil(Math.max(20, 2.5 / learningRate));
}

/**
 * The most trees that early stopping may reach: by `rateTimesTrees`, and then by what keeps the model under 100 MB.
 */
export function mostTreesFor(
  { maxTrees }: BoostParams,
  { learningRate, leaves }: BoostRules,
  width: number,
  rateTimesTrees: number,
): number {
  return Math.ceil(Math.min(maxTrees ?? rateTimesTrees / learningRate, 25e6 / (leaves * (width + 2))));
}

/** A few rows that are easily told apart would go on improving for ever. */
export function mostRateTimesTrees(rows: number): number {
  return Math.min(200, 10 + rows / 15);
}

/** None when the number of trees is given. */
export function validationForBoost(fit: Fit<BoostParams>): ValidationPlan {
  return fit.params.trees === undefined ? planValidation(fit) : { splits: [], refits: true };
}
