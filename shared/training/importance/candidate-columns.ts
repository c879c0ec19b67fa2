// Which columns of a wide table are worth shuffling.

import { range, sum } from "../../base/arrays.ts";
import { type InputColumn, inputColumns, sparseColumn } from "../../data/mixed-rows.ts";
import { outputsOf } from "../../data/schema.ts";
import type { Table } from "../../data/table.ts";
import { builtInImportanceOf } from "../../model/describe.ts";
import type { Estimator } from "../../model/estimator.ts";

/** All the columns if they are few. Otherwise those with the highest built-in importance. */
export function candidateColumns(
  estimator: Estimator,
  table: Table,
  outputs: Float64Array,
  most: number,
): InputColumn[] {
  const { schema } = table;
  const columns = inputColumns(schema);
  if (schema.sparse && columns.length === 0) {
    const { features, strengths } = covariances(table, outputs);
    return greatest(strengths, most).map((place) => sparseColumn(schema, features[place]));
  }
  if (columns.length <= most) return columns;
  const builtInImportance = builtInImportanceOf(estimator, schema);
  const scores = columns.map(({ features, text }) =>
    text === undefined ? sum(features.map((feature) => builtInImportance[feature])) : Infinity,
  );
  return greatest(scores, most).map((place) => columns[place]);
}

/** The places of the highest scores, from the highest down. The earlier wins a tie. */
function greatest(scores: number[], most: number): number[] {
  const least = Float64Array.from(scores).sort().at(-most) ?? -Infinity;
  const places: number[] = [];
  for (let place = 0; place < scores.length; place++) if (!(scores[place] < least)) places.push(place);
  return places.sort((a, b) => scores[b] - scores[a] || a - b).slice(0, most);
}

/** How far the presence of each sparse feature goes with the outputs, at the cost of one sort of the entries. */
function covariances(table: Table, outputs: Float64Array): { features: number[]; strengths: number[] } {
  const { offsets, indices } = table.sparse();
  const width = outputsOf(table.schema);
  const rows = outputs.length / width;
  const entries = new Float64Array(offsets[rows]);
  for (let row = 0; row < rows; row++) {
    for (let at = offsets[row]; at < offsets[row + 1]; at++) entries[at] = indices[at] * rows + row;
  }
  entries.sort();
  const means = range(width).map((k) => sum(range(rows).map((row) => outputs[row * width + k])) / rows);
  const found = { features: [] as number[], strengths: [] as number[] };
  for (let start = 0, end = 0; start < entries.length; start = end) {
    const feature = Math.floor(entries[start] / rows);
    while (entries[end] < (feature + 1) * rows) end++;
    let strength = 0;
    for (let k = 0; k < width; k++) {
      let excess = 0;
      for (let at = start; at < end; at++)
        excess += outputs[(entries[at] - feature * rows) * width + k] - means[k];
      strength += excess ** 2;
    }
    found.features.push(feature);
    found.strengths.push(strength);
  }
  return found;
}
