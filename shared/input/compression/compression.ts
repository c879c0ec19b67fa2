// The content of compressed data as a stream, held to the limits. Each codec loads only when it is needed.

import { InputError } from "../../base/errors.ts";
import { LIMITS } from "../limits.ts";
import { type Chunks, Damage, Unsupported } from "./bytes.ts";
import type { Codec, Piece, Pieces } from "./codec.ts";
import type { Compression } from "./detection.ts";

export const CODECS: Record<Compression, () => Promise<Codec>> = {
  gzip: async () => (await import("./deflate.ts")).gzip,
  bzip2: async () => (await import("./bzip2.ts")).bzip2,
  zstd: async () => (await import("./zstd.ts")).zstd,
  snappy: async () => (await import("./snappy.ts")).framedSnappy,
  "hadoop-snappy": async () => (await import("./snappy.ts")).hadoopSnappy,
};

/** Where compressed bytes come from. */
export interface Packed {
  address: string;
  compression: Compression;
  /** The bytes that they take in the store. */
  size: number;
  /** All of them from `start` on. Few are likely to be needed past `expectedEnd`. */
  chunks(start: number, expectedEnd: number): Chunks;
}

/** Data that cannot be decoded. That is the file's fault only if decoding began at a real block. */
class CorruptData extends InputError {}

/** Not `instanceof`, which holds for any `InputError`. */
export function isCorruptData(error: unknown): error is CorruptData {
  return error instanceof Error && error.constructor === CorruptData;
}

/** Content that has expanded this much, and to this size, is measured before any more of it is parsed. */
const SUSPECT_EXPANSION = 50;
const SUSPECT_BYTES = 2 ** 24;

/**
 * The content from the block at `from` to the end of the file, for a reader that wants little past `end`.
 * Parsing is far slower than decoding, so data that looks set to pass the limit is first only decoded.
 */
export async function* decompress(packed: Packed, from = 0, end = Infinity): Pieces {
  let [fetched, expanded, isMeasured] = [0, 0, false];
  async function* counted(start: number, expectedEnd: number): Chunks {
    for await (const chunk of packed.chunks(start, expectedEnd)) {
      fetched += chunk.length;
      yield chunk;
    }
  }
  for await (const piece of decoded({ ...packed, chunks: counted }, from, end)) {
    expanded += piece.bytes.length;
    if (
      !isMeasured &&
      expanded > Math.max(SUSPECT_BYTES, SUSPECT_EXPANSION * Math.min(fetched, packed.size))
    ) {
      await measure(packed, from, end);
      isMeasured = true;
    }
    yield piece;
  }
}

/** A file is within its limit if each span is within its share of that. If one is not, the whole is measured. */
async function measure(packed: Packed, from: number, end: number): Promise<void> {
  let [expanded, reached] = [0, packed.size];
  for await (const { block, bytes } of decoded(packed, from, end, true)) {
    if (block >= end) {
      reached = block;
      break;
    }
    expanded += bytes.length;
  }
  const share = (mostExpanded(packed.size) * (reached - from)) / packed.size;
  if (expanded > share) for await (const _ of decoded(packed, 0, Infinity, true));
}

async function* decoded(packed: Packed, from: number, end: number, onlyMeasures = false): Pieces {
  const { address, compression, size } = packed;
  const { decode } = await CODECS[compression]();
  const pieces = decode(packed.chunks(Math.floor(from), end), from, onlyMeasures);
  for await (const piece of checked(pieces, `${address} is not valid ${compression}`, address, size))
    if (piece.bytes.length > 0) yield piece;
}

export function mostExpanded(storedSize: number): number {
  return Math.max(LIMITS.freelyExpandedBytes, LIMITS.expansion * storedSize);
}

/** `expanded` is what one task decodes. */
export function checkExpansion(expanded: number, address: string, storedSize: number): void {
  const most = Math.min(LIMITS.decompressedBytes, mostExpanded(storedSize));
  if (expanded <= most) return;
  throw new InputError(
    `${address} expands to more than ${Math.round(most / 2 ** 20)} MB, the limit for a file of its size. Decompress it, or split it into parts.`,
  );
}

/** Decoded content, with its size held to the limits, and corruption reported as an input error. */
export async function* checked<T extends Uint8Array | Piece>(
  content: AsyncIterable<T>,
  verdict: string,
  address: string,
  storedSize: number,
): AsyncIterable<T> {
  let total = 0;
  try {
    for await (const item of content) {
      total += "block" in item ? item.bytes.length : item.length;
      checkExpansion(total, address, storedSize);
      yield item;
    }
  } catch (error) {
    if (error instanceof Unsupported) throw new CorruptData(`${address} ${error.message}.`);
    throw error instanceof Damage ? new CorruptData(corrupt(verdict, error.message)) : error;
  }
}

export function corrupt(verdict: string, cause: string): string {
  return `${verdict}: ${cause}. Copy or make it again.`;
}
