import { everyRow } from "../../base/arrays.ts";
import { addExactSums, type ExactSum, exactSumOf } from "../../base/exact-sum.ts";
import { uniform } from "../../base/random.ts";
import type { Intervals } from "../../data/predictions.ts";
import { weighted } from "../../data/weights/row-weights.ts";
import type { MetricChoice, MetricName } from "../metric-choice.ts";
import { addRowTotals, type RowTotal, rowTotalOf } from "../row-total.ts";
import { lossesBy } from "./losses.ts";

/** All that the figures need to know about some predicted numbers. Tallies merge, in any order. */
export interface NumberTally extends RowTotal {
  errors: Deviations;
  /** Of the actual values from the training mean: the errors of always guessing that. */
  guessing: Deviations;
  /** By the job's own metric, if it has one: the losses of the predictions, and of always guessing. */
  metric?: MetricName;
  losses?: Sums<"predicted" | "guessed">;
  /** Of prediction intervals: the rows that lie in theirs, and the widths. */
  intervals?: Sums<"covered" | "width">;
  /** A few of the rows, to plot: those whose row numbers have the lowest hashes. */
  sample: { hash: number; actual: number; predicted: number; lower?: number; upper?: number }[];
}

type Sums<Key extends string> = Record<Key, ExactSum>;
type Deviations = Sums<"signed" | "absolute" | "squared">;

export interface PredictedNumbers {
  outputs: Float64Array;
  actual: Float64Array;
  weights?: Float64Array;
  intervals?: Intervals;
}

const SAMPLE_ROWS = 1000;

export function tallyNumbers(
  { outputs, actual, weights, intervals }: PredictedNumbers,
  trainingMean: number,
  rowNumbers: ArrayLike<number>,
  metric?: MetricChoice,
): NumberTally {
  const hashes = Float64Array.from(rowNumbers, (row) => uniform(1, row));
  const highest = hashes.toSorted().at(SAMPLE_ROWS - 1) ?? 1;
  const drawn = everyRow(hashes.length).filter((i) => hashes[i] <= highest);
  const totalOf = (values: Float64Array): ExactSum => exactSumOf(weighted(values, weights));
  return {
    ...rowTotalOf(actual.length, weights),
    errors: deviationsOf(
      actual.map((value, i) => value - outputs[i]),
      weights,
    ),
    guessing: deviationsOf(
      actual.map((value) => value - trainingMean),
      weights,
    ),
    metric: metric?.name,
    losses: metric && {
      predicted: totalOf(lossesBy(metric, actual, outputs)),
      guessed: totalOf(lossesBy(metric, actual, outputs.slice().fill(metric.guess ?? trainingMean))),
    },
    intervals: intervals && {
      covered: totalOf(
        actual.map((value, i) => Number(intervals.lower[i] <= value && value <= intervals.upper[i])),
      ),
      width: totalOf(intervals.upper.map((end, i) => end - intervals.lower[i])),
    },
    sample: lowest(
      Array.from(drawn, (i) => ({
        hash: hashes[i],
        actual: actual[i],
        predicted: outputs[i],
        lower: intervals?.lower[i],
        upper: intervals?.upper[i],
      })),
    ),
  };
}

export function mergeNumberTallies(a: NumberTally, b: NumberTally): NumberTally {
  return {
    ...addRowTotals(a, b),
    errors: addSums(a.errors, b.errors),
    guessing: addSums(a.guessing, b.guessing),
    metric: a.metric,
    losses: a.losses && b.losses && addSums(a.losses, b.losses),
    // A tally of no rows has none.
    intervals: a.intervals && b.intervals ? addSums(a.intervals, b.intervals) : (a.intervals ?? b.intervals),
    sample: lowest([...a.sample, ...b.sample]),
  };
}

function deviationsOf(values: Float64Array, weights?: Float64Array): Deviations {
  const terms = weighted(values, weights);
  return {
    signed: exactSumOf(terms),
    absolute: exactSumOf(terms.map(Math.abs)),
    squared: exactSumOf(weighted(terms, values)),
  };
}

function addSums<Key extends string>(a: Sums<Key>, b: Sums<Key>): Sums<Key> {
  const total = { ...a };
  for (const key in a) total[key] = addExactSums(a[key], b[key]);
  return total;
}

function lowest(sample: NumberTally["sample"]): NumberTally["sample"] {
  return sample.sort((a, b) => a.hash - b.hash || a.predicted - b.predicted).slice(0, SAMPLE_ROWS);
}
