import type { Codes } from "../base/arrays.ts";
import { allocateNumbers } from "../base/slab.ts";
import type { Memo } from "./memo.ts";
import type { Schema } from "./schema.ts";
import type { WeightScale } from "./weights/scale.ts";

/**
 * NaN is missing. With `codes`, row r holds `values[codes[r]]`, and `values` are distinct and
 * ascending with NaN last, so work can be done once for each value. Without, it holds `values[r]`.
 */
export interface Numbers {
  values: Float64Array;
  codes?: Codes;
}

/** Row r holds `texts[codes[r]]`. The codes are the column's own, and a text may be listed twice. */
export interface Texts {
  texts: string[];
  codes: Codes;
}

/** Row r is `bytes` [offsets[r], offsets[r + 1]) in UTF-8. A missing sequence is empty. */
export interface Sequences {
  offsets: Uint32Array;
  bytes: Uint8Array;
}

/** Row r has entries [offsets[r], offsets[r + 1]), by ascending index below the schema's width. */
export interface SparseRows {
  offsets: Uint32Array;
  indices: Uint32Array;
  values: Float32Array | Float64Array;
}

/**
 * Sparse entries in order of feature. An entry's feature is the sum of the steps up to and including its
 * own. Entries of value 0 bridge the gaps that are too long for one step.
 */
export interface SortedEntries {
  steps: Uint16Array;
  rows: Codes;
  values: SparseRows["values"];
}

/** Row r has the terms [offsets[r], offsets[r + 1]), each once, with how often it occurs. */
export interface TermRows {
  offsets: Uint32Array;
  /** Of every term that any row has, ascending. */
  hashes: Uint32Array;
  /** For each hash. Terms are numbered as they are met, which keeps the common ones together in the cache. */
  numbers: Uint32Array;
  /** Terms by number, in no order. */
  indices: Uint32Array;
  counts: Uint8Array;
}

/** Some consecutive rows, as a model sees them. Columns go by their position in `schema.features`. */
export interface Table {
  readonly schema: Schema;
  readonly rows: number;
  /** The number of this table's first row in the whole input. */
  readonly firstRow: number;
  numbers(feature: number): Numbers;
  categories(feature: number): Codes;
  sequences(feature: number): Sequences;
  sparse(): SparseRows;
  /** A text for each row, by position in `schema.texts`. A missing one is empty. */
  texts(column: number): string[];
  /** For `memoized`. */
  readonly memo: Memo;
}

/** Rows to train or to test on. */
export interface LabelledTable extends Table {
  /** For each class, how many of its rows come before this table. */
  readonly classOffsets: number[];
  /** With a numeric target every row is of class 0, so splits are not stratified. */
  labels(): Codes;
  /** A numeric target's values, or else the labels. */
  targets(): Float64Array;
  /** Each row's cell in `schema.weight`: finite, and above 0. `undefined` if these rows were read with none. */
  weights(): Float64Array | undefined;
  /** Set when a dataset's rows have weights. Learners and metrics take them through data/weights. */
  readonly weightScale?: WeightScale;
}

/** Rows as they were read, with the columns that no learner sees. Later shards of the same rows drop those. */
export interface InputTable extends LabelledTable {
  /** A hash of each row's cell in `schema.group`. */
  groups(): Float64Array;
  /** Each row's cell in `schema.time`, as a number. */
  times(): Float64Array;
  /** A column of the input, if it was stored: a date before it has parts, or an identifier. */
  cells(name: string): Numbers | Texts | undefined;
}

/** From `inBlocks`. It has each row's rank in its class, which in any other table goes by the input's order. */
interface RankedTable extends LabelledTable {
  readonly ranks: ArrayLike<number>;
}

/** Its texts have been split into terms already. One from `withTerms` has only those. */
interface TokenisedTable extends Table {
  readonly terms: TermRows[];
}

/** From `withSortedEntries`. Its sparse entries have moved out of its rows. */
interface SortedTable extends Table {
  readonly sortedEntries: SortedEntries;
}

export function isRanked(table: LabelledTable): table is RankedTable {
  return (table as RankedTable).ranks !== undefined;
}

export function isTokenised(table: Table): table is TokenisedTable {
  return (table as TokenisedTable).terms !== undefined;
}

export function hasSortedEntries(table: Table): table is SortedTable {
  return (table as SortedTable).sortedEntries !== undefined;
}

/** The same rows under another schema, which needs a memo of its own. */
export function viewOf(
  table: Table,
  changes: Partial<TokenisedTable> & Pick<Table, "schema" | "memo">,
): Table {
  return {
    rows: table.rows,
    firstRow: table.firstRow,

    numbers: (feature) => table.numbers(feature),
    categories: (feature) => table.categories(feature),
    sequences: (feature) => table.sequences(feature),
    texts: (column) => table.texts(column),
    sparse: () => table.sparse(),
    ...changes,
  };
}

/** One number for each row. */
export function expand({ values, codes }: Numbers): Float64Array {
  if (!codes) return values;
  const expanded = new Float64Array(codes.length);
  for (let row = 0; row < codes.length; row++) expanded[row] = values[codes[row]];
  return expanded;
}

/** The number in each of the rows. */
export function numbersAt({ values, codes }: Numbers, rows: Uint32Array): Float64Array {
  const taken = allocateNumbers(rows.length);
  if (codes) for (let i = 0; i < rows.length; i++) taken[i] = values[codes[rows[i]]];
  else for (let i = 0; i < rows.length; i++) taken[i] = values[rows[i]];
  return taken;
}
