// Rows copied out of their tables, in the run's own codes, so that they can be joined and mixed.

import { joinArrays, joinField } from "../base/arrays.ts";
import type { Feature } from "./schema.ts";
import { joinSparse } from "./shards/sparse.ts";
import { type LabelledTable, numbersAt, type SparseRows, type Table } from "./table.ts";

/** Numbers, category codes or sequences. Absent for a dense view of a sparse feature. */
type Column = Float64Array | string[] | undefined;

export interface Rows {
  /** As `LabelledTable.targets` gives them. */
  targets: Float64Array;
  /** As `LabelledTable.weights` gives them. */
  weights?: Float64Array;
  /** For a copy that must be split by blocks: the rows' ranks in the selection that it is of. */
  ranks?: Float64Array;
  columns: Column[];
  sparse?: SparseRows;
  texts?: string[][];
}

export function pickRows(table: LabelledTable, rows: Uint32Array): Rows {
  const { features, sparse, texts } = table.schema;
  const weights = table.weights();
  return {
    targets: numbersAt({ values: table.targets() }, rows),
    weights: weights && numbersAt({ values: weights }, rows),
    columns: features.map((feature, index) => (isView(feature) ? undefined : pickColumn(table, index, rows))),
    sparse: sparse && stackRows(Array.from(rows, (row) => sparseRow(table.sparse(), row))),
    texts: texts?.map((_, column) => {
      const all = table.texts(column);
      return Array.from(rows, (row) => all[row]);
    }),
  };
}

export function isView(feature: Feature): boolean {
  return feature.type === "numeric" && feature.sparseIndex !== undefined;
}

export function pickColumn(table: Table, feature: number, rows: Uint32Array): Float64Array | string[] {
  const { type } = table.schema.features[feature];
  if (type === "sequence") {
    const { offsets, bytes } = table.sequences(feature);
    const decoder = new TextDecoder();
    return Array.from(rows, (row) => decoder.decode(bytes.subarray(offsets[row], offsets[row + 1])));
  }
  const { values, codes } =
    type === "numeric" ? table.numbers(feature) : { values: table.categories(feature), codes: undefined };
  const picked = new Float64Array(rows.length);
  for (let i = 0; i < rows.length; i++) picked[i] = values[codes ? codes[rows[i]] : rows[i]];
  return picked;
}

export function joinRows(parts: Rows[]): Rows {
  const [{ weights, ranks, columns, sparse, texts }] = parts;
  return {
    targets: joinField(parts, "targets", Float64Array),
    weights: weights && joinField(parts, "weights", Float64Array),
    ranks: ranks && joinField(parts, "ranks", Float64Array),
    columns: columns.map((column, index) => {
      const pieces = parts.map((part) => part.columns[index]);
      if (Array.isArray(column)) return (pieces as string[][]).flat();
      return column && joinArrays(pieces as Float64Array[], Float64Array);
    }),
    sparse: sparse && joinSparse(parts.flatMap((part) => part.sparse ?? [])),
    texts: texts?.map((_, column) => parts.flatMap((part) => part.texts?.[column] ?? [])),
  };
}

export interface SparseRow {
  indices: ArrayLike<number>;
  values: ArrayLike<number>;
}

export function sparseRow({ offsets, indices, values }: SparseRows, row: number): SparseRow {
  const [start, end] = [offsets[row], offsets[row + 1]];
  return { indices: indices.subarray(start, end), values: values.subarray(start, end) };
}

export function stackRows(rows: SparseRow[]): SparseRows {
  const offsets = new Uint32Array(rows.length + 1);
  rows.forEach(({ indices }, row) => {
    offsets[row + 1] = offsets[row] + indices.length;
  });
  return {
    offsets,
    indices: joinField(rows, "indices", Uint32Array),
    values: joinField(rows, "values", Float64Array),
  };
}
