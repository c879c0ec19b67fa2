import { sum } from "../base/arrays.ts";
import type { TargetKind } from "../data/schema.ts";
import type { SplitBy } from "../data/selections/selection.ts";
import { type Figures, figuresOf, guessingFigures, type MetricOptions } from "./classes/figures.ts";
import { type ReliabilityBin, reliabilityBins } from "./classes/reliability.ts";
import { type CurvePoint, curve } from "./classes/score-curves.ts";
import type { ClassTally } from "./classes/tally.ts";
import { type ThresholdOutcome, thresholdTable } from "./classes/thresholds.ts";
import type { MetricChoice, MetricName } from "./metric-choice.ts";
import { type NumberFigures, numberFiguresOf } from "./numbers/figures.ts";
import { type Spreads, spreadsOf } from "./spread.ts";
import { type Headline, headlineOf, mergeTallies, type Tally } from "./tally.ts";

export type Method = "cross-validation" | "holdout" | "test";

interface Folded<T extends TargetKind> {
  method: Method;
  /** The job's own metric, if it has one. Its figure is under this name. */
  metric?: MetricName;
  /** One for each fold or repeat: its test figures, with those on its training rows inside. */
  folds: (Headline<T> & { train?: Headline<T> })[];
  spread: { test: Spreads; train: Spreads };
  /** Set when the cuts were found on all rows, test rows included. */
  discretizeOnce?: boolean;
  /** The columns that rows were split by: no group was on both sides, and test rows were later. */
  splitBy?: SplitBy;
  /** Why the method is not the usual one. */
  note?: string;
  copies?: Duplicates<T>;
}

/** The test rows that duplicate a training row in every column that the model reads. */
export interface Duplicates<T extends TargetKind = TargetKind> {
  rows: number;
  share: number;
  /** Whether only a sample of the test rows was checked. */
  isEstimate: boolean;
  /** Whether they inflate the score, and are not rows that repeat by chance. */
  flatter: boolean;
  /** Set when near duplicates inflate it, which are then counted too. They need not be alike in the columns named. */
  near?: { apartFrom: string[] };
  /** Set when that shows only in one class, such as one that was oversampled. */
  class?: string;
  /** The figures of the other test rows that were checked. Absent when that is all of them, or too few. */
  without?: Headline<T>;
}

export interface ClassEvaluation extends Figures, Folded<"classification"> {
  positive?: string;
  /** The accuracy of always guessing the commonest class of the test rows. */
  baseline: number;
  /** By the job's metric, the best figure that can be had from no column. */
  metricBaseline?: number;
  /**
   * What the model's decision threshold achieves. Each fold's model has found a threshold of its own, and this has the
   * published model's.
   */
  threshold?: ThresholdOutcome;
  curve?: CurvePoint[];
  thresholds?: ThresholdOutcome[];
  /** Of the positive class's probability, or with no such class, of the predicted one's. */
  calibration?: ReliabilityBin[];
}

export interface NumberEvaluation extends NumberFigures, Folded<"regression"> {}

/** The figures of all test predictions pooled, and then fold by fold. */
export type Evaluation<T extends TargetKind = TargetKind> = {
  classification: ClassEvaluation;
  regression: NumberEvaluation;
}[T];

export interface FoldTallies {
  test: Tally;
  train?: Tally;
}

export interface EvaluationOptions extends MetricOptions {
  metric?: MetricChoice;
  /** The model's decision threshold, and the coverage that its intervals are meant to have. */
  threshold?: number;
  level?: number;
}

export function evaluationOf(
  method: Method,
  tallies: FoldTallies[],
  metricOptions: EvaluationOptions,
): Evaluation {
  const pooled = tallies.map(({ test }) => test).reduce(mergeTallies);
  const folds = tallies.map(({ test, train }) => ({
    ...headlineOf(test, metricOptions),
    train: train && headlineOf(train, metricOptions),
  }));
  const spread = { test: spreadsOf(folds), train: spreadsOf(folds.flatMap(({ train }) => train ?? [])) };
  const figures =
    "confusion" in pooled
      ? pooledClassFigures(pooled, metricOptions)
      : numberFiguresOf(pooled, metricOptions.level);
  return { method, metric: metricOptions.metric?.name, ...figures, folds, spread } as Evaluation;
}

function pooledClassFigures(
  pooled: ClassTally,
  metricOptions: EvaluationOptions,
): Omit<ClassEvaluation, keyof Folded<TargetKind>> {
  const { classes, positive, metric, threshold } = metricOptions;
  const figures = figuresOf(pooled, metricOptions);
  const ranked = figures.auROC === undefined ? undefined : pooled.scores;
  const probabilities = pooled.scores ?? pooled.confidences;
  const total = sum(pooled.confusion);
  const shares = figures.perClass.map(({ rows }) => rows / total);
  return {
    positive: positive === undefined ? undefined : classes[positive],
    baseline: Math.max(...shares),
    metricBaseline: metric && guessingFigures(shares, positive)[metric.name],
    ...figures,
    threshold:
      threshold === undefined || positive === undefined ? undefined : outcomeAt(threshold, figures, positive),
    curve: ranked && curve(ranked),
    thresholds: ranked && thresholdTable(ranked),
    calibration: probabilities && reliabilityBins(probabilities),
  };
}

function outcomeAt(threshold: number, { confusion, perClass }: Figures, positive: number): ThresholdOutcome {
  const { precision, recall } = perClass[positive];
  return { threshold, flagged: sum(confusion.map((row) => row[positive])), precision, recall };
}

export function isOfClasses(evaluation: Evaluation | null): evaluation is ClassEvaluation {
  return evaluation !== null && "confusion" in evaluation;
}
