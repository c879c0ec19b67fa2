// Sparse features are often numbered far more widely than they are used. Numbering only those that
// occur keeps weights, gradients and the optimiser's history as small as the data.
import { type Dataset, defineTablePass } from "../../data/dataset.ts";
import type { SparseRows } from "../../data/table.ts";
import { type Flow, run } from "../../engine/flow.ts";
import { totalBytes } from "../../engine/pass.ts";
import type { Entries } from "./entries.ts";

/** Up to this width, a vocabulary is worth a round only when the input is too small to fill it. */
const MODEST_WIDTH = 2 ** 21;
const NARROW_WIDTH = 2 ** 12;
/** A shard holds an index and a value of at least four bytes each. */
const ENTRY_BYTES = 8;

/** The most sparse entries that the shards can hold. */
export function mostEntries({ partitions }: Dataset): number {
  return Math.ceil(totalBytes(partitions) / ENTRY_BYTES);
}

/** The most sparse features that a fit can have, after `findVocabulary`. */
export function mostSparseFeatures(dataset: Dataset): number {
  const width = dataset.schema.sparse?.width ?? 0;
  return width <= NARROW_WIDTH ? width : Math.min(width, 2 * mostEntries(dataset));
}

/**
 * The sparse features that occur in any row, ascending, or `undefined` when that saves little. All fits
 * can share it: a feature that is in none of a fit's rows keeps weight 0.
 */
export function* findVocabulary(dataset: Dataset): Flow<Uint32Array | undefined> {
  const width = dataset.schema.sparse?.width ?? 0;
  if (width <= MODEST_WIDTH && mostSparseFeatures(dataset) === width) return undefined;
  const [used] = yield* run(markFeatures, dataset, {}, width / 8);
  return used.length < width / 2 ? used : undefined;
}

const markFeatures = defineTablePass<object, Uint32Array>({
  name: "vocabulary",
  map(_, { schema }) {
    const bits = bitsFor(schema.sparse?.width ?? 0);
    return { add: (table) => mark(bits, table.sparse().indices), emit: () => [bits] };
  },
  merge: (earlier, later) => earlier.map((word, i) => word | later[i]),
  finish(bits) {
    const used = new Uint32Array(bits.reduce((total, word) => total + countBits(word), 0));
    let filled = 0;
    bits.forEach((word, i) => {
      for (let rest = word; rest !== 0; rest &= rest - 1)
        used[filled++] = 32 * i + 31 - Math.clz32(rest & -rest);
    });
    return used;
  },
});

/** Gives each feature its position in a vocabulary, in constant time. */
export class Renumbering {
  readonly #bits: Uint32Array;
  /** For each word of `bits` that is not 0, the position of its first feature. */
  readonly #firsts: Uint32Array;

  constructor(vocabulary: Uint32Array, width: number) {
    this.#bits = bitsFor(width);
    this.#firsts = bitsFor(width);
    mark(this.#bits, vocabulary);
    for (let i = vocabulary.length - 1; i >= 0; i--) this.#firsts[vocabulary[i] >>> 5] = i;
  }

  /** Copies some rows, less any features that are not in the vocabulary. */
  apply({ offsets, indices, values }: SparseRows, rows: Uint32Array, into: Entries): void {
    let entries = 0;
    for (const row of rows) entries += offsets[row + 1] - offsets[row];
    into.reserve(rows.length, entries);
    let filled = 0;
    for (let i = 0; i < rows.length; i++) {
      for (let at = offsets[rows[i]]; at < offsets[rows[i] + 1]; at++) {
        const word = this.#bits[indices[at] >>> 5];
        const bit = 1 << (indices[at] & 31);
        if ((word & bit) === 0) continue;
        into.indices[filled] = this.#firsts[indices[at] >>> 5] + countBits(word & (bit - 1));
        into.values[filled++] = values[at];
      }
      into.offsets[i + 1] = filled;
    }
  }
}

function bitsFor(width: number): Uint32Array {
  return new Uint32Array(Math.ceil(width / 32));
}

function mark(bits: Uint32Array, indices: Uint32Array): void {
  for (let i = 0; i < indices.length; i++) bits[indices[i] >>> 5] |= 1 << (indices[i] & 31);
}

function countBits(word: number): number {
  const pairs = word - ((word >>> 1) & 0x55555555);
  const nibbles = (pairs & 0x33333333) + ((pairs >>> 2) & 0x33333333);
  return Math.imul((nibbles + (nibbles >>> 4)) & 0x0f0f0f0f, 0x01010101) >>> 24;
}
