// Decision thresholds and prediction intervals. Both are read from out-of-fold predictions of a training set's own
// rows, by the same kind of estimator as that set is to give.

import { InputError, quote } from "../../base/errors.ts";
import { percent } from "../../base/format.ts";
import { seedFor } from "../../base/random.ts";
import { tooFewToSplit } from "../../data/selections/block-splits.ts";
import { isBlocked, isByTime, type Selection, type Split, sizeOf } from "../../data/selections/selection.ts";
import { firstFolds } from "../../data/selections/splits.ts";
import { announce, type Flow } from "../../engine/flow.ts";
import type { Job } from "../../job/job.ts";
import type { Addition, Blueprint } from "../fits/composition.ts";
import { crossPredict, fewEnoughToKeep } from "../fits/out-of-fold.ts";
import type { Setting } from "../fits/plans.ts";
import { type Decision, decisionFor, decisionGoalOf, givenThreshold } from "./decision-rule.ts";
import { intervalsFor } from "./prediction-intervals.ts";

const MOST_FITS = 5;
/** These give a rate of 90% a standard error of 0.2 points in all the rows, and of 0.7 in the positive ones. */
const [ENOUGH_ROWS, ENOUGH_POSITIVES] = [20_000, 2000];
/** By time, only the latest rows are like those to come. */
const ENOUGH_LATEST_SHARE = 1 / 20;
/** From this many rows each fit has nine tenths of them, and so errs nearly as the published model does. */
const ROWS_FOR_TENTHS = 10_000;

/** How many more times a job fits its estimator on a training set of so many rows, with no class scarce. */
export function foldsForDecisions(job: Job, rows: number): number {
  const isWanted = job.interval !== undefined || typeof decisionGoalOf(job) === "string";
  return isWanted ? foldsFor(rows, ENOUGH_ROWS / rows).wanted : 0;
}

/** What each training set's estimator is to be given. `undefined` when the job asks for nothing. */
export function* decideEach(
  setting: Setting,
  trainingSets: Selection[],
  blueprints: Blueprint[],
  job: Job,
): Flow<Addition[] | undefined> {
  const { dataset, positive } = setting;
  const { interval, seed } = job;
  const goal = decisionGoalOf(job);
  if (typeof goal === "number") return trainingSets.map(() => additionOf(givenThreshold(goal, positive)));
  if (goal === undefined && interval === undefined) return undefined;

  const requests = trainingSets.map((rows, set) => ({
    rows,
    blueprint: blueprints[set],
    splits: splitsOf(rows, positive, seed),
  }));
  yield* announce(interval === undefined ? "finding the threshold" : "calibrating intervals");
  const predictions = yield* crossPredict(setting, requests);
  if (interval !== undefined) {
    const sets = requests.map((request, set) => ({ ...request, predicted: predictions[set] }));
    return yield* intervalsFor(dataset, sets, interval, seed);
  }
  return predictions.map((predicted) => {
    const decision = decisionFor(goal as string, predicted, positive);
    if (decision) return additionOf(decision);
    throw new InputError(
      `No threshold can be found for ${goal}, because a class is missing from the out-of-fold rows. Add rows of ${quote(dataset.schema.classes[positive ?? 0])}, or give "threshold" a probability.`,
    );
  });
}

function additionOf({ rule, findings }: Decision): Addition {
  const { goal, isMet, validation } = findings ?? {};
  const shortfall =
    isMet === false &&
    validation &&
    `No threshold is sure to give ${goal}. The one that comes nearest was taken: out of fold its precision is ${percent(validation.precision)}, and its recall ${percent(validation.recall)}.`;
  return {
    plans: [],
    keys: () => ({ decision: rule }),
    choices: { threshold: findings },
    warnings: shortfall ? [shortfall] : [],
  };
}

/** `share` of the rows should be predicted. */
function foldsFor(rows: number, share: number): { count: number; wanted: number } {
  const count = Math.min(rows, rows < ROWS_FOR_TENTHS ? MOST_FITS : 2 * MOST_FITS);
  return { count, wanted: Math.min(MOST_FITS, Math.ceil(count * share)) };
}

function splitsOf(rows: Selection, positive: number | undefined, seed: number): Split[] {
  const size = sizeOf(rows);
  const share = Math.max(
    ENOUGH_ROWS / size,
    positive === undefined ? 0 : ENOUGH_POSITIVES / rows.counts[positive],
  );
  const { count, wanted } = foldsFor(size, isByTime(rows) ? ENOUGH_LATEST_SHARE * share : share);
  const splits = size < 2 ? [] : firstFolds(rows, count, wanted, seedFor(seed, "decision folds"));
  if (splits.length === 0) {
    const [purpose, remedy] = ["to find a threshold or an interval", "Train on more"];
    throw isBlocked(rows)
      ? tooFewToSplit(rows, purpose, remedy)
      : new InputError(`One row is too few ${purpose}. ${remedy}.`);
  }
  return splits.map(({ train, test }) => ({
    train,
    test: fewEnoughToKeep(test, seedFor(seed, "decision rows")),
  }));
}
