import { type ExactSum, roundedSum } from "../../base/exact-sum.ts";
import { type RowTotal, type Size, sizeFrom, totalWeight } from "../row-total.ts";
import { figureFrom } from "./losses.ts";
import type { NumberTally } from "./tally.ts";

/** The few numbers by which fits are compared. The errors are in the target's own units. */
export interface NumberHeadline extends Size {
  rmse: number;
  mae: number;
  /** The share of these rows' variance that is explained. Of equal values, 1 if there is no error, else 0. */
  r2: number;
  /** Each is there when it is the job's metric. The middle two are mean deviances. */
  rmsle?: number;
  poisson?: number;
  tweedie?: number;
  pinball?: number;
}

/** How prediction intervals did. */
export interface IntervalFigures {
  /** The share of the rows that they were meant to cover, and the share that they did. */
  level?: number;
  coverage: number;
  meanWidth: number;
}

export interface NumberFigures extends NumberHeadline {
  /** The mean of actual less predicted. */
  meanResidual: number;
  /** The RMSE and the MAE of always guessing the mean of the training rows. */
  baseline: number;
  baselineMae: number;
  /** By the job's metric, the figure of the best prediction that knows no column. */
  metricBaseline?: number;
  interval?: IntervalFigures;
  /** Up to 1,000 of the rows, at random. */
  sample: { actual: number[]; predicted: number[]; lower?: number[]; upper?: number[] };
}

export function numberHeadlineOf(tally: NumberTally): NumberHeadline {
  const { errors, guessing, metric } = tally;
  const meanSquare = meanOf(errors.squared, tally);
  const variance = meanOf(guessing.squared, tally) - meanOf(guessing.signed, tally) ** 2;
  // Values that are all equal leave rounding in place of a variance of 0.
  const varies = variance > 1e-12 * meanOf(guessing.squared, tally);
  return {
    ...sizeFrom(tally),
    rmse: Math.sqrt(meanSquare),
    mae: meanOf(errors.absolute, tally),
    r2: varies ? 1 - meanSquare / variance : Number(meanSquare === 0),
    ...(metric && { [metric]: figureOfMetric(tally, "predicted") }),
  };
}

/** `level` is that of the intervals. */
export function numberFiguresOf(tally: NumberTally, level?: number): NumberFigures {
  const { errors, guessing, intervals, sample } = tally;
  const ends = (end: "lower" | "upper"): number[] | undefined =>
    intervals && sample.flatMap((row) => row[end] ?? []);
  return {
    ...numberHeadlineOf(tally),
    meanResidual: meanOf(errors.signed, tally),
    baseline: Math.sqrt(meanOf(guessing.squared, tally)),
    baselineMae: meanOf(guessing.absolute, tally),
    metricBaseline: figureOfMetric(tally, "guessed"),
    interval: intervals && {
      level,
      coverage: meanOf(intervals.covered, tally),
      meanWidth: meanOf(intervals.width, tally),
    },
    sample: {
      actual: sample.map(({ actual }) => actual),
      predicted: sample.map(({ predicted }) => predicted),
      lower: ends("lower"),
      upper: ends("upper"),
    },
  };
}

function figureOfMetric(tally: NumberTally, side: "predicted" | "guessed"): number | undefined {
  return tally.metric && tally.losses && figureFrom(tally.metric, meanOf(tally.losses[side], tally));
}

function meanOf(total: ExactSum, rows: RowTotal): number {
  return roundedSum(total) / (totalWeight(sizeFrom(rows)) || 1);
}
