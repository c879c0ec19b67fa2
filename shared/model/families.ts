import { InputError, quote } from "../base/errors.ts";
import { type BayesModel, bayesFamily } from "./bayes/family.ts";
import { type MultinomialModel, multinomialFamily } from "./bayes/multinomial.ts";
import { type BoostModel, boostFamily } from "./boosting/family.ts";
import type { Bounds } from "./bounds.ts";
import { treeFamily } from "./cart/family.ts";
import type { TreeModel } from "./cart/nodes.ts";
import type { Family } from "./family.ts";
import { type LinearModel, linearFamily } from "./linear/family.ts";
import { neuralFamily } from "./neural/family.ts";
import type { NeuralModel } from "./neural/state.ts";
import type { TargetStatistics } from "./stacking/target-statistics.ts";

/** What a model is stacked on (see stacking/stack.ts). The columns come in this order. */
export interface Stack {
  /** Models of the text alone. */
  textScorers?: SingleModel[];
  targetStatistics?: TargetStatistics;
}

/** What one fit of one learner gives, as it is stored. */
export type SingleModel = (
  | BayesModel
  | MultinomialModel
  | TreeModel
  | LinearModel
  | BoostModel
  | NeuralModel
) &
  Stack & {
    /** Set by `auto`, for a number. */
    bounds?: Bounds;
  };

const families: Family<SingleModel>[] = [
  bayesFamily,
  multinomialFamily,
  treeFamily,
  linearFamily,
  boostFamily,
  neuralFamily,
];

export function familyOf({ algorithm }: SingleModel): Family<SingleModel> {
  const family = families.find(({ algorithms }) => algorithms.includes(algorithm));
  if (family) return family;
  throw new InputError(`The model's algorithm, ${quote(algorithm)}, is newer than this Shoal. Upgrade.`);
}
