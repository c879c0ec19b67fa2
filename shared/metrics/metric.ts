// The metrics that models are compared by. `auto`, search, early stopping, the gate and the report all read this table.

import { amount, percent } from "../base/format.ts";
import type { TargetKind } from "../data/schema.ts";
import { areas, scoresOfRows } from "./classes/score-curves.ts";
import type { MetricChoice, MetricName, MetricValues } from "./metric-choice.ts";
import { figureFrom, lossesBy } from "./numbers/losses.ts";
import { logLosses, type ScoredRows, squaredErrors, weightedMean } from "./row-losses.ts";
import { headlineOfRows } from "./tally.ts";

export interface Metric {
  name: MetricName;
  /** For people. */
  label: string;
  task: TargetKind;
  /** Whether lower is better. Otherwise 1 is perfect. */
  isLoss: boolean;
  needsPositive: boolean;
  /** Whether it goes by the classes that were predicted, and not by their probabilities. */
  isOfDecisions?: boolean;
  format(value: number): string;
  /** `undefined` when these rows cannot give it, as when auROC has one class. */
  score(rows: ScoredRows, positive?: number): number | undefined;
}

/** Three places, or more for a score so near 1 that they would hide what it lacks. */
const decimal = (value: number): string => value.toFixed(value > 0.999 && value < 1 ? 5 : 3);

/** Unless it has a quicker way, it is read from a tally of the rows, as an evaluation's figures are. */
function defineMetric(name: MetricName, label: string, own: Partial<Metric> = {}): Metric {
  const { task = "classification" } = own;
  const score: Metric["score"] = (rows, positive) => metricIn(headlineOfRows(rows, task, positive), name);
  return { name, label, task, isLoss: false, needsPositive: false, format: decimal, score, ...own };
}

export function metricIn(values: MetricValues | undefined, name: MetricName): number | undefined {
  return values?.[name];
}

/** Log loss, with probabilities clipped to at least `floor`. */
export function clippedLogLoss(floor?: number): Metric {
  return defineMetric("logLoss", "Log loss", {
    isLoss: true,
    score: (rows) => weightedMean(logLosses(rows, floor), rows.weights),
  });
}

function meanSquaredError(rows: ScoredRows): number {
  return weightedMean(squaredErrors(rows), rows.weights);
}

function areaMetric(name: "auROC" | "auPRC"): Metric {
  return defineMetric(name, name, {
    needsPositive: true,
    score: (rows, positive = 1) => areas(scoresOfRows(rows, positive))?.[name],
  });
}

function numberLoss(choice: MetricChoice, label: string): Metric {
  return defineMetric(choice.name, label, {
    task: "regression",
    isLoss: true,
    format: amount,
    score: ({ outputs, actual, weights }) =>
      figureFrom(choice.name, weightedMean(lossesBy(choice, actual, outputs), weights)),
  });
}

const SHARE_OF_DECISIONS = { isOfDecisions: true, format: percent };
const F_SCORE = { isOfDecisions: true, needsPositive: true };

/** In the order in which figures are shown. */
export const METRICS: Record<MetricName, Metric> = {
  accuracy: defineMetric("accuracy", "Accuracy", SHARE_OF_DECISIONS),
  balancedAccuracy: defineMetric("balancedAccuracy", "Balanced accuracy", SHARE_OF_DECISIONS),
  error: defineMetric("error", "Error", { ...SHARE_OF_DECISIONS, isLoss: true }),
  logLoss: clippedLogLoss(),
  brier: defineMetric("brier", "Brier score", { isLoss: true, score: meanSquaredError }),
  auROC: areaMetric("auROC"),
  auPRC: areaMetric("auPRC"),
  f1: defineMetric("f1", "F1", F_SCORE),
  f2: defineMetric("f2", "F2", F_SCORE),
  rmse: numberLoss({ name: "rmse" }, "RMSE"),
  mae: numberLoss({ name: "mae" }, "MAE"),
  rmsle: numberLoss({ name: "rmsle" }, "RMSLE"),
  poisson: numberLoss({ name: "poisson" }, "Poisson deviance"),
  tweedie: numberLoss({ name: "tweedie" }, "Tweedie deviance"),
  pinball: numberLoss({ name: "pinball" }, "Pinball loss"),
  r2: defineMetric("r2", "R²", { task: "regression" }),
};

/** The table's metric, at the choice's own quantile or power. */
export function metricOf(choice: MetricChoice): Metric {
  const metric = METRICS[choice.name];
  return (choice.quantile ?? choice.tweediePower) === undefined ? metric : numberLoss(choice, metric.label);
}

/** A metric's value on a scale where 0 is perfect and less is better. One that could not be measured is the worst. */
export function asLoss({ isLoss }: Metric, value: number | undefined): number {
  if (value === undefined || Number.isNaN(value)) return Number.MAX_VALUE;
  return isLoss ? value : 1 - value;
}
