// The objectives whose gradients and hessians come from kernels/losses.as.ts.

import { sum } from "../../base/arrays.ts";
import { kernelPool } from "../../base/wasm.ts";
import type { TargetScaling } from "../../features/target-scaling.ts";
import { METRICS } from "../../metrics/metric.ts";
import type {
  LossFunctions,
  LossRows,
  LossTotals,
  QuantileTarget,
  RowsInKernel,
  SmoothObjective,
} from "./objective.ts";

/** Binary cross-entropy. `positive` is the class whose raw score should be high. */
export function logistic(positive: number): SmoothObjective {
  return withKernel({
    width: 1,
    output: { link: "logit" },
    metric: METRICS.logLoss,
    initialScores: (weights) => Float64Array.of(logOf(weights[positive]) - logOf(weights[1 - positive])),
    differentiateIn: (call, { count }, wantsLoss) => call.logLoss(count, positive, wantsLoss),
  });
}

export function softmax(classes: number): SmoothObjective {
  return withKernel({
    width: classes,
    output: { link: "softmax" },
    metric: METRICS.logLoss,
    initialScores: (weights) => Float64Array.from(weights, logOf),
    differentiateIn: (call, { count, stride, shares }, wantsLoss) =>
      call.softmaxLoss(count, classes, stride, shares, wantsLoss),
  });
}

/** Half the square of the error, once the target is standardised. With `isOfLog`, that of log(1 + target). */
export function squaredError({ mean, deviation }: TargetScaling, isOfLog = false): SmoothObjective {
  return withKernel({
    width: 1,
    output: { link: isOfLog ? "log1p" : "identity", target: { mean, deviation } },
    metric: isOfLog ? METRICS.rmsle : METRICS.rmse,
    hasConstantHessian: true,
    lossUnit: deviation ** 2,
    initialScores: () => Float64Array.of(0),
    differentiateIn: (call, { count }) => call.squaredLoss(count, mean, deviation, isOfLog),
  });
}

/** The pinball loss. At a quantile of 0.5 it is half the absolute error. `centre` is that quantile of all the rows. */
export function pinball({ quantile, centre, deviation }: QuantileTarget): SmoothObjective {
  return withKernel({
    width: 1,
    output: { link: "identity", target: { mean: centre, deviation } },
    metric: METRICS.mae,
    lossUnit: deviation,
    leafQuantile: { quantile, centre, deviation },
    initialScores: () => Float64Array.of(0),
    differentiateIn: (call, { count }) => call.quantileLoss(count, quantile, centre, deviation),
  });
}

/** The Newton steps of the usual Tweedie power, 1.5, never pass this. Those of Poisson and gamma have no bound. */
const LONGEST_LOG_STEP = 2;

/** Half the Tweedie deviance, with a log link. Scores are relative to the target's `mean`, whatever its units. */
export function tweedieDeviance(power: number, mean: number): SmoothObjective {
  // Rows that are all 0 have no finite best score.
  const scale = mean || Number.EPSILON;
  return withKernel({
    width: 1,
    output: { link: "log", target: { mean: Math.log(scale), deviation: 1 } },
    metric: METRICS.rmse,
    lossUnit: scale ** (2 - power),
    longestStep: LONGEST_LOG_STEP,
    initialScores: () => Float64Array.of(0),
    differentiateIn: (call, { count }, wantsLoss) => call.tweedieLoss(count, power, scale, wantsLoss),
  });
}

/** A class with no rows is given half of one. */
function logOf(classWeight: number): number {
  return Math.log(classWeight || 0.5);
}

const kernels = kernelPool<LossFunctions>("losses");

/** Points the kernel at the rows before each call, and copies in those that are not there yet. */
function withKernel(own: Omit<SmoothObjective, "differentiate">): SmoothObjective {
  const { width } = own;
  function differentiateIn(call: LossFunctions, rows: RowsInKernel, wantsLoss: boolean): number {
    call.setLossRows(rows.targets, rows.weights, rows.margins, rows.gradients, rows.hessians);
    return own.differentiateIn(call, rows, wantsLoss);
  }

  function differentiate(rows: LossRows): LossTotals {
    const { call, layOut, view, release } = kernels.borrow();
    const { count } = rows;
    const stride = 8 * (count + (count % 2));
    const [targets, weights, margins, gradients, hessians] = layOut(
      stride,
      stride,
      ...Array(3).fill(width * stride),
    );
    const at = (address: number, k = 0): Float64Array => view(Float64Array, address + k * stride, count);
    at(targets).set(rows.targets.subarray(0, count));
    at(weights).set(rows.weights.subarray(0, count));
    for (let k = 0; k < width; k++) at(margins, k).set(rows.margins[k].subarray(0, count));
    const inKernel = { count, stride, targets, weights, margins, gradients, hessians, shares: margins };
    const totals = {
      weight: sum(at(weights)),
      loss: differentiateIn(call, inKernel, true),
      hessianSum: 0,
      dual: 0,
    };
    for (let k = 0; k < width; k++) {
      rows.margins[k].set(at(margins, k));
      rows.gradients[k].set(at(gradients, k));
      rows.hessians[k].set(at(hessians, k));
      totals.hessianSum += sum(at(hessians, k)) / width;
    }
    release();
    return totals;
  }

  return { ...own, differentiate, differentiateIn };
}
