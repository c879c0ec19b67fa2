// The rows on which `auto` compares learners: each training set or a sample of it, split into as many folds as give
// enough validation rows.

import { seedFor } from "../../base/random.ts";
import type { Dataset } from "../../data/dataset.ts";
import { outputsOf } from "../../data/schema.ts";
import { tooFewToSplit } from "../../data/selections/block-splits.ts";
import { isBlocked, type Selection, type Split, sizeOf } from "../../data/selections/selection.ts";
import { atMost, firstFolds } from "../../data/selections/splits.ts";
import type { Flow } from "../../engine/flow.ts";
import { dataShapeOf } from "../../learners/effort.ts";
import type { Setting } from "../fits/plans.ts";
import { copiedRowBytes, copyOut } from "./sample-shards.ts";
import { comparedRows } from "./work-budget.ts";

export interface InnerFolds {
  /** The run's own, or a copy of the samples. */
  dataset: Dataset;
  /** For each training set. */
  sets: { sample: Selection; splits: Split[] }[];
}

const FOLDS = 5;
/** With many columns and classes a fit is costly however few its rows, so fewer folds are used. */
const FEWEST_FOLDS = 2;
const MOST_COLUMN_CLASSES = 6000;
const ENOUGH_VALIDATION_ROWS = 1500;
const ENOUGH_POSITIVES = 150;
/** From this many rows a tenth of them is validation enough, and a model of the rest need not be refitted. */
export const ROWS_FOR_ONE_FIT = 50_000;
/** A sample grows to this when positives are scarce. */
const MOST_SAMPLE_ROWS = 500_000;
const MOST_SAMPLE_BYTES = 128 * 2 ** 20;
/** A sample is copied out when the input is this many times its size. */
const WORTH_COPYING = 4;
/** The outputs kept for one learner in one fold. */
const MOST_OUTPUTS = 1_000_000;

export function* innerFoldsFor(
  { dataset, positive }: Setting,
  trainingSets: Selection[],
  seed: number,
): Flow<InnerFolds> {
  const rowsForPositives =
    positive === undefined ? 0 : (FOLDS * ENOUGH_POSITIVES * dataset.rows) / dataset.classCounts[positive];
  // By the whole input, so that every training set goes through the same procedure.
  const most = Math.max(
    comparedRows(dataShapeOf(dataset, dataset.rows)),
    Math.min(rowsForPositives, MOST_SAMPLE_ROWS, MOST_SAMPLE_BYTES / copiedRowBytes(dataset)),
  );
  const samples = trainingSets.map((rows) => atMost(rows, most, seedFor(seed, "auto sample")));
  const source =
    dataset.rows > WORTH_COPYING * most ? yield* copyOut(dataset, samples) : { dataset, selections: samples };
  const mostFolds = Math.max(
    FEWEST_FOLDS,
    MOST_COLUMN_CLASSES / (dataset.schema.features.length * outputsOf(dataset.schema)),
  );
  return {
    dataset: source.dataset,
    sets: source.selections.map((sample) => ({
      sample,
      splits: splitsOf(sample, positive, seed).slice(0, mostFolds),
    })),
  };
}

function splitsOf(rows: Selection, positive: number | undefined, seed: number): Split[] {
  const size = sizeOf(rows);
  if (size < 2 && !rows.blocks) return [{ train: rows, test: rows }];
  const share = Math.max(
    ENOUGH_VALIDATION_ROWS / size,
    positive === undefined ? 0 : ENOUGH_POSITIVES / rows.counts[positive],
  );
  const count = size >= ROWS_FOR_ONE_FIT && share <= 1 / (2 * FOLDS) ? 2 * FOLDS : Math.min(FOLDS, size);
  const splits = firstFolds(rows, count, Math.ceil(count * share), seedFor(seed, "auto folds"));
  if (isBlocked(rows) && splits.length === 0)
    throw tooFewToSplit(rows, "for auto to compare learners", "Train on more, or name one with --algorithm");
  return splits.map(({ train, test }) => ({
    train,
    test: atMost(test, MOST_OUTPUTS / rows.counts.length, seedFor(seed, "auto validation")),
  }));
}
