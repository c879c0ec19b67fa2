// Boosted models of a lower and an upper quantile, calibrated on out-of-fold rows and added to an estimator.

import { counted, percent } from "../../base/format.ts";
import type { Dataset } from "../../data/dataset.ts";
import { type Selection, type Split, sizeOf } from "../../data/selections/selection.ts";
import type { Flow } from "../../engine/flow.ts";
import { dataShapeOf } from "../../learners/effort.ts";
import { paramsFor } from "../../learners/registry.ts";
import type { PredictedRows } from "../../metrics/predicted-rows.ts";
import { paramsAsStopped, quantileBooster } from "../auto/candidates.ts";
import { workBudget } from "../auto/work-budget.ts";
import type { Addition } from "../fits/composition.ts";
import { crossValidate, outOfFold, type ValidatedFold } from "../fits/out-of-fold.ts";
import type { Approach } from "../fits/plans.ts";
import { calibrateIntervals, fewestRowsFor, usesQuantiles } from "./conformal.ts";

/** A training set, its folds, and what its estimator predicts for their test rows. */
export interface Calibrating {
  rows: Selection;
  splits: Split[];
  predicted: PredictedRows;
}

/** Of the work that `auto` would allow itself on the training set, for all the fits of one quantile. */
const QUANTILE_SHARE = 1;

export function* intervalsFor(
  dataset: Dataset,
  sets: Calibrating[],
  level: number,
  seed: number,
): Flow<Addition[]> {
  const candidates = [(1 - level) / 2, (1 + level) / 2].map(quantileBooster);
  const approachOf = (params: object): Approach => ({
    algorithm: "boost",
    params: paramsFor("boost", params),
  });
  const params = sets.map(({ rows, splits }) => {
    const shape = dataShapeOf(dataset, sizeOf(rows));
    const budget = (QUANTILE_SHARE * workBudget(shape)) / (splits.length + 1);
    return candidates.map((candidate) => candidate.params({ shape, budget, isTrial: false }));
  });
  const validated = yield* crossValidate(
    dataset,
    sets.flatMap(({ splits }, set) =>
      params[set].map((own) => ({ approach: approachOf(own), splits, seed, stopsOnValidation: true })),
    ),
  );
  return sets.map(({ rows, splits, predicted }, set) => {
    const sides = validated.slice(2 * set, 2 * set + 2);
    const refusal = sides.find((side) => typeof side === "string");
    const folds = refusal ? [] : (sides as ValidatedFold[][]);
    const [lower, upper] = folds.map((side) => outOfFold(side).outputs);
    const rule = calibrateIntervals(predicted, level, lower && { lower, upper });
    const growth = sizeOf(rows) / sizeOf(splits[0].train);
    const validationRows = predicted.actual.length;
    return {
      plans: (usesQuantiles(rule) ? folds : []).map((side, end) => ({
        ...approachOf({ ...params[set][end], ...paramsAsStopped("boost", side, growth) }),
        rows,
        seed,
      })),
      keys: ([lower, upper]) => ({
        interval: { level, ...rule, quantiles: lower && { lower: lower.estimator, upper: upper.estimator } },
      }),
      choices: { interval: { level, validationRows } },
      warnings: [
        ...(refusal
          ? [
              `An interval's width goes by its prediction alone, since no quantiles could be boosted. ${refusal}`,
            ]
          : []),
        ...warnOfFewRows(validationRows, level),
      ],
    };
  });
}

function warnOfFewRows(rows: number, level: number): string[] {
  if (rows >= fewestRowsFor(level)) return [];
  return [
    `The intervals may cover less than ${percent(level)}: that needs ${counted(fewestRowsFor(level), "row")} to calibrate on, and there were ${rows}. Add rows, or ask for less.`,
  ];
}
