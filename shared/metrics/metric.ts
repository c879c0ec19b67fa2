// The metrics that models are compared by. `auto`, search, early stopping, the gate and the report all read this table.

import { amount, percent } from "../base/format.ts";
import type { TargetKind } from "../data/schema.ts";
import { areas, summariseScores } from "./classes/score-curves.ts";
import { logLosses, type ScoredRows, squaredErrors, weightedMean } from "./row-losses.ts";
import { headlineOfRows } from "./tally.ts";

export type MetricName =
  | "accuracy"
  | "error"
  | "logLoss"
  | "brier"
  | "auROC"
  | "auPRC"
  | "f1"
  | "f2"
  | "rmse"
  | "mae"
  | "r2"
  | "pinball";

/** Some figures, under their keys in metrics.json. */
export type MetricValues = Partial<Record<MetricName, number>>;

export interface Metric {
  name: MetricName;
  /** For people. */
  label: string;
  task: TargetKind;
  /** Whether lower is better. Otherwise 1 is perfect. */
  isLoss: boolean;
  needsPositive: boolean;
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
    score({ outputs, actual, weights }, positive = 1) {
      const width = outputs.length / actual.length;
      const scores = new Float64Array(actual.length).map((_, i) => outputs[i * width + positive]);
      const isPositive = new Uint8Array(actual.length).map((_, i) => Number(actual[i] === positive));
      return areas(summariseScores(scores, isPositive, weights))?.[name];
    },
  });
}

const REGRESSION_ERROR = { task: "regression", isLoss: true, format: amount } as const;

/** What a prediction of this quantile minimises. */
export function pinballLoss(quantile = 0.5): Metric {
  return defineMetric("pinball", "Pinball loss", {
    ...REGRESSION_ERROR,
    score({ outputs, actual, weights }) {
      const residuals = outputs.map((output, i) => actual[i] - output);
      return weightedMean(
        residuals.map((residual) => residual * (residual < 0 ? quantile - 1 : quantile)),
        weights,
      );
    },
  });
}

export const METRICS: Record<MetricName, Metric> = {
  logLoss: clippedLogLoss(),
  accuracy: defineMetric("accuracy", "Accuracy", { format: percent }),
  error: defineMetric("error", "Error", { isLoss: true, format: percent }),
  brier: defineMetric("brier", "Brier score", { isLoss: true, score: meanSquaredError }),
  auROC: areaMetric("auROC"),
  auPRC: areaMetric("auPRC"),
  f1: defineMetric("f1", "F1", { needsPositive: true }),
  f2: defineMetric("f2", "F2", { needsPositive: true }),
  rmse: defineMetric("rmse", "RMSE", {
    ...REGRESSION_ERROR,
    score: (rows) => Math.sqrt(meanSquaredError(rows)),
  }),
  mae: defineMetric("mae", "MAE", REGRESSION_ERROR),
  pinball: pinballLoss(),
  r2: defineMetric("r2", "R²", { task: "regression" }),
};

/** A metric's value on a scale where 0 is perfect and less is better. One that could not be measured is the worst. */
export function asLoss({ isLoss }: Metric, value: number | undefined): number {
  if (value === undefined || Number.isNaN(value)) return Number.MAX_VALUE;
  return isLoss ? value : 1 - value;
}
