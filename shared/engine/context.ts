import type { ObjectStore } from "../store/store.ts";
import type { WarmCache } from "./cache.ts";
import type { Meter } from "./cost.ts";

/** What a task or the coordinator may touch. */
export interface Context {
  store: ObjectStore;
  /** The run's own folder for shards and partials, with no closing slash. */
  work: string;
  cache: WarmCache;
  /** How many shards to fetch before they are needed. None, unless the store is far away. */
  shardsAhead?: number;
  meter?: Meter;
  /** Set when a task has several cores to itself: how many, and the built `runs/group-thread.ts` to start on them. */
  cores?: { count: number; script: string | URL };
  /** Set where memory has a hard limit. It is called between pieces of work, and is cheap when there is room. */
  collectGarbage?(): void;
  /** Set where the cache cannot stay beside a whole fit's rows. It is called before those are loaded. */
  makeRoom?(): void;
  onActivity?(stage: Activity): void;
  /** Tells the user now what should not wait for the results, which have it too. */
  warn?(warnings: string[]): void;
}

/** The part of a run that is starting, for people who are waiting. */
export interface Activity {
  name: string;
  /** Of CPU, roughly: for this stage, and for those after it. Absent when not known. */
  seconds?: number;
  laterSeconds?: number;
}

/** The resources of the runner. They shape the rounds, and never change a count. */
export interface Capacity {
  /** Tasks worth running at once. */
  parallelism: number;
  /** Memory that the arguments and partials of one round may take in one task. */
  roundBytes: number;
  /** A round that reads no more than this runs in the coordinator, with no fan-out. */
  inlineBytes: number;
  /** An inline round that takes longer is fanned out after all, as are later rounds of its passes. */
  inlineSeconds?: number;
  /** Gives every partition a task of its own, however small. */
  forceFanOut: boolean;
  /** Present when tasks are Lambda functions: slow to start, short-lived, and billed. */
  lambda?: { memoryMb: number; maxCostUsd: number };
}
