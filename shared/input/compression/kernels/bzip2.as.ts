// A bzip2 block is undone in four steps: Huffman codes, move-to-front, Burrows-Wheeler, and runs of bytes.
import { origin } from "./bzip2-symbols";

export { bitReached, readSymbols } from "./bzip2-symbols";

/** Walks that go on side by side, so that their cache misses overlap. */
const WALK_COUNT: u32 = 8;
/** A strand starts at every row that is a multiple of this, counted from the origin. */
const STRAND_ROWS: u32 = 1024;
/** For each strand, three u32: the address of its bytes, the address past them, and the strand that follows. */
const STRANDS = memory.data(12 * 1024, 4);
/** For each walk, three u32: its row, the address to write to, and the address of its strand. */
const WALKS = memory.data(12 * WALK_COUNT, 4);
const STARTS = memory.data(4 * 256, 4);
/** Eight tables, for the CRC of a byte that is followed by 0 to 7 zeros. */
const CRC_TABLES = memory.data(8 * 4 * 256, 4);

export function prepare(): void {
  for (let byte: u32 = 0; byte < 256; byte++) {
    let crc = byte << 24;
    for (let zeros: u32 = 0; zeros < 8; zeros++) {
      for (let bit = 0; bit < 8; bit++) crc = (crc << 1) ^ (crc >> 31 ? 0x04c11db7 : 0);
      store<u32>(CRC_TABLES + 4 * (256 * zeros + byte), crc);
    }
  }
}

/**
 * The inverse Burrows-Wheeler transform, in place. It is one long chain of random reads, so it is walked in
 * strands, several at once, which are then joined. `scratch` has room for `count` bytes for each walk.
 */
export function unsort(symbols: usize, count: u32, links: usize, scratch: usize): void {
  linkRows(symbols, count, links);
  walkStrands(links, count, scratch);
  // If the content repeats itself, the chain comes round more than once.
  for (let strand = origin / STRAND_ROWS, filled: u32 = 0; filled < count; ) {
    const entry = STRANDS + 12 * strand;
    const length = min(load<u32>(entry, 4) - load<u32>(entry), count - filled);
    memory.copy(symbols + filled, load<u32>(entry), length);
    filled += length;
    strand = load<u32>(entry, 8);
  }
}

/** For each row of the sorted rotations: its first byte, and above that the row that comes next. */
function linkRows(symbols: usize, count: u32, links: usize): void {
  memory.fill(STARTS, 0, 4 * 256);
  for (let row: u32 = 0; row < count; row++) {
    const counter = STARTS + 4 * u32(load<u8>(symbols + row));
    store<u32>(counter, load<u32>(counter) + 4);
  }
  for (let start = STARTS, next = links; start < STARTS + 4 * 256; start += 4) {
    const length = load<u32>(start);
    store<u32>(start, u32(next));
    next += length;
  }
  for (let row: u32 = 0; row < count; row++) {
    const byte = u32(load<u8>(symbols + row));
    const link = load<u32>(STARTS + 4 * byte);
    store<u32>(link, (row << 8) | byte);
    store<u32>(STARTS + 4 * byte, link + 4);
  }
}

function walkStrands(links: usize, count: u32, scratch: usize): void {
  const phase = origin % STRAND_ROWS;
  const strands = (count - phase + STRAND_ROWS - 1) / STRAND_ROWS;
  let lanesEnd = WALKS;
  let started: u32 = 0;
  for (; started < min(WALK_COUNT, strands); started++, lanesEnd += 12) {
    store<u32>(lanesEnd, scratch + started * count, 4);
    startStrand(lanesEnd, started, phase);
  }
  while (lanesEnd > WALKS) {
    for (let walker = WALKS; walker < lanesEnd; walker += 12) {
      const link = load<u32>(links + 4 * load<u32>(walker));
      const written = load<u32>(walker, 4);
      const row = link >> 8;
      store<u8>(written, link);
      store<u32>(walker, row);
      store<u32>(walker, written + 1, 4);
      if (row % STRAND_ROWS !== phase) continue;
      store<u32>(load<u32>(walker, 8), written + 1, 4);
      store<u32>(load<u32>(walker, 8), row / STRAND_ROWS, 8);
      if (started < strands) startStrand(walker, started++, phase);
      else {
        lanesEnd -= 12;
        memory.copy(walker, lanesEnd, 12);
      }
    }
  }
}

function startStrand(walker: usize, strand: u32, phase: u32): void {
  const entry = STRANDS + 12 * strand;
  store<u32>(entry, load<u32>(walker, 4));
  store<u32>(walker, strand * STRAND_ROWS + phase);
  store<u32>(walker, entry, 8);
}

/** After four equal bytes comes the count of further ones. Returns the length of the content. */
export function expandRuns(symbols: usize, count: u32, content: usize): u32 {
  const end = symbols + count;
  let written = content;
  for (let at = symbols; at < end; ) {
    const bytes = v128.load(at);
    const isPair = i8x16.eq(bytes, v128.load(at, 1));
    const isRun = v128.and(
      isPair,
      v128.and(i8x16.eq(bytes, v128.load(at, 2)), i8x16.eq(bytes, v128.load(at, 3))),
    );
    const before = u32(ctz(i8x16.bitmask(isRun) | 0x10000));
    v128.store(written, bytes);
    const step = min(before, u32(end - at));
    at += step;
    written += step;
    if (before === 16) continue;
    const length: u32 = at + 4 < end ? u32(load<u8>(at + 4)) + 4 : u32(end - at);
    const run = v128.load8_splat(at);
    for (let filled: u32 = 0; filled < length; filled += 16) v128.store(written + filled, run);
    at += 5;
    written += length;
  }
  return u32(written - content);
}

function crcOf(byte: u32, zeros: u32): u32 {
  return load<u32>(CRC_TABLES + 4 * (256 * zeros + (byte & 0xff)));
}

/** Of four bytes, the first of them lowest, that are followed by so many zeros. */
function crcOfWord(word: u32, zeros: u32): u32 {
  return (
    crcOf(word, zeros + 3) ^
    crcOf(word >> 8, zeros + 2) ^
    crcOf(word >> 16, zeros + 1) ^
    crcOf(word >> 24, zeros)
  );
}

export function checksumOf(content: usize, length: u32): u32 {
  const end = content + length;
  let crc = u32.MAX_VALUE;
  let at = content;
  for (; at + 8 <= end; at += 8)
    crc = crcOfWord(load<u32>(at) ^ bswap(crc), 4) ^ crcOfWord(load<u32>(at, 4), 0);
  for (; at < end; at++) crc = (crc << 8) ^ crcOf((crc >> 24) ^ load<u8>(at), 0);
  return ~crc;
}
