// Fetches the pages of a column chunk that hold some of its rows. Where each page starts is in the offset index, if
// the writer saved one, and is otherwise found by stepping from header to header.
import type { ColumnChunk } from "hyparquet";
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

/** What is fetched to find the next headers. A request takes about as long as the larger of these takes to come. */
const LOOK_AHEAD = { afterLargePage: 2 ** 12, afterSmallPage: 2 ** 18 };
/** As much as Arrow allows. A header may hold the least and the greatest value. */
const LONGEST_HEADER = 2 ** 24;
const MISCOUNTED = "it has too few or too many values";

/** They last as long as the file is open, for the other spans of a task. */
const foundPlaces = new WeakMap<ColumnChunk, PagePlace[]>();

/** The dictionary comes first, if it is needed. */
export async function fetchPages(chunk: Chunk, rows: Range): Promise<PlacedPage[]> {
  if (rows.end - rows.start === chunk.rows) return pagesBetween(chunk, startOf(chunk), endOf(chunk));
  if (chunk.offsetIndex && !foundPlaces.has(chunk.metadata)) {
    try {
      return await pagesAmong(chunk, await placesByIndex(chunk, chunk.offsetIndex), rows);
    } catch (error) {
      // If only the index is wrong, the rows can still be read.
      if (!(error instanceof Damage)) throw error;
    }
  }
  const places = foundPlaces.get(chunk.metadata) ?? (await placesByHeaders(chunk));
  foundPlaces.set(chunk.metadata, places);
  return pagesAmong(chunk, places, rows);
}

function startOf({ start }: Chunk): PagePlace {
  return { offset: start, row: 0 };
}

function endOf({ end, rows }: Chunk): PagePlace {
  return { offset: end, row: rows };
}

/** `places` are those of all the data pages. */
async function pagesAmong(chunk: Chunk, places: PagePlace[], { start, end }: Range): Promise<PlacedPage[]> {
  const first = places.findLastIndex(({ row }) => row <= start);
  // A list may run on into the next page.
  const lastRow = chunk.leaf.maxRepetition > 0 ? end : end - 1;
  const after = places.find(({ row }) => row > lastRow) ?? endOf(chunk);
  if (first === 0) return pagesBetween(chunk, startOf(chunk), after);
  const pages = await pagesBetween(chunk, places[first], after);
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

async function placesByHeaders(chunk: Chunk): Promise<PagePlace[]> {
  const places: PagePlace[] = [];
  for await (const { offset, row, header } of scan(chunk, startOf(chunk), endOf(chunk), new Uint8Array()))
    if (!header.isDictionary) places.push({ offset, row });
  return places;
}

async function pagesBetween(chunk: Chunk, from: PagePlace, to: PagePlace): Promise<PlacedPage[]> {
  const pages: PlacedPage[] = [];
  for await (const page of scan(chunk, from, to, await chunk.source.read(from.offset, to.offset)))
    pages.push(page);
  return pages;
}

/**
 * Steps through the pages between two places, and checks that their rows add up. It fetches no more than that
 * takes, so a page has its whole body only if `fetched`, the bytes at `from`, holds it.
 */
async function* scan(
  chunk: Chunk,
  from: PagePlace,
  to: PagePlace,
  fetched: Uint8Array,
): AsyncIterable<PlacedPage> {
  const isRepeated = chunk.leaf.maxRepetition > 0;
  let { offset, row } = from;
  let ahead = fetched;
  let lookAhead = LOOK_AHEAD.afterSmallPage;
  const fetch = async (length: number): Promise<void> => {
    ahead = await chunk.source.read(offset, Math.min(offset + length, to.offset));
  };
  const nextHeader = async (): Promise<Header> => {
    for (;;) {
      const header = headerIn(ahead);
      if (header && offset + header.length + header.bodyLength <= to.offset) return header;
      if (header || ahead.length >= Math.min(LONGEST_HEADER, to.offset - offset))
        throw new Damage("a page has an impossible length");
      await fetch(Math.max(lookAhead, 4 * ahead.length));
    }
  };
  // A chunk may end with a byte of padding, or with pages of no rows.
  while (offset < to.offset - 1 && (isRepeated || row < chunk.rows)) {
    const header = await nextHeader();
    const length = header.length + header.bodyLength;
    if (header.isDictionary ? offset !== chunk.start : header.count > chunk.values)
      throw new Damage(MISCOUNTED);
    // Only the repetition levels tell how many rows a page of lists has.
    const needsBody = isRepeated && !header.isDictionary;
    if (needsBody) chunk.source.countExpanded(checkHeld(header.size));
    if (needsBody && ahead.length < length) await fetch(length + lookAhead);
    const body = ahead.subarray(header.length, length);
    const [rows] = needsBody
      ? tallyRuns((await contentsOf(header, body, chunk)).repetitions, [header.count], 0)
      : [header.isDictionary ? 0 : header.count];
    yield { header, body, offset, row };
    [offset, row, ahead] = [offset + length, row + rows, ahead.subarray(length)];
    lookAhead =
      2 * length > LOOK_AHEAD.afterSmallPage ? LOOK_AHEAD.afterLargePage : LOOK_AHEAD.afterSmallPage;
  }
  if (row !== to.row) throw new Damage(MISCOUNTED);
}
