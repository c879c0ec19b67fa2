// Training rows as the grower's kernel takes them.

import type { Codes } from "../../../base/arrays.ts";
import { isRegression } from "../../../data/schema.ts";
import { selectedRows } from "../../../data/selections/selected-rows.ts";
import type { LabelledTable } from "../../../data/table.ts";
import { selectedWeights } from "../../../data/weights/selected-weights.ts";
import { binCodes, type Cuts, levelsOf } from "../../../features/bin-codes.ts";
import { type CodeType, codeTypeFor, interleave } from "./row-codes.ts";
import { mostBins, type Shape, type TreeFit } from "./rules.ts";
import { stepsOf } from "./target-grid.ts";

/** Training rows of one table. Each row's label, or numeric target, follows its last column. */
export interface BinnedRows {
  codes: Codes;
  weights: Float32Array;
  /** Each row's number in the whole input. Rows that have one are bootstrapped for each tree. */
  numbers?: Float64Array;
}

/** The weight of each of the fit's rows in a table. */
export function weightsOf(table: LabelledTable, { rows }: TreeFit): Float32Array {
  return selectedWeights(table, rows) ?? new Float32Array(selectedRows(table, rows).length).fill(1);
}

/** Each row's number in the whole input. */
export function numbersOf({ firstRow }: LabelledTable, rows: Uint32Array): Float64Array {
  const numbers = new Float64Array(rows.length);
  for (let i = 0; i < rows.length; i++) numbers[i] = firstRow + rows[i];
  return numbers;
}

export function codeTypeOf(shape: Shape): CodeType {
  return codeTypeFor(Math.max(mostBins(shape), shape.classes));
}

/** A column that has no bins, because it holds no values, is missing in every row. */
export function columnOf(table: LabelledTable, feature: number, cuts: Cuts): Codes {
  const hasBins = levelsOf(table.schema.features[feature], cuts[feature]) > 0;
  return hasBins ? binCodes(table, feature, cuts[feature]) : new Uint8Array(table.rows);
}

/** The bytes of one row's codes in a block. */
export function codeBytesOf(shape: Shape): number {
  const codeBytes = codeTypeOf(shape).BYTES_PER_ELEMENT;
  return shape.bins.length * codeBytes + (isRegression(shape) ? Float64Array.BYTES_PER_ELEMENT : codeBytes);
}

/** Makes the codes of a block from any of a table's rows. */
export function coderFor(table: LabelledTable, cuts: Cuts, shape: Shape): (rows: Uint32Array) => Codes {
  const CodeType = codeTypeOf(shape);
  const rowBytes = codeBytesOf(shape);
  const width = rowBytes / CodeType.BYTES_PER_ELEMENT;
  const columns = table.schema.features.map((_, feature) => columnOf(table, feature, cuts));
  const steps = shape.grid && stepsOf(table, shape.grid);
  if (!steps) columns.push(table.labels());

  return (rows) => {
    const codes = interleave(columns, rows, new CodeType(rows.length * width), width);
    if (!steps) return codes;
    const bytes = new DataView(codes.buffer);
    for (let i = 0; i < rows.length; i++) bytes.setFloat64((i + 1) * rowBytes - 8, steps[rows[i]], true);
    return codes;
  };
}
