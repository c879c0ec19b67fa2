// The fast path for text. It reads only records that are plain, and stops at the first that is not,
// which the general reader then takes. A cell is two u32 addresses: its start and its end.
import { countLeadingDigits, joinDigits, loadDigits, readCell } from "./decimals";

export { readNumbers, scaleNumbers } from "./decimals";
export { intern, openDictionary, recode } from "./dictionary";

const LINE_FEED: u8 = 0x0a;
const SPACE: u8 = 0x20;
const QUOTE: u8 = 0x22;
const PERCENT: u8 = 0x25;
const APOSTROPHE: u8 = 0x27;
const POINT: u8 = 0x2e;
const COLON: u8 = 0x3a;
const BACKSLASH: u8 = 0x5c;
const CELL_BYTES: u32 = 8;

let stop: usize = 0;

/** The start of the first record that the last call did not read. */
export function stoppedAt(): usize {
  return stop;
}

/** Reads up to 15 bytes past `end`. */
export function countByte(start: usize, end: usize, byte: u8): u32 {
  const wanted = i8x16.splat(byte);
  let count = 0;
  for (let at = start; at < end; at += 16) count += popcnt(i8x16.bitmask(i8x16.eq(v128.load(at), wanted)));
  return count;
}

/**
 * Finds the cells of up to `most` lines that start in [start, until), and returns how many lines. `cells`
 * needs room for 32 more. It stops at a line whose first eight bytes, under `alertMask`, are `alert`.
 */
export function findCells(
  start: usize,
  until: usize,
  end: usize,
  delimiter: u8,
  width: u32,
  cells: usize,
  most: u32,
  alert: u64,
  alertMask: u64,
  keepsQuotes: bool,
): u32 {
  const delimiters = i8x16.splat(delimiter);
  const lineFeeds = i8x16.splat(LINE_FEED);
  const firstPlain = i8x16.splat(APOSTROPHE + 1);
  let rows: u32 = 0;
  stop = start;
  for (let row = cells; rows < most && stop < until && (load<u64>(stop) & alertMask) !== alert; rows++) {
    const rowEnd = row + width * CELL_BYTES;
    let cellStart = stop;
    let out = row;
    /** Bytes that may be a quote or padding. */
    let suspects: u32 = 0;
    for (let block = stop, breaks: u32 = 0; breaks === 0; block += 32) {
      if (block >= end || out >= rowEnd) return rows;
      const low = v128.load(block);
      const high = v128.load(block, 16);
      breaks = bitsOf(i8x16.eq(low, lineFeeds), i8x16.eq(high, lineFeeds));
      const inLine = breaks ^ (breaks - 1);
      let marks = (bitsOf(i8x16.eq(low, delimiters), i8x16.eq(high, delimiters)) | breaks) & inLine;
      suspects |= bitsOf(i8x16.lt_s(low, firstPlain), i8x16.lt_s(high, firstPlain)) & inLine & ~marks;
      for (; marks !== 0; marks &= marks - 1, out += CELL_BYTES) {
        const cellEnd = block + ctz(marks);
        store<usize>(out, cellStart);
        store<usize>(out, cellEnd, 4);
        cellStart = cellEnd + 1;
      }
    }
    if (out !== rowEnd || (suspects !== 0 && !unwrapRow(row, rowEnd, keepsQuotes))) return rows;
    // The line break may be escaped.
    if (load<u8>(cellStart - 2) === BACKSLASH) return rows;
    if (width === 1 && load<usize>(row) === load<usize>(row, 4)) return rows;
    row = rowEnd;
    stop = cellStart;
  }
  return rows;
}

function bitsOf(low: v128, high: v128): u32 {
  return i8x16.bitmask(low) | (i8x16.bitmask(high) << 16);
}

function unwrapRow(row: usize, rowEnd: usize, keepsQuotes: bool): bool {
  for (let cell = row; cell < rowEnd; cell += CELL_BYTES) {
    const isBare = load<u8>(load<usize>(cell)) > APOSTROPHE && load<u8>(load<usize>(cell, 4) - 1) > SPACE;
    if (!isBare && !unwrap(cell, keepsQuotes)) return false;
  }
  return true;
}

function isPadding(byte: u8): bool {
  return byte === SPACE || byte === 0x09 || byte === 0x0d;
}

/** Takes padding and a simple pair of quotes off a cell. False if its quotes need the general reader. */
function unwrap(cell: usize, keepsQuotes: bool): bool {
  let start = load<usize>(cell);
  let end = load<usize>(cell, 4);
  while (start < end && isPadding(load<u8>(start))) start++;
  while (start < end && isPadding(load<u8>(end - 1))) end--;
  const first = load<u8>(start);
  if (start < end && first === PERCENT) return false;
  if (start < end && !keepsQuotes && (first === QUOTE || first === APOSTROPHE)) {
    if (end - start < 2 || load<u8>(--end) !== first) return false;
    for (let at = ++start; at < end; at++) {
      if (load<u8>(at) === first || load<u8>(at) === BACKSLASH) return false;
    }
  }
  store<usize>(cell, start);
  store<usize>(cell, end, 4);
  return true;
}

/**
 * Reads LIBSVM lines that start in [start, until), and returns how many. `offsets` points at the count of
 * entries so far, and gets one more u32 for each line. Zeros are left out. Zero bytes must follow the text.
 */
export function readSparseRows(
  start: usize,
  until: usize,
  labels: usize,
  offsets: usize,
  indices: usize,
  values: usize,
): u32 {
  let rows: u32 = 0;
  let entries = load<u32>(offsets);
  for (stop = start; stop < until; rows++) {
    let at = tokenEnd(stop);
    if (F64.isNaN(readCell(stop, at, POINT))) return rows;
    store<usize>(labels + rows * CELL_BYTES, stop);
    store<usize>(labels + rows * CELL_BYTES, at, 4);
    for (let previous: i32 = -1; ; ) {
      while (isPadding(load<u8>(at))) at++;
      if (load<u8>(at) === LINE_FEED) break;
      const word = loadDigits(at);
      const digits = countLeadingDigits(word);
      if (digits === 0 || load<u8>(at + digits) !== COLON) return rows;
      const index = i32(joinDigits(word, digits));
      const valueStart = at + digits + 1;
      at = tokenEnd(valueStart);
      const value = readCell(valueStart, at, POINT);
      if (index <= previous || F64.isNaN(value) || (index === 0 && value === 0)) return rows;
      previous = index;
      store<u32>(indices + 4 * entries, index);
      store<f64>(values + 8 * entries, value);
      entries += u32(value !== 0);
    }
    store<u32>(offsets + 4 * rows, entries, 4);
    stop = at + 1;
  }
  return rows;
}

/** The next space, line break or other control character. */
function tokenEnd(start: usize): usize {
  let at = start;
  let gaps = 0;
  for (; gaps === 0; at += 16) gaps = i8x16.bitmask(i8x16.le_u(v128.load(at), i8x16.splat(SPACE)));
  return at - 16 + ctz(gaps);
}
