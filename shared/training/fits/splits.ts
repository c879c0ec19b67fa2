import { range } from "../../base/arrays.ts";
import { InputError } from "../../base/errors.ts";
import { seedFor } from "../../base/random.ts";
import type { Dataset } from "../../data/dataset.ts";
import { roomForFolds, tooFewToSplit } from "../../data/selections/block-splits.ts";
import {
  allRows,
  isBlocked,
  isByTime,
  type Selection,
  type Split,
  type SplitBy,
  sizeOf,
} from "../../data/selections/selection.ts";
import { folds, holdout } from "../../data/selections/splits.ts";
import type { Job } from "../../job/job.ts";
import type { EvaluationSettings } from "../../job/training.ts";
import type { Method } from "../../metrics/evaluation.ts";

const MOST_ROWS_FOR_FOLDS = 100_000;
export const DEFAULT_FOLDS = 10;
const DEFAULT_HOLDOUT = 0.2;

export interface Splitting {
  method: Method;
  splits: Split[];
  note?: string;
  splitBy?: SplitBy;
}

export function foldsNamedIn({ evaluation }: Pick<Job, "evaluation">): number {
  return (evaluation !== "none" && evaluation.folds) || DEFAULT_FOLDS;
}

/**
 * How a job's rows are split for evaluation. A separate test input needs no splits.
 * With `mostFolds` of 1, a job that names no method gets a holdout.
 */
export function splitsFor(
  settings: EvaluationSettings,
  dataset: Dataset,
  seed: number,
  mostFolds = DEFAULT_FOLDS,
): Splitting {
  if (settings.test) return { method: "test", splits: [] };
  const rows = allRows(dataset);
  const expectsFolds = !settings.folds && !settings.holdout && dataset.rows <= MOST_ROWS_FOR_FOLDS;
  const room = isBlocked(rows) ? roomForFolds(rows) : dataset.rows;
  const count = settings.folds ?? (expectsFolds ? Math.min(mostFolds, room) : 1);
  const crossed = count > 1 ? foldsOf(rows, count, seed) : [];
  if (settings.folds && crossed.length < count) throw tooFewForFolds(rows, count);
  const isCrossed = crossed.length > 1;
  return {
    method: isCrossed ? "cross-validation" : "holdout",
    splits: isCrossed ? crossed : holdoutsOf(rows, settings, seed),
    note: expectsFolds ? noteOn(rows, crossed.length, mostFolds) : undefined,
    splitBy: rows.blocks?.by,
  };
}

/** Why a job that names no method did not get ten folds. */
function noteOn(rows: Selection, taken: number, mostFolds: number): string | undefined {
  const outcome = `so it was tested on ${taken > 1 ? taken : "a holdout"}`;
  if (rows.blocks && mostFolds > Math.max(1, taken)) {
    const scarce = Object.keys(rows.blocks.by).map((role) => `${role}s`);
    return `There are too few ${scarce.join(" or ")} for ten folds, ${outcome}.`;
  }
  if (mostFolds >= DEFAULT_FOLDS) return undefined;
  return `Ten folds of the whole procedure would be slow, ${outcome}. For ten, give --folds 10.`;
}

/** By time, they are in its order. */
function foldsOf(rows: Selection, count: number, seed: number): Split[] {
  if (count > sizeOf(rows)) return [];
  const splits = folds(rows, count, seedFor(seed, "folds"));
  return isByTime(rows) ? splits.reverse() : splits;
}

function tooFewForFolds(rows: Selection, count: number): InputError {
  if (isBlocked(rows))
    return tooFewToSplit(rows, `into ${count} folds`, "Ask for fewer folds, or for a holdout");
  return new InputError(`${sizeOf(rows)} rows are too few for ${count} folds. Ask for fewer folds.`);
}

function holdoutsOf(rows: Selection, settings: EvaluationSettings, seed: number): Split[] {
  const { holdout: share = DEFAULT_HOLDOUT, repeats = 1 } = settings;
  if (repeats > 1 && isByTime(rows))
    throw new InputError(
      "With a time, every holdout would be of the same latest rows. Give folds in place of repeats.",
    );
  const splits = range(repeats).map((repeat) => holdout(rows, share, seedFor(seed, "holdout", repeat)));
  if (sizeOf(splits[0].test) > 0) return splits;
  if (isBlocked(rows))
    throw tooFewToSplit(rows, "to test on", "Name another column, or give --test or --no-eval");
  throw new InputError(`A holdout of ${share} of ${sizeOf(rows)} rows is empty. Hold out a larger share.`);
}
