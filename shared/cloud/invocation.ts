import { InputError } from "../base/errors.ts";
import type { WarmCache } from "../engine/cache.ts";
import type { Context } from "../engine/context.ts";
import { ConflictError, type ErasableStore, StoreError } from "../store/store.ts";
import { type BucketLayout, PREFIX, type RunRef } from "./bucket.ts";
import type { MeteredStore } from "./budget/meter.ts";
import type { Settings } from "./settings.ts";
import type { RunStatus } from "./steps/status.ts";

/** What a function has for as long as it stays warm. */
export interface Deployment {
  bucket: BucketLayout;
  store: ErasableStore;
  cache: WarmCache;
  settings: Settings;
  collectGarbage?(): void;
  makeRoom?(): void;
  /** Takes no text that came from a row, and so no error's message. */
  log(message: string, fields: Record<string, string | number | undefined>): void;
}

/** What it has for one call. */
export interface Invocation extends Deployment {
  store: MeteredStore;
  /** Earlier attempts at this state, including those that were throttled and never ran. */
  retries: number;
  /** Since the function was called. */
  elapsedSeconds(): number;
  cores?: Context["cores"];
  /** Whether it is time to save and stop. */
  shouldPause(): boolean;
}

/** The coordinator also tells the world when a run has ended. */
export interface Coordinating extends Invocation {
  announce(status: RunStatus): Promise<void>;
}

/** A shard that is read by ranges takes two requests in turn, so one shard's work would hide only the first. */
const SHARDS_AHEAD = 2;

export function contextOf(invocation: Invocation, run: RunRef): Context {
  const { bucket, store, cache, cores, collectGarbage, makeRoom } = invocation;
  const work = bucket.work(run.id);
  return { store, cache, cores, collectGarbage, makeRoom, work, shardsAhead: SHARDS_AHEAD, meter: store };
}

/** An input that changes or vanishes is an input error, and no retry will bring it back. */
export function asInputError(error: unknown, { bucket }: Deployment): unknown {
  if (!(error instanceof StoreError)) return error;
  const { address } = error;
  const ownPrefixes = [PREFIX.work, PREFIX.models, PREFIX.predictions];
  if (ownPrefixes.some((prefix) => address.startsWith(bucket.address(prefix)))) return error;
  return new InputError(
    error instanceof ConflictError
      ? `${address} was overwritten while it was being read. Run the job again.`
      : `${address} cannot be read: it is gone, or Shoal has no access to it. Check the file and its bucket's policy. ${error.message}`,
  );
}
