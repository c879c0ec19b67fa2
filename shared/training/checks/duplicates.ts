// Says whether test rows that duplicate a training row inflate the score, and what it is without them.

import { everyRow, groupBy, range, sum } from "../../base/arrays.ts";
import { quote } from "../../base/errors.ts";
import { amount, count, percent } from "../../base/format.ts";
import { isRegression, outputsOf, type Schema } from "../../data/schema.ts";
import type { MetricOptions } from "../../metrics/classes/figures.ts";
import type { Duplicates, Evaluation } from "../../metrics/evaluation.ts";
import { joinPredicted, type PredictedRows, takePredicted } from "../../metrics/predicted-rows.ts";
import { squaredErrors } from "../../metrics/row-losses.ts";
import { type Headline, headlineOf, tallyOf } from "../../metrics/tally.ts";
import { DUPLICATED, type DuplicateSearch, IMPROBABLY_MATCHED, UNIQUE } from "./find-duplicates.ts";

const FEWEST_DUPLICATES = 20;
/** Of the matched rows, the share that chance does not explain; and of those, the share with the same target. */
const LEAST_IMPROBABLE = 1 / 3;
const LEAST_AGREEING = 0.8;
/** Fewer unique rows than this give no usable score. */
const FEWEST_UNIQUE = 10;
/** The loss of the unique rows must be this many times that of all, and differ by so many standard errors. */
const LEAST_RATIO = 1.1;
const SIGNIFICANT = 3;

/** `predicted` has, for each split, the rows that the search drew. */
export function assessDuplicates(
  { statuses: status, testRows }: DuplicateSearch,
  predicted: PredictedRows[],
  schema: Schema,
  metricOptions: MetricOptions,
): Duplicates {
  const checked = joinPredicted(predicted);
  const unique = everyRow(status.length).filter((row) => status[row] === UNIQUE);
  const share = 1 - unique.length / status.length || 0;
  const counts = { rows: Math.round(share * testRows), share, isEstimate: status.length < testRows };
  if (share === 0) return { ...counts, flatter: false };

  const losses = squaredErrors(checked);
  const all = range(status.length);
  // Duplicates from oversampling are all of one class.
  const classes = isRegression(schema) ? [] : [...groupBy(all, (row) => checked.actual[row])];
  const [label] =
    classes.find(([, rows]) => isMostlyMatched(rows, status) && inflatesScore(rows, status, losses)) ?? [];
  const inflatesAll = inflatesScore(all, status, losses);
  const rest = takePredicted(checked, unique, outputsOf(schema));
  const tally = tallyOf(rest, rest.actual, schema, metricOptions.positive, undefined, rest.weights);
  return {
    ...counts,
    flatter: inflatesAll || label !== undefined,
    class: inflatesAll || label === undefined ? undefined : schema.classes[label],
    without: unique.length < FEWEST_UNIQUE ? undefined : headlineOf(tally, metricOptions),
  };
}

function isMostlyMatched(rows: number[], status: Uint8Array): boolean {
  return rows.filter((row) => status[row] === UNIQUE).length < rows.length / 3;
}

/** Rows that repeat by chance do not, since new rows will repeat as often. */
function inflatesScore(rows: number[], status: Uint8Array, losses: Float64Array): boolean {
  const atLeast = (level: number): number => rows.filter((row) => status[row] >= level).length;
  const [matched, improbable, duplicated] = [UNIQUE + 1, IMPROBABLY_MATCHED, DUPLICATED].map(atLeast);
  if (matched < FEWEST_DUPLICATES) return false;
  if (improbable < LEAST_IMPROBABLE * matched || duplicated < LEAST_AGREEING * improbable) return false;
  const unique = rows.filter((row) => status[row] === UNIQUE);
  if (unique.length < FEWEST_UNIQUE) return true;
  const meanOf = (some: number[]): number => sum(some.map((row) => losses[row])) / some.length;
  const [mean, meanUnique] = [meanOf(rows), meanOf(unique)];
  const variance = sum(rows.map((row) => (losses[row] - mean) ** 2)) / rows.length;
  // That of the mean of so many of these rows, were they picked at random.
  const standardError = Math.sqrt((variance / unique.length) * (matched / rows.length));
  return meanUnique > LEAST_RATIO * mean && meanUnique - mean > SIGNIFICANT * standardError;
}

export function warnOfDuplicates(evaluation: Evaluation): string[] {
  const { copies, method } = evaluation;
  if (!copies?.flatter) return [];
  const { rows, share, isEstimate, without } = copies;
  const found = `${isEstimate ? "About " : ""}${count(rows)} test rows (${percent(share)}) are duplicates of training rows, which inflates the score${copies.class === undefined ? "" : ` of ${quote(copies.class)}, most of whose rows they are`}.`;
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
