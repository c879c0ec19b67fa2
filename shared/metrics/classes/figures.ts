import { sum } from "../../base/arrays.ts";
import { roundedSum } from "../../base/exact-sum.ts";
import { type Size, sizeFrom } from "../row-total.ts";
import { areas, fScore } from "./score-curves.ts";
import type { ClassTally } from "./tally.ts";

/** The few numbers by which fits are compared. */
export interface ClassHeadline extends Size {
  accuracy: number;
  error: number;
  logLoss: number;
  /** Of the positive class, where there is one. */
  auROC?: number;
  auPRC?: number;
  f1?: number;
  f2?: number;
}

export interface ClassFigures {
  class: string;
  /** By weight, as in `confusion`. */
  rows: number;
  precision: number;
  recall: number;
  falsePositiveRate: number;
  f1: number;
  f2: number;
  /** At the job's `evaluation.beta`. */
  fBeta: number;
}

export interface Figures extends ClassHeadline {
  /** `confusion[actual][predicted]`, in the order of `classes`. A row counts for its weight. */
  confusion: number[][];
  perClass: ClassFigures[];
}

export interface MetricOptions {
  classes: string[];
  positive?: number;
  beta?: number;
}

export function figuresOf(tally: ClassTally, { classes, positive, beta = 1 }: MetricOptions): Figures {
  const confusion = classes.map((_, c) => [
    ...tally.confusion.subarray(c * classes.length, (c + 1) * classes.length),
  ]);
  const total = sum(tally.confusion);
  const perClass = classes.map((name, c): ClassFigures => {
    const hits = confusion[c][c];
    const actual = sum(confusion[c]);
    const predicted = sum(confusion.map((row) => row[c]));
    return {
      class: name,
      rows: actual,
      precision: ratio(hits, predicted),
      recall: ratio(hits, actual),
      falsePositiveRate: ratio(predicted - hits, total - actual),
      f1: fScore(hits, predicted, actual, 1),
      f2: fScore(hits, predicted, actual, 2),
      fBeta: fScore(hits, predicted, actual, beta),
    };
  });
  const correct = sum(confusion.map((row, c) => row[c]));
  return {
    ...sizeFrom(tally),
    accuracy: ratio(correct, total),
    error: ratio(total - correct, total),
    logLoss: ratio(roundedSum(tally.totalLogLoss), total),
    ...(tally.scores && areas(tally.scores)),
    ...(positive !== undefined && { f1: perClass[positive].f1, f2: perClass[positive].f2 }),
    confusion,
    perClass,
  };
}

export function classHeadlineOf(tally: ClassTally, metricOptions: MetricOptions): ClassHeadline {
  const { confusion: _confusion, perClass: _perClass, ...headline } = figuresOf(tally, metricOptions);
  return headline;
}

function ratio(part: number, whole: number): number {
  return whole === 0 ? 0 : part / whole;
}
