// Columns as bin numbers and category codes, which is what trees and the Bayes family take.

import { allocateCodes, allocateLike, type Codes, countBelow, gather } from "../base/arrays.ts";
import { commonCodes, commonCount } from "../data/common-categories.ts";
import { memoized } from "../data/memo.ts";
import type { Feature, Schema } from "../data/schema.ts";
import { numbersAt, type Table } from "../data/table.ts";
import { searchBins } from "./bin-search.ts";

/** For each feature, the ascending ends of its intervals (a, b]. Absent where it holds no numbers. */
export type Cuts = (Float64Array | undefined)[];

/** Cuts for people to read: without the last digits' rounding noise, unless only those tell two apart. */
export function shortCuts(cuts: ArrayLike<number>): number[] {
  const short = Array.from(cuts, (cut) => Number(cut.toPrecision(12)));
  return new Set(short).size === short.length ? short : Array.from(cuts);
}

/** The codes that stand for values. Missing is the next code, and anything above was never seen. */
export function levelsOf(feature: Feature, cuts?: Float64Array): number {
  if (feature.type === "categorical") return commonCount(feature);
  return cuts ? cuts.length + 1 : 0;
}

/** V in the formulas: the number of codes that the column takes in the input. */
export function alphabetOf(feature: Feature, cuts?: Float64Array): number {
  return Math.max(1, levelsOf(feature, cuts) + (feature.missing > 0 ? 1 : 0));
}

export function alphabetsOf({ features }: Schema, cuts: Cuts): number[] {
  return features.map((feature, index) => alphabetOf(feature, cuts[index]));
}

/** Every cut that any of them has. */
export function unionOfCuts(several: Cuts[], { features }: Schema): Cuts {
  return features.map((_, j) =>
    several[0]?.[j]
      ? Float64Array.from(new Set(several.flatMap((cuts) => [...(cuts[j] ?? [])]))).sort()
      : undefined,
  );
}

/** The code of every row, remembered with the table. */
export function binCodes(table: Table, index: number, cuts?: Float64Array): Codes {
  if (table.schema.features[index].type === "categorical") return commonCodes(table, index);
  return binnedNumbers(table, index, cuts);
}

const binnedNumbers = memoized((table: Table, index: number, cuts?: Float64Array): Codes => {
  const { values, codes } = table.numbers(index);
  const bins = binsOf(values, cuts);
  return codes ? gather(bins, codes) : bins;
});

/** The code of each of the rows. For cuts that are used once, or on a small share of the table. */
export function binCodesAt(
  table: Table,
  index: number,
  cuts: Float64Array | undefined,
  rows: Uint32Array,
): Codes {
  if (table.schema.features[index].type === "categorical") return gather(commonCodes(table, index), rows);
  const numbers = table.numbers(index);
  const { values, codes } = numbers;
  if (!codes || rows.length < values.length) return binsOf(numbersAt(numbers, rows), cuts);
  const bins = binsOf(values, cuts);
  const binned = allocateLike(bins, rows.length);
  for (let i = 0; i < rows.length; i++) binned[i] = bins[codes[rows[i]]];
  return binned;
}

/** The same, of one row. */
export function binCodeAt(table: Table, index: number, cuts: Float64Array | undefined, row: number): number {
  if (table.schema.features[index].type === "categorical") return commonCodes(table, index)[row];
  const { values, codes } = table.numbers(index);
  return binOf(values[codes ? codes[row] : row], cuts);
}

function binOf(value: number, cuts?: Float64Array): number {
  // With no cuts the column held no numbers in training, so missing is 0 and any number is new.
  if (!cuts) return Number.isNaN(value) ? 0 : 1;
  return Number.isNaN(value) ? cuts.length + 1 : countBelow(cuts, value);
}

export function binsOf(values: Float64Array, cuts?: Float64Array): Codes {
  if (!cuts) return Uint8Array.from(values, (value) => binOf(value));
  const bins = allocateCodes(values.length, cuts.length + 2);
  searchBins(values, cuts, bins);
  return bins;
}

export interface BinnedColumn {
  /** Its codes in training. Missing is the next, and anything above was never seen. */
  levels: number;
  isOrdered: boolean;
}

export function binnedColumns({ features }: Schema, cuts: Cuts): BinnedColumn[] {
  return features.map((feature, index) => ({
    levels: levelsOf(feature, cuts[index]),
    isOrdered: feature.type !== "categorical",
  }));
}
