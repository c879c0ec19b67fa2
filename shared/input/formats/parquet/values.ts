// Stored values as doubles or, where they are no plain numbers, as the JavaScript values that the library makes.

import { convert, DEFAULT_PARSERS } from "hyparquet/src/convert.js";
import { readPlain } from "hyparquet/src/plain.js";
import type { ColumnDecoder, DecodedArray } from "hyparquet/src/types.js";
import { shortestDecimal } from "../typed-cells.ts";
import type { Leaf } from "./chunks.ts";
import { NULL } from "./pages/cells.ts";
import type { StoredValues } from "./pages/encodings.ts";
import { viewOf } from "./pages/number-reader.ts";

/** How a column's stored values are numbers. Bytes are a big-endian integer, as in a decimal. */
export interface Numeric {
  isUnsigned: boolean;
  /** A power of ten, for a decimal. */
  divisor: number;
  /** Whether a float32 stands for its shortest decimal. */
  isShortened: boolean;
}

/** NaN for a null. `undefined` if any is an integer that a double would round. */
export function numbersAt(
  values: StoredValues,
  places: Int32Array,
  { type, width }: Leaf,
  { isUnsigned, divisor, isShortened }: Numeric,
): Float64Array | undefined {
  const numbers = new Float64Array(places.length).fill(Number.NaN);
  const view = viewOf(values.bytes);
  // A loop for each type, since one for all would be several times as slow.
  if (type === "DOUBLE") readDoubles(view, places, numbers);
  else if (type === "FLOAT") readFloats(view, places, numbers, isShortened);
  else if (type === "INT32") readInt32s(view, places, numbers, isUnsigned);
  else if (type === "INT64") readInt64s(view, places, numbers, isUnsigned);
  else readBigEndian(values, width, places, numbers);
  if (type === "DOUBLE" || type === "FLOAT") return numbers;
  for (let i = 0; i < numbers.length; i++) {
    if (Math.abs(numbers[i]) > Number.MAX_SAFE_INTEGER) return undefined;
    numbers[i] /= divisor;
  }
  return numbers;
}

function readDoubles(view: DataView, places: Int32Array, into: Float64Array): void {
  for (let i = 0; i < places.length; i++)
    if (places[i] !== NULL) into[i] = view.getFloat64(8 * places[i], true);
}

function readFloats(view: DataView, places: Int32Array, into: Float64Array, isShortened: boolean): void {
  for (let i = 0; i < places.length; i++) {
    if (places[i] === NULL) continue;
    const single = view.getFloat32(4 * places[i], true);
    into[i] = isShortened ? shortestDecimal(single) : single;
  }
}

function readInt32s(view: DataView, places: Int32Array, into: Float64Array, isUnsigned: boolean): void {
  for (let i = 0; i < places.length; i++) {
    if (places[i] === NULL) continue;
    const signed = view.getInt32(4 * places[i], true);
    into[i] = isUnsigned ? signed >>> 0 : signed;
  }
}

function readInt64s(view: DataView, places: Int32Array, into: Float64Array, isUnsigned: boolean): void {
  for (let i = 0; i < places.length; i++) {
    if (places[i] === NULL) continue;
    const high = view.getInt32(8 * places[i] + 4, true);
    into[i] = (isUnsigned ? high >>> 0 : high) * 2 ** 32 + view.getUint32(8 * places[i], true);
  }
}

function readBigEndian(
  { bytes, bounds }: StoredValues,
  width: number,
  places: Int32Array,
  into: Float64Array,
): void {
  for (let i = 0; i < places.length; i++) {
    const place = places[i];
    if (place === NULL) continue;
    const start = bounds ? bounds[2 * place] : place * width;
    const end = bounds ? bounds[2 * place + 1] : start + width;
    let value = start < end && bytes[start] >= 128 ? -1 : 0;
    for (let at = start; at < end; at++) value = value * 256 + bytes[at];
    into[i] = value;
  }
}

/** As their physical type has them: a number, a bigint, a boolean or bytes. No place may be null. */
export function physicalAt(
  { bytes, bounds }: StoredValues,
  places: Int32Array,
  { type, width }: Leaf,
): DecodedArray {
  if (type === "BOOLEAN") return Array.from(places, Boolean);
  if (bounds) return Array.from(places, (place) => bytes.subarray(bounds[2 * place], bounds[2 * place + 1]));
  const taken = new Uint8Array(places.length * width);
  for (let i = 0, to = 0; i < places.length; i++)
    for (let from = places[i] * width, end = from + width; from < end; ) taken[to++] = bytes[from++];
  return readPlain({ view: viewOf(taken), offset: 0 }, type, places.length, width);
}

/** As their logical type has them: a string or a date, say. No place may be null. */
export function logicalAt(values: StoredValues, places: Int32Array, leaf: Leaf): DecodedArray {
  const { path } = leaf;
  const decoder = { element: path[path.length - 1].element, schemaPath: path, parsers: DEFAULT_PARSERS };
  return convert(physicalAt(values, places, leaf), decoder as ColumnDecoder);
}
