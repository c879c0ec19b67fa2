// Some rows of a column chunk, decoded from its pages into typed arrays.
import { sum } from "../../../../base/arrays.ts";
import { Damage, Unsupported } from "../../../compression/bytes.ts";
import type { Chunk, Leaf } from "../chunks.ts";
import { checkHeld, type Range } from "../source.ts";
import { decodeValues, joinValues, type Portion, type StoredValues } from "./encodings.ts";
import { NumberReader } from "./number-reader.ts";
import { type Contents, contentsOf, usesDictionary } from "./page.ts";
import type { PlacedPage } from "./page-ranges.ts";
import { type Runs, readRuns, tallyRuns } from "./runs.ts";

export const NULL = -1;

/** A flat column has a cell for each row. A nested one has one for each item, and for each empty or null list. */
export interface Cells {
  /** The dictionary's, and then those of any pages that do without it. Only those may repeat. */
  values: StoredValues;
  dictionarySize: number;
  /** For each cell: its place among the values, or `NULL`. */
  places: Int32Array;
  /** Of a nested column. */
  definitions: Int32Array;
  repetitions: Int32Array;
}

/** The wanted cells of one page. */
interface Piece extends Range {
  page: PlacedPage;
  contents: Contents;
}

const BOOLEANS: StoredValues = { count: 2, bytes: Uint8Array.of(0, 1) };
/** A cell of a nested column is in three typed arrays, and then in a list or an object. */
const NESTED_CELL_BYTES = 32;
const IMPOSSIBLE_LEVEL = "a page has an impossible level";

/** `room` has a place for each row. The cells of a flat column are put there, so that none need be allocated. */
export async function decodeCells(
  chunk: Chunk,
  pages: PlacedPage[],
  rows: Range,
  room: Int32Array,
): Promise<Cells> {
  const { leaf } = chunk;
  const { dictionary, pieces } = await openPages(chunk, pages, rows);
  const count = sum(pieces.map(({ start, end }) => end - start));
  if (leaf.isNested) checkHeld(NESTED_CELL_BYTES * count);
  const places = leaf.isNested ? new Int32Array(count) : room;
  const definitions = new Int32Array(leaf.isNested ? count : 0);
  const repetitions = new Int32Array(leaf.maxRepetition > 0 ? count : 0);
  const parts = dictionary ? [dictionary] : [];
  const dictionarySize = dictionary?.count ?? 0;

  let [at, known, held] = [0, dictionarySize, 0];
  for (const piece of pieces) {
    const { page, contents, start, end } = piece;
    const share = (array: Int32Array): Int32Array => array.subarray(at, at + end - start);
    const portion = portionOf(piece, leaf);
    const present = share(places).subarray(0, portion.end - portion.start);
    if (present.length > 0 && leaf.type === "BOOLEAN") readBooleans(piece, portion.start, present);
    else if (present.length > 0 && usesDictionary(page.header))
      readIndices(piece, portion.start, present, dictionarySize);
    else if (present.length > 0) {
      const values = decodeValues(contents.values, page.header.encoding, leaf, portion);
      held = checkHeld(held + values.bytes.length);
      parts.push(values);
      known = countFrom(known, present);
    }
    if (leaf.isNested || present.length < end - start) {
      const levels = leaf.isNested ? share(definitions) : new Int32Array(end - start);
      readLevels(contents.definitions, start, levels, leaf.maxDefinition);
      spread(share(places), present.length, levels, leaf.maxDefinition);
    }
    if (leaf.maxRepetition > 0)
      readLevels(contents.repetitions, start, share(repetitions), leaf.maxRepetition);
    at += end - start;
  }
  if (repetitions[0] > 0) throw new Damage(IMPOSSIBLE_LEVEL);
  return { values: joinValues(parts, leaf), dictionarySize, places, definitions, repetitions };
}

