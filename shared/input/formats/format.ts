// What every format offers: a layout, worked out from the head of a file, and then frames of rows.

import type { DecimalMark } from "../../data/cells/values.ts";
import type { Column } from "../../data/shards/columns.ts";
import type { SparseRows } from "../../data/table.ts";
import type { Format } from "../../job/reading.ts";
import type { BlockChecksums } from "../compression/codec.ts";
import type { Wanted } from "../expressions/derive.ts";
import type { InputFile } from "../files/input-file.ts";
import type { Keys } from "../files/part.ts";
import type { CellType } from "./kept-cells.ts";

export type FormatName = "delimited" | "arff" | "libsvm" | "jsonl" | "json" | "parquet" | "avro" | "xlsx";

/** How to read a file, as a plain value. Formats add what they need. */
export interface Layout {
  format: FormatName;
  names: string[];
  /** Whether each column looks numeric in the head. Empty if there are no rows to judge by. */
  looksNumeric: boolean[];
  /** What the file itself says that each column is. */
  declared?: ("numeric" | "categorical" | "date" | undefined)[];
  /** What the file calls each field that has an id, at any depth. Iceberg and Delta tables find their columns by it. */
  namesById?: Record<number, string>;
  /** The type of each column when it is kept, where the file declares one that is not text. */
  cellTypes?: (CellType | undefined)[];
  /** Set where the format has no place for names but a first row. */
  hasHeader?: boolean;
  /** What the first column is called if it has no name, as when pandas or R saves its row index. */
  indexName?: string;
  /** Cells in a row of text. Any past the named columns are empty: some programs end each row with a delimiter. */
  width?: number;
  /** Whether those may prove to be columns after all. The last that holds a value is then among a frame's `newNames`. */
  hasSpareCells?: boolean;
  /** Whether a row may lack a column, or have one that `names` lacks. */
  isOpen?: boolean;
  delimiter?: string;
  /** Absent when the head gives no sign. */
  decimal?: DecimalMark;
  /** Whether a few rows of this file, read alone, could be taken to have the other decimal mark. */
  isDecimalSubtle?: boolean;
  /** Guesses that the user should be warned of. */
  warnings: string[];
  /** Set when some of `names` are not in the file itself. */
  surroundings?: Surroundings;
}

interface Surroundings {
  /** The layout of the file alone. */
  own: Layout;
  /** The other columns, each with the value of all its rows. */
  given: Keys;
  /** Those of them that are keys of folders, and of those the expected ones that these folders do not have. */
  keyNames?: string[];
  absentKeys: string[];
  /** The columns that hold structs, whose fields the file and its table may call by different names. */
  reshaped?: [name: string, Reshaping][];
}

/** How the JSON of a nested value is rewritten: for each field of a struct, its name in the table and in the file. */
export type Reshaping =
  { fields: { name: string; stored: string[]; initial?: string; inner?: Reshaping }[] } | { each: Reshaping };

/** What the job, a model or the first part of the input leads us to expect of a file. */
export interface Expectation {
  /** Names that a header would hold. */
  names: string[];
  /** The columns that a file with no header may have. The first list of the right length is taken. */
  orders?: string[][];
  /** Columns that came from `key=value` folders in training. Where they are absent, they are missing. */
  keyNames?: string[];
  /**
   * Set in training. A file with no header has at least so many columns of its own. Cells after them that are
   * empty in its first rows are taken for a delimiter that ends each row, until one proves to hold a value.
   */
  leastColumns?: number;
  /** Columns that hold numbers. */
  numeric?: string[];
  delimiter?: string;
  decimal?: DecimalMark;
  /** Set when the rows are known to be LIBSVM, however they look. */
  isSparse?: boolean;
}

/** A record that cannot be read. */
export interface Fault {
  /** From 0, counted from the start of the span. */
  line: number;
  /** What is wrong, and the remedy. */
  cause: string;
  /** The start of the record. */
  text: string;
  /** Whether nothing after it can be read either. */
  isFatal?: boolean;
}

/** Some consecutive records. */
export interface Frame {
  rows: number;
  /** One for each wanted column. */
  columns: Column[];
  /**
   * The line of each row, counted as a fault's is. In Parquet it is the row's position in the whole file, whatever
   * the span: a table's deleted rows are dropped by it, after the reader.
   */
  lines: Uint32Array;
  faults: Fault[];
  /** About how much text the rows were, or would be. */
  bytes: number;
  /** Indices are as the file writes them. */
  sparse?: SparseRows;
  /** Columns that the layout did not foresee. */
  newNames?: string[];
  /** The first text that was not UTF-8, and was read as Windows-1252. */
  western?: string;
  warnings?: string[];
}

/** Where a record starts. */
export interface Mark {
  /** In the file as it is stored. If that is compressed, of the block that holds the line break before the record. */
  at: number;
  /** The content of that block up to the record. */
  skip: number;
}

export const END_OF_FILE: Mark = { at: Infinity, skip: 0 };

/** The part of a file that one task reads: the records whose marks are in [start, end). */
export interface Span {
  start: number;
  end: number;
  /** Its first record, or a later span's if it has none. Without it, any span but a file's first must guess. */
  from?: Mark;
  /** In Parquet: the rows to read in its place, as an `Extent` gives them. */
  rows?: Extent["rows"];
}

/** What a reader has covered. Spans fit together if each one's `begin` is the `next` of the one before. */
export interface Extent {
  /** Past the span if it has no records. */
  begin: Mark;
  next: Mark;
  lines: number;
  /** Of the blocks from that of `begin` up to that of `next`. */
  checksums?: BlockChecksums;
  /** In Parquet, from before the first frame: all of the span's rows. They depend on which columns are read. */
  rows?: { start: number; end: number };
}

/** It stays so in a format that is not read by lines, and such spans always fit. */
export function emptyExtent(): Extent {
  return { begin: END_OF_FILE, next: END_OF_FILE, lines: 0 };
}

export interface ReadRequest {
  span: Span;
  wanted: Wanted[];
  /** About how much text a frame should cover. */
  frameBytes: number;
  /** How many sparse features a model has, if the rows are for one. */
  modelWidth?: number;
  /** Whether they are for a model of format 1. See `Recipe`. */
  isLegacy?: boolean;
  /** Whether rows are wanted with no target, so that even an empty one counts. */
  keepsEveryRow?: boolean;
  /** Memory that a task reads one span after another into. */
  scratch?: Uint8Array;
  /** The reader keeps it up to date. */
  extent: Extent;
}

export interface Reader<Own extends Layout = Layout> {
  sniff(file: InputFile, format: Format, expected: Expectation): Promise<Own>;
  read(file: InputFile, layout: Own, request: ReadRequest): AsyncIterable<Frame>;
}

/** As much of a bad record as is worth saving. */
export const FAULT_TEXT_BYTES = 2 ** 14;
