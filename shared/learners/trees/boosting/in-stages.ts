// Boosts more rows than a task holds. In each stage, one round takes a sample from all of them by their
// gradients (stage-sample.ts), and in the next one task grows a few more trees on it.

import { sum } from "../../../base/arrays.ts";
import { fingerprint } from "../../../base/fingerprint.ts";
import { seedFor } from "../../../base/random.ts";
import type { Dataset } from "../../../data/dataset.ts";
import { sizeOf } from "../../../data/selections/selection.ts";
import { atMost } from "../../../data/selections/splits.ts";
import { balancedWeightsOf } from "../../../data/weights/class-weights.ts";
import { type Flow, loop } from "../../../engine/flow.ts";
import { rootsOf } from "../../../model/boosting/stored-trees.ts";
import { gatherBinnedRows } from "./binned-batches.ts";
import { firstTrees, type GrownTrees, joinGrown } from "./grown-trees.ts";
import type { Boosted, Boosting } from "./in-one-task.ts";
import type { BoostParams, BoostRules } from "./rules.ts";
import { growSequence } from "./sequence.ts";
import type { StageSample } from "./stage-sample.ts";
import { mostTreesFor, treesWithoutStopping, validationForBoost } from "./tree-count.ts";

/** Two rounds each, which with the cuts keeps a fit within 40. */
export const STAGES = 16;
/** With early stopping, the most that the trees of all the stages come to. */
const STAGED_RATE_TIMES_TREES = 80;
/** The rows whose gradients stand for all, when none are held out. */
const PILOT_ROWS = 20_000;

type RowUse = "training" | "validation";

interface Staged {
  stage: number;
  parts: GrownTrees[];
  /** Where the last stage stored the scores of the rows. */
  scoreKeys?: Record<RowUse, string[]>;
  threshold: number;
  rounds: number;
  isDone: boolean;
}

export function stagedTrees(params: BoostParams, rules: BoostRules, width: number): number {
  return params.trees ?? mostTreesFor(params, rules, width, STAGED_RATE_TIMES_TREES);
}

/** When the validation rows are too important to leave out, it refits on all rows with as many trees. */
export function* boostInStages(boosting: Boosting, dataset: Dataset, taskRows: number): Flow<Boosted> {
  const { fit, stopping } = boosting;
  const first = yield* growInStages(boosting, dataset, taskRows);
  const trees = stopping.mustRefit ? rootsOf(first.model).length : 0;
  if (trees === 0) return first;
  const refit = { ...fit, params: { ...fit.params, trees } };
  const again = yield* growInStages(
    { ...boosting, fit: refit, stopping: validationForBoost(refit) },
    dataset,
    taskRows,
  );
  return { model: again.model, rounds: first.rounds + again.rounds };
}

function* growInStages(
  { fit, setup, stopping }: Boosting,
  dataset: Dataset,
  taskRows: number,
): Flow<Boosted> {
  const { params, cuts, seed } = fit;
  const { loss, base, rules } = setup;
  const [split] = stopping.splits;
  const rows = split?.train ?? fit.rows;
  const validation = {
    ...atMost(split?.test ?? rows, Math.min(taskRows, split ? Infinity : PILOT_ROWS), seedFor(seed, "pilot")),
    weighting: rows.weighting,
  };
  const share = Math.min(1, taskRows / sizeOf(rows));
  const meanWeight = dataset.weights && sum(balancedWeightsOf(fit.rows)) / sizeOf(fit.rows);
  const total = split
    ? stagedTrees(params, rules, base.length)
    : treesWithoutStopping(fit, rules, base.length);
  const stages = Math.min(STAGES, total);
  const treesBefore = (stage: number): number => Math.floor((total * stage) / stages);
  const folder = `boosting/${fingerprint([dataset.id, fit])}`;

  function* step({ stage, parts, scoreKeys, threshold, rounds }: Staged): Flow<Staged> {
    const sampling = (name: RowUse, wanted: number, threshold: number): StageSample => ({
      loss,
      base,
      trees: parts.at(-1),
      before: stage > 1 ? scoreKeys?.[name] : undefined,
      after: stage + 1 < stages ? `${folder}/${name}-${stage}` : undefined,
      wanted,
      threshold,
      meanWeight,
      seed: seedFor(seed, "stage", stage),
    });
    const [{ ownKeys: trainingKeys, ...sample }, { ownKeys: validationKeys, ...pilot }] =
      yield* gatherBinnedRows(dataset, [
        { rows, cuts, stage: sampling("training", taskRows, threshold) },
        { rows: validation, cuts, stage: sampling("validation", sizeOf(validation), 0) },
      ]);
    const mostTrees = treesBefore(stage + 1) - treesBefore(stage);
    const grown = yield* growSequence({
      setup,
      training: [sample],
      validation: [pilot],
      mostTrees,
      patience: split && mostTrees,
      taskTrees: params.taskTrees,
      nextShare: share,
      meanWeight,
      seed: seedFor(seed, "trees", stage),
    });
    // The threshold is for the scores after all of these trees, and is near enough for those after most.
    const kept = split ? grown.best : mostTrees;
    return {
      stage: stage + 1,
      parts: [...parts, firstTrees(grown.trees, kept, base.length)],
      scoreKeys: { training: trainingKeys, validation: validationKeys },
      threshold: grown.threshold as number,
      rounds: rounds + 1 + grown.rounds,
      isDone: stage + 1 === stages || kept === 0,
    };
  }

  const start = { stage: 0, parts: [], threshold: 1 / share, rounds: 0, isDone: false };
  const { parts, rounds } = yield* loop<Staged>(start, ({ isDone }) => !isDone, step);
  return { model: joinGrown(parts), rounds };
}
