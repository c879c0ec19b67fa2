// Every compressed file is a series of blocks that can each be decoded alone: bzip2's and Snappy's own, the
// members of gzip, or the frames of zstd. A block is known by its place in the file, in bytes. A bzip2 block
// may start at any bit, so its place may have eighths.
import type { Chunks } from "./bytes.ts";

/** Some or all of a block's content. */
export interface Piece {
  block: number;
  bytes: Uint8Array;
  /** The block's part in a checksum that spans many. See `BlockChecksums`. */
  checksum?: number;
}

export type Pieces = AsyncIterable<Piece>;

export interface Codec {
  /**
   * From the start of the file, or from a block, to the end. `stored` opens with the byte that `from` is in.
   * With `onlyMeasures` the pieces need only be of the right lengths.
   */
  decode(stored: Chunks, from: number, onlyMeasures?: boolean): Pieces;
  /** The places in `bytes` at which a block may start, in order. Any bytes may occur inside a block too. */
  candidates(bytes: Buffer): Iterable<number>;
}

/**
 * A bzip2 stream ends with all its blocks' CRCs in one, each XORed with the total so far rotated by a bit. Runs of
 * blocks can be totalled apart and joined. That closing CRC counts with the last block, so a valid file comes to 0.
 */
export interface BlockChecksums {
  blocks: number;
  total: number;
}

export const NO_CHECKSUMS: BlockChecksums = { blocks: 0, total: 0 };

export function joinChecksums(earlier = NO_CHECKSUMS, later = NO_CHECKSUMS): BlockChecksums {
  // Shifts count modulo 32.
  const rotated = (earlier.total << later.blocks) | (earlier.total >>> -later.blocks);
  return { blocks: earlier.blocks + later.blocks, total: rotated ^ later.total };
}

export async function* bytesIn(pieces: Pieces): Chunks {
  for await (const { bytes } of pieces) yield bytes;
}

export function* offsetsOf(marker: Uint8Array, bytes: Buffer): Iterable<number> {
  for (let at = bytes.indexOf(marker); at >= 0; at = bytes.indexOf(marker, at + 1)) yield at;
}
