// The values of a page, from any encoding into one form: their bytes, as PLAIN would store them.
import type { Encoding, ParquetType } from "hyparquet";
import { alpDecode } from "hyparquet/src/alp.js";
import { joinArrays, sum } from "../../../../base/arrays.ts";
import { Damage, Unsupported } from "../../../compression/bytes.ts";
import { checkHeld } from "../source.ts";
import { readDeltas } from "./deltas.ts";
import { CUT_SHORT, NumberReader, viewOf } from "./number-reader.ts";

export interface PhysicalType {
  type: ParquetType;
  /** The bytes of a value, or 0 if they vary. A boolean has one, once it is unpacked. */
  width: number;
}

export interface StoredValues {
  count: number;
  bytes: Uint8Array;
  /** Where the width varies: the start and the end of each value, in turn. */
  bounds?: Uint32Array;
}

/** Values [start, end) of the `total` that a page holds. */
export interface Portion {
  start: number;
  end: number;
  total: number;
}

export function decodeValues(
  bytes: Uint8Array,
  encoding: Encoding,
  { type, width }: PhysicalType,
  portion: Portion,
): StoredValues {
  const reader = new NumberReader(bytes);
  const { start, end, total } = portion;
  const among = (all: ArrayBufferView): StoredValues => ({
    count: end - start,
    bytes: new Uint8Array(all.buffer, all.byteOffset + start * width, (end - start) * width),
  });
  if (encoding === "PLAIN")
    return width > 0 ? among(reader.take(total * width)) : readByteArrays(bytes, portion);
  if (encoding === "BYTE_STREAM_SPLIT" && width > 0)
    return joinStreams(reader.take(total * width), width, portion);
  // The others can pack any number of values into a few bytes.
  checkHeld(8 * total);
  if (encoding === "DELTA_BINARY_PACKED" && (type === "INT32" || type === "INT64"))
    return among(readDeltas(reader, total, type === "INT32" ? 1 : 2));
  if (encoding === "DELTA_LENGTH_BYTE_ARRAY" && width === 0) return readByLengths(reader, portion);
  if (encoding === "DELTA_BYTE_ARRAY" && type.endsWith("BYTE_ARRAY"))
    return readByPrefixes(reader, width, portion);
  if (encoding === "ALP")
    return among(alpDecode({ view: viewOf(bytes), offset: 0 }, total, type) as Float64Array);
  throw new Unsupported(`the encoding ${encoding ?? "of a page"} for ${type}`);
}

/** Each value follows its length. */
function readByteArrays(bytes: Uint8Array, { start, end }: Portion): StoredValues {
  if (4 * end > bytes.length) throw new Damage(CUT_SHORT);
  const view = viewOf(bytes);
  const bounds = new Uint32Array(2 * (end - start));
  let [at, first] = [0, 0];
  for (let i = 0; i < end; i++) {
    const next = at + 4 <= bytes.length ? at + 4 + view.getUint32(at, true) : Infinity;
    if (next > bytes.length) throw new Damage(CUT_SHORT);
    if (i < start) first = next;
    else {
      bounds[2 * (i - start)] = at + 4 - first;
      bounds[2 * (i - start) + 1] = next - first;
    }
    at = next;
  }
  return { count: end - start, bytes: bytes.subarray(first, at), bounds };
}

/** The first bytes of all the values come first, then their second bytes, and so on. */
function joinStreams(streams: Uint8Array, width: number, { start, end, total }: Portion): StoredValues {
  const bytes = new Uint8Array((end - start) * width);
  for (let stream = 0; stream < width; stream++) {
    for (let from = stream * total + start, to = stream; to < bytes.length; to += width)
      bytes[to] = streams[from++];
  }
  return { count: end - start, bytes };
}

function readLengths(reader: NumberReader, count: number): Uint32Array {
  return new Uint32Array(readDeltas(reader, count, 1).buffer);
}

function readByLengths(reader: NumberReader, { start, end, total }: Portion): StoredValues {
  const all = readLengths(reader, total);
  const lengths = all.subarray(start, end);
  reader.skip(sum(all.subarray(0, start)));
  return { count: end - start, bytes: reader.take(sum(lengths)), bounds: boundsOf(lengths) };
}

/** Each value is some of the start of the one before, and then a suffix. */
function readByPrefixes(reader: NumberReader, width: number, { start, end, total }: Portion): StoredValues {
  const [prefixes, suffixes] = [0, 1].map(() => readLengths(reader, total).subarray(0, end));
  const tails = reader.take(sum(suffixes));
  const lengths = prefixes.map((prefix, i) => prefix + suffixes[i]);
  if (
    prefixes.some((prefix, i) => prefix > (i > 0 ? lengths[i - 1] : 0) || (width > 0 && lengths[i] !== width))
  )
    throw new Damage("a value has an impossible length");
  const bytes = new Uint8Array(checkHeld(sum(lengths)));
  for (let i = 0, previous = 0, at = 0, tail = 0; i < end; i++) {
    const first = at;
    for (let left = prefixes[i]; left > 0; left--) bytes[at++] = bytes[previous++];
    for (let left = suffixes[i]; left > 0; left--) bytes[at++] = tails[tail++];
    previous = first;
  }
  return {
    count: end - start,
    bytes: bytes.subarray(sum(lengths.subarray(0, start))),
    bounds: width > 0 ? undefined : boundsOf(lengths.subarray(start)),
  };
}

/** Of values that lie end to end. */
export function boundsOf(lengths: Uint32Array): Uint32Array {
  const bounds = new Uint32Array(2 * lengths.length);
  for (let i = 0, at = 0; i < lengths.length; i++) {
    bounds[2 * i] = at;
    at += lengths[i];
    bounds[2 * i + 1] = at;
  }
  return bounds;
}

/** A copy of them all, in order. */
export function joinValues(parts: StoredValues[], { width }: PhysicalType): StoredValues {
  const count = sum(parts.map((part) => part.count));
  const bytes = joinArrays(
    parts.map((part) => part.bytes),
    Uint8Array,
  );
  if (width > 0) return { count, bytes };
  const bounds = new Uint32Array(2 * count);
  let [at, shift] = [0, 0];
  for (const part of parts) {
    const own = part.bounds as Uint32Array;
    for (let i = 0; i < own.length; i++) bounds[at++] = own[i] + shift;
    shift += part.bytes.length;
  }
  return { count, bytes, bounds };
}
