// What a learner minimises. Linear models, boosting and networks see only this, and never which loss it is.

import type { Metric } from "../../metrics/metric.ts";
import type { Linked } from "../../model/link.ts";

export interface Objective {
  /** Raw scores for each row. */
  width: number;
  /** How those become predictions. A model stores it. */
  output: Linked;
  /** What its models are compared by, unless a job says otherwise. */
  metric: Metric;
  /** Set for a quadratic loss, which one exact Newton step solves. */
  hasConstantHessian?: boolean;
  /** What 1 of its loss, which is of a scaled target, comes to in the target's own units. Default: 1. */
  lossUnit?: number;
  /** Set when the loss grows exponentially, so that a Newton step can overshoot far: the most to trust one for. */
  longestStep?: number;
  /** Sets the rows' gradients and hessians from their raw scores. */
  differentiate(rows: LossRows): LossTotals;
}

/** One with a gradient and a hessian at every score, as boosting needs. Its metric is a loss too. */
export interface SmoothObjective extends Objective {
  /** Set when a leaf's best value is a quantile of its residuals, and not a Newton step. */
  leafQuantile?: QuantileTarget;
  /** The best raw scores that know no column. */
  initialScores(classWeights: number[]): Float64Array;
  /** Differentiates rows that are in a kernel already. Returns the weighted sum of their losses, if that is wanted. */
  differentiateIn(call: LossFunctions, rows: RowsInKernel, wantsLoss: boolean): number;
}

/** The quantile that is wanted, of a target that is scaled to (target - centre) / deviation. */
export interface QuantileTarget {
  quantile: number;
  centre: number;
  deviation: number;
}

/** A batch of rows as a loss sees them. The lists have an array for each of a row's raw scores. */
export interface LossRows {
  count: number;
  /** As `LabelledTable.targets` gives them. */
  targets: Float64Array;
  weights: Float64Array;
  /** The raw scores. Softmax leaves the probabilities here. */
  margins: Float64Array[];
  gradients: Float64Array[];
  hessians: Float64Array[];
}

/** Sums over rows, each times its weight. */
export interface LossTotals {
  weight: number;
  loss: number;
  hessianSum: number;
  /** Of a smoothed hinge: dual variable times slack. Where the gradient is 0, this gives the dual objective. */
  dual: number;
}

/** The exports of kernels/losses.as.ts, which the kernels of boosting and of networks have too. */
export interface LossFunctions {
  setLossRows(targets: number, weights: number, margins: number, gradients: number, hessians: number): void;
  logLoss(count: number, positive: number, wantsValue: boolean): number;
  softmaxLoss(count: number, classes: number, stride: number, shares: number, wantsValue: boolean): number;
  squaredLoss(count: number, mean: number, deviation: number, isOfLog: boolean): number;
  quantileLoss(count: number, quantile: number, centre: number, deviation: number): number;
  tweedieLoss(count: number, power: number, mean: number, wantsValue: boolean): number;
}

/** The addresses of some rows in a kernel. `shares` takes a softmax's probabilities. */
export type RowsInKernel = Record<
  "count" | "stride" | "targets" | "weights" | "margins" | "gradients" | "hessians" | "shares",
  number
>;

export function addTotals(a: LossTotals, b: LossTotals): LossTotals {
  return {
    weight: a.weight + b.weight,
    loss: a.loss + b.loss,
    hessianSum: a.hessianSum + b.hessianSum,
    dual: a.dual + b.dual,
  };
}

/** Room for so many rows. */
export function allocateLossRows(vectors: number, length: number): LossRows {
  const column = (): Float64Array => new Float64Array(length);
  const columns = (): Float64Array[] => Array.from({ length: vectors }, column);
  return {
    count: 0,
    targets: column(),
    weights: column(),
    margins: columns(),
    gradients: columns(),
    hessians: columns(),
  };
}
