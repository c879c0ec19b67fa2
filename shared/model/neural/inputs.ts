// How a table's columns become the cells that a network reads.

import type { Codes } from "../../base/arrays.ts";
import { clamp } from "../../base/extremes.ts";
import type { Table } from "../../data/table.ts";

/** A value becomes (value - centre) * factor, and is then squashed. A missing one becomes 0. */
export interface NumberInput {
  feature: number;
  centre: number;
  factor: number;
}

/** Categories, or whether a number is missing. Each cell picks one of the column's learned vectors. */
export interface EmbeddedInput {
  feature: number;
  /** How many values have a vector of their own. Those are numbered from 1, and all others share vector 0. */
  values: number;
  /** The vector of each category code. A numeric feature has none, and takes vector 1 where it is missing. */
  vectorOf?: Codes;
}

/** A column that tells a fit nothing is in neither list. */
export interface Inputs {
  embedded: EmbeddedInput[];
  numbers: NumberInput[];
}

/** A squashed number lies within this of 0. */
export const SQUASH_LIMIT = 3;
/** A scaled number is first clipped to this, so that its square is finite. */
export const LARGEST_SCALED = 1e9;

export function cellsInRow({ embedded, numbers }: Inputs): number {
  return embedded.length + numbers.length;
}

/** Cell j of the i-th row is at `i * rowStep + j * columnStep`. */
interface CellMatrix {
  cells: Float32Array | Float64Array;
  rowStep: number;
  columnStep: number;
}

/** Writes each row's vector numbers, and then its squashed numbers. */
export function writeCells(
  { embedded, numbers }: Inputs,
  table: Table,
  rows: Uint32Array,
  into: CellMatrix,
): void {
  const { cells, rowStep, columnStep } = into;
  let start = 0;
  for (const { feature, vectorOf } of embedded) {
    if (vectorOf) {
      const codes = table.categories(feature);
      for (let i = 0; i < rows.length; i++) cells[start + i * rowStep] = vectorOf[codes[rows[i]]];
    } else {
      const { values, codes } = table.numbers(feature);
      for (let i = 0; i < rows.length; i++)
        cells[start + i * rowStep] = Number(Number.isNaN(values[codes ? codes[rows[i]] : rows[i]]));
    }
    start += columnStep;
  }
  for (const { feature, centre, factor } of numbers) {
    const { values, codes } = table.numbers(feature);
    for (let i = 0; i < rows.length; i++)
      cells[start + i * rowStep] = squashed((values[codes ? codes[rows[i]] : rows[i]] - centre) * factor);
    start += columnStep;
  }
}

/** Smooth clipping, as in Holzmüller, Grinsztajn and Steinwart (2024). */
function squashed(scaled: number): number {
  const value = clamp(-LARGEST_SCALED, LARGEST_SCALED, scaled) || 0;
  return value / Math.sqrt(1 + (value * value) / (SQUASH_LIMIT * SQUASH_LIMIT));
}