async function openPages(
  chunk: Chunk,
  pages: PlacedPage[],
  rows: Range,
): Promise<{ dictionary?: StoredValues; pieces: Piece[] }> {
  const { leaf, source } = chunk;
  checkHeld(sum(pages.map(({ header }) => header.size)));
  let dictionary = leaf.type === "BOOLEAN" ? BOOLEANS : undefined;
  const pieces: Piece[] = [];
  for (const page of pages) {
    // A page that several batches share counts once.
    if (page.row >= rows.start) source.countExpanded(page.header.size);
    const contents = await contentsOf(page.header, page.body, chunk);
    const { isDictionary, count } = page.header;
    if (isDictionary)
      dictionary ??= decodeValues(contents.values, "PLAIN", leaf, { start: 0, end: count, total: count });
    else pieces.push({ page, contents, ...cellsAmong(page, contents, leaf, rows) });
  }
  return { dictionary, pieces };
}

/** Those of a page's cells that belong to the rows. */
function cellsAmong(page: PlacedPage, contents: Contents, leaf: Leaf, { start, end }: Range): Range {
  const clipped = (row: number): number => Math.max(0, Math.min(row - page.row, page.header.count));
  if (leaf.maxRepetition === 0) return { start: clipped(start), end: clipped(end) };
  checkHeld(8 * page.header.count);
  const levels = new Int32Array(page.header.count);
  readRuns(contents.repetitions, 0, levels);
  const starts = rowStarts(levels);
  const cellOf = (row: number): number =>
    row < page.row ? 0 : (starts[row - page.row] ?? page.header.count);
  return { start: cellOf(start), end: cellOf(end) };
}

/** The cell that each row starts at. */
export function rowStarts(repetitions: Int32Array): number[] {
  const starts: number[] = [];
  for (let cell = 0; cell < repetitions.length; cell++) if (repetitions[cell] === 0) starts.push(cell);
  return starts;
}

/** A page holds values only for the cells that are not null. */
function portionOf({ page, contents, start, end }: Piece, { maxDefinition }: Leaf): Portion {
  const {
    0: before,
    1: within,
    2: after,
  } = tallyRuns(contents.definitions, [start, end - start, page.header.count - end], maxDefinition);
  return { start: before, end: before + within, total: before + within + after };
}

function readLevels(runs: Runs, skip: number, into: Int32Array, most: number): void {
  if (readRuns(runs, skip, into) > most) throw new Damage(IMPOSSIBLE_LEVEL);
}

function readIndices({ contents: { values } }: Piece, skip: number, into: Int32Array, size: number): void {
  // Indices of no bits need no runs, but their width must be there.
  const width = new NumberReader(values).take(1)[0];
  if (readRuns({ bytes: values.subarray(1), width }, skip, into) >= size)
    throw new Damage("a value is not in the dictionary");
}

/** As places in `BOOLEANS`. */
function readBooleans({ page, contents }: Piece, skip: number, into: Int32Array): void {
  const reader = new NumberReader(contents.values);
  if (page.header.encoding === "RLE") readLevels({ bytes: reader.takePrefixed(), width: 1 }, skip, into, 1);
  else if (page.header.encoding === "PLAIN") {
    const bits = reader.take(Math.ceil((skip + into.length) / 8));
    for (let i = 0, bit = skip; i < into.length; i++, bit++) into[i] = (bits[bit >>> 3] >> (bit & 7)) & 1;
  } else throw new Unsupported(`the encoding ${page.header.encoding ?? "of a page"} for BOOLEAN`);
}

/** Returns the number that would come next. */
function countFrom(first: number, into: Int32Array): number {
  for (let i = 0; i < into.length; i++) into[i] = first + i;
  return first + into.length;
}

/** Moves the first `present` places apart, to make room for the nulls. */
function spread(places: Int32Array, present: number, levels: Int32Array, maxDefinition: number): void {
  for (let cell = places.length - 1, from = present; cell >= 0; cell--)
    places[cell] = levels[cell] === maxDefinition ? places[--from] : NULL;
}
