// A subproblem of CoCoA+ is some shards that one task goes through in turn, with one copy of the weights. Fewer of
// them take fewer rounds. They depend on the input alone, never on the workers, so that the model does too.

import { range } from "../../../base/arrays.ts";
import type { Dataset, ShardRef } from "../../../data/dataset.ts";
import { type Source, totalBytes } from "../../../engine/pass.ts";
import { mostEntries } from "../../../features/sparse/vocabulary.ts";

export interface Subproblem {
  index: number;
  shards: ShardRef[];
  bytes: number;
}

export interface Subproblems extends Source<Subproblem> {
  /** Its shards are in the subproblems. */
  dataset: Dataset;
}

/** So few entries are not worth a second task. */
const LEAST_SHARED_ENTRIES = 2 ** 21;
/** Sparse rows of about 256 MB, which a function fetches in a few seconds and can keep. */
const MOST_SUBPROBLEM_ENTRIES = 2 ** 25;
/** Steps shrink with the number of subproblems, so beyond this many L-BFGS is quicker. */
export const MOST_SUBPROBLEMS = 16;

export function suitsSubproblems(dataset: Dataset): boolean {
  return mostEntries(dataset) <= MOST_SUBPROBLEMS * MOST_SUBPROBLEM_ENTRIES && areClassesMixed(dataset);
}

/** A power of two, so that folds agree on it, and workers get equal shares. */
export function subproblemCount({ rows, partitions }: Dataset, entriesInRow: number): number {
  const entries = rows * entriesInRow;
  if (entries < LEAST_SHARED_ENTRIES) return 1;
  return Math.min(
    partitions.length,
    2 ** Math.max(1, Math.ceil(Math.log2(entries / MOST_SUBPROBLEM_ENTRIES))),
  );
}

/** Shards are assigned round robin, so that each subproblem has some of every part of the input. */
export function inSubproblems(dataset: Dataset, count: number): Subproblems {
  const partitions = range(count).map((index): Subproblem => {
    const shards = range(Math.ceil((dataset.partitions.length - index) / count)).map(
      (turn) => dataset.partitions[index + turn * count],
    );
    return { index, shards, bytes: totalBytes(shards) };
  });
  return { id: `${dataset.id} in ${count} subproblems`, partitions, dataset: { ...dataset, partitions: [] } };
}

/** A class is unevenly spread when this share of its rows would have to move, beyond what chance explains. */
const MOST_MISPLACED = 0.25;

/**
 * In a shard of one class, the first few rows satisfy all the others' margins, and an epoch learns next to nothing.
 */
function areClassesMixed({ partitions, rows, classCounts }: Dataset): boolean {
  return classCounts.every((total, label) => {
    let misplaced = 0;
    partitions.forEach((shard, i) => {
      const found = (partitions[i + 1]?.classOffsets[label] ?? total) - shard.classOffsets[label];
      const expected = (total * shard.rows) / rows;
      misplaced += Math.max(0, found - expected - 3 * Math.sqrt(expected) - 1);
    });
    return misplaced <= MOST_MISPLACED * total;
  });
}
