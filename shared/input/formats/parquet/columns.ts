// A frame's column from decoded cells. Numbers go straight into typed arrays. Anything else becomes a code, and only
// each distinct value is made into a JavaScript one.
import { assembleLists, assembleNested } from "hyparquet/src/assemble.js";
import { DEFAULT_PARSERS } from "hyparquet/src/convert.js";
import type { DecodedArray } from "hyparquet/src/types.js";
import { allocateCodes, type Codes, everyRow } from "../../../base/arrays.ts";
import type { Value } from "../../../data/cells/values.ts";
import {
  type Column,
  columnOf,
  type Form,
  numbersColumn,
  REPEAT_SAMPLE,
  type ReadNumbers,
  repeats,
  unparsedCellsOf,
} from "../../../data/shards/columns.ts";
import { Damage } from "../../compression/bytes.ts";
import { tagged, tagOf } from "../kept-cells.ts";
import { firstOfEach, MOST_CODED_NUMBERS, packedColumn } from "../text/column-builder.ts";
import type { Leaf } from "./chunks.ts";
import type { Field } from "./fields.ts";
import { fromInt96, storedValue } from "./kept-types.ts";
import { type Cells, NULL, rowStarts } from "./pages/cells.ts";
import { boundsOf } from "./pages/encodings.ts";
import { kernels } from "./pages/runs.ts";
import type { Range } from "./source.ts";
import { logicalAt, numbersAt, physicalAt } from "./values.ts";

/** A column for each frame, given the cells of each of the field's leaves. */
export function columnsOf(field: Field, form: Form, cells: Cells[], frames: Range[]): Column[] {
  if (field.leaves[0].isNested) {
    const recordsIn = assembler(field, cells);
    return frames.map((frame) => columnOf(form, recordsIn(frame).map(meaningOf(field, form))));
  }
  const [flat] = cells;
  const valuesAt = (places: Int32Array): ArrayLike<Value> => meaningsAt(flat, places, field, form);
  const { values, dictionarySize } = flat;
  // A writer that gives up on a dictionary does so for the last rows.
  const mayRepeat = (): boolean =>
    form !== "numbers" || repeats(valuesAt(flat.places.subarray(-REPEAT_SAMPLE)));
  if (values.count > dictionarySize && mayRepeat()) mergeEqualValues(flat, field.leaves[0].width);
  return frames.map(({ start, end }) => {
    const places = flat.places.subarray(start, end);
    return codedColumn(form, places, values.count, valuesAt) ?? uncodedColumn(valuesAt(places));
  });
}

/** Points the cells that have the same bytes at the same value. */
function mergeEqualValues({ values, places }: Cells, width: number): void {
  const { bytes, count, bounds = boundsOf(new Uint32Array(count).fill(width)) } = values;
  const firsts = firstOfEach(bytes, bounds);
  for (let i = 0; i < places.length; i++) if (places[i] !== NULL) places[i] = firsts[places[i]];
}

function uncodedColumn(values: ArrayLike<Value>): Column {
  return (values instanceof Float64Array && packedColumn(values)) || numbersColumn(values);
}

/** `size` is how many values the places are among. `undefined` for numbers that are too varied for codes. */
function codedColumn(
  form: Form,
  places: Int32Array,
  size: number,
  valuesAt: (places: Int32Array) => ArrayLike<Value>,
): Column | undefined {
  const kernel = kernels.borrow();
  const rows = places.length;
  const [cells, lookup, used, tallies] = kernel.layOut(4 * rows, 4 * (size + 1), 4 * rows, 4 * rows);
  const words = (address: number, length: number): Uint32Array => kernel.view(Uint32Array, address, length);
  try {
    kernel.write(cells, places);
    const most = form === "numbers" ? MOST_CODED_NUMBERS : rows;
    const count = kernel.call.assignCodes(cells, rows, size, most, lookup, used, tallies);
    if (count < 0) return undefined;
    // It has a row for each code. Numbers are then coded again, by their ranks.
    const distinct = columnOf(form, valuesAt(kernel.view(Int32Array, used, count)), everyRow(count));
    const column =
      "texts" in distinct ? distinct : spreadOver(distinct, words(cells, rows), words(tallies, count));
    const codes = allocateCodes(rows, ("texts" in column ? column.texts : column.values).length);
    words(lookup, count).set(distinct.codes as Codes);
    kernel.call.recode(cells, rows, lookup, codes.BYTES_PER_ELEMENT);
    new Uint8Array(codes.buffer).set(kernel.view(Uint8Array, cells, codes.byteLength));
    return { ...column, codes };
  } finally {
    kernel.release();
  }
}

