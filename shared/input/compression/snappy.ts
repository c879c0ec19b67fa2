// The two containers that Snappy's blocks come in: its own framing format, and Hadoop's.
import { LIMITS } from "../limits.ts";
import { BAD_CHECKSUM, ByteReader, type Chunks, Damage } from "./bytes.ts";
import type { Codec, Pieces } from "./codec.ts";
import { looksLikeHadoopSnappy, snappyLength } from "./detection.ts";
import { expandBlock } from "./lz77.ts";

const COMPRESSED = 0x00;
const UNCOMPRESSED = 0x01;
const FIRST_SKIPPABLE = 0x80;
const LARGEST_FRAME = 2 ** 16;
/** With its checksum, at Snappy's worst-case expansion. */
const LARGEST_STORED_FRAME = 76_494;

/** CRC-32C, by the byte. */
const CRC_TABLE = Int32Array.from({ length: 256 }, (_, byte) => {
  let crc = byte;
  for (let bit = 0; bit < 8; bit++) crc = (crc >>> 1) ^ (crc & 1 ? 0x82f63b78 : 0);
  return crc;
});

/** Neither container marks its blocks, so they are known by lengths that agree. */
export const framedSnappy: Codec = {
  decode: decodeFramed,
  candidates: (bytes) => offsetsWhere(bytes, (at) => bytes[at] <= UNCOMPRESSED && startsFrames(bytes, at)),
};

export const hadoopSnappy: Codec = {
  decode: decodeHadoop,
  candidates: (bytes) =>
    offsetsWhere(
      bytes,
      (at) => bytes[at] <= 4 && bytes[at + 4] <= 4 && looksLikeHadoopSnappy(bytes.subarray(at, at + 16)),
    ),
};

function* offsetsWhere(bytes: Buffer, mayStart: (at: number) => boolean): Iterable<number> {
  for (let at = 0; at < bytes.length; at++) if (mayStart(at)) yield at;
}

/** Whether three frames in a row, or as many as are in view, have headers that could be. */
function startsFrames(bytes: Buffer, start: number): boolean {
  for (let frame = 0, at = start; frame < 3 && at + 4 <= bytes.length; frame++) {
    if (bytes[at] >= FIRST_SKIPPABLE) break;
    const length = bytes.readUIntLE(at + 1, 3);
    if (bytes[at] > UNCOMPRESSED || length <= 4 || length > LARGEST_STORED_FRAME) return false;
    at += 4 + length;
  }
  return true;
}

async function* decodeFramed(stored: Chunks, from: number): Pieces {
  const reader = new ByteReader(stored, from);
  while (await reader.hasMore()) {
    const block = reader.position;
    const header = await reader.take(4);
    const body = await reader.take(header.readUIntLE(1, 3));
    if (header[0] >= FIRST_SKIPPABLE) continue;
    if (header[0] > UNCOMPRESSED || body.length < 4)
      throw new Damage("it is damaged, as a frame is of no known kind");
    const content = header[0] === COMPRESSED ? expand(body.subarray(4), LARGEST_FRAME) : body.subarray(4);
    if (maskedChecksum(content) !== body.readUInt32LE()) throw new Damage(BAD_CHECKSUM);
    yield { block, bytes: content };
  }
}

/** Each block is its length, and then pieces of Snappy, each with its own length, that add up to it. */
async function* decodeHadoop(stored: Chunks, from: number): Pieces {
  const reader = new ByteReader(stored, from);
  const nextLength = async (): Promise<number> => {
    const length = (await reader.take(4)).readUInt32BE();
    if (length > LIMITS.recordBytes) throw new Damage("it is damaged, as a block is impossibly long");
    return length;
  };
  while (await reader.hasMore()) {
    const block = reader.position;
    for (let left = await nextLength(); left > 0; ) {
      const content = expand(await reader.take(await nextLength()), left);
      left -= content.length;
      yield { block, bytes: content };
    }
  }
}

/** One block of raw Snappy. */
export function expand(block: Uint8Array, most: number): Uint8Array {
  const length = snappyLength(block);
  if (length > most) throw new Damage("it is damaged, as a block is longer than its frame allows");
  return expandBlock("snappy", block, length);
}

export function maskedChecksum(bytes: Uint8Array): number {
  let crc = -1;
  for (let at = 0; at < bytes.length; at++) crc = CRC_TABLE[(crc ^ bytes[at]) & 0xff] ^ (crc >>> 8);
  return (((~crc >>> 15) | (~crc << 17)) + 0xa282ead8) >>> 0;
}
