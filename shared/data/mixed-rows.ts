// Rows with some of their values taken from other rows, for permutation importance and Shapley values.

import { countBelow, gather } from "../base/arrays.ts";
import { toUtf8Bytes } from "../base/text.ts";
import { pickColumn } from "./copied-rows.ts";
import { unboundedMemo } from "./memo.ts";
import type { Schema } from "./schema.ts";
import { sparseName } from "./shards/sparse.ts";
import {
  isTokenised,
  numbersAt,
  type Sequences,
  type SparseRows,
  type Table,
  type TermRows,
} from "./table.ts";

/** A column as the user knows it, with all that the model sees of it: every part of a date, say. */
export interface InputColumn {
  name: string;
  /** Positions in `schema.features`. */
  features: number[];
  /** Its position in `schema.texts`. */
  text?: number;
  sparseIndex?: number;
}

/** In the schema's order. Sparse features that are too many to have dense views are not among them. */
export function inputColumns({ features, texts = [] }: Schema): InputColumn[] {
  const columns = new Map<string, InputColumn>();
  features.forEach((feature, index) => {
    const name = (feature.type !== "sequence" && feature.date?.column) || feature.name;
    const sparseIndex = feature.type === "numeric" ? feature.sparseIndex : undefined;
    columns.set(name, { name, features: [...(columns.get(name)?.features ?? []), index], sparseIndex });
  });
  return [...columns.values(), ...texts.map(({ name }, text) => ({ name, features: [], text }))];
}

/** One of the sparse features that have no dense view. */
export function sparseColumn({ sparse }: Schema, sparseIndex: number): InputColumn {
  return { name: sparseName(sparseIndex + (sparse?.base ?? 0)), features: [], sparseIndex };
}

/** Says that row i of a mixture has this column's cell from the table's row `donors[i]`. */
interface Replacement {
  column: InputColumn;
  donors: Uint32Array;
}

/**
 * A table whose row i is the table's row `rows[i]`, but for the replacements. Rows may repeat, in any order.
 * A column is copied when it is first read. Text is not split into terms again if the table has its `terms`.
 */
export function mixRows(table: Table, rows: Uint32Array, replacements: Replacement[] = []): Table {
  const ofFeature = new Map(
    replacements.flatMap(({ column, donors }) => column.features.map((f) => [f, donors])),
  );
  const ofText = new Map(replacements.map(({ column, donors }) => [column.text, donors]));
  const sourcesOf = (feature: number): Uint32Array => ofFeature.get(feature) ?? rows;
  const sparse = kept(() => mixSparse(table.sparse(), rows, replacements));
  const mixed: Table = {
    schema: table.schema,
    rows: rows.length,
    firstRow: 0,

    memo: unboundedMemo(),

    numbers: kept((feature) => {
      const { values, codes } = table.numbers(feature);
      const sources = sourcesOf(feature);
      return codes ? { values, codes: gather(codes, sources) } : { values: numbersAt({ values }, sources) };
    }),
    categories: kept((feature) => gather(table.categories(feature), sourcesOf(feature))),
    sequences: kept((feature) => sequencesOf(pickColumn(table, feature, sourcesOf(feature)) as string[])),
    sparse: () => sparse(0),
    texts(column) {
      const texts = table.texts(column);
      return Array.from(ofText.get(column) ?? rows, (row) => texts[row]);
    },
  };
  if (!isTokenised(table)) return mixed;
  return Object.assign(mixed, {
    terms: table.terms.map((terms, column) => takeTerms(terms, ofText.get(column) ?? rows)),
  });
}

/** The members of a blend each ask for the same columns. */
function kept<T>(make: (index: number) => T): (index: number) => T {
  const made: T[] = [];
  return (index) => {
    made[index] ??= make(index);
    return made[index];
  };
}

export function sequencesOf(sequences: string[]): Sequences {
  const offsets = new Uint32Array(sequences.length + 1);
  sequences.forEach((sequence, row) => {
    offsets[row + 1] = offsets[row] + toUtf8Bytes(sequence).length;
  });
  return { offsets, bytes: toUtf8Bytes(sequences.join("")) };
}

function takeTerms(terms: TermRows, rows: Uint32Array): TermRows {
  const offsets = new Uint32Array(rows.length + 1);
  rows.forEach((row, i) => {
    offsets[i + 1] = offsets[i] + terms.offsets[row + 1] - terms.offsets[row];
  });
  const [indices, counts] = [new Uint32Array(offsets[rows.length]), new Uint8Array(offsets[rows.length])];
  rows.forEach((row, i) => {
    indices.set(terms.indices.subarray(terms.offsets[row], terms.offsets[row + 1]), offsets[i]);
    counts.set(terms.counts.subarray(terms.offsets[row], terms.offsets[row + 1]), offsets[i]);
  });
  return { ...terms, offsets, indices, counts };
}

function mixSparse(sparse: SparseRows, rows: Uint32Array, replacements: Replacement[]): SparseRows {
  const replaced = replacements
    .flatMap(({ column: { sparseIndex }, donors }) =>
      sparseIndex === undefined ? [] : { sparseIndex, donors },
    )
    .sort((a, b) => a.sparseIndex - b.sparseIndex);
  const offsets = new Uint32Array(rows.length + 1);
  let most = rows.length * replaced.length;
  for (const row of rows) most += sparse.offsets[row + 1] - sparse.offsets[row];
  const indices = new Uint32Array(most);
  const values = sparse.values instanceof Float32Array ? new Float32Array(most) : new Float64Array(most);
  let length = 0;
  const copy = (from: number, to: number): void => {
    indices.set(sparse.indices.subarray(from, to), length);
    values.set(sparse.values.subarray(from, to), length);
    length += to - from;
  };
  rows.forEach((row, i) => {
    let entry = sparse.offsets[row];
    for (const { sparseIndex, donors } of replaced) {
      const [own, given] = [entryOf(sparse, row, sparseIndex), entryOf(sparse, donors[i], sparseIndex)];
      if (own === given) continue;
      const place = placeOf(sparse, row, sparseIndex);
      copy(entry, place);
      if (given !== undefined) copy(given, given + 1);
      entry = own === undefined ? place : place + 1;
    }
    copy(entry, sparse.offsets[row + 1]);
    offsets[i + 1] = length;
  });
  return { offsets, indices: indices.subarray(0, length), values: values.subarray(0, length) };
}

/** Where a row's entry for a sparse feature is, if it has one. */
export function entryOf(sparse: SparseRows, row: number, index: number): number | undefined {
  const place = placeOf(sparse, row, index);
  return place < sparse.offsets[row + 1] && sparse.indices[place] === index ? place : undefined;
}

/** Where it is, or would be. */
function placeOf({ offsets, indices }: SparseRows, row: number, index: number): number {
  return countBelow(indices, index, offsets[row], offsets[row + 1]);
}
