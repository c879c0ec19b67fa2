// Delta's deletion vectors: Roaring bitmaps of row positions (https://github.com/RoaringBitmap/RoaringFormatSpec).
// The libraries for those are native addons or WebAssembly of their own, and only reading is needed here.
import { crc32 } from "node:zlib";
import { InputError } from "../../base/errors.ts";
import { count } from "../../base/format.ts";
import type { ObjectStore } from "../../store/store.ts";
import { Damage } from "../compression/bytes.ts";
import { InputFile } from "../files/input-file.ts";
import { LIMITS } from "../limits.ts";
import { RowSet } from "./row-set.ts";
import type { DeletionVector } from "./table.ts";

const Z85 = "0123456789abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ.-:+=^!/*?&<>()[]{}@%$#";
const PORTABLE_MAGIC = 1681511377;
const COOKIE = { withoutRuns: 12346, withRuns: 12347 };
/** A container of more values than this is a bitmap, and not an array. */
const MOST_IN_ARRAY = 4096;
const CONTAINER_SPAN = 2 ** 16;

/** `address` is of the data file. */
export async function rowsInVector(
  vector: DeletionVector,
  address: string,
  store: ObjectStore,
): Promise<RowSet> {
  const refusal = (cause: string): InputError =>
    new InputError(`The deletion vector of ${address} cannot be read, as ${cause}. Copy the table again.`);
  if (vector.cardinality > LIMITS.vectorDeletes) {
    throw new InputError(
      `The deletion vector of ${address} has more than ${count(LIMITS.vectorDeletes)} rows, which is the limit. Compact the table.`,
    );
  }
  try {
    const rows = new RowSet();
    let left = vector.cardinality;
    eachPosition(await bytesOf(vector, store), (position) => {
      if (--left < 0) throw new Damage("it has more rows than the log says");
      rows.add(position);
    });
    if (left > 0) throw new Damage("it has fewer rows than the log says");
    return rows;
  } catch (error) {
    if (error instanceof Damage) throw refusal(error.message);
    throw error instanceof RangeError ? refusal("it is truncated") : error;
  }
}

/** Five characters to four bytes (https://rfc.zeromq.org/spec/32/). Text that is not Z85 gives no bytes. */
export function fromZ85(text: string): Buffer {
  const bytes = Buffer.alloc(4 * Math.floor(text.length / 5));
  for (let word = 0; 4 * word < bytes.length; word++) {
    const digits = Array.from(text.slice(5 * word, 5 * word + 5), (letter) => Z85.indexOf(letter));
    const value = digits.reduce((total, digit) => 85 * total + digit);
    if (digits.includes(-1) || value >= 2 ** 32) return Buffer.alloc(0);
    bytes.writeUInt32BE(value, 4 * word);
  }
  return bytes;
}

/** In a file, a vector has its size before it and its CRC-32 after. */
async function bytesOf({ source, bytes }: DeletionVector, store: ObjectStore): Promise<Buffer> {
  if ("z85" in source) return fromZ85(source.z85).subarray(0, bytes);
  if (bytes > LIMITS.recordBytes) throw new Damage("it is impossibly long");
  const { file, offset } = source;
  const stored = Buffer.from(await new InputFile(file, store).read(offset, offset + bytes + 8));
  if (stored.readUInt32BE() !== bytes) throw new Damage(`${file.address} and the log differ on its size`);
  const vector = stored.subarray(4, 4 + bytes);
  if (crc32(vector) !== stored.readUInt32BE(4 + bytes))
    throw new Damage(`a checksum in ${file.address} does not match`);
  return vector;
}

/** A 64-bit bitmap is a list of 32-bit ones, each after the high half of its values. */
function eachPosition(bytes: Buffer, visit: (position: number) => void): void {
  if (bytes.readUInt32LE() !== PORTABLE_MAGIC) throw new Damage("it is not a portable Roaring bitmap");
  for (let [left, at] = [bytes.readBigUInt64LE(4), 12]; left > 0; left--) {
    const high = bytes.readUInt32LE(at) * 2 ** 32;
    at += 4 + eachValue(bytes.subarray(at + 4), (low) => visit(high + low));
  }
}

/** Returns how many bytes the bitmap takes. */
function eachValue(bytes: Buffer, visit: (value: number) => void): number {
  const hasRuns = bytes.readUInt16LE() === COOKIE.withRuns;
  if (!hasRuns && bytes.readUInt32LE() !== COOKIE.withoutRuns) throw new Damage("it is not a Roaring bitmap");
  const containers = hasRuns ? bytes.readUInt16LE(2) + 1 : bytes.readUInt32LE(4);
  const headers = hasRuns ? 4 + Math.ceil(containers / 8) : 8;
  const hasOffsets = !hasRuns || containers >= 4;
  let at = headers + containers * (hasOffsets ? 8 : 4);
  const next = (): number => {
    at += 2;
    return bytes.readUInt16LE(at - 2);
  };
  for (let container = 0; container < containers; container++) {
    const base = bytes.readUInt16LE(headers + 4 * container) * CONTAINER_SPAN;
    const size = bytes.readUInt16LE(headers + 4 * container + 2) + 1;
    if (hasRuns && bytes[4 + (container >> 3)] & (1 << (container & 7))) {
      for (let runs = next(); runs > 0; runs--) {
        const [start, more] = [base + next(), next()];
        for (let value = start; value <= start + more; value++) visit(value);
      }
    } else if (size <= MOST_IN_ARRAY) {
      for (let i = 0; i < size; i++) visit(base + next());
    } else {
      for (let start = base; start < base + CONTAINER_SPAN; start += 16)
        for (let [bits, value] = [next(), start]; bits > 0; bits >>= 1, value++) if (bits & 1) visit(value);
    }
  }
  return at;
}
