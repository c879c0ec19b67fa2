// Brings a map task its shards in turn: each once for all the passes of the round, with only the columns that
// some pass needs, and while those before it are being worked on.
import { setImmediate } from "node:timers/promises";
import { decode } from "../../base/codec.ts";
import type { Context } from "../../engine/context.ts";
import { totalBytes } from "../../engine/pass.ts";
import type { Feature, Schema } from "../schema.ts";
import { fetchWithout, isWorthRanges } from "./fetch-columns.ts";
import type { Shard } from "./shard.ts";

interface Stored {
  key: string;
  bytes: number;
}

export class ShardFeed {
  readonly #shards: Stored[];
  readonly #features: Feature[];
  readonly #context: Context;
  readonly #outgrowsCache: boolean;
  /** Stored columns that no pass has asked for. The target, the roles and sparse rows are never among them. */
  readonly #unwanted: Set<string>;
  readonly #coming = new Map<Stored, Promise<Shard>>();
  #current?: { stored: Stored; shard: Shard };
  /** When buffers are reused: the one that each shard has been read into, and those that are free again. */
  #buffers?: { taken: Map<Stored, Uint8Array>; free: Uint8Array[] };

  constructor(shards: Stored[], { features, texts = [] }: Schema, context: Context) {
    this.#shards = shards;
    this.#features = features;
    this.#context = context;
    this.#outgrowsCache = totalBytes(shards) > context.cache.capacity;
    this.#unwanted = new Set([...features.flatMap(storedNamesOf), ...texts.map(({ name }) => name)]);
  }

  /** Comes before the first `take`. With no list, every column is wanted. */
  want(features?: number[]): void {
    if (!features) this.#unwanted.clear();
    for (const name of features?.flatMap((index) => storedNamesOf(this.#features[index])) ?? [])
      this.#unwanted.delete(name);
  }

  /**
   * For a caller that keeps nothing of a shard once it asks for the next. Shards that would not stay in the cache are
   * then read into reused buffers, which avoids frequent full garbage collections. Returns whether they are.
   */
  reuseBuffers(): boolean {
    if (this.#outgrowsCache) this.#buffers = { taken: new Map(), free: [] };
    return this.#outgrowsCache;
  }

  async take(stored: Stored): Promise<Shard> {
    if (this.#current?.stored === stored) return this.#current.shard;
    const buffer = this.#current && this.#buffers?.taken.get(this.#current.stored);
    if (buffer) this.#buffers?.free.push(buffer);
    this.#current = undefined;
    const { cache, shardsAhead = 0 } = this.#context;
    const address = this.#addressOf(stored);
    // The last shard would be evicted before its next use, and is cheaper to collect while in the young generation.
    if (this.#outgrowsCache && !cache.get(address)) cache.clear();

    const coming = this.#start(stored);
    const next = this.#shards.indexOf(stored) + 1;
    // A failure is thrown when its shard is taken.
    for (const later of this.#shards.slice(next, next + shardsAhead)) this.#start(later).catch(() => {});
    const shard = await coming;
    this.#coming.delete(stored);
    if (!this.#buffers && !shard.unread && !cache.get(address)) cache.set(address, shard);
    // The requests must be on their way before this thread is busy.
    if (this.#coming.size > 0) await setImmediate();
    this.#current = { stored, shard };
    return shard;
  }

  #start(stored: Stored): Promise<Shard> {
    const coming = this.#coming.get(stored) ?? this.#fetch(stored);
    this.#coming.set(stored, coming);
    return coming;
  }

  async #fetch(stored: Stored): Promise<Shard> {
    const { store, cache } = this.#context;
    const address = this.#addressOf(stored);
    const cached = cache.get<Shard>(address);
    if (cached) return cached;
    // There is nothing to compute until the first has come.
    const inBackground = stored !== this.#shards[0];
    if (this.#unwanted.size === 0 || !isWorthRanges(stored.bytes))
      return decode<Shard>(await store.get(address, { inBackground, into: this.#bufferFor(stored) }));
    return fetchWithout(this.#unwanted, stored.bytes, (options) =>
      store.get(address, { ...options, inBackground }),
    );
  }

  #bufferFor(stored: Stored): Uint8Array | undefined {
    if (!this.#buffers) return undefined;
    const buffer =
      this.#buffers.free.pop() ??
      new Uint8Array(this.#shards.reduce((most, { bytes }) => Math.max(most, bytes), 0));
    this.#buffers.taken.set(stored, buffer);
    return buffer;
  }

  #addressOf({ key }: Stored): string {
    return `${this.#context.work}/${key}`;
  }
}

/** A part of a date is stored in its own name in rows that a run has copied, and otherwise as the whole date. */
function storedNamesOf(feature: Feature): string[] {
  return "date" in feature && feature.date ? [feature.name, feature.date.column] : [feature.name];
}
