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

type SomePass = Pass<Source, unknown, unknown, unknown>;

/** One use of a pass. All the requests that are waiting share a round. */
export interface Request {
  pass: string;
  source: Source;
  args: unknown;
  /** About how much memory the arguments and partials take in one task. */
  bytes: number;
}

const passes = new Map<string, SomePass>();

/** The simplest mapper: it gives the partials of one item alone, and the engine merges them. */
export type Summariser<Item, Partial> = (
  item: Item,
) => (Partial | undefined)[] | Promise<(Partial | undefined)[]>;

/** A pass as it is written. With no `finish`, the merged partial is the result. */
export interface PassDefinition<From extends Source, Item, Args, Partial, Result>
  extends Omit<Pass<From, Args, Partial, Result>, "map" | "finish"> {
  map(args: Args, source: From, context: Context): Mapper<Item, Partial> | Summariser<Item, Partial>;
  finish?: Pass<From, Args, Partial, Result>["finish"];
}

/** Makes a pass known by name, which is all that a task is told about it. */
export function definePass<From extends Source, Args, Partial, Result = Partial>(
  definition: PassDefinition<From, From["partitions"][number], Args, Partial, Result>,
): Pass<From, Args, Partial, Result> {
  if (passes.has(definition.name)) throw new Error(`Two passes are named "${definition.name}"`);
  const pass: Pass<From, Args, Partial, Result> = {
    finish: (merged) => merged as unknown as Result,
    ...definition,
    map(args, source, context) {
      const mapper = definition.map(args, source, context);
      return typeof mapper === "function" ? folding(mapper, (a, b) => pass.merge(a, b, args)) : mapper;
    },
  };
  passes.set(pass.name, pass);
  return pass;
}

function folding<Item, Partial>(
  summarise: Summariser<Item, Partial>,
  merge: (earlier: Partial, later: Partial) => Partial,
): Mapper<Item, Partial> {
  const totals: (Partial | undefined)[] = [];
  return {
    async add(item) {
      (await summarise(item)).forEach((partial, key) => {
        if (partial !== undefined)
          totals[key] = totals[key] === undefined ? partial : merge(totals[key], partial);
      });
    },
    emit: () => totals,
  };
}

/** Merges partials that are lists. */
export function append<T>(earlier: T[], later: T[]): T[] {
  for (const item of later) earlier.push(item);
  return earlier;
}

export function passNamed(name: string): SomePass {
  const pass = passes.get(name);
  if (!pass) throw new Error(`No pass is named "${name}"`);
  return pass;
}
