// Says whether test rows that duplicate a training row inflate the score, and what it is without them.

import { everyRow, groupBy, range, sum } from "../../base/arrays.ts";
import { quote, quoteAll } from "../../base/errors.ts";
import { amount, count, percent } from "../../base/format.ts";
import { dot } from "../../base/vectors.ts";
import { isRegression, outputsOf, type Schema } from "../../data/schema.ts";
import type { Duplicates, Evaluation, EvaluationOptions } from "../../metrics/evaluation.ts";
import { joinPredicted, type PredictedRows, takePredicted } from "../../metrics/predicted-rows.ts";
import { squaredErrors } from "../../metrics/row-losses.ts";
import { type Headline, headlineOf, tallyOf } from "../../metrics/tally.ts";
import type { DuplicateSearch } from "./find-duplicates.ts";

const FEWEST_DUPLICATES = 20;
/** Fewer unique rows than this give no usable score. */
const FEWEST_UNIQUE = 10;
/** The loss of the unique rows must be this many times that of all, and differ by so many standard errors. */
const LEAST_RATIO = 1.1;
const SIGNIFICANT = 3;
/** Where most rows are copies, the others are too few to show as much. */
const SIGNIFICANT_AMONG_COPIES = 2;

/** `predicted` has, for each split, the rows that the search drew. */
export function assessDuplicates(
  { isMatched, areExactCopies, probes, near, testRows }: DuplicateSearch,
  predicted: PredictedRows[],
  schema: Schema,
  metricOptions: EvaluationOptions,
): Duplicates {
  const checked = joinPredicted(predicted);

  /** Rows that repeat by chance are no copies. They inflate nothing, since new rows will repeat as often. */
  function assess(rows: PredictedRows, isDuplicate: Uint8Array, areCopies: boolean): Duplicates {
    const unique = everyRow(isDuplicate.length).filter((row) => !isDuplicate[row]);
    const share = 1 - unique.length / isDuplicate.length || 0;
    const counts = { rows: Math.round(share * testRows), share, isEstimate: isDuplicate.length < testRows };
    if (share === 0) return { ...counts, flatter: false };

    const losses = schema.numericTarget
      ? adjustedLosses(rows, schema.numericTarget.mean)
      : squaredErrors(rows);
    const inflates = (some: number[]): boolean => areCopies && inflatesScore(some, isDuplicate, losses);
    const all = range(isDuplicate.length);
    // Duplicates from oversampling are all of one class.
    const classes = isRegression(schema) ? [] : [...groupBy(all, (row) => rows.actual[row])];
    const [label] =
      classes.find(([, some]) => areMostlyDuplicates(some, isDuplicate) && inflates(some)) ?? [];
    const inflatesAll = inflates(all);
    const rest = takePredicted(rows, unique, outputsOf(schema));
    const tally = tallyOf(rest, schema, metricOptions);
    return {
      ...counts,
      flatter: inflatesAll || label !== undefined,
      class: inflatesAll || label === undefined ? undefined : schema.classes[label],
      without: unique.length < FEWEST_UNIQUE ? undefined : headlineOf(tally, metricOptions),
    };
  }

  if (near && sum(near.isCopy) >= FEWEST_DUPLICATES) {
    const isDuplicate = near.isCopy.map((isCopy, i) => isCopy | (areExactCopies ? isMatched[probes[i]] : 0));
    const withNear = assess(takePredicted(checked, probes, outputsOf(schema)), isDuplicate, true);
    if (withNear.flatter) return { ...withNear, near: { apartFrom: near.apartFrom } };
  }
  return assess(checked, isMatched, areExactCopies);
}

/**
 * Squared errors, less their regression on those of guessing the mean (a control variate). Otherwise a few unique rows
 * whose targets happen to be easy would hide what the model gains on the rest.
 */
function adjustedLosses(rows: PredictedRows, mean: number): Float64Array {
  const losses = squaredErrors(rows);
  const guessing = rows.actual.map((actual) => (actual - mean) ** 2);
  const usual = sum(guessing) / guessing.length;
  const excess = guessing.map((loss) => loss - usual);
  const slope = dot(losses, excess) / dot(excess, excess) || 0;
  return losses.map((loss, row) => loss - slope * excess[row]);
}

function areMostlyDuplicates(rows: number[], isDuplicate: Uint8Array): boolean {
  return rows.filter((row) => !isDuplicate[row]).length < rows.length / 3;
}

function inflatesScore(rows: number[], isDuplicate: Uint8Array, losses: Float64Array): boolean {
  const unique = rows.filter((row) => !isDuplicate[row]);
  const matched = rows.length - unique.length;
  if (matched < FEWEST_DUPLICATES) return false;
  if (unique.length < FEWEST_UNIQUE) return true;
  const meanOf = (some: number[]): number => sum(some.map((row) => losses[row])) / some.length;
  const [mean, meanUnique] = [meanOf(rows), meanOf(unique)];
  const variance = sum(rows.map((row) => (losses[row] - mean) ** 2)) / rows.length;
  // That of the mean of so many of these rows, were they picked at random.
  const standardError = Math.sqrt((variance / unique.length) * (matched / rows.length));
  const errors = areMostlyDuplicates(rows, isDuplicate) ? SIGNIFICANT_AMONG_COPIES : SIGNIFICANT;
  return meanUnique > LEAST_RATIO * mean && meanUnique - mean > errors * standardError;
}

export function warnOfDuplicates(evaluation: Evaluation): string[] {
  const { copies, method } = evaluation;
  if (!copies?.flatter) return [];
  const { rows, share, isEstimate, without, near } = copies;
  const apart = near?.apartFrom.length ? `, apart from ${quoteAll(near.apartFrom)}` : "";
  const found = `${isEstimate ? "About " : ""}${count(rows)} test rows (${percent(share)}) are ${near ? "near " : ""}duplicates of training rows${apart}, which inflates the score${copies.class === undefined ? "" : ` of ${quote(copies.class)}, most of whose rows they are`}.`;
  const scores = without
    ? `On the others ${scoreInWords(without)}, against ${scoreInWords(evaluation, true)} on all.`
    : "Too few are unique to tell by how much.";
  const remedy = method === "test" ? "take them out of one input" : "keep one of each";
  return [`${found} ${scores} Unless new rows will repeat old ones as often, ${remedy}.`];
}

function scoreInWords(figures: Headline, isBare = false): string {
  if ("accuracy" in figures) return `${isBare ? "" : "the accuracy is "}${percent(figures.accuracy)}`;
  return `${isBare ? "" : "the RMSE is "}${amount(figures.rmse)}`;
}
