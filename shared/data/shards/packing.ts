// How columns are stored in a shard. On AWS a round costs what it reads, so they are kept small.

import type { Codes } from "../../base/arrays.ts";
import { fromUtf8Bytes } from "../../base/text.ts";
import type { Numbers, Texts } from "../table.ts";

/** Decimals as whole numbers: row r holds exactly `scaled[r] / scale`, or is missing if that is ABSENT. */
export interface ScaledNumbers {
  scaled: Int32Array;
  scale: number;
}

/** Many texts as one run of UTF-8, which costs nothing to load unless the column is used. */
interface JoinedTexts {
  joined: Uint8Array;
  /** In UTF-16 code units. */
  lengths: Uint32Array;
  codes: Codes;
}

export type StoredColumn = Numbers | Texts | ScaledNumbers | JoinedTexts;

export const ABSENT = -(2 ** 31);
const LARGEST_SCALE = 1e15;
const MOST_LISTED_TEXTS = 1024;

export function pack(column: (Numbers & { packed?: ScaledNumbers }) | Texts): StoredColumn {
  if (!("texts" in column)) {
    if (column.packed) return column.packed;
    const { values, codes } = column;
    return codes ? { values, codes } : (scaleNumbers(values) ?? { values });
  }
  const { texts, codes } = column;
  if (texts.length <= MOST_LISTED_TEXTS) return column;
  return {
    joined: Buffer.from(texts.join("")),
    lengths: Uint32Array.from(texts, (text) => text.length),
    codes,
  };
}

export function isPacked(column: StoredColumn): column is ScaledNumbers | JoinedTexts {
  return "scaled" in column || "joined" in column;
}

export function unpack(column: StoredColumn): Numbers | Texts {
  if (!isPacked(column)) return column;
  if ("scaled" in column) return { values: divide(column.scaled, column.scale) };
  const { joined, lengths, codes } = column;
  const all = fromUtf8Bytes(joined);
  let end = 0;
  const texts = Array.from(lengths, (length) => {
    end += length;
    return all.slice(end - length, end);
  });
  return { texts, codes };
}

/** The least power of ten that makes every value a 32-bit integer. `misfitAt` tries one, and names a row. */
export function findScale(
  values: Float64Array,
  misfitAt: (scale: number) => number | undefined,
): number | undefined {
  for (let scale = 1; scale <= LARGEST_SCALE; scale *= 10) {
    const misfit = misfitAt(scale);
    if (misfit === undefined) return scale;
    if (Math.abs(values[misfit] * scale) >= 2 ** 31 - 1) break;
  }
  return undefined;
}

function scaleNumbers(values: Float64Array): ScaledNumbers | undefined {
  const scaled = new Int32Array(values.length);
  const scale = findScale(values, (candidate) => multiply(values, candidate, scaled));
  return scale === undefined ? undefined : { scaled, scale };
}

/** Returns the first row that would not come back exactly. */
function multiply(values: Float64Array, scale: number, scaled: Int32Array): number | undefined {
  for (let row = 0; row < values.length; row++) {
    const value = values[row];
    const whole = Math.floor(value * scale + 0.5) | 0;
    if (whole / scale === value && whole !== ABSENT) scaled[row] = whole;
    else if (Number.isNaN(value)) scaled[row] = ABSENT;
    else return row;
  }
  return undefined;
}

function divide(scaled: Int32Array, scale: number): Float64Array {
  const values = new Float64Array(scaled.length);
  for (let row = 0; row < scaled.length; row++) {
    values[row] = scaled[row] === ABSENT ? Number.NaN : scaled[row] / scale;
  }
  return values;
}
