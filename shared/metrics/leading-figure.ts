// The figure that an evaluation leads with, beside what guessing gets.

import { type Evaluation, isOfClasses } from "./evaluation.ts";
import { METRICS, type Metric, metricIn } from "./metric.ts";
import type { MetricName } from "./metric-choice.ts";

export interface LeadingFigure {
  metric: Metric;
  figure: number;
  guessing: number;
  /** What is always guessed, in words. */
  guess: string;
}

const GUESSES: Partial<Record<MetricName, string>> = {
  accuracy: "the commonest class",
  balancedAccuracy: "one class",
  logLoss: "the classes' shares",
  auROC: "one probability",
  auPRC: "one probability",
  f1: "the positive class",
  mae: "the median",
  pinball: "one quantile",
  rmsle: "the geometric mean",
};

/** By the job's metric, if the test rows could be scored by it. Otherwise by accuracy or RMSE. */
export function leadingFigure(evaluation: Evaluation): LeadingFigure {
  const { metric: own, metricBaseline, baseline } = evaluation;
  const isOwn = own !== undefined && metricIn(evaluation, own) !== undefined;
  const usual = isOfClasses(evaluation) ? "accuracy" : "rmse";
  const [name, guessing] =
    isOwn && metricBaseline !== undefined ? [own, metricBaseline] : ([usual, baseline] as const);
  return {
    metric: METRICS[name],
    figure: metricIn(evaluation, name) as number,
    guessing,
    guess: GUESSES[name] ?? "the mean",
  };
}

/** Its label, with a capital only where that is part of a name. */
export function nameInSentence({ label }: Metric): string {
  return /^(Poisson|Tweedie)|^.[^a-z]/.test(label) ? label : label[0].toLowerCase() + label.slice(1);
}
