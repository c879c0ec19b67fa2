// Every row's score, between two stages. A map task stores those of many shards in one object, which is named for
// the first and the last of them. So any task can find a shard's, and two attempts never disagree on an object.

import { decode, encodeInPieces } from "../../../base/codec.ts";
import type { Context } from "../../../engine/context.ts";

export const SCORE_OBJECT_BYTES = 16 * 2 ** 20;

/** A shard is known by its first row. */
interface ShardScores {
  firstRow: number;
  scores: Float32Array;
}

export class ScoreWriter {
  readonly #folder: string;
  readonly #context: Context;
  readonly #keys: string[] = [];
  #pending: ShardScores[] = [];
  #pendingBytes = 0;

  constructor(folder: string, context: Context) {
    this.#folder = folder;
    this.#context = context;
  }

  /** Shards come in order. */
  async add(firstRow: number, scores: Float32Array): Promise<void> {
    this.#pending.push({ firstRow, scores });
    this.#pendingBytes += scores.byteLength;
    // A small function holds less, as several fits may each be reading one object and filling another.
    if (this.#pendingBytes >= Math.min(SCORE_OBJECT_BYTES, this.#context.cache.capacity / 16))
      await this.#flush();
  }

  /** Returns the keys of all that it wrote, under the work folder. */
  async close(): Promise<string[]> {
    await this.#flush();
    return this.#keys;
  }

  async #flush(): Promise<void> {
    const shards = this.#pending;
    if (shards.length === 0) return;
    [this.#pending, this.#pendingBytes] = [[], 0];
    const key = `${this.#folder}/${shards[0].firstRow}-${shards[shards.length - 1].firstRow}`;
    await this.#context.store.put(`${this.#context.work}/${key}`, encodeInPieces(shards));
    this.#keys.push(key);
  }
}

export class ScoreReader {
  readonly #keys: string[];
  readonly #context: Context;
  #held: ShardScores[] = [];

  /** `keys` are those of all the writers of a stage. */
  constructor(keys: string[], context: Context) {
    this.#keys = keys;
    this.#context = context;
  }

  async scoresOf(firstRow: number): Promise<Float32Array> {
    const isWanted = (shard: ShardScores): boolean => shard.firstRow === firstRow;
    if (!this.#held.some(isWanted)) {
      const { store, work } = this.#context;
      const key = this.#keys.find((each) => spans(each, firstRow));
      this.#held = key ? decode(await store.get(`${work}/${key}`)) : [];
    }
    const found = this.#held.find(isWanted);
    if (!found) throw new Error(`The last stage stored no scores for the shard at row ${firstRow}`);
    return found.scores;
  }
}

function spans(key: string, firstRow: number): boolean {
  const [first, last] = key
    .slice(key.lastIndexOf("/") + 1)
    .split("-")
    .map(Number);
  return first <= firstRow && firstRow <= last;
}
