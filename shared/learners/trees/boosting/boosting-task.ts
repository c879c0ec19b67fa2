// One task's part of a sequence of trees, on one thread or on several.

import { joinField } from "../../../base/arrays.ts";
import { hash } from "../../../base/random.ts";
import { defineThreaded } from "../../../engine/threads/start-threads.ts";
import type { ThreadGroup } from "../../../engine/threads/thread-group.ts";
import { TASK_WORK, type TaskResult } from "../../iterative/checkpoints.ts";
import { EarlyStopping } from "../../iterative/early-stopping.ts";
import { objectiveOf } from "../../objectives/losses.ts";
import { Booster, type BoostSetup } from "./booster.ts";
import { type GrownTrees, joinGrown } from "./grown-trees.ts";
import { byWeight, prioritiesOf, thresholdFor } from "./stage-sample.ts";
import type { BinnedBatch } from "./strips.ts";

export interface Sequence<Rows> {
  setup: BoostSetup;
  training: Rows[];
  /** Rows that are scored and not fitted. */
  validation: Rows[];
  mostTrees: number;
  /** It stops when so many trees have not lowered the validation loss. */
  patience?: number;
  taskTrees?: number;
  /** Asks for the threshold at which a sample would take this share of rows like the validation rows. */
  nextShare?: number;
  /** As in `StageSample`. */
  meanWeight?: number;
  seed: number;
}

export interface BoostCheckpoint {
  /** How many have been grown. */
  trees: number;
  /** As in `EarlyStopping`. */
  history: number[];
  /** Of every row. */
  scores: Float64Array;
}

export interface Growth {
  trees: GrownTrees;
  /** With patience: how many of all the trees so far gave the lowest validation loss. */
  best: number;
  threshold?: number;
}

export const growInTask = defineThreaded(
  "boost",
  (
    sequence: Sequence<BinnedBatch> & { from?: BoostCheckpoint },
    threads: ThreadGroup,
  ): TaskResult<Growth, BoostCheckpoint> => {
    const { setup, mostTrees, patience, taskTrees = Infinity, nextShare, seed, from } = sequence;
    const booster = new Booster(setup, sequence, threads);
    if (from) booster.restore(from.scores);
    const stopping = patience
      ? new EarlyStopping(
          objectiveOf(setup.loss).metric,
          patience,
          from?.history ?? [booster.validationLoss()],
        )
      : undefined;
    const grown: GrownTrees[] = [];
    let [trees, isDone] = [from?.trees ?? 0, false];
    while (!isDone && grown.length < taskTrees && booster.work() < TASK_WORK) {
      grown.push(booster.addTree(hash(seed, trees++)));
      stopping?.record(booster.validationLoss());
      isDone = trees === mostTrees || Boolean(stopping?.shouldStop);
    }
    const threshold =
      isDone && nextShare ? thresholdFor(validationPriorities(sequence, booster), nextShare) : undefined;
    const checkpoint = isDone
      ? undefined
      : { trees, history: stopping?.history ?? [], scores: booster.scores() };
    booster.release();
    return { output: { trees: joinGrown(grown), best: stopping?.best ?? 0, threshold }, checkpoint };
  },
);

function validationPriorities(
  { setup, validation, meanWeight }: Sequence<BinnedBatch>,
  booster: Booster,
): Float64Array {
  const targets = joinField(validation, "targets", Float64Array);
  const weights = joinField(validation, "weights", Float32Array);
  const scores = booster.scores();
  const own = scores.subarray(scores.length - targets.length * setup.base.length);
  return byWeight(prioritiesOf(setup.loss, own, targets), weights, meanWeight);
}
