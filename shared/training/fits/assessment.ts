// Scores each estimator of a run while it is still in memory.

import { seedFor } from "../../base/random.ts";
import type { Dataset } from "../../data/dataset.ts";
import type { BernoulliSample } from "../../data/selections/bernoulli.ts";
import { allRows, type Selection, type Split, sizeOf } from "../../data/selections/selection.ts";
import { someOf } from "../../data/selections/splits.ts";
import { both } from "../../engine/both.ts";
import { all, type Flow, just } from "../../engine/flow.ts";
import type { FoldTallies } from "../../metrics/evaluation.ts";
import type { PredictedRows } from "../../metrics/predicted-rows.ts";
import type { Estimator } from "../../model/estimator.ts";
import { rowsToCheck } from "../checks/find-duplicates.ts";
import { type MemberTallies, scoreMembers } from "../ensembles/member-scores.ts";
import { type PermutationPlan, permute, planPermutation } from "../importance/permutation.ts";
import type { Shuffled } from "../importance/shuffled-columns.ts";
import type { Composed } from "./composition.ts";
import type { Setting } from "./plans.ts";
import { type Scoring, scoreAndKeep } from "./scoring.ts";

export interface Assessment {
  tallies?: FoldTallies;
  /** Those of its test rows that are checked for duplicates. */
  predicted?: PredictedRows;
  shuffled?: Shuffled;
  roster?: MemberTallies;
  /** Only the estimator of all rows is kept. */
  published?: Composed;
}

export interface Evaluating extends Setting {
  /** The estimators of these come first, and that of all rows last. With `separate` the one split is its own. */
  splits: Split[];
  /** A separate input to test the last on. */
  separate?: Dataset;
  seed: number;
  checkedRows: BernoulliSample;
  permutation: PermutationPlan;
}

/** Training metrics are exact up to `EXACT_TRAINING_ROWS`, and from a sample above. */
const EXACT_TRAINING_ROWS = 100_000;
const SAMPLED_TRAINING_ROWS = 20_000;

/** `splits` is empty with no evaluation, and has one for all the rows of a `separate` input. */
export function planAssessment(
  setting: Setting,
  splits: Split[],
  seed: number,
  separate?: Dataset,
): Evaluating {
  const { dataset, positive } = setting;
  const tested = splits.length > 0 ? splits.map(({ test }) => test) : [allRows(dataset)];
  const checkedRows = rowsToCheck(splits, dataset.schema, seed);
  const permutation = planPermutation(dataset, tested, seed, positive);
  return { ...setting, splits, separate, seed, checkedRows, permutation };
}

export function* assess(evaluating: Evaluating, composed: Composed, index: number): Flow<Assessment> {
  const { dataset, splits, separate, permutation } = evaluating;
  if (separate) return { ...(yield* test(evaluating, composed, index)), published: composed };
  if (index < splits.length) return yield* test(evaluating, composed, index);
  if (splits.length > 0) return { published: composed };
  const { estimator, tuning } = composed;
  const [shuffled, memberTallies] = yield* both(
    permute(estimator, dataset, allRows(dataset), permutation),
    tuning ? scoreMembers(tuning.roster, dataset, tuning.rows) : just(undefined),
  );
  return { shuffled, roster: memberTallies, published: composed };
}

function* test(evaluating: Evaluating, { estimator, roster }: Composed, index: number): Flow<Assessment> {
  const { dataset, separate: tested = dataset, splits, permutation } = evaluating;
  const rows = splits[index];
  // In a split by time the last estimators are the most like the published one.
  const isPermuted = index >= splits.length - permutation.estimators;
  const [[scored, memberTallies], shuffled] = yield* both(
    both(
      scoreBothSides(evaluating, estimator, rows),
      roster ? scoreMembers(roster, tested, rows.test) : just(undefined),
    ),
    isPermuted ? permute(estimator, tested, rows.test, permutation) : just(undefined),
  );
  return { ...scored, shuffled, roster: memberTallies };
}

function* scoreBothSides(
  { dataset, separate, positive, metric, seed, checkedRows: keeps }: Evaluating,
  estimator: Estimator,
  rows: Split,
): Flow<Assessment> {
  const sample = trainingSample(rows.train, seed);
  const scoring = (selections: Selection[]): Scoring => ({ estimator, selections, positive, metric });
  const scored = yield* all(
    separate
      ? [scoreAndKeep(separate, { ...scoring([rows.test]), keeps }), scoreAndKeep(dataset, scoring([sample]))]
      : [scoreAndKeep(dataset, { ...scoring([rows.test, sample]), keeps })],
  );
  const [test, train] = scored.flat();
  return { tallies: { test: test.tally, train: train.tally }, predicted: test.kept };
}

function trainingSample(rows: Selection, seed: number): Selection {
  if (sizeOf(rows) <= EXACT_TRAINING_ROWS) return rows;
  return someOf(rows, SAMPLED_TRAINING_ROWS, seedFor(seed, "training"));
}
