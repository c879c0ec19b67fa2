// What a round should take on AWS, from its size alone. docs/scale.md says where each rate comes from.

import { sum } from "../base/arrays.ts";
import type { Capacity } from "./context.ts";
import type { Cost } from "./cost.ts";
import {
  batchSize,
  CHILDREN_PER_SECOND,
  isLight,
  lightMemoryMb,
  mappersFor,
  NARROW_TASKS,
  ONE_CORE_MB,
  runsInline,
  type Shape,
  shapeFor,
} from "./plan.ts";
import { priced } from "./prices.ts";

/** Lambda's network, 625 Mbit/s. */
export const NETWORK_BYTES_PER_SECOND = 78e6;
/** The CPU that the SDK takes to move a byte. */
const SDK_SECONDS_PER_BYTE = 3e-9;
/** How fast one function takes shards through one fit. */
const FIT_BYTES_PER_SECOND = 200e6;
/** Invoking a function, and its first requests to S3. */
const TASK_SECONDS = 0.3;
/** A Distributed Map takes a while to get going. */
const WIDE_START_SECONDS = 7;
/** How much longer the slowest task takes, and the share that are run again (Dean and Ghemawat 2004). */
const STRAGGLING = 0.44;
const RETRIED_SHARE = 1.2 / 157;
/** The plan, and two sections of the shares. */
const READS_OF_PLAN = 5;

/** Requests to S3, and what they carry. */
interface Traffic {
  bytes: number;
  reads: number;
  writes: number;
}

/** The size of a round. */
export interface Load {
  bytes: number;
  partitions: number;
  /** Computing, summed over the map tasks, and over the reducers. */
  cpuSeconds: number;
  finishSeconds?: number;
  /** Of each map task's output. */
  partialBytes?: number;
  /** Set when the outputs are rows, which grow as they are merged until they fill the round's memory. */
  shipsRows?: boolean;
  /** Set when the partitions are not shards, which alone are fetched while a task computes. */
  waitsForReads?: boolean;
  /** What the map tasks move besides one read of each partition. They wait for it. */
  side?: Traffic;
}

export interface Estimate extends Shape {
  /** From start to end. */
  seconds: number;
  mapSeconds: number;
  longestTaskSeconds: number;
  /** Of Shoal's own code, in all its tasks. */
  cpuSeconds: number;
  cost: Cost;
}

/** Tasks that run side by side, and share so many seconds evenly. */
interface TaskGroup {
  tasks: number;
  seconds: number;
  memoryMb: number;
}

const NO_TRAFFIC: Traffic = { bytes: 0, reads: 0, writes: 0 };

/** Dollars for `rounds` rounds of a load whose `cpuSeconds` are for all of them. 0 when nothing is billed. */
export function projectUsd({ rounds, ...load }: Load & { rounds: number }, capacity: Capacity): number {
  if (!capacity.lambda || rounds === 0) return 0;
  return rounds * estimateRound({ ...load, cpuSeconds: load.cpuSeconds / rounds }, capacity).cost.usd;
}

export function loadOfPass(bytes: number, partitions: number, fits: number): Load {
  return { bytes, partitions, cpuSeconds: (bytes * fits) / FIT_BYTES_PER_SECOND };
}

