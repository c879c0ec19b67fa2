// Tells which rows a model was trained on, from hashes alone. A digest keeps the hashes below a bound, so whether any
// other row is in its sample can be told from that row's own hash.

import { countBelow, everyRow, joinArrays, pick } from "../../base/arrays.ts";
import { hash } from "../../base/random.ts";
import { type Dataset, defineTablePass } from "../../data/dataset.ts";
import type { InputTable } from "../../data/table.ts";
import { type Flow, run } from "../../engine/flow.ts";
import { append } from "../../engine/pass.ts";
import { hashNumber, hashRows } from "../../training/checks/row-hashes.ts";

/** Rows are hashed as one model reads them, so only rows that are read by the same recipe can be looked up. */
export interface RowDigest {
  /** Of 2^32. */
  bound: number;
  /** Ascending. The hash of a row that occurs more than once is there twice. */
  rows: Uint32Array;
  /** Likewise, the hashes of those rows' groups. Empty with no group column. */
  groups: Uint32Array;
  /** Whether most rows match several others, as in a table of a few categories. A hash then identifies no row. */
  isDiscrete: boolean;
}

export type RowIdentities = Pick<RowDigest, "rows" | "groups">;

/** About 2 MB. */
const DIGEST_ROWS = 2 ** 19;

export function* digestRows(dataset: Dataset<InputTable>, most = DIGEST_ROWS): Flow<RowDigest> {
  const bound = 2 ** 32 * Math.min(1, most / dataset.rows);
  const [rows, groups] = yield* run(sampleHashes, dataset, bound, 16 * Math.min(most, dataset.rows));
  return { bound, rows, groups, isDiscrete: 2 * rows.length < Math.min(most, dataset.rows) };
}

/** The hashes of the rows with these numbers, in the same order. */
export function* identifyRows(dataset: Dataset<InputTable>, rowNumbers: Float64Array): Flow<RowIdentities> {
  const ascending = rowNumbers.toSorted();
  const found = yield* run(hashNamedRows, dataset, ascending, 3 * ascending.byteLength);
  const places = Uint32Array.from(rowNumbers, (row) => countBelow(ascending, row));
  const [rows, groups] = found.map((hashes) => (hashes.length > 0 ? pick(hashes, places) : hashes));
  return { rows, groups };
}

/** 0, 1, or 2 for any more. */
export function occurrences(ascending: Uint32Array, wanted: number): number {
  return countBelow(ascending, wanted + 1) - countBelow(ascending, wanted);
}

function identitiesOf(table: InputTable, rows: Uint32Array): RowIdentities {
  const [, , whole] = hashRows(table, rows);
  const groups = table.schema.group === undefined ? [] : pick(table.groups(), rows);
  return {
    rows: Uint32Array.from(whole, (value) => hash(0, value)),
    groups: Uint32Array.from(groups, hashNumber),
  };
}

function atMostTwice(hashes: Uint32Array): Uint32Array {
  return hashes.sort().filter((value, i) => i < 2 || value !== hashes[i - 2]);
}

const sampleHashes = defineTablePass<number, Uint32Array[], Uint32Array, InputTable>({
  name: "hashing training rows",
  map: (bound) => (table) => {
    const { rows, groups } = identitiesOf(table, everyRow(table.rows));
    return [rows, groups].map((hashes) => [atMostTwice(hashes.filter((_, i) => rows[i] < bound))]);
  },
  merge: append,
  finish: (parts) => atMostTwice(joinArrays(parts, Uint32Array)),
});

const hashNamedRows = defineTablePass<Float64Array, Uint32Array[], Uint32Array, InputTable>({
  name: "hashing held-out rows",
  map: (ascending) => (table) => {
    const { firstRow } = table;
    const own = ascending.subarray(
      countBelow(ascending, firstRow),
      countBelow(ascending, firstRow + table.rows),
    );
    // A row that several holdouts test is named once for each.
    const distinct = Uint32Array.from(new Set(own), (row) => row - firstRow);
    const places = Uint32Array.from(own, (row) => countBelow(distinct, row - firstRow));
    const { rows, groups } = identitiesOf(table, distinct);
    return [rows, groups].map((hashes) => (hashes.length > 0 ? [pick(hashes, places)] : []));
  },
  merge: append,
  finish: (parts) => joinArrays(parts, Uint32Array),
});
