// Early stopping: which rows a fit validates on, when it stops, and how it is then refitted on all its rows.

import { sum } from "../../base/arrays.ts";
import { seedFor } from "../../base/random.ts";
import { isByTime, type Selection, type Split, sizeOf } from "../../data/selections/selection.ts";
import { firstFolds, folds, holdout } from "../../data/selections/splits.ts";
import { all, type Flow } from "../../engine/flow.ts";
import { asLoss, type Metric } from "../../metrics/metric.ts";
import type { Fit } from "../learner.ts";
import type { StoredRows } from "./gather-rows.ts";

const VALIDATION_SHARE = 0.2;
const MOST_VALIDATION_ROWS = 50_000;
/** Fewer rows than this give a noisy answer, so more folds are validated on. */
const ENOUGH_VALIDATION_ROWS = 1500;
/** So small a share of the rows is not worth a refit. */
const NEGLIGIBLE_SHARE = 0.05;

export interface ValidationPlan {
  /** None when the rows cannot be split. */
  splits: Split[];
  /** Whether all the rows are then fitted afresh. */
  refits: boolean;
  /** Set when even a fit of very many rows must be: the latest rows, or whole groups, were held out. */
  mustRefit?: boolean;
}

export function planValidation({ rows, validation, seed }: Fit): ValidationPlan {
  const size = sizeOf(rows);
  if (size < 2) return { splits: [], refits: true };
  if (validation) return { splits: [{ train: rows, test: validation }], refits: false };
  const share = Math.min(VALIDATION_SHARE, MOST_VALIDATION_ROWS / size);
  const foldsNeeded = Math.ceil(ENOUGH_VALIDATION_ROWS / (share * size));
  const purpose = seedFor(seed, "early stopping");
  const splits =
    foldsNeeded > 1
      ? firstFolds(rows, Math.min(size, 1 / VALIDATION_SHARE), foldsNeeded, purpose)
      : [holdout(rows, share, purpose)].filter(({ test }) => sizeOf(test) > 0);
  if (splits.length === 0) return { splits, refits: true };
  const mustRefit =
    rows.blocks && (isByTime(rows) || sizeOf(splits[0].train) < (1 - NEGLIGIBLE_SHARE) * size);
  return {
    splits: weightedAs(rows, splits),
    refits: mustRefit || share > NEGLIGIBLE_SHARE,
    mustRefit,
  };
}

/**
 * For models that will be averaged. Each stops by a fold of its own, so between them they learn from every row and
 * need no refit, unless the folds are by time. There may be fewer folds than members.
 */
export function planEnsembleValidation(fit: Fit, members: number): ValidationPlan {
  const { rows, validation, seed } = fit;
  const size = sizeOf(rows);
  if (size < 2 || validation || isByTime(rows)) return planValidation(fit);
  const count = Math.min(size, Math.round(size / validationRowsAmong(size)));
  const splits = folds(rows, count, seedFor(seed, "early stopping")).slice(0, members);
  return { splits: weightedAs(rows, splits), refits: splits.length === 0 };
}

/** About how many of so many rows are held out. */
export function validationRowsAmong(rows: number): number {
  return Math.min(VALIDATION_SHARE * rows, MOST_VALIDATION_ROWS);
}

function weightedAs({ weighting }: Selection, splits: Split[]): Split[] {
  return splits.map(({ train, test }) => ({ train: { ...train, weighting }, test: { ...test, weighting } }));
}

/** Follows a metric on validation rows. Values may be on any scale that rises with it, such as a sum of losses. */
export class EarlyStopping {
  /** Before each iteration, and after the last. */
  readonly history: number[] = [];
  /** How many iterations gave the best value. */
  best = 0;
  readonly #metric: Metric;
  readonly #patience: number;

  constructor(metric: Metric, patience: number, history: number[]) {
    this.#metric = metric;
    this.#patience = patience;
    for (const value of history) this.record(value);
  }

  record(value: number): void {
    const iteration = this.history.push(value) - 1;
    if (asLoss(this.#metric, value) < asLoss(this.#metric, this.history[this.best])) this.best = iteration;
  }

  get shouldStop(): boolean {
    return this.history.length - 1 - this.best >= this.#patience;
  }
}

/** The training and the validation rows of each split in turn. Then all the rows, if a refit needs more than the first's. */
export function selectionsFor({ rows }: Fit, { splits, refits }: ValidationPlan): Selection[] {
  const selections = splits.flatMap(({ train, test }) => [train, test]);
  const isCovered = splits.length > 0 && sum(selections.slice(0, 2).map(sizeOf)) === sizeOf(rows);
  return refits && !isCovered ? [...selections, rows] : selections;
}

interface IterativeFit<Model> {
  /** Trains until the validation rows stop improving. `model` gives it as it was at its best. */
  stopEarly(
    training: StoredRows,
    validation: StoredRows,
  ): Flow<{ iterations: number; rounds: number; model(): Model }>;
  /** `iterations` is absent when there were no validation rows to find it by. */
  refit(training: StoredRows[], iterations?: number): Flow<{ model: Model; rounds: number }>;
}

/** More rows bear more iterations. */
const REFIT_GROWTH = 1.15;

/** `stored` has the rows of `selectionsFor`. */
export function* fitWithEarlyStopping<Model>(
  { splits, refits }: ValidationPlan,
  stored: StoredRows[],
  fit: IterativeFit<Model>,
): Flow<{ model: Model; rounds: number }> {
  function* validate(split: number): Flow<{ iterations: number; rounds: number; model?: Model }> {
    const { model, ...found } = yield* fit.stopEarly(stored[2 * split], stored[2 * split + 1]);
    return { ...found, model: refits ? undefined : model() };
  }

  const trials = yield* all(splits.map((_, split) => validate(split)));
  const rounds = Math.max(0, ...trials.map((trial) => trial.rounds));
  if (trials[0]?.model) return { model: trials[0].model, rounds };
  const total = sum(trials.map(({ iterations }) => iterations));
  const training = stored.length > 2 * trials.length ? stored.slice(-1) : stored.slice(0, 2);
  const refitted = yield* fit.refit(
    training,
    trials.length > 0 ? Math.ceil((REFIT_GROWTH * total) / trials.length) : undefined,
  );
  return { model: refitted.model, rounds: rounds + refitted.rounds };
}
