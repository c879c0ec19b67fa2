// Shapes a round from the requests that are waiting. No I/O, and the same answer on a replay.

import { groupBy, packInOrder, sum } from "../base/arrays.ts";
import { clamp } from "../base/extremes.ts";
import type { Capacity } from "./context.ts";
import { passNamed, type Request, type Sized, type Source, totalBytes } from "./pass.ts";

/** A map task's share: partitions [start, end) of one source. */
export interface MapTask {
  source: number;
  start: number;
  end: number;
}

/** How many tasks of each kind a round has. */
export interface Shape {
  mappers: number;
  /** Each merges one group of map outputs. 0 when reduction has one level. */
  combiners: number;
  reducers: number;
  /** Whether the map tasks go to the smaller function. One that crashes there is run again on the other. */
  isLight?: boolean;
}

export interface PlannedRequest {
  pass: string;
  source: number;
  args: unknown;
}

export interface Round extends Shape {
  number: number;
  sources: Source[];
  requests: PlannedRequest[];
  mapTasks: MapTask[];
  partitions: number;
  readBytes: number;
  /** At most about this much is in one map task's output. */
  partialBytes: number;
  /** Too small to gain from fan-out. The map tasks are the same either way, and so are the results. */
  inline: boolean;
}

/** Map outputs merge in groups of this many and then group by group, in one level or in two. */
export const MERGE_GROUP = 32;
/** The most that an inline Map of Step Functions runs at once. */
export const NARROW_TASKS = 40;
/** The most that a Distributed Map runs at once. */
export const MOST_TASKS = 10_000;

/** How many children a Distributed Map starts in a second. */
export const CHILDREN_PER_SECOND = 100;
/** The memory that buys one core, which is all that most tasks compute on. */
export const ONE_CORE_MB = 1769;

const MB = 2 ** 20;
/** Smaller partitions are packed together. */
const LEAST_TASK_BYTES = MB;
/** A Distributed Map takes seconds to start, which smaller tasks would not win back. */
const LEAST_WIDE_TASK_BYTES = 128 * MB;
/** About a minute of a function's time, so that a retry loses little. */
const MOST_TASK_BYTES = 2048 * MB;
/** Partials that one reducer reads in about a second. */
const REDUCER_BYTES = 64 * MB;
/** Each takes two requests, and S3 serves about 5,500 a second. */
const MOST_SECTIONS = 2500;
const FEWEST_REDUCERS = 3;
const MOST_FIXED_TASKS = 16;

/** The requests that fit in memory together. The rest wait for a later round. */
export function admit<T extends { request: Request }>(waiting: T[], capacity: Capacity): T[] {
  return packInOrder(waiting, ({ request }) => request.bytes, capacity.roundBytes)[0];
}

export function planRound(number: number, requests: Request[], capacity: Capacity): Round {
  const groups = [
    ...groupBy(requests, (request) => `${fixedTasks(request, capacity)} ${request.source.id}`).values(),
  ];
  const sources = groups.map(([{ source }]) => source);
  const sourceOf = new Map(groups.flatMap((group, source) => group.map((request) => [request, source])));
  const sizes = sources.map(({ partitions }) => totalBytes(partitions));
  const mostTasks = Math.max(1, Math.floor(MOST_TASKS / sources.length));
  const mapTasks = groups.flatMap(([request], source) => {
    const { partitions } = request.source;
    const usual = capacity.forceFanOut ? partitions.length : mappersFor(sizes[source], capacity);
    const tasks = fixedTasks(request, capacity) ?? usual;
    return shareOut(partitions, Math.min(tasks, mostTasks)).map((share) => ({ source, ...share }));
  });
  const readBytes = sum(sizes);
  const partialBytes = sum(requests.map(({ bytes }) => bytes));
  return {
    ...shapeFor(mapTasks.length, partialBytes, capacity),
    isLight: isLight(mapTasks.length, partialBytes, capacity),
    number,
    sources,
    requests: requests.map((request) => ({
      pass: request.pass,
      source: sourceOf.get(request) as number,
      args: request.args,
    })),
    mapTasks,
    partitions: sum(sources.map(({ partitions }) => partitions.length)),
    readBytes,
    partialBytes,
    inline: mapTasks.length === 0 || runsInline(readBytes, capacity),
  };
}

/**
 * On a laptop the number of tasks of an inexact pass depends on the request alone, so that a model has the same bytes
 * with any number of workers. It is a power of two, to divide evenly among workers, and small enough that each task
 * reads far more than it emits.
 */
