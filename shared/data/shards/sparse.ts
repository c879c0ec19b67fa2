// Sparse rows on their way from a file to a learner.

import { everyRow, joinArrays, joinField } from "../../base/arrays.ts";
import type { SparseRows } from "../table.ts";

/** Up to this width each sparse feature is also a column, and values keep double precision. */
export const WIDEST_DENSE_VIEW = 2048;

/** Sparse rows in a shard. */
export interface StoredSparse extends SparseRows {
  /** What has been taken from each index as the file wrote it. @default 0 */
  base?: number;
  /** One more than the highest index, where that is known. */
  width?: number;
}

/** The name of a sparse feature's column, by its index as the file writes it. */
export function sparseName(index: number): string {
  return `f${index}`;
}

/** The lowest and the highest index. With no entries they are Infinity and -Infinity. */
export function indexRange({ offsets, indices }: SparseRows): [number, number] {
  let lowest = Infinity;
  let highest = -Infinity;
  for (let row = 0; row + 1 < offsets.length; row++) {
    if (offsets[row] === offsets[row + 1]) continue;
    lowest = Math.min(lowest, indices[offsets[row]]);
    highest = Math.max(highest, indices[offsets[row + 1] - 1]);
  }
  return [lowest, highest];
}

/** Some of the rows, with each index moved by `shift`, and without those that then reach `width`. */
export function takeSparse(
  { offsets, indices, values }: SparseRows,
  rows: Uint32Array,
  shift = 0,
  width = Infinity,
): SparseRows {
  const taken = {
    offsets: new Uint32Array(rows.length + 1),
    indices: indices.slice(),
    values: values.slice(),
  };
  let count = 0;
  for (let i = 0; i < rows.length; i++) {
    for (
      let entry = offsets[rows[i]];
      entry < offsets[rows[i] + 1] && indices[entry] + shift < width;
      entry++
    ) {
      taken.indices[count] = indices[entry] + shift;
      taken.values[count++] = values[entry];
    }
    taken.offsets[i + 1] = count;
  }
  return { ...taken, indices: taken.indices.subarray(0, count), values: taken.values.subarray(0, count) };
}

export function joinSparse(parts: SparseRows[]): SparseRows {
  if (parts.length === 1) return parts[0];
  let before = 0;
  const ends = parts.map(({ offsets, indices }) => {
    before += indices.length;
    return offsets.subarray(1).map((offset) => offset + before - indices.length);
  });
  return {
    offsets: joinArrays([[0], ...ends], Uint32Array),
    indices: joinField(parts, "indices", Uint32Array),
    values: joinField(parts, "values", Float64Array),
  };
}

/**
 * Rows as a file wrote them, changed in place for a shard. The base is a guess from these rows alone,
 * which `viewSparse` puts right if the input as a whole shows otherwise.
 */
export function packSparse(rows: SparseRows, guessedBase: number, modelWidth = Infinity): StoredSparse {
  const [lowest, highest] = indexRange(rows);
  const base = Math.min(lowest, guessedBase);
  const { offsets, indices, values } = rows;
  if (base > 0) decrement(indices);
  const width = Math.max(0, highest + 1 - base);
  const mustNarrow = Math.min(width, modelWidth) > WIDEST_DENSE_VIEW && values instanceof Float64Array;
  return { offsets, indices, values: mustNarrow ? new Float32Array(values) : values, base, width };
}

function decrement(indices: Uint32Array): void {
  for (let entry = 0; entry < indices.length; entry++) indices[entry]--;
}

/** A copy of rows as a file wrote them, in single precision if they already show that the input is wide. */
export function copySparse(rows: SparseRows, modelWidth = Infinity): SparseRows {
  const isWide = Math.min(indexRange(rows)[1], modelWidth) > WIDEST_DENSE_VIEW;
  const values = isWide ? new Float32Array(rows.values) : rows.values.slice();
  return { offsets: rows.offsets.slice(), indices: rows.indices.slice(), values };
}

/** Whether the stored rows are just what a table of this shape must give. */
export function fits(stored: StoredSparse, { width, base = 0 }: { width: number; base?: number }): boolean {
  if (stored.width === undefined) return true;
  const isPrecise = stored.values instanceof Float64Array;
  return stored.base === base && stored.width <= width && isPrecise === width <= WIDEST_DENSE_VIEW;
}

export function viewSparse(
  stored: StoredSparse,
  { width, base = 0 }: { width: number; base?: number },
): SparseRows {
  const rows = takeSparse(stored, everyRow(stored.offsets.length - 1), (stored.base ?? 0) - base, width);
  return width > WIDEST_DENSE_VIEW ? { ...rows, values: new Float32Array(rows.values) } : rows;
}

/** The same entries by column: `indices` are then rows. */
export function transpose({ offsets, indices, values }: SparseRows, width: number): SparseRows {
  const starts = new Uint32Array(width + 1);
  for (let entry = 0; entry < indices.length; entry++) starts[indices[entry] + 1]++;
  for (let column = 0; column < width; column++) starts[column + 1] += starts[column];
  const next = starts.slice();
  const turned = { offsets: starts, indices: indices.slice(), values: values.slice() };
  for (let row = 0; row + 1 < offsets.length; row++) {
    for (let entry = offsets[row]; entry < offsets[row + 1]; entry++) {
      const place = next[indices[entry]]++;
      turned.indices[place] = row;
      turned.values[place] = values[entry];
    }
  }
  return turned;
}
