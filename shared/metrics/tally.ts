// Summaries of predictions, for either kind of target.

import { argmax, everyRow, range } from "../base/arrays.ts";
import type { Predictions } from "../data/predictions.ts";
import type { Schema, TargetKind } from "../data/schema.ts";
import { type ClassHeadline, classHeadlineOf, type MetricOptions } from "./classes/figures.ts";
import { type ClassTally, mergeClassTallies, tallyClasses } from "./classes/tally.ts";
import type { MetricChoice } from "./metric-choice.ts";
import { type NumberHeadline, numberHeadlineOf } from "./numbers/figures.ts";
import {
  mergeNumberTallies,
  type NumberTally,
  type PredictedNumbers,
  tallyNumbers,
} from "./numbers/tally.ts";
import { type ScoredRows, weightedMean } from "./row-losses.ts";

export type Tally = ClassTally | NumberTally;
export type Headline<T extends TargetKind = TargetKind> = {
  classification: ClassHeadline;
  regression: NumberHeadline;
}[T];

/** What a tally measures, besides the figures that every one gives. */
export interface Measuring {
  positive?: number;
  metric?: MetricChoice;
}

/** `rowNumbers` are those in the whole input. Only a numeric target needs them. */
export function tallyOf(
  rows: Predictions & PredictedNumbers,
  { classes, numericTarget }: Schema,
  { positive, metric }: Measuring,
  rowNumbers?: () => ArrayLike<number>,
): Tally {
  if (!numericTarget) return tallyClasses(rows, rows.actual, classes.length, positive, rows.weights);
  return tallyNumbers(rows, numericTarget.mean, rowNumbers?.() ?? everyRow(rows.actual.length), metric);
}

export function mergeTallies(a: Tally, b: Tally): Tally {
  return "confusion" in a ? mergeClassTallies(a, b as ClassTally) : mergeNumberTallies(a, b as NumberTally);
}

export function headlineOf(tally: Tally, metricOptions: MetricOptions): Headline {
  return "confusion" in tally ? classHeadlineOf(tally, metricOptions) : numberHeadlineOf(tally);
}

/** Of rows in memory. Without `labels`, each row is given its likeliest class. */
export function headlineOfRows(
  rows: ScoredRows & Partial<Predictions>,
  task: TargetKind,
  positive?: number,
): Headline {
  const { outputs, weights } = rows;
  const actual = Float64Array.from(rows.actual);
  if (task === "regression")
    return numberHeadlineOf(
      tallyNumbers({ outputs, actual, weights }, weightedMean(actual, weights), everyRow(actual.length)),
    );
  const width = outputs.length / actual.length;
  const labels =
    rows.labels ?? everyRow(actual.length).map((i) => argmax(outputs, i * width, (i + 1) * width));
  const tally = tallyClasses({ outputs, labels }, actual, width, positive, weights);
  return classHeadlineOf(tally, { classes: range(width).map(String), positive });
}