export function estimateRound(load: Load, capacity: Capacity): Estimate {
  const { bytes, partitions, finishSeconds = 0, partialBytes = 0, side = NO_TRAFFIC } = load;
  const claimedBytes = load.shipsRows ? capacity.roundBytes : partialBytes;
  const { memoryMb = ONE_CORE_MB } = capacity.lambda ?? {};
  const cpuSeconds = load.cpuSeconds + finishSeconds;
  const finishing = finishSeconds / coreShareOf(memoryMb);
  if (runsInline(bytes, capacity)) {
    const seconds = mappingSeconds({ ...load, waitsForReads: true }, 1, memoryMb) + finishing;
    const cost = priced({
      gbSeconds: (seconds * memoryMb) / 1024,
      reads: partitions + side.reads,
      writes: side.writes,
    });
    const times = { seconds, mapSeconds: seconds, longestTaskSeconds: seconds, cpuSeconds };
    return { mappers: 0, combiners: 0, reducers: 0, ...times, cost };
  }

  const wanted = capacity.forceFanOut ? partitions : mappersFor(bytes, capacity);
  const shape = shapeFor(Math.max(1, Math.min(partitions, wanted)), claimedBytes, capacity);
  const { mappers, combiners, reducers } = shape;
  const mapperMb = isLight(mappers, claimedBytes, capacity) ? lightMemoryMb(memoryMb) : memoryMb;
  const output = partialBytes / NETWORK_BYTES_PER_SECOND;
  const combined = (load.shipsRows ? mappers : combiners || mappers) * output;
  const groups: TaskGroup[] = [
    {
      tasks: mappers,
      seconds: mappingSeconds(load, mappers, mapperMb) + mappers * output,
      memoryMb: mapperMb,
    },
    { tasks: combiners, seconds: mappers * output + combined, memoryMb },
    { tasks: reducers, seconds: combined + finishing + output, memoryMb },
    // Advance.
    { tasks: 1, seconds: output, memoryMb },
  ];
  const times = groups.filter(({ tasks }) => tasks > 0).map((group) => timeOf(group, capacity));

  const tasks = mappers + combiners + reducers;
  const invocations = Math.round(tasks * (1 + RETRIED_SHARE)) + 1;
  const sections = (combiners || mappers) * reducers * Math.min(2, reducers);
  const shuffleReads = (combiners > 0 ? mappers : 0) + sections + reducers;
  const cost = priced({
    gbSeconds: sum(times.map(({ gbSeconds }) => gbSeconds)),
    invocations,
    reads: partitions + side.reads + READS_OF_PLAN * mappers + combiners + reducers + shuffleReads,
    // The coordinator writes the plan, the shares, the checkpoint and the status.
    writes: side.writes + tasks + 4,
    transitions: invocations + transitionsAround(shape, capacity.parallelism),
  });
  return {
    ...shape,
    seconds: sum(times.map(({ elapsed }) => elapsed)),
    mapSeconds: times[0].elapsed,
    longestTaskSeconds: Math.max(...times.map(({ longest }) => longest)),
    cpuSeconds,
    cost,
  };
}

function coreShareOf(memoryMb: number): number {
  return Math.min(1, memoryMb / ONE_CORE_MB);
}

/** Summed over the map tasks. */
function mappingSeconds(load: Load, tasks: number, memoryMb: number): number {
  const { bytes, partitions, cpuSeconds, waitsForReads, side = NO_TRAFFIC } = load;
  const share = coreShareOf(memoryMb);
  const secondsToMove = (moved: number): number =>
    moved * Math.max(1 / NETWORK_BYTES_PER_SECOND, SDK_SECONDS_PER_BYTE / share);
  const inTurn = secondsToMove(bytes + side.bytes) + cpuSeconds / share;
  if (waitsForReads) return inTurn;
  // The thread that downloads takes its CPU from the one that computes.
  const computing = (cpuSeconds + bytes * SDK_SECONDS_PER_BYTE) / share;
  const overlapped = Math.max(computing, secondsToMove(bytes)) + secondsToMove(side.bytes);
  // The first shards of a task come together, with nothing to compute meanwhile.
  const filling = Math.min(1, (3 * tasks) / partitions);
  return filling * inTurn + (1 - filling) * overlapped;
}

function timeOf(
  { tasks, seconds, memoryMb }: TaskGroup,
  { parallelism }: Capacity,
): { longest: number; gbSeconds: number; elapsed: number } {
  const each = TASK_SECONDS + seconds / tasks;
  const children = Math.min(tasks, parallelism) / batchSize(parallelism);
  const starting = tasks > NARROW_TASKS ? WIDE_START_SECONDS + children / CHILDREN_PER_SECOND : 0;
  const straggling = tasks > 1 ? STRAGGLING * each : 0;
  return {
    longest: each + straggling,
    gbSeconds: (each * tasks * (1 + RETRIED_SHARE) * memoryMb) / 1024,
    elapsed: starting + each * Math.ceil(tasks / parallelism) + straggling,
  };
}

/** A round's transitions besides its Task states: Choices, Maps, and each child execution with its own. */
export function transitionsAround({ mappers, combiners }: Shape, concurrency: number): number {
  if (mappers <= NARROW_TASKS) return 3;
  const ofWide = (tasks: number, inChild: number): number =>
    2 + (1 + inChild) * Math.ceil(tasks / batchSize(concurrency));
  return 3 + ofWide(mappers, 2) + (combiners > NARROW_TASKS ? ofWide(combiners, 1) : Math.min(1, combiners));
}
