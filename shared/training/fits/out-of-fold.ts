// Out-of-fold predictions, for any learner: its outputs for rows that it was not trained on, row by row.

import { bytesOf, pick } from "../../base/arrays.ts";
import { type Dataset, defineTablePass } from "../../data/dataset.ts";
import { type BernoulliSample, sampleRows } from "../../data/selections/bernoulli.ts";
import { selectedRows } from "../../data/selections/selected-rows.ts";
import { type Selection, type Split, sizeOf } from "../../data/selections/selection.ts";
import { atMost } from "../../data/selections/splits.ts";
import { scoreWeights } from "../../data/weights/row-weights.ts";
import { type Flow, run, subflow } from "../../engine/flow.ts";
import { append } from "../../engine/pass.ts";
import { joinPredicted, type PredictedRows } from "../../metrics/predicted-rows.ts";
import { compile } from "../../model/compile.ts";
import type { Estimator } from "../../model/estimator.ts";
import { compileAmong } from "../../model/other-classes.ts";
import { type Blueprint, groupOf } from "./composition.ts";
import { fitGroups } from "./fits.ts";
import type { Approach, Fitted, Group, Setting } from "./plans.ts";

interface CrossValidation {
  approach: Approach;
  splits: Split[];
  seed: number;
  /** Whether a learner may stop early by a fold's own validation rows. That is quicker, and slightly optimistic. */
  stopsOnValidation?: boolean;
  keepsModels?: boolean;
}

export interface ValidatedFold {
  /** In the order of the input. */
  predictions: PredictedRows;
  /** Of its model. */
  bytes: number;
  iterations?: number;
  /** With `keepsModels`. */
  fitted?: Fitted;
}

/** For each request, a fold for each of its splits, or why it could not be fitted. All share their passes. */
export function* crossValidate(
  dataset: Dataset,
  requests: CrossValidation[],
): Flow<(ValidatedFold[] | string)[]> {
  const groups = requests.flatMap(({ approach, splits, seed, stopsOnValidation, keepsModels }) =>
    splits.map(
      ({ train, test }): Group<ValidatedFold | string> => ({
        plans: [{ ...approach, rows: train, validation: stopsOnValidation ? test : undefined, seed }],
        *use([fitted]) {
          const { estimator, iterations } = fitted;
          const predictions = yield* predictRows(estimator, dataset, test);
          return {
            predictions,
            bytes: bytesOf(estimator),
            iterations,
            fitted: keepsModels ? fitted : undefined,
          };
        },
        rescue: (reason) => reason,
      }),
    ),
  );
  // Never `discretizeOnce`: cuts that had seen the validation rows would favour the learners that use them.
  const results = [...(yield* subflow(fitGroups({ dataset }, groups)))];
  return requests.map(({ splits }) => {
    const folds = results.splice(0, splits.length);
    return folds.find((fold) => typeof fold === "string") ?? (folds as ValidatedFold[]);
  });
}

/** For each request, what its whole estimator predicts for the test rows of its splits, fold after fold. */
export function* crossPredict(
  setting: Setting,
  requests: { blueprint: Blueprint; splits: Split[] }[],
): Flow<PredictedRows[]> {
  const groups = requests.flatMap(({ blueprint, splits }) =>
    splits.map(({ train, test }) =>
      groupOf(blueprint(train), ({ estimator }) => predictRows(estimator, setting.dataset, test)),
    ),
  );
  const results = [...(yield* subflow(fitGroups(setting, groups)))];
  return requests.map(({ splits }) => joinPredicted(results.splice(0, splits.length)));
}

const MOST_KEPT_OUTPUTS = 400_000;

/** As many of the rows as the coordinator can hold the predictions of. */
export function fewEnoughToKeep(rows: Selection, seed: number): Selection {
  return atMost(rows, MOST_KEPT_OUTPUTS / rows.counts.length, seed);
}

/** Fold after fold. */
export function outOfFold(folds: ValidatedFold[]): PredictedRows {
  return joinPredicted(folds.map(({ predictions }) => predictions));
}

interface PredictionOptions {
  /** Default: all the rows. */
  sample?: BernoulliSample;
  /** The estimator's own classes, where the dataset has more. */
  knownClasses?: string[];
}

/** In the order of the input. Those of a sample have their `rowNumbers`. */
export function* predictRows(
  estimator: Estimator,
  dataset: Dataset,
  rows: Selection,
  options: PredictionOptions = {},
): Flow<PredictedRows> {
  const kept = Math.min(1, options.sample?.share ?? 1) * sizeOf(rows);
  const bytes = 2 * bytesOf(estimator) + 8 * kept * rows.counts.length;
  const [predictions] = yield* run(predictSelected, dataset, { estimator, rows, ...options }, bytes);
  return predictions;
}

const predictSelected = defineTablePass<
  PredictionOptions & { estimator: Estimator; rows: Selection },
  PredictedRows[],
  PredictedRows
>({
  name: "validate",
  map({ estimator, rows: selection, sample, knownClasses }, { schema }) {
    const predict = knownClasses?.length
      ? compileAmong(estimator, knownClasses, schema)
      : compile(estimator, schema);
    return (table) => {
      const selected = selectedRows(table, selection);
      const rows = sample ? sampleRows(table, selected, sample) : selected;
      if (rows.length === 0) return [[]];
      const rowNumbers = sample && Float64Array.from(rows, (row) => table.firstRow + row);
      const predicted = {
        ...predict(table, rows),
        actual: pick(table.targets(), rows),
        weights: scoreWeights(table, rows),
        rowNumbers,
      };
      return [[predicted]];
    };
  },
  merge: append,
  finish: joinPredicted,
});