/** What a column with a row for each code says of the rows that have those `codes`, so many of each. */
function spreadOver(distinct: ReadNumbers, codes: Uint32Array, tallies: Uint32Array): ReadNumbers {
  const { values, unparsed, marked = [] } = distinct;
  const ranks = distinct.codes as Codes;
  const counts = new Uint32Array(values.length);
  for (let code = 0; code < tallies.length; code++) counts[ranks[code]] += tallies[code];
  const byRow = (written: typeof unparsed): typeof unparsed =>
    unparsedCellsOf(new Map(written.map(({ row, text }) => [row, text])), codes);
  const absent = Number.isNaN(values.at(-1)) ? counts[values.length - 1] : 0;
  return { values, counts, absent, unparsed: byRow(unparsed), marked: byRow(marked) };
}

function meaningsAt({ values }: Cells, places: Int32Array, field: Field, form: Form): ArrayLike<Value> {
  const { leaves, numeric, cellType } = field;
  const [leaf] = leaves;
  const numbers = form !== "kept" && numeric && numbersAt(values, places, leaf, numeric);
  if (numbers) return numbers;
  if (form !== "kept" || !cellType)
    return withNulls(places, (present) => logicalAt(values, present, leaf)).map(meaningOf(field, form));
  const tag = tagOf(cellType);
  return withNulls(places, (present) => physicalAt(values, present, leaf)).map((cell) => {
    if (cell === null) return "";
    return leaf.type === "INT96" ? fromInt96(cell as bigint, cellType) : tag + storedValue(cell, cellType);
  });
}

/** Gives what a cell means, from the library's reading of it. */
export function meaningOf({ convert }: Field, form: Form): (cell: unknown) => Value {
  const meaning = (cell: unknown): Value => (cell === null || cell === undefined ? null : convert(cell));
  return form === "kept" ? (cell) => tagged(meaning(cell)) : meaning;
}

function withNulls(places: Int32Array, read: (present: Int32Array) => DecodedArray): unknown[] {
  const present = read(places.filter((place) => place !== NULL));
  let next = 0;
  return Array.from(places, (place) => (place === NULL ? null : present[next++]));
}

/** Gives some rows of any field as the library reads them. Lists, maps and structs are put together from their leaves. */
export function assembler({ leaves }: Field, cells: Cells[]): (rows: Range) => unknown[] {
  const readers = leaves.map((leaf, i) => leafReader(leaf, cells[i]));
  const names = leaves.map(({ path }) => path[path.length - 1].path.join("."));
  const [, column] = leaves[0].path;
  return (rows) => {
    const parts = new Map(names.map((name, i) => [name, readers[i](rows)]));
    assembleNested(parts, column, DEFAULT_PARSERS);
    const records = Array.from<unknown>(parts.get(column.element.name) ?? []);
    if (records.length !== rows.end - rows.start) throw new Damage("it has too few or too many values");
    return records;
  };
}

function leafReader(
  leaf: Leaf,
  { values, places, definitions, repetitions }: Cells,
): (rows: Range) => DecodedArray {
  const starts = rowStarts(repetitions);
  const cellOf = (row: number): number => (leaf.maxRepetition > 0 ? (starts[row] ?? places.length) : row);
  const read = (present: Int32Array): DecodedArray => logicalAt(values, present, leaf);
  return ({ start, end }) => {
    const share = (array: Int32Array): Int32Array => array.subarray(cellOf(start), cellOf(end));
    if (!leaf.isNested) return withNulls(share(places), read);
    const present = read(share(places).filter((place) => place !== NULL));
    return assembleLists(
      [],
      Array.from(share(definitions)),
      Array.from(share(repetitions)),
      present,
      leaf.path,
    );
  };
}
