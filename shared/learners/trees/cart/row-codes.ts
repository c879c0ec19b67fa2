// Binned rows as the kernels take them: the codes of one row side by side, all of one width.
import type { Codes } from "../../../base/arrays.ts";
import type { Schema } from "../../../data/schema.ts";

export type CodeType = Uint8ArrayConstructor | Uint16ArrayConstructor | Uint32ArrayConstructor;

/** Rows are interleaved this many at a time, so that what is being written stays in the cache. */
const BATCH_ROWS = 512;

export function codeTypeFor(alphabet: number): CodeType {
  if (alphabet <= 2 ** 8) return Uint8Array;
  return alphabet <= 2 ** 16 ? Uint16Array : Uint32Array;
}

export function interleave(columns: Codes[], rows: Uint32Array, into: Codes, width = columns.length): Codes {
  for (let start = 0; start < rows.length; start += BATCH_ROWS) {
    const end = Math.min(start + BATCH_ROWS, rows.length);
    for (let i = 0; i < columns.length; i++)
      scatter(columns[i], rows, start, end, into, start * width + i, width);
  }
  return into;
}

function scatter(
  column: Codes,
  rows: Uint32Array,
  start: number,
  end: number,
  into: Codes,
  first: number,
  step: number,
): void {
  for (let i = start, at = first; i < end; i++, at += step) into[at] = column[rows[i]];
}

export function numericFlags({ features }: Schema): number[] {
  return features.map(({ type }) => Number(type === "numeric"));
}
