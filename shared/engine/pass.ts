import { sum } from "../base/arrays.ts";
import type { Context } from "./context.ts";

/** What a pass goes over: byte ranges of text, shards, or any other list of pieces of work. */
export interface Source<Partition extends Sized = Sized> {
  /** Requests whose sources have the same id share their map tasks. */
  id: string;
  partitions: Partition[];
}

export interface Sized {
  /** About how much there is to read. It decides how partitions are packed into tasks. */
  bytes: number;
  /** About how long those take to decompress, if they must be. */
  decodeSeconds?: number;
}

export function totalBytes(partitions: readonly Sized[]): number {
  return sum(partitions.map(({ bytes }) => bytes));
}

/** Combines the partitions of one map task, in order. */
export interface Mapper<Item, Partial> {
  add(item: Item): void | Promise<void>;
  /** One partial for each key, which is its index. `undefined` leaves a key out. */
  emit(): (Partial | undefined)[] | Promise<(Partial | undefined)[]>;
}

/**
 * One map, shuffle and reduce. Arguments, partials and results must be plain values (see codec.ts),
 * and every function must give the same answer when it is run again.
 */
export interface Pass<From extends Source, Args, Partial, Result> {
  /** Unique. It names the round in progress lines and reports. */
  name: string;
  /** Whether its sums are rounded, so that their last digits depend on which partitions share a task. */
  isInexact?: boolean;
  map(args: Args, source: From, context: Context): Mapper<From["partitions"][number], Partial>;
  /** Associative. Called in partition order, and may reuse `earlier`. */
  merge(earlier: Partial, later: Partial, args: Args): Partial;
  /** Runs in the reducer, so that only what the coordinator needs travels on. */
  finish(merged: Partial, key: number, args: Args, context: Context): Result | Promise<Result>;
}

export type SomePass = Pass<Source, unknown, unknown, unknown>;

/** One use of a pass. All the requests that are waiting share a round. */
export interface Request {
  pass: string;
  source: Source;
  args: unknown;
  /** About how much memory the arguments and partials take in one task. */
  bytes: number;
}

const passes = new Map<string, SomePass>();

/** Makes a pass known by name, which is all that a task is told about it. */
export function definePass<From extends Source, Args, Partial, Result = Partial>(
  pass: Pass<From, Args, Partial, Result>,
): Pass<From, Args, Partial, Result> {
  if (passes.has(pass.name)) throw new Error(`Two passes are named "${pass.name}"`);
  passes.set(pass.name, pass);
  return pass;
}

export function passNamed(name: string): SomePass {
  const pass = passes.get(name);
  if (!pass) throw new Error(`No pass is named "${name}"`);
  return pass;
}
