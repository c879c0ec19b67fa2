// A target that is read as numbers: which rows cannot be used, and a summary of the rest.

import { quote } from "../../base/errors.ts";
import { addExactSums, type ExactSum, exactSumOf, roundedSum } from "../../base/exact-sum.ts";
import { parseNumber } from "../../data/cells/values.ts";
import type { TargetKind, TargetSummary } from "../../data/schema.ts";
import type { ReadNumbers } from "../../data/shards/columns.ts";
import { expand } from "../../data/table.ts";
import type { Fault } from "../formats/format.ts";
import type { ShardColumn } from "../profiling/profile.ts";

export interface TargetTotals {
  sum: ExactSum;
  min: number;
  max: number;
}

/** The square of any error between such values is finite, and so is the sum of many. */
const LARGEST = 1e140;

export function totalsOf(values: Float64Array): TargetTotals {
  let [min, max] = [Number.POSITIVE_INFINITY, Number.NEGATIVE_INFINITY];
  for (let i = 0; i < values.length; i++) {
    min = Math.min(min, values[i]);
    max = Math.max(max, values[i]);
  }
  return { sum: exactSumOf(values), min, max };
}

export function mergeTotals(a?: TargetTotals, b?: TargetTotals): TargetTotals | undefined {
  if (!a || !b) return a ?? b;
  return { sum: addExactSums(a.sum, b.sum), min: Math.min(a.min, b.min), max: Math.max(a.max, b.max) };
}

export function summaryOf({ sum, min, max }: TargetTotals, rows: number): TargetSummary {
  return { mean: Math.min(max, Math.max(min, roundedSum(sum) / rows)), min, max };
}

/** Of these ascending rows, those that hold a usable number, and a fault for each that holds a word. */
export function sortOut(
  name: string,
  column: ReadNumbers,
  rows: Uint32Array,
  lines: ArrayLike<number>,
): { kept: Uint32Array; faults: Fault[] } {
  const values = expand(column);
  const words = new Map(
    column.unparsed.flatMap(({ row, text }) => (parseNumber(text) === undefined ? [[row, text]] : [])),
  );
  const faults: Fault[] = [];
  const kept = rows.filter((row) => {
    if (Math.abs(values[row]) <= LARGEST) return true;
    const text = Number.isNaN(values[row]) ? words.get(row) : String(values[row]);
    if (text === undefined) return false;
    const fault = words.has(row) ? "is not a number" : "is too large to learn from";
    faults.push({
      line: lines[row],
      text,
      cause: `the target ${quote(name)} is numeric, and ${quote(text)} ${fault}. Fix the cell`,
    });
    return false;
  });
  return { kept, faults };
}

export function targetColumn(name: string, task?: TargetKind): ShardColumn {
  return { name, as: task === "regression" ? "numbers" : "texts" };
}
