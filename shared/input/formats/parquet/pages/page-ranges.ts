// Fetches the pages of a column chunk that hold some of its rows. Where each page starts is in the offset index, if
// the writer saved one, and is otherwise found by stepping from header to header.
import { readOffsetIndex } from "hyparquet/src/indexes.js";
import { Damage, decoding } from "../../../compression/bytes.ts";
import type { Chunk } from "../chunks.ts";
import { checkHeld, type Range } from "../source.ts";
import { viewOf } from "./number-reader.ts";
import { contentsOf, type Header, headerIn, usesDictionary } from "./page.ts";
import { tallyRuns } from "./runs.ts";
import { structLength } from "./thrift.ts";

/** Where a page starts in the file, and how many of its group's rows have started before it. */
interface PagePlace {
  offset: number;
  row: number;
}

export interface PlacedPage extends PagePlace {
  header: Header;
  body: Uint8Array;
}

/** What has been found of a chunk, for the next rows that are read of it: all its pages, or only their places. */
export interface Found {
  pages?: PlacedPage[];
  places?: PagePlace[];
}

/** What is fetched to find the next headers. A request takes about as long as the larger of these takes to come. */
const LOOK_AHEAD = { afterLargePage: 2 ** 12, afterSmallPage: 2 ** 18 };
/** As much as Arrow allows. A header may hold the least and the greatest value. */
const LONGEST_HEADER = 2 ** 24;
const MISCOUNTED = "it has too few or too many values";
const NO_BYTES = new Uint8Array();

/** The dictionary comes first, if it is needed. With `takesAll` the whole chunk is fetched, once. */
export async function fetchPages(
  chunk: Chunk,
  rows: Range,
  takesAll: boolean,
  found: Found,
): Promise<PlacedPage[]> {
  if (takesAll) {
    const pages = found.pages ?? (await pagesBetween(chunk, startOf(chunk), endOf(chunk)));
    found.pages = pages;
    const data = pages.filter(({ header }) => !header.isDictionary);
    const { start, end } = holding(data, rows, chunk);
    return [...pages.slice(0, pages.length - data.length), ...data.slice(start, end)];
  }
  if (chunk.offsetIndex && !found.places) {
    try {
      return await pagesAmong(chunk, await placesByIndex(chunk, chunk.offsetIndex), rows);
    } catch (error) {
      // If only the index is wrong, the rows can still be read.
      if (!(error instanceof Damage)) throw error;
    }
  }
  found.places ??= (await scan(chunk, startOf(chunk), endOf(chunk))).filter(
    ({ header }) => !header.isDictionary,
  );
  return pagesAmong(chunk, found.places, rows);
}

function startOf({ start }: Chunk): PagePlace {
  return { offset: start, row: 0 };
}

function endOf({ end, rows }: Chunk): PagePlace {
  return { offset: end, row: rows };
}

/** Which of all the data pages hold some rows. */
function holding(places: PagePlace[], { start, end }: Range, { leaf }: Chunk): Range {
  // A list may run on into the next page.
  const lastRow = leaf.maxRepetition > 0 ? end : end - 1;
  return {
    start: places.findLastIndex(({ row }) => row <= start),
    end: 1 + places.findLastIndex(({ row }) => row <= lastRow),
  };
}

async function pagesAmong(chunk: Chunk, places: PagePlace[], rows: Range): Promise<PlacedPage[]> {
  const { start, end } = holding(places, rows, chunk);
  const after = places[end] ?? endOf(chunk);
  if (start === 0) return pagesBetween(chunk, startOf(chunk), after);
  const pages = await pagesBetween(chunk, places[start], after);
  if (!pages.some(({ header }) => usesDictionary(header))) return pages;
  const dictionary = await pagesBetween(chunk, startOf(chunk), places[0]);
  if (dictionary.length === 0) throw new Damage("it has no dictionary");
  return [...dictionary, ...pages];
}

async function placesByIndex(chunk: Chunk, { start, end }: Range): Promise<PagePlace[]> {
  const bytes = await chunk.source.read(start, end);
  if (structLength(bytes) === undefined) throw new Damage("its offset index is cut short");
  const places = decoding(() =>
    readOffsetIndex({ view: viewOf(bytes), offset: 0 }).page_locations.map((page) => ({
      offset: Number(page.offset),
      row: Number(page.first_row_index),
    })),
  );
  const isInOrder = [...places, endOf(chunk)].every(({ offset, row }, i) =>
    i === 0 ? offset >= chunk.start && row === 0 : offset > places[i - 1].offset && row > places[i - 1].row,
  );
  if (!isInOrder) throw new Damage("its offset index is out of order");
  return places;
}

async function pagesBetween(chunk: Chunk, from: PagePlace, to: PagePlace): Promise<PlacedPage[]> {
  return scan(chunk, from, to, await chunk.source.read(from.offset, to.offset));
}

/**
 * Steps through the pages between two places, and checks that their rows add up. Unless it is given their `bytes`,
 * it fetches no more than that takes, and the pages have no bodies.
 */
async function scan(chunk: Chunk, from: PagePlace, to: PagePlace, bytes?: Uint8Array): Promise<PlacedPage[]> {
  const isRepeated = chunk.leaf.maxRepetition > 0;
  const pages: PlacedPage[] = [];
  let { offset, row } = from;
  let ahead = bytes ?? NO_BYTES;
  let lookAhead = LOOK_AHEAD.afterSmallPage;
  const fetch = (length: number): Promise<Uint8Array> =>
    chunk.source.read(offset, Math.min(offset + length, to.offset));
  // A chunk may end with a byte of padding, or with pages of no rows.
  while (offset < to.offset - 1 && (isRepeated || row < chunk.rows)) {
    const header = headerIn(ahead);
    if (!header && ahead.length < Math.min(LONGEST_HEADER, to.offset - offset)) {
      ahead = await fetch(Math.max(lookAhead, 4 * ahead.length));
      continue;
    }
    const length = header ? header.length + header.bodyLength : Infinity;
    if (!header || offset + length > to.offset) throw new Damage("a page has an impossible length");
    if (header.isDictionary ? offset !== chunk.start : header.count > chunk.values)
      throw new Damage(MISCOUNTED);
    pages.push({ offset, row, header, body: bytes ? ahead.subarray(header.length, length) : NO_BYTES });
    if (isRepeated && !header.isDictionary) {
      if (ahead.length < length) ahead = await fetch(length + lookAhead);
      row += await rowsStartingIn(header, ahead.subarray(header.length, length), chunk);
    } else if (!header.isDictionary) row += header.count;
    offset += length;
    ahead = ahead.subarray(length);
    lookAhead =
      2 * length > LOOK_AHEAD.afterSmallPage ? LOOK_AHEAD.afterLargePage : LOOK_AHEAD.afterSmallPage;
  }
  if (row !== to.row) throw new Damage(MISCOUNTED);
  return pages;
}

/** Only the repetition levels tell how many rows a page of lists has. */
async function rowsStartingIn(header: Header, body: Uint8Array, chunk: Chunk): Promise<number> {
  chunk.source.countExpanded(checkHeld(header.size));
  return tallyRuns((await contentsOf(header, body, chunk)).repetitions, [header.count], 0)[0];
}
