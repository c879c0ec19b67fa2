// The rows as they are counted. A record is the row's cell (see gradients.ts), then how many entries it has, then
// those: the histogram slots of the codes that are not their bundle's commonest. So sparse and lopsided columns cost
// little, and a row is one fetch from memory.
import { allSlots, bundles } from "./bundles";
import { cellBytes, intAt, rows, setInt, zeros } from "./rows";

export let records: usize = 0;
export let recordBytes: usize = 0;
/** Whether entries, and their number, are u32 and not u16. */
export let isWide = false;

export const CACHE_LINE: usize = 64;
/** Records are written a bundle at a time, for so many rows as stay in the cache. */
const BLOCK_ROWS = 128;
/** For each of those rows: where its next entry goes. */
const ENDS = memory.data(4 * 128, 4);

export function writeRecords(): void {
  isWide = allSlots > 1 << 16;
  recordBytes = (cellBytes + (isWide ? 4 : 2) * (1 + mostEntries()) + 15) & -16;
  // One record more, since rows are filled in pairs.
  records = (zeros(recordBytes * (rows + 1) + CACHE_LINE) + CACHE_LINE - 1) & -CACHE_LINE;
  const write = isWide ? writeWideBlock : writeNarrowBlock;
  for (let first = 0; first < rows; first += BLOCK_ROWS) write(first, min(BLOCK_ROWS, rows - first));
}

function writeWideBlock(first: i32, count: i32): void {
  writeBlock<u32>(first, count);
}

function writeNarrowBlock(first: i32, count: i32): void {
  writeBlock<u16>(first, count);
}

function writeBlock<Slot>(first: i32, count: i32): void {
  const size = sizeof<Slot>();
  const start = records + recordBytes * first + cellBytes + size;
  for (let row = 0; row < count; row++) setInt(ENDS, row, i32(start + recordBytes * row));
  for (let i = 0; i < bundles.length; i++) {
    const codes = bundles[i].codes + (first << 1);
    const slots = bundles[i].slots;
    const mode = bundles[i].mode;
    for (let row = 0; row < count; row++) {
      const code = i32(load<u16>(codes + (row << 1)));
      const at = usize(intAt(ENDS, row));
      store<Slot>(at, intAt(slots, code));
      setInt(ENDS, row, i32(at + usize(code !== mode) * size));
    }
  }
  for (let row = 0, entries = start; row < count; row++, entries += recordBytes) {
    const end = usize(intAt(ENDS, row));
    // After a full record this is the next one's cell, which must be left 0.
    store<Slot>(end, 0);
    store<Slot>(entries - size, (end - entries) / size);
  }
}

function mostEntries(): i32 {
  let most = i32x4.splat(0);
  for (let row = 0; row < rows; row += 4) {
    let lengths = i32x4.splat(0);
    for (let i = 0; i < bundles.length; i++) {
      const four = v128.load16x4_u(bundles[i].codes + (row << 1));
      lengths = i32x4.sub(lengths, i32x4.ne(four, i32x4.splat(bundles[i].mode)));
    }
    const isRow = i32x4.lt_s(i32x4(0, 1, 2, 3), i32x4.splat(rows - row));
    most = i32x4.max_s(most, v128.and(lengths, isRow));
  }
  most = i32x4.max_s(most, i32x4.shuffle(most, most, 2, 3, 0, 1));
  return max(i32x4.extract_lane(most, 0), i32x4.extract_lane(most, 1));
}
