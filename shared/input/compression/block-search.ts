// Finds a block in the middle of a compressed file. What it finds is a good guess and no more, as one compressed
// file may be stored whole inside another. Only the reader that comes from before can confirm it.

import type { Piece, Pieces } from "./codec.ts";
import { CODECS, decompress, isCorruptData, type Packed } from "./compression.ts";

/** A candidate is accepted once a whole block, or this much, has been decoded from it. */
const TRIAL_BYTES = 2 ** 20;
/** Data that is made of false markers would take for ever. */
const MOST_TRIALS = 64;
const FIRST_WINDOW = 2 ** 18;
const LARGEST_WINDOW = 2 ** 22;
/** What a codec needs to see of a candidate. */
const MARKER_BYTES = 16;

/** A file that can be read at any offset. */
export interface SeekablePacked extends Packed {
  read(start: number, end: number): Promise<Uint8Array>;
}

/** The content from the first block that starts in [start, end), if one seems to. */
export async function fromFirstBlock(
  packed: SeekablePacked,
  start: number,
  end: number,
): Promise<Pieces | undefined> {
  let trials = 0;
  for await (const block of candidatesIn(packed, start, Math.min(end, packed.size))) {
    const pieces = await tried(decompress(packed, block, end));
    if (pieces || ++trials === MOST_TRIALS) return pieces;
  }
  return undefined;
}

async function* candidatesIn(packed: SeekablePacked, start: number, end: number): AsyncIterable<number> {
  const { candidates } = await CODECS[packed.compression]();
  for (let at = start, window = FIRST_WINDOW; at < end; window = Math.min(2 * window, LARGEST_WINDOW)) {
    const length = Math.min(window, end - at);
    const bytes = await packed.read(at, at + length + MARKER_BYTES);
    for (const offset of candidates(Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length))) {
      if (offset >= length) break;
      yield at + offset;
    }
    at += length;
  }
}

/** The same pieces, if they start validly. */
async function tried(pieces: Pieces): Promise<Pieces | undefined> {
  const rest = pieces[Symbol.asyncIterator]();
  const opening: Piece[] = [];
  try {
    for (let length = 0; length < TRIAL_BYTES && opening.at(-1)?.block === opening[0]?.block; ) {
      const { value, done } = await rest.next();
      if (done) break;
      opening.push(value);
      length += value.bytes.length;
    }
  } catch (error) {
    if (isCorruptData(error)) return undefined;
    throw error;
  }
  async function* replayed(): Pieces {
    yield* opening.splice(0);
    yield* { [Symbol.asyncIterator]: () => rest };
  }
  return opening.length > 0 ? replayed() : undefined;
}
