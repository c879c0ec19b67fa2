// Predicts a sample repeatedly, each time with one column permuted.

import { everyRow, pick, sum } from "../../base/arrays.ts";
import { dot, varianceOf } from "../../base/vectors.ts";
import { ascendingOrder } from "../../data/ascending-order.ts";
import { pickColumn } from "../../data/copied-rows.ts";
import { type InputColumn, mixRows } from "../../data/mixed-rows.ts";
import { isRegression, outputsOf } from "../../data/schema.ts";
import { type LabelledTable, numbersAt, viewOf } from "../../data/table.ts";
import { termsOf } from "../../features/text/terms.ts";
import { squaredErrors } from "../../metrics/row-losses.ts";
import { compile } from "../../model/compile.ts";
import type { Estimator } from "../../model/estimator.ts";
import { candidateColumns } from "./candidate-columns.ts";
import { drawDonors } from "./donors.ts";
import { errorSeries } from "./error-slices.ts";
import { type FeatureLevels, levelsOf } from "./levels.ts";
import { changesBetween, followedOutputs } from "./partial-dependence.ts";

/** Sums over the sampled rows, which add up across folds. A row has weight w, and its loss rose by d. */
export interface Shuffled {
  rows: number;
  /** Of w, and of w². */
  weight: number;
  squaredWeight: number;
  /** Of w times each of the followed outputs. */
  outputs: number[];
  /** When all the columns come from the donors. */
  increaseSums: LossIncrease;
  columns: ShuffledColumn[];
}

/** The sums of wd, w²d and w²d², from which come a mean and its standard error. */
export type LossIncrease = [number, number, number];

interface ShuffledColumn {
  name: string;
  increaseSums: LossIncrease;
  /** The changes in the followed outputs, by the value that a row was given. */
  responses: FeatureLevels[];
  /** The errors of the rows as they are, by their own values. */
  errors: FeatureLevels[];
}

export interface ShuffleSettings {
  /** The predictions that may be spent on more donors, once every row has had one for each column. */
  spare: number;
  /** The standard error that is good enough for a column, as a share of all columns' increases. */
  tolerance: number;
  mostColumns: number;
  positive?: number;
  seed: number;
}

/** What some swaps did. */
interface Trial {
  /** For each row, its weight times the rise in its loss, summed over its swaps. */
  increases: Float64Array;
  responses: FeatureLevels[];
}

const MOST_REPEATS = 20;
/** Fewer than this cannot tell their own standard error. */
const FEWEST_SWAPS = 50;
/** Of one prediction's outputs. */
export const MOST_PROBABILITIES = 2 ** 21;

/** The sample has a row for each of `weights`, which are predicted, and then the donors. */
export function shuffleColumns(
  estimator: Estimator,
  sample: LabelledTable,
  weights: Float64Array,
  donorWeights: Float64Array,
  { spare, tolerance, mostColumns, positive, seed }: ShuffleSettings,
): Shuffled {
  const { schema, memo } = sample;
  const table = viewOf(sample, {
    schema,
    memo,
    terms: schema.texts?.map((_, text) => termsOf(sample, text)),
  });
  const [count, width] = [weights.length, outputsOf(schema)];
  const predict = compile(estimator, schema);
  const own = everyRow(count);
  const before = { ...predict(table, own), actual: sample.targets().subarray(0, count) };
  const lossesBefore = squaredErrors(before);
  const followed = followedOutputs(schema, positive);

  const byError = ascendingOrder(
    before.actual.map((actual, row) =>
      // A Brier score is at most 2, so this goes by class first.
      isRegression(schema) ? actual - before.outputs[row] : 3 * actual + lossesBefore[row],
    ),
  );
  const donorRows = everyRow(donorWeights.length).map((donor) => count + donor);

  function donorsByValue(column?: InputColumn): Uint32Array {
    const feature = column?.features.find((feature) => schema.features[feature].type !== "sequence");
    if (feature === undefined) return everyRow(donorRows.length);
    return ascendingOrder(pickColumn(table, feature, donorRows) as Float64Array);
  }

  function outputAt(outputs: Float64Array, places: Uint32Array, output: number): Float64Array {
    const taken = new Float64Array(places.length);
    for (let i = 0; i < places.length; i++) taken[i] = outputs[places[i] * width + output];
    return taken;
  }

  /** With no column, all of them come from the donors. */
  function shuffle(column: InputColumn | undefined, repeats: number, seed: number): Trial {
    const rows = everyRow(count * repeats).map((swap) => byError[Math.floor(swap / repeats)]);
    const donors = pick(donorRows, drawDonors(donorsByValue(column), donorWeights, rows.length, seed));
    const mixed = column ? mixRows(table, rows, [{ column, donors }]) : mixRows(table, donors);
    const swaps = everyRow(rows.length);
    const { outputs } = predict(mixed, swaps);
    const [actual, swapWeights] = [before.actual, weights].map((values) => numbersAt({ values }, rows));
    const increases = new Float64Array(count);
    squaredErrors({ outputs, actual }).forEach((loss, swap) => {
      increases[rows[swap]] += swapWeights[swap] * (loss - lossesBefore[rows[swap]]);
    });
    if (!column) return { increases, responses: [] };
    const changes = followed.map((output) =>
      changesBetween(outputAt(before.outputs, rows, output), outputAt(outputs, swaps, output)),
    );
    return { increases, responses: levelsOf(column, mixed, swapWeights, changes) };
  }

  const columns = candidateColumns(estimator, table, before.outputs, mostColumns);
  const firsts = [...columns, undefined].map((column) => shuffle(column, 1, seed));
  const goal = tolerance * sum(columns.map((_, i) => Math.max(0, sum(firsts[i].increases))));
  const most = Math.min(MOST_REPEATS, MOST_PROBABILITIES / (count * width));
  const least = Math.min(FEWEST_SWAPS, spare / firsts.length) / count;
  const trials = furtherRepeats(firsts, goal, spare / count).map((wanted, i) => {
    const repeats = Math.floor(Math.min(most, Math.max(least, wanted)));
    const { increases, responses } = firsts[i];
    const further = repeats > 0 ? shuffle(columns.at(i), repeats, seed + 1) : undefined;
    const means = increases.map((first, row) => (first + (further?.increases[row] ?? 0)) / (1 + repeats));
    const increaseSums: LossIncrease = [sum(means), dot(means, weights), dot(means, means)];
    return { increaseSums, responses: [...responses, ...(further?.responses ?? [])] };
  });
  const [unchanged, errors] = [mixRows(table, own), errorSeries(before, schema, positive)];
  return {
    rows: count,
    weight: sum(weights),
    squaredWeight: dot(weights, weights),
    outputs: followed.map((output) => dot(weights, outputAt(before.outputs, own, output))),
    increaseSums: trials[columns.length].increaseSums,
    columns: columns.map((column, i) => ({
      name: column.name,
      ...trials[i],
      errors: levelsOf(column, unchanged, weights, errors),
    })),
  };
}

/**
 * How many more times to shuffle each column, so that the standard error of its summed increase falls to `goal`. When
 * `spare` shuffles are too few for that, they go by Neyman's allocation: in proportion to the standard errors.
 */
function furtherRepeats(trials: Trial[], goal: number, spare: number): number[] {
  const errors = trials.map(({ increases }) => Math.sqrt(increases.length * varianceOf(increases)));
  return errors.map((error) => Math.min((error / goal) ** 2, (spare * error) / sum(errors)) || 0);
}
