import { everyRow } from "../../base/arrays.ts";
import { addExactSums, type ExactSum, exactSumOf } from "../../base/exact-sum.ts";
import { uniform } from "../../base/random.ts";
import { weighted } from "../../data/weights/row-weights.ts";
import { addRowTotals, type RowTotal, rowTotalOf } from "../row-total.ts";

/** All that the figures need to know about some predicted numbers. Tallies merge, in any order. */
export interface NumberTally extends RowTotal {
  errors: Deviations;
  /** Of the actual values from the training mean: the errors of always guessing that. */
  guessing: Deviations;
  /** A few of the rows, to plot: those whose row numbers have the lowest hashes. */
  sample: { hash: number; actual: number; predicted: number }[];
}

type Deviations = Record<"signed" | "absolute" | "squared", ExactSum>;

const SAMPLE_ROWS = 1000;

export function tallyNumbers(
  predicted: Float64Array,
  actual: Float64Array,
  trainingMean: number,
  rowNumbers: ArrayLike<number>,
  weights?: Float64Array,
): NumberTally {
  const hashes = Float64Array.from(rowNumbers, (row) => uniform(1, row));
  const highest = hashes.toSorted().at(SAMPLE_ROWS - 1) ?? 1;
  const drawn = everyRow(hashes.length).filter((i) => hashes[i] <= highest);
  return {
    ...rowTotalOf(actual.length, weights),
    errors: deviationsOf(
      actual.map((value, i) => value - predicted[i]),
      weights,
    ),
    guessing: deviationsOf(
      actual.map((value) => value - trainingMean),
      weights,
    ),
    sample: lowest(
      Array.from(drawn, (i) => ({ hash: hashes[i], actual: actual[i], predicted: predicted[i] })),
    ),
  };
}

export function mergeNumberTallies(a: NumberTally, b: NumberTally): NumberTally {
  return {
    ...addRowTotals(a, b),
    errors: mergeDeviations(a.errors, b.errors),
    guessing: mergeDeviations(a.guessing, b.guessing),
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

function mergeDeviations(a: Deviations, b: Deviations): Deviations {
  return {
    signed: addExactSums(a.signed, b.signed),
    absolute: addExactSums(a.absolute, b.absolute),
    squared: addExactSums(a.squared, b.squared),
  };
}

function lowest(sample: NumberTally["sample"]): NumberTally["sample"] {
  return sample.sort((a, b) => a.hash - b.hash || a.predicted - b.predicted).slice(0, SAMPLE_ROWS);
}
