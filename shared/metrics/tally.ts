// Summaries of predictions, for either kind of target.

import { argmax, everyRow, range } from "../base/arrays.ts";
import type { Predictions } from "../data/predictions.ts";
import type { Schema, TargetKind } from "../data/schema.ts";
import { type ClassHeadline, classHeadlineOf, type MetricOptions } from "./classes/figures.ts";
import { type ClassTally, mergeClassTallies, tallyClasses } from "./classes/tally.ts";
import { type NumberHeadline, numberHeadlineOf } from "./numbers/figures.ts";
import { mergeNumberTallies, type NumberTally, tallyNumbers } from "./numbers/tally.ts";
import { type ScoredRows, weightedMean } from "./row-losses.ts";

export type Tally = ClassTally | NumberTally;
export type Headline<T extends TargetKind = TargetKind> = {
  classification: ClassHeadline;
  regression: NumberHeadline;
}[T];

/** `rowNumbers` are those in the whole input. Only a numeric target needs them. */
export function tallyOf(
  predictions: Predictions,
  actual: Float64Array,
  { classes, numericTarget }: Schema,
  positive?: number,
  rowNumbers?: () => ArrayLike<number>,
  weights?: Float64Array,
): Tally {
  if (!numericTarget) return tallyClasses(predictions, actual, classes.length, positive, weights);
  return tallyNumbers(
    predictions.outputs,
    actual,
    numericTarget.mean,
    rowNumbers?.() ?? everyRow(actual.length),
    weights,
  );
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
      tallyNumbers(outputs, actual, weightedMean(actual, weights), everyRow(actual.length), weights),
    );
  const width = outputs.length / actual.length;
  const labels =
    rows.labels ?? everyRow(actual.length).map((i) => argmax(outputs, i * width, (i + 1) * width));
  const tally = tallyClasses({ outputs, labels }, actual, width, positive, weights);
  return classHeadlineOf(tally, { classes: range(width).map(String), positive });
}
