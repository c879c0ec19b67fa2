// Where one block ends and the next begins, from a sample of the rows' groups and times.

import { countBelow, joinArrays, range } from "../../base/arrays.ts";
import { seedFor } from "../../base/random.ts";
import { type Flow, run } from "../../engine/flow.ts";
import { append } from "../../engine/pass.ts";
import { type Dataset, defineTablePass } from "../dataset.ts";
import { selectedRows } from "../selections/selected-rows.ts";
import { allRows, type Selection } from "../selections/selection.ts";
import { atMost } from "../selections/splits.ts";
import { type InputTable, numbersAt } from "../table.ts";
import { rankValues } from "./columns.ts";

/** The roles that put rows in blocks. */
export type BlockKey = "group" | "time";

/** A row is in the first block whose end is not below its key, or else in one more. */
export interface Axis {
  key: BlockKey;
  ends: Float64Array;
}

const SAMPLE_ROWS = 100_000;

/** Cuts the key's values into at most `most` blocks, and at least half as many if there are values enough. */
export function* findAxis(dataset: Dataset<InputTable>, key: BlockKey, most: number): Flow<Axis> {
  return { key, ends: endsAmong(yield* sampleOfKeys(dataset, key, SAMPLE_ROWS), most) };
}

/** The keys of about `most` rows, ascending. */
export function* sampleOfKeys(dataset: Dataset<InputTable>, key: BlockKey, most: number): Flow<Float64Array> {
  const rows = atMost(allRows(dataset), most, seedFor(0, "blocks"));
  const [keys] = yield* run(sampleKeys, dataset, { key, rows }, 16 * most);
  return keys;
}

/** Each row's block along the axis. */
export function placesOn(table: InputTable, { key, ends }: Axis): Float64Array {
  return keysOf(table, key).map((value) => countBelow(ends, value));
}

export function keysOf(table: InputTable, key: BlockKey): Float64Array {
  return key === "group" ? table.groups() : table.times();
}

const sampleKeys = defineTablePass<
  { key: BlockKey; rows: Selection },
  Float64Array[],
  Float64Array,
  InputTable
>({
  name: "sample groups and times",
  features: () => [],
  map:
    ({ key, rows }) =>
    (table) => [[numbersAt({ values: keysOf(table, key) }, selectedRows(table, rows))]],
  merge: append,
  finish: (samples) => joinArrays(samples, Float64Array).sort(),
});

/** Half go by rows and half by distinct values, so that a value with most of the rows does not take them all. */
function endsAmong(ascending: Float64Array, most: number): Float64Array {
  const distinct = rankValues(ascending).ascending;
  if (distinct.length <= most) return distinct.slice(0, -1);
  const steps = Math.floor(most / 2);
  const ends = [ascending, distinct].flatMap((values) =>
    range(steps - 1).map((step) => values[Math.ceil(((step + 1) * values.length) / steps) - 1]),
  );
  return Float64Array.from(new Set(ends)).sort();
}
