// Grows a sequence of trees on rows that one task can hold. The trees are the same wherever a task stops.

import { sum } from "../../../base/arrays.ts";
import type { Flow } from "../../../engine/flow.ts";
import { defineResumable, TASK_WORK } from "../../iterative/checkpoints.ts";
import { loadRows, type StoredRows } from "../../iterative/gather-rows.ts";
import type { BoostSetup } from "./booster.ts";
import { type BoostCheckpoint, type Growth, growInTask, type Sequence } from "./boosting-task.ts";
import { joinGrown } from "./grown-trees.ts";
import { type BinnedBatch, stripCountFor } from "./strips.ts";

/** Calling the kernel, and copying a tree out of it. */
const TREE_OVERHEAD = 30_000;

/** A thread is worth starting for this much work, and worth a barrier at every split for this much of each tree's. */
const LEAST_SHARE = 2e8;
const LEAST_TREE_SHARE = 2e6;

export function* growSequence(sequence: Sequence<StoredRows>): Flow<Growth & { rounds: number }> {
  const tasks = yield* growTrees(sequence, likelyWork(sequence));
  return {
    ...tasks[tasks.length - 1],
    trees: joinGrown(tasks.map(({ trees }) => trees)),
    rounds: tasks.length,
  };
}

/** Of its first task. */
function likelyWork(sequence: Sequence<StoredRows>): number {
  const { setup, mostTrees, patience } = sequence;
  return Math.min(
    TASK_WORK,
    workOf(setup, trainingRowsOf(sequence)) * Math.min(mostTrees, 10 * (patience ?? mostTrees)),
  );
}

function trainingRowsOf({ training }: Sequence<StoredRows>): number {
  return sum(training.map(({ rows }) => rows));
}

/** About what one tree takes, in the kernel's units. */
function workOf({ columns, rules, base }: BoostSetup, rows: number): number {
  return workOfTree(
    rows,
    columns.length,
    sum(columns.map(({ levels }) => levels)),
    rules.leaves,
    base.length,
  );
}

export function workOfTree(
  rows: number,
  columns: number,
  bins: number,
  leaves: number,
  width: number,
): number {
  const counting = rows * (2 * columns + 30) + 4 * bins * Math.min(leaves, rows / 20);
  return (width > 1 ? 2 : 1) * counting + 16 * rows * width + TREE_OVERHEAD;
}

const growTrees = defineResumable<Sequence<StoredRows>, Growth, BoostCheckpoint>(
  "boost",
  async (sequence, from, context) => {
    const [training, validation] = await Promise.all(
      [sequence.training, sequence.validation].map((stored) => loadRows<BinnedBatch>(stored, context)),
    );
    return growInTask({ ...sequence, training, validation, from }, usefulThreads(sequence), context);
  },
);

function usefulThreads(sequence: Sequence<StoredRows>): number {
  const rows = trainingRowsOf(sequence);
  const shares = Math.min(
    workOf(sequence.setup, rows) / LEAST_TREE_SHARE,
    likelyWork(sequence) / LEAST_SHARE,
  );
  return Math.min(stripCountFor(rows), Math.floor(shares));
}
