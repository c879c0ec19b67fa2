// The objectives whose gradients and hessians come from kernels/losses.as.ts.

import { sum } from "../../base/arrays.ts";
import { kernelPool } from "../../base/wasm.ts";
import type { TargetScaling } from "../../features/target-scaling.ts";
import { METRICS } from "../../metrics/metric.ts";
import type { LossFunctions, LossRows, LossTotals, RowsInKernel, SmoothObjective } from "./objective.ts";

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

/** Half the square of the error, once the target is standardised. */
export function squaredError({ mean, deviation }: TargetScaling): SmoothObjective {
  return withKernel({
    width: 1,
    output: { link: "identity", target: { mean, deviation } },
    metric: METRICS.rmse,
    hasConstantHessian: true,
    initialScores: () => Float64Array.of(0),
    differentiateIn: (call, { count }) => call.squaredLoss(count, mean, deviation),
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
