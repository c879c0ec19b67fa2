// Permutation importance (Breiman 2001): how much the loss rises when one column's values are shuffled among the rows.
// A row takes its new value from a donor row. Mappers only draw a sample, so the cost does not grow with the input.

import { bytesOf, range, sum } from "../../base/arrays.ts";
import { clamp } from "../../base/extremes.ts";
import { seedFor } from "../../base/random.ts";
import { joinRows, pickRows, type Rows } from "../../data/copied-rows.ts";
import { type Dataset, defineTablePass } from "../../data/dataset.ts";
import { inputColumns } from "../../data/mixed-rows.ts";
import { outputsOf, type Schema } from "../../data/schema.ts";
import { sampleByClass } from "../../data/selections/bernoulli.ts";
import { selectedRows } from "../../data/selections/selected-rows.ts";
import { allRows, type Selection, sizeOf } from "../../data/selections/selection.ts";
import { tableOf } from "../../data/shards/added-shards.ts";
import type { LabelledTable } from "../../data/table.ts";
import { type Flow, run } from "../../engine/flow.ts";
import { append } from "../../engine/pass.ts";
import { type Estimator, partsOf } from "../../model/estimator.ts";
import { copiedRowBytes } from "../auto/sample-shards.ts";
import {
  MOST_PROBABILITIES,
  type Shuffled,
  type ShuffleSettings,
  shuffleColumns,
} from "./shuffled-columns.ts";

/** How much of the work falls to each of those of a run's estimators that share it. */
export interface PermutationPlan extends ShuffleSettings {
  estimators: number;
  /** The most rows to sample. */
  rows: number;
}

/** The budget of predictions grows with the rows of a usual holdout, for each estimator that is tested. */
const [PREDICTIONS_FOR_EACH_ROW, USUAL_HOLDOUT] = [15, 0.2];
const [SPARE_PREDICTIONS, MOST_PREDICTIONS] = [50_000, 400_000];
const [FEWEST_ROWS, MOST_ROWS] = [200, 20_000];
/** Folds share the work, but none is loaded for fewer rows than this if it has them. */
const ROWS_WORTH_LOADING = 1000;
/** Shuffling goes on, while the budget lasts, until chance in the donors moves a share by about this much. */
const TOLERANCE = 0.01;
/** About a second: `a2de` on spambase took 0.4 ns a step. */
const MOST_BAYES_STEPS = 2.5e9;
/** A table so wide that its columns would take more cells than this has only its likeliest ones shuffled. */
const MOST_CELLS = 1e7;
const [FEWEST_COLUMNS, MOST_COLUMNS] = [20, 100];
/** With fewer test rows than this, donors come from all the rows. */
const FEWEST_DONORS = 30;

/** `tested` has the rows on which each estimator could be measured. */
export function planPermutation(
  { schema, rows: trainingRows }: Dataset,
  tested: Selection[],
  seed: number,
  positive?: number,
): PermutationPlan {
  const width = schema.sparse?.width ?? inputColumns(schema).length;
  const mostColumns = Math.round(clamp(FEWEST_COLUMNS, MOST_COLUMNS, MOST_CELLS / FEWEST_ROWS / width));
  const available = sum(tested.map(sizeOf));
  const counted = Math.min(available, tested.length * USUAL_HOLDOUT * trainingRows);
  const predictions = Math.min(MOST_PREDICTIONS, SPARE_PREDICTIONS + PREDICTIONS_FOR_EACH_ROW * counted);
  const columns = Math.min(width, mostColumns);
  const mostRows = Math.min(MOST_ROWS, MOST_PROBABILITIES / outputsOf(schema));
  const sampled = Math.min(available, clamp(FEWEST_ROWS, mostRows, predictions / columns));
  const worthLoading = Math.min(available / tested.length, ROWS_WORTH_LOADING);
  const estimators = Math.round(clamp(1, tested.length, sampled / worthLoading));
  return {
    estimators,
    rows: Math.ceil(sampled < available ? sampled / estimators : Math.max(...tested.map(sizeOf))),
    spare: Math.max(0, predictions - sampled * columns) / estimators,
    tolerance: TOLERANCE * Math.sqrt(estimators),
    mostColumns,
    positive,
    seed: seedFor(seed, "importance"),
  };
}

