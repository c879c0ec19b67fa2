// How a group of threads share a task's rows. The rows are divided into strips, in a way that depends only on their
// number, and each thread takes whole strips. So every sum is made in the same order by any number of threads.

import { type Codes, range, sum } from "../../../base/arrays.ts";
import type { ThreadGroup } from "../../../engine/threads/thread-group.ts";

/** It divides evenly among 2, 3, 4 or 6 threads. */
const MOST_STRIPS = 12;
/** Runs are short, so that each thread has its part of every leaf even when the rows are sorted. */
const RUN_ROWS = 256;
const FEWEST_ROWS_FOR_STRIPS = 8192;

/** The rows [start, end) of a block, of which the first is the `first` of all the blocks' rows. */
export interface Run {
  batch: BinnedBatch;
  start: number;
  end: number;
  first: number;
}

export interface Share {
  /** Of all threads together. */
  rows: number;
  stripCount: number;
  /** What the threads before this one have. */
  before: { strips: number; rows: number };
  strips: Run[][];
}

export function stripCountFor(rows: number): number {
  return rows < FEWEST_ROWS_FOR_STRIPS ? 1 : MOST_STRIPS;
}

export function shareOf(batches: BinnedBatch[], { rank, size }: Pick<ThreadGroup, "rank" | "size">): Share {
  const rows = sum(batches.map(({ targets }) => targets.length));
  const strips = range(stripCountFor(rows)).map((): Run[] => []);
  let first = 0;
  for (const batch of batches) {
    for (let start = 0, end = 0; start < batch.targets.length; first += end - start, start = end) {
      end = Math.min(batch.targets.length, start + RUN_ROWS - (first % RUN_ROWS));
      strips[Math.floor(first / RUN_ROWS) % strips.length].push({ batch, start, end, first });
    }
  }
  const [from, to] = [rank, rank + 1].map((edge) => Math.floor((edge * strips.length) / size));
  const before = { strips: from, rows: rowsIn(strips.slice(0, from).flat()) };
  return { rows, stripCount: strips.length, before, strips: strips.slice(from, to) };
}

export function rowsIn(runs: Run[]): number {
  return sum(runs.map(({ start, end }) => end - start));
}

/** Some binned rows, in the order of the input. */
export interface BinnedBatch {
  codes: Codes[];
  targets: Float64Array;
  /** Absent when all are 1. */
  weights?: Float32Array;
  /** In a sample: how many rows each stands for. */
  factors?: Float32Array;
  /** At `[i * width + score]`. Absent before the first tree. */
  scores?: Float32Array;
}
