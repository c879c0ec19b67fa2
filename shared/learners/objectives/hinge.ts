// The svm's loss, max(0, u) of a row's slack u = 1 - sign * margin, and two smooth losses that stand in for it.

import { METRICS } from "../../metrics/metric.ts";
import type { LossRows, LossTotals, Objective } from "./objective.ts";

/**
 * `positive` is the class whose margin should be high. The smooth ones near the hinge as `smoothing` falls: `huber` is
 * a parabola for u from 0 to `smoothing`, and `hyperbola` is (u + sqrt(u^2 + smoothing^2)) / 2.
 */
export type HingeLoss =
  { kind: "hinge"; positive: number } | { kind: "huber" | "hyperbola"; positive: number; smoothing: number };

/** Its link applies once Platt scaling has made log-odds of the margins. */
export function hingeObjective(loss: HingeLoss): Objective {
  const smoothing = loss.kind === "hinge" ? 0 : loss.smoothing;
  return {
    width: 1,
    output: { link: "logit" },
    metric: METRICS.logLoss,
    differentiate: (rows) =>
      (loss.kind === "hyperbola" ? hyperbolaLoss : huberLoss)(loss.positive, smoothing, rows),
  };
}

function huberLoss(positive: number, smoothing: number, rows: LossRows): LossTotals {
  const { count, targets, weights } = rows;
  const [margins, gradients, hessians] = [rows.margins[0], rows.gradients[0], rows.hessians[0]];
  let weight = 0;
  let loss = 0;
  let hessianSum = 0;
  let dual = 0;
  for (let i = 0; i < count; i++) {
    const sign = targets[i] === positive ? 1 : -1;
    const slack = 1 - sign * margins[i];
    const alpha = slack <= 0 ? 0 : slack >= smoothing ? 1 : slack / smoothing;
    gradients[i] = -sign * weights[i] * alpha;
    hessians[i] = alpha > 0 && alpha < 1 ? weights[i] / smoothing : 0;
    weight += weights[i];
    loss += weights[i] * alpha * (slack - (alpha * smoothing) / 2);
    hessianSum += hessians[i];
    dual += weights[i] * alpha * slack;
  }
  return { weight, loss, hessianSum, dual };
}

/** Its hessians depend on the optimiser's path, and are left to `setDualHessians`. */
function hyperbolaLoss(positive: number, smoothing: number, rows: LossRows): LossTotals {
  const { count, targets, weights } = rows;
  const [margins, gradients] = [rows.margins[0], rows.gradients[0]];
  let weight = 0;
  let loss = 0;
  let dual = 0;
  for (let i = 0; i < count; i++) {
    const sign = targets[i] === positive ? 1 : -1;
    const slack = 1 - sign * margins[i];
    const root = Math.sqrt(slack * slack + smoothing * smoothing);
    const alpha = (1 + slack / root) / 2;
    gradients[i] = -sign * weights[i] * alpha;
    weight += weights[i];
    loss += weights[i] * alpha * root;
    dual += weights[i] * alpha * slack;
  }
  return { weight, loss, hessianSum: 0, dual };
}

/** Adds up the true hinge loss that the rows would have if the weights were multiplied by each of the rescalings. */
export function addHinges(
  positive: number,
  rows: Pick<LossRows, "count" | "targets" | "weights" | "margins">,
  rescalings: number[],
  totals: Float64Array,
): void {
  const { count, targets, weights } = rows;
  const [margins] = rows.margins;
  rescalings.forEach((rescaling, s) => {
    let total = 0;
    for (let i = 0; i < count; i++) {
      const slack = 1 - (targets[i] === positive ? rescaling : -rescaling) * margins[i];
      // max(0, shortfall), without a branch to mispredict.
      total += weights[i] * (slack + Math.abs(slack));
    }
    totals[s] += total / 2;
  });
}
