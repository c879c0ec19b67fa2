// The weight column of a table, as learners count it and as figures do. Both are `undefined` when there is none.

import { memoized } from "../memo.ts";
import { type LabelledTable, numbersAt } from "../table.ts";
import { onGrid, type WeightScale } from "./scale.ts";

/** What each of these rows counts for in learning, before any balancing. */
export function fitWeights(table: LabelledTable, rows: Uint32Array): Float32Array | undefined {
  if (!table.weightScale) return undefined;
  const all = inUnits(table, table.weightScale);
  const weights = new Float32Array(rows.length);
  for (let i = 0; i < rows.length; i++) weights[i] = all[rows[i]];
  return weights;
}

// A multiple of a power of two is still one when it is rounded to a float.
const inUnits = memoized(
  (table: LabelledTable, { unit, fitStep }: WeightScale): Float32Array =>
    new Float32Array((table.weights() as Float64Array).map((weight) => onGrid(weight / unit, fitStep))),
);

/** What each of these rows counts for in a figure. */
export function scoreWeights(table: LabelledTable, rows: Uint32Array): Float64Array | undefined {
  const { weightScale } = table;
  if (!weightScale) return undefined;
  const given = numbersAt({ values: table.weights() as Float64Array }, rows);
  return given.map((weight) => onGrid(weight, weightScale.scoreStep));
}

/** Each value times its weight. With no weights it is the same array. */
export function weighted(values: Float64Array, weights?: ArrayLike<number>): Float64Array {
  return weights ? values.map((value, i) => value * weights[i]) : values;
}