export function* permute(
  estimator: Estimator,
  dataset: Dataset,
  tested: Selection,
  planned: PermutationPlan,
): Flow<Shuffled | undefined> {
  const plan = affordable(planned, estimator, dataset.schema);
  const donating = sizeOf(tested) < FEWEST_DONORS ? allRows(dataset) : tested;
  const args: Args = {
    estimator,
    schema: dataset.schema,
    plan,
    subjects: { selection: tested, shares: sharesFavouringRare(tested.counts, plan.rows) },
    donors: {
      selection: donating,
      shares: donating.counts.map(() => Math.max(plan.rows, FEWEST_DONORS) / sizeOf(donating)),
    },
  };
  const bytes = bytesOf(estimator) + 4 * plan.rows * copiedRowBytes(dataset);
  const [shuffled] = yield* run(sampleAndShuffle, dataset, args, bytes);
  return shuffled;
}

/** Bayes models with parents take a step for each pair or triple of columns, which outgrows their fit in a wide table. */
function affordable(plan: PermutationPlan, estimator: Estimator, schema: Schema): PermutationPlan {
  const width = schema.features.length;
  const stepsOf: Record<string, number> = {
    aode: width ** 2,
    waode: width ** 2,
    a2de: width ** 3 / 2,
    wa2de: width ** 3 / 2,
  };
  const steps = outputsOf(schema) * sum(partsOf(estimator).map(({ algorithm }) => stepsOf[algorithm] ?? 0));
  if (steps === 0) return plan;
  const columns = Math.min(width, plan.mostColumns);
  const predictions = Math.max(MOST_BAYES_STEPS / steps, FEWEST_ROWS * columns) / plan.estimators;
  const rows = Math.min(plan.rows, Math.ceil(predictions / columns));
  return { ...plan, rows, spare: clamp(0, plan.spare, predictions - rows * columns) };
}

/** Classes are sampled in proportion to the square root of their size, so that a rare one is represented. */
function sharesFavouringRare(counts: number[], rows: number): number[] {
  const shares = counts.map(() => 1);
  let [rowsLeft, rootsLeft] = [rows, sum(counts.map(Math.sqrt))];
  for (const label of range(counts.length).sort((a, b) => counts[a] - counts[b])) {
    const root = Math.sqrt(counts[label]);
    if (root > 0) shares[label] = Math.min(1, rowsLeft / rootsLeft / root);
    rowsLeft -= shares[label] * counts[label];
    rootsLeft -= root;
  }
  return shares;
}

interface Draw {
  selection: Selection;
  /** For each class, the chance that a row is taken. */
  shares: number[];
}

interface Args {
  estimator: Estimator;
  schema: Schema;
  plan: PermutationPlan;
  /** The rows that are predicted, and those that their shuffled values come from. */
  subjects: Draw;
  donors: Draw;
}

type Sample = Record<"subjects" | "donors", Rows>;

function take(table: LabelledTable, { selection, shares }: Draw, seed: number): Rows {
  return pickRows(table, sampleByClass(table, selectedRows(table, selection), shares, seed));
}

function joinSamples(parts: Sample[]): Sample {
  return {
    subjects: joinRows(parts.map(({ subjects }) => subjects)),
    donors: joinRows(parts.map(({ donors }) => donors)),
  };
}

const sampleAndShuffle = defineTablePass<Args, Sample[], Shuffled | undefined>({
  name: "permutation importance",
  map:
    ({ subjects, donors, plan }) =>
    (table) => [[{ subjects: take(table, subjects, plan.seed), donors: take(table, donors, plan.seed + 1) }]],
  merge: append,
  finish(samples, _, { estimator, schema, plan, subjects: { shares } }) {
    const { subjects, donors } = joinSamples(samples);
    const table = tableOf(joinRows([subjects, donors]), schema);
    const count = subjects.targets.length;
    const labels = table.labels();
    const given = table.weights() ?? new Float64Array(table.rows).fill(1);
    const weights = given.map((weight, row) => (row < count ? weight / shares[labels[row]] : weight));
    const [own, ofDonors] = [weights.subarray(0, count), weights.subarray(count)];
    return sum(own) > 0 && sum(ofDonors) > 0
      ? shuffleColumns(estimator, table, own, ofDonors, plan)
      : undefined;
  },
});
