// An estimator is one learner's model, or several of them: an ensemble that votes, or a weighted blend.

import type { Feature, Schema } from "../data/schema.ts";
import type { Recipe } from "../input/recipe.ts";
import type { MetricChoice } from "../metrics/metric-choice.ts";
import type { Calibration } from "./calibration.ts";
import type { Cutoff, DecisionRule } from "./decision.ts";
import type { SingleModel } from "./families.ts";
import type { IntervalModel } from "./interval.ts";
import type { Voting } from "./voting.ts";

/** Something trained, as a plain value. */
export type Estimator = (SingleModel | Ensemble | Blend) & {
  /** In place of the likeliest class, or of an ensemble's vote. */
  decision?: DecisionRule;
  interval?: IntervalModel;
};

export interface Member {
  estimator: SingleModel;
  /** From 1. Each extension of a stored ensemble is one more batch. */
  batch: number;
  /** It votes for the positive class from this probability up. */
  threshold?: number;
  /** F-beta on validation rows. */
  f: number;
}

export interface Ensemble {
  algorithm: "ensemble";
  params: { voting: Voting; beta: number };
  /** The cutoff is that of the average. */
  state: Cutoff & {
    version: 1;
    members: Member[];
    /** The features as each batch before the last knew them. */
    earlierBatches: Feature[][];
  };
}

export interface Blend {
  algorithm: "blend";
  params: object;
  state: { version: 1; members: { estimator: SingleModel; weight: number }[]; calibration?: Calibration };
}

export function schemaOf({ state }: Ensemble, batch: number, latest: Schema): Schema {
  const features = state.earlierBatches.at(batch - 1);
  return features ? { ...latest, features } : latest;
}

/** How much each member counts. When no member has any F, all count alike. */
export function voteWeights(members: Member[], voting: Voting): number[] {
  const isWeighted = voting === "f-weighted" && members.some(({ f }) => f > 0);
  return members.map(({ f }) => (isWeighted ? f : 1));
}

interface Part {
  estimator: SingleModel;
  schema: Schema;
  weight: number;
}

export function weightedParts(estimator: Estimator, schema: Schema): Part[] {
  if (estimator.algorithm === "blend")
    return estimator.state.members.map((member) => ({ ...member, schema }));
  if (estimator.algorithm !== "ensemble") return [{ estimator, schema, weight: 1 }];
  const { members } = estimator.state;
  return voteWeights(members, estimator.params.voting).map((weight, index) => ({
    estimator: members[index].estimator,
    schema: schemaOf(estimator, members[index].batch, schema),
    weight,
  }));
}

/** The learners' models that an estimator is made of. Those of a blend come heaviest first. */
export function partsOf(estimator: Estimator): SingleModel[] {
  return isSingle(estimator) ? [estimator] : estimator.state.members.map((member) => member.estimator);
}

/** Those, and the models of its interval's quantiles. */
export function modelsIn(estimator: Estimator): SingleModel[] {
  return [...partsOf(estimator), ...Object.values(estimator.interval?.quantiles ?? {})];
}

export function isSingle(estimator: Estimator): estimator is SingleModel {
  return estimator.algorithm !== "ensemble" && estimator.algorithm !== "blend";
}

/** All that prediction from a raw row needs. No time or run id, so equal models have equal bytes. */
export interface StoredModel {
  recipe: Recipe;
  estimator: Estimator;
  /** The label that ranking metrics are about. */
  positive?: number;
  /** The job's own, for later evaluations to lead with. */
  metric?: MetricChoice;
}
