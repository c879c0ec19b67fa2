// The kinds of round that a run has, each with what one of them should take and how many there are.

import type { Capacity } from "../../engine/context.ts";
import { fewestTasks, mappersFor } from "../../engine/plan.ts";
import { type Estimate, estimateRound, type Load, loadOfPass } from "../../engine/round-estimate.ts";
import { LARGEST_READ } from "../../input/files/input-file.ts";
import { LARGEST_SHARD } from "../../input/ingestion/sharding.ts";
import type { Effort } from "../../learners/effort.ts";
import { secondsOf } from "../../learners/registry.ts";
import { SCORE_OBJECT_BYTES } from "../../learners/trees/boosting/stored-scores.ts";

export type Input = Pick<Load, "bytes" | "partitions"> & { decodeSeconds?: number };

export interface Phase {
  round: Estimate;
  rounds: number;
}

interface Fitting {
  passes: Phase;
  /** The rounds in which trees grow on samples of more rows than a task holds. */
  growing?: Phase;
}

/** How large shards are beside their text. */
export const SHARD_SHARE = 0.4;
const PARSE_BYTES_PER_SECOND = 175e6;
/** Of shards, for all the checks of the rows together. Most of it is hashing them, to find duplicates. */
const CHECK_BYTES_PER_SECOND = 50e6;
/** What a mapper emits for one fit, in a pass that finds cuts, counts or scores. */
const PARTIAL_BYTES = 2.5e6;
/** Besides a learner's own, which the checks of the rows share. */
const SCORING_PASSES = 1;

export function shardsOf({ bytes, partitions }: Input): Input {
  return {
    bytes: bytes * SHARD_SHARE,
    partitions: partitions * Math.ceil(bytes / partitions / LARGEST_SHARD),
  };
}

export function readingOf(input: Input, capacity: Capacity): Estimate {
  const { bytes, partitions, decodeSeconds = 0 } = input;
  const shards = shardsOf(input);
  const reads = partitions * (Math.ceil(bytes / partitions / LARGEST_READ) - 1);
  const side = { bytes: shards.bytes, reads, writes: shards.partitions };
  return estimateRound(
    { ...input, cpuSeconds: decodeSeconds + bytes / PARSE_BYTES_PER_SECOND, waitsForReads: true, side },
    capacity,
  );
}

export function fittingOf(
  effort: Effort & { algorithm: string },
  fits: number,
  shards: Input,
  capacity: Capacity,
): Fitting {
  const { algorithm, stages, bootstraps } = effort;
  const { count = 0, bytes = 0, work = 0 } = stages ?? bootstraps ?? {};
  const samples = { count, bytes, seconds: secondsOf(algorithm, work) };
  const growing =
    (stages && growingInStages(samples, fits, capacity)) ??
    (bootstraps && growingOnBootstraps(samples, fits, shards, capacity));
  const rounds = effort.rounds + SCORING_PASSES - (stages?.count ?? (bootstraps ? 1 : 0));
  const plain = loadOfPass(shards.bytes, shards.partitions, fits);
  // In a stage, each task reads and writes the scores of its training rows and, apart, of its validation rows.
  const scored = (fits * (stages?.count ?? 0)) / rounds;
  const tasks = capacity.forceFanOut ? shards.partitions : mappersFor(shards.bytes, capacity);
  const objects = 2 * tasks + Math.floor((stages?.scoreBytes ?? 0) / SCORE_OBJECT_BYTES);
  const requests = Math.round(scored * Math.min(objects, 2 * shards.partitions));
  const arithmetic =
    fits * secondsOf(algorithm, effort.work - count * work) + shards.bytes / CHECK_BYTES_PER_SECOND;
  const load = {
    ...plain,
    cpuSeconds: plain.cpuSeconds + arithmetic / rounds,
    partialBytes: Math.min(fits * PARTIAL_BYTES, shards.bytes / shards.partitions, capacity.roundBytes),
    side: { bytes: 2 * scored * (stages?.scoreBytes ?? 0), reads: requests, writes: requests },
  };
  return { passes: { round: estimateRound(load, capacity), rounds }, growing };
}

/** Samples that one task each trains on, with the size and the CPU time of each. */
type Samples = Record<"count" | "bytes" | "seconds", number>;

/** After each pass that takes a sample, one task for each fit grows trees on it. */
function growingInStages({ count, bytes, seconds }: Samples, fits: number, capacity: Capacity): Phase {
  const load = { bytes: fits * bytes, partitions: fits, cpuSeconds: fits * seconds, waitsForReads: true };
  return { round: estimateRound(load, capacity), rounds: count };
}

/** Models of this size are fitted one at a time, and a round has as many bootstraps as its reducers hold. */
function growingOnBootstraps(
  { count, bytes, seconds }: Samples,
  fits: number,
  shards: Input,
  capacity: Capacity,
): Phase {
  const { roundBytes } = capacity;
  const holders = fewestTasks(
    Array(shards.partitions).fill({ bytes: shards.bytes / shards.partitions }),
    capacity,
  );
  const rounds = Math.ceil(count / (holders * Math.max(1, Math.floor(roundBytes / bytes))));
  const load = {
    ...loadOfPass(shards.bytes, shards.partitions, 1),
    finishSeconds: (count * seconds) / rounds,
    partialBytes: (count * bytes) / rounds / Math.min(shards.partitions, mappersFor(shards.bytes, capacity)),
    shipsRows: true,
  };
  return { round: estimateRound(load, capacity), rounds: fits * rounds };
}
