// Binned rows, and how they go down a split. A row's codes lie side by side, so that a node deep in a
// tree touches a cache line or two for each of its rows, whichever columns it reads.

/**
 * The rows of each node lie together in this list, in their first order. An entry holds the address of
 * a row's codes in its low half. The high half is for the caller.
 */
export let entries: StaticArray<u64> = [];
export let codeBytes = 1;
export let codeMask: u32 = 0;

let spare: StaticArray<u64> = [];
/** For each code, its place among a split's codes, from 1. All 0 between splits. */
let places: StaticArray<i32> = [];

export function prepareRows(rows: i32, bytesForEachCode: i32, alphabet: i32): void {
  entries = new StaticArray<u64>(rows);
  spare = new StaticArray<u64>(rows);
  places = new StaticArray<i32>(alphabet);
  codeBytes = bytesForEachCode;
  codeMask = u32.MAX_VALUE >>> (32 - 8 * codeBytes);
}

export function entryOf(address: usize, extra: u32): u64 {
  return (u64(extra) << 32) | u64(address);
}

export function extraOf(entry: u64): u32 {
  return u32(entry >> 32);
}

/** `offset` is the column times `codeBytes`. A wide load and a mask serve codes of every width. */
export function codeOf(entry: u64, offset: i32, mask: u32): i32 {
  return load<u32>(usize(entry) + offset) & mask;
}

/**
 * Divides entries [start, end) by a binary split (see `NodeSplit` in model/trees/trees.ts) whose codes are
 * `codes` [first, first + count). Returns where the second branch starts.
 */
export function divideInTwo(
  start: i32,
  end: i32,
  column: i32,
  isThreshold: bool,
  codes: StaticArray<i32>,
  first: i32,
  count: i32,
): i32 {
  if (isThreshold) return byThreshold(start, end, column * codeBytes, codes[first], codes[first + count - 1]);
  for (let i = 0; i < count; i++) places[codes[first + i]] = 1;
  const middle = bySubset(start, end, column * codeBytes);
  for (let i = 0; i < count; i++) places[codes[first + i]] = 0;
  return middle;
}

// These two write each entry to both sides and advance one, because a branch would be mispredicted.
function byThreshold(start: i32, end: i32, offset: i32, last: i32, also: i32): i32 {
  const list = entries;
  const second = spare;
  const mask = codeMask;
  let middle = start;
  for (let i = start; i < end; i++) {
    const entry = list[i];
    const code = codeOf(entry, offset, mask);
    list[middle] = entry;
    second[i - middle] = entry;
    middle += i32(code <= last) | i32(code === also);
  }
  restore(middle, end);
  return middle;
}

function bySubset(start: i32, end: i32, offset: i32): i32 {
  const list = entries;
  const second = spare;
  const isListed = places;
  const mask = codeMask;
  let middle = start;
  for (let i = start; i < end; i++) {
    const entry = list[i];
    list[middle] = entry;
    second[i - middle] = entry;
    middle += isListed[codeOf(entry, offset, mask)];
  }
  restore(middle, end);
  return middle;
}

/**
 * Divides by a split with a branch for each of its codes, in a counting sort. Branch b then has entries
 * [edges[at + b], edges[at + b + 1]), and the rows with no branch lie before the first.
 */
export function divideByValue(
  start: i32,
  end: i32,
  column: i32,
  codes: StaticArray<i32>,
  first: i32,
  count: i32,
  edges: StaticArray<i32>,
  at: i32,
): void {
  const offset = column * codeBytes;
  for (let i = 0; i < count; i++) places[codes[first + i]] = i + 1;
  for (let place = 0; place <= count; place++) edges[at + place] = 0;
  for (let i = start; i < end; i++) edges[at + places[codeOf(entries[i], offset, codeMask)]]++;
  for (let place = 0, filled = start; place <= count; place++) {
    const size = edges[at + place];
    edges[at + place] = filled;
    filled += size;
  }
  for (let i = start; i < end; i++) {
    const edge = at + places[codeOf(entries[i], offset, codeMask)];
    spare[edges[edge] - start] = entries[i];
    edges[edge]++;
  }
  restore(start, end);
  for (let i = 0; i < count; i++) places[codes[first + i]] = 0;
}

function restore(start: i32, end: i32): void {
  const list = entries;
  const moved = spare;
  if (end - start > 32) {
    memory.copy(changetype<usize>(list) + 8 * start, changetype<usize>(moved), 8 * (end - start));
  } else for (let i = start; i < end; i++) list[i] = moved[i - start];
}
