// Finds the cells that are unlike the training rows'. Files and a program's rows are held to the same rules.

import { looksMissing } from "../../data/cells/values.ts";
import { storedColumn } from "../../data/shards/shard.ts";
import { type ShardTable, textsOf } from "../../data/shards/shard-table.ts";
import { type ModelColumn, type QuantityColumn, quantitiesOf } from "./column-statistics.ts";

/** A cell that is "extreme" is "outlying" as well, and is reported only as the first. */
export type Anomaly = "missing" | "unseen" | "outlying" | "extreme";
type Visitor = (row: number, anomaly: Anomaly) => void;

/**
 * How far beyond the training range an outlier lies, in widths of that range. Half detects grams given for kilograms.
 */
const [OUTLYING, EXTREME] = [0.5, 10];

export function visitUnusualCells(table: ShardTable, column: ModelColumn, visit: Visitor): void {
  if (column.kind === "category") {
    const { categories, other = categories.length } = column.feature;
    const codes = table.categories(column.index);
    const missing = categories.length;
    for (let row = 0; row < codes.length; row++) {
      const code = codes[row];
      if (code >= missing || code === other) visit(row, code === missing ? "missing" : "unseen");
    }
  } else if (column.kind !== "text") visitQuantities(table, column, visit);
  else if (storedColumn(table.shard, column.name)) {
    const { texts, codes } = textsOf(table, column.name);
    for (let row = 0; row < codes.length; row++) if (looksMissing(texts[codes[row]])) visit(row, "missing");
  }
}

function visitQuantities(table: ShardTable, column: QuantityColumn, visit: Visitor): void {
  const { values, codes } = quantitiesOf(table, column);
  const [low, high] = column.statistics?.range ?? [0, 0];
  // A column that never varied counts for nothing in a model. New dates are expected to be later ones.
  const width = high - low || Infinity;
  const margin = width * (column.kind === "date" ? EXTREME : OUTLYING);
  const [least, most] = [low - margin, high + margin];
  if (areAllWithin(values, least, most)) return;
  for (let row = 0; row < table.rows; row++) {
    const value = values[codes ? codes[row] : row];
    if (value >= least && value <= most) continue;
    if (Number.isNaN(value)) visit(row, "missing");
    else visit(row, value < low - EXTREME * width || value > high + EXTREME * width ? "extreme" : "outlying");
  }
}

function areAllWithin(values: Float64Array, least: number, most: number): boolean {
  for (let i = 0; i < values.length; i++) if (!(values[i] >= least && values[i] <= most)) return false;
  return true;
}

/** As it was written, but for the spelling of a number. */
export function cellAt(table: ShardTable, column: ModelColumn, row: number): string {
  if (column.kind === "number") {
    const { values, codes } = table.numbers(column.index);
    return String(values[codes ? codes[row] : row]);
  }
  const { texts, codes } = textsOf(table, column.name);
  return texts[codes[row]];
}
