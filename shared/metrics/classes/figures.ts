import { sum } from "../../base/arrays.ts";
import { roundedSum } from "../../base/exact-sum.ts";
import type { MetricValues } from "../metric-choice.ts";
import { type Size, sizeFrom } from "../row-total.ts";
import { areas, fScore } from "./score-curves.ts";
import type { ClassTally } from "./tally.ts";

/** The few numbers by which fits are compared. */
export interface ClassHeadline extends Size {
  accuracy: number;
  /** The mean recall of the classes that have rows. */
  balancedAccuracy: number;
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
  const recalls = perClass.flatMap(({ rows, recall }) => (rows > 0 ? [recall] : []));
  return {
    ...sizeFrom(tally),
    accuracy: ratio(correct, total),
    balancedAccuracy: ratio(sum(recalls), recalls.length),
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

/** The best that can be had from no column, with classes of these shares. */
export function guessingFigures(shares: number[], positive?: number): MetricValues {
  const present = shares.filter((share) => share > 0);
  const prevalence = positive === undefined ? undefined : shares[positive];
  return {
    accuracy: Math.max(...shares),
    balancedAccuracy: 1 / present.length,
    logLoss: -sum(present.map((share) => share * Math.log(share))),
    auROC: 0.5,
    auPRC: prevalence,
    f1: prevalence && fScore(prevalence, 1, prevalence, 1),
  };
}

function ratio(part: number, whole: number): number {
  return whole === 0 ? 0 : part / whole;
}