function fixedTasks({ pass, source, bytes }: Request, { lambda, forceFanOut }: Capacity): number | undefined {
  if (lambda || forceFanOut || !passNamed(pass).isInexact) return undefined;
  const read = totalBytes(source.partitions);
  if (read <= LEAST_TASK_BYTES) return 1;
  return clamp(2, MOST_FIXED_TASKS, 2 ** Math.round(Math.log2(read / Math.max(LEAST_TASK_BYTES, 5 * bytes))));
}

export function runsInline(bytes: number, capacity: Capacity): boolean {
  const hasOneThread = capacity.parallelism === 1 && !capacity.lambda;
  return !capacity.forceFanOut && (bytes <= capacity.inlineBytes || hasOneThread);
}

/** The map tasks that a source of this size deserves, if it has as many partitions. */
export function mappersFor(bytes: number, { parallelism, lambda }: Capacity): number {
  const worthwhile = Math.min(parallelism, Math.max(1, Math.ceil(bytes / LEAST_TASK_BYTES)));
  if (!lambda) return worthwhile;
  const quick = Math.min(worthwhile, Math.max(NARROW_TASKS, Math.floor(bytes / LEAST_WIDE_TASK_BYTES)));
  return Math.min(MOST_TASKS, Math.max(quick, Math.ceil(bytes / MOST_TASK_BYTES)));
}

export function lightMemoryMb(memoryMb: number): number {
  return Math.min(memoryMb, ONE_CORE_MB);
}

/** Nearly all of a large run's bill is for wide rounds, and most of those need little memory. */
export function isLight(mappers: number, partialBytes: number, { lambda, roundBytes }: Capacity): boolean {
  if (!lambda || mappers <= NARROW_TASKS) return false;
  return partialBytes / roundBytes <= lightMemoryMb(lambda.memoryMb) / lambda.memoryMb;
}

/**
 * How many tasks each child of a Distributed Map runs side by side, so that all have started in about a second.
 * It divides the concurrency, which the children then fill exactly.
 */
export function batchSize(concurrency: number): number {
  let size = Math.min(NARROW_TASKS, Math.ceil(concurrency / CHILDREN_PER_SECOND));
  while (concurrency % size > 0) size--;
  return size;
}

export function shapeFor(mappers: number, partialBytes: number, capacity: Capacity): Shape {
  const { parallelism, forceFanOut, lambda } = capacity;
  const most = Math.min(NARROW_TASKS, parallelism);
  // An idle thread is free, and `finish` may be heavy however small the partials are.
  if (!lambda) return { mappers, combiners: 0, reducers: most };

  const reducersFor = (outputs: number): number => {
    const wanted = Math.ceil((outputs * partialBytes) / REDUCER_BYTES);
    return Math.min(most, Math.max(Math.min(mappers, FEWEST_REDUCERS), wanted));
  };
  const direct = reducersFor(mappers);
  const isTooMuch = mappers * direct > MOST_SECTIONS || (mappers * partialBytes) / direct > MOST_TASK_BYTES;
  if (mappers <= NARROW_TASKS || !(isTooMuch || forceFanOut)) {
    return { mappers, combiners: 0, reducers: direct };
  }
  const combiners = Math.ceil(mappers / MERGE_GROUP);
  const reducers = Math.min(reducersFor(combiners), Math.floor(MOST_SECTIONS / combiners));
  return { mappers, combiners, reducers };
}

/** The fewest of a full round's mappers, combiners and reducers, which must hold all its partials between them. */
export function fewestTasks(partitions: Sized[], capacity: Capacity): number {
  const bytes = totalBytes(partitions);
  if (runsInline(bytes, capacity)) return 1;
  const mappers = Math.min(partitions.length, mappersFor(bytes, capacity));
  const { combiners, reducers } = shapeFor(mappers, capacity.roundBytes, capacity);
  return Math.min(mappers, combiners || mappers, reducers);
}

/** Cuts partitions into at most `tasks` consecutive shares of about equal bytes. */
function shareOut(partitions: Sized[], tasks: number): { start: number; end: number }[] {
  if (partitions.length <= tasks) return partitions.map((_, start) => ({ start, end: start + 1 }));
  const total = totalBytes(partitions) + 1;
  const shares = new Map<number, { start: number; end: number }>();
  let before = 0;
  partitions.forEach(({ bytes }, index) => {
    const task = Math.floor(((before + bytes / 2) / total) * tasks);
    shares.set(task, { start: shares.get(task)?.start ?? index, end: index + 1 });
    before += bytes;
  });
  return [...shares.values()];
}
