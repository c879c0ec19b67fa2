// A histogram is a cell for each slot (see rows.ts, bundles.ts and gradients.ts). Its first slot ends as the node's total.

import { allSlots, bundles, completeBundle } from "./bundles";
import { fillCells } from "./gradients";
import { CACHE_LINE, isWide, recordBytes, records } from "./records";
import { addTo, cellBytes, intAt, rows, setInt, slots, zeros } from "./rows";
import { allReduce } from "./strips";

/** Cells added or scanned. */
export let countingWork: f64 = 0;

/** A leaf that finds the pool empty keeps no histogram, and both its branches are counted. */
const POOL_BYTES: usize = 1 << 27;

let free: usize = 0;
export let freeCount = 0;
/** Where rows are counted if some columns are bundled. Only the columns' own slots are kept from it. */
let withBundles: usize = 0;

export function reserveHistograms(wanted: i32): void {
  const bytes = cellBytes * slots;
  freeCount = max(2, min(wanted, i32(POOL_BYTES / bytes)));
  free = zeros(4 * freeCount);
  for (let i = 0; i < freeCount; i++) setInt(free, i, i32(zeros(bytes)));
  withBundles = allSlots > slots ? zeros(cellBytes * allSlots) : 0;
  countingWork = 0;
}

export function release(histogram: usize): void {
  if (histogram) setInt(free, freeCount++, i32(histogram));
}

/** The histogram of the rows that are listed in the bytes [from, to). It is whole only for `used` columns. */
export function histogramOf(from: usize, to: usize, used: usize): usize {
  const histogram = emptyHistogram();
  const isScattered = recordBytes * rows > CACHED_BYTES && to - from < 3 * usize(rows);
  for (let batch = from; batch < to; batch += BATCH_BYTES) {
    const end = min(to, batch + BATCH_BYTES);
    if (isScattered) prefetch(batch, end);
    countBatch(histogram, batch, end);
  }
  return completed(histogram, used);
}

/** The same for a tree's root, whose cells are filled on the way, while their records are in the cache. */
export function rootHistogram(from: usize, to: usize, used: usize): usize {
  const histogram = emptyHistogram();
  for (let batch = from; batch < to; batch += ROOT_BATCH_BYTES) {
    const end = min(to, batch + ROOT_BATCH_BYTES);
    fillCells(load<i32>(batch), load<i32>(end - 4) + 1);
    countBatch(histogram, batch, end);
  }
  return completed(histogram, used);
}

function emptyHistogram(): usize {
  const histogram = withBundles || usize(intAt(free, freeCount - 1));
  memory.fill(histogram, 0, cellBytes * allSlots);
  return histogram;
}

function countBatch(histogram: usize, from: usize, to: usize): void {
  // Through a reference, so that the loop is not inlined and has all the registers to itself.
  const count = isWide ? countWideRows : countNarrowRows;
  for (let vector: usize = 0; vector < cellBytes; vector += 16) count(histogram + vector, vector, from, to);
}

function completed(counted: usize, used: usize): usize {
  for (let vector: usize = 0; vector < cellBytes; vector += 16) {
    for (let i = 0; i < bundles.length; i++) completeBundle(counted + vector, bundles[i], used);
  }
  const histogram = usize(intAt(free, --freeCount));
  if (counted !== histogram) memory.copy(histogram, counted, cellBytes * slots);
  allReduce(histogram, cellBytes * slots);
  countingWork += f64(cellBytes >> 4) * 3 * slots;
  return histogram;
}

const CACHED_BYTES: usize = 1 << 20;
const BATCH_BYTES: usize = 4 * 256;
const ROOT_BATCH_BYTES: usize = 4 * 32;
const SINK = memory.data(4, 4);

/**
 * WebAssembly has no prefetch. But the loads of a short loop overlap, where the counting loop would wait for memory
 * once for each row, which takes five times as long as the counting.
 */
function prefetch(from: usize, to: usize): void {
  const step = recordBytes;
  const base = records;
  const last = min(step, 128) - 4;
  let seen: u32 = 0;
  if (step <= CACHE_LINE / 2)
    for (let listed = from; listed < to; listed += 4) seen ^= load<u32>(base + step * load<u32>(listed));
  else
    for (let listed = from; listed < to; listed += 4) {
      const record = base + step * load<u32>(listed);
      seen ^= load<u32>(record) ^ load<u32>(record + last);
    }
  store<u32>(SINK, seen);
}

export function subtract(whole: usize, part: usize): void {
  for (let at: usize = 0, end = cellBytes * slots; at < end; at += 16) {
    v128.store(whole + at, i32x4.sub(v128.load(whole + at), v128.load(part + at)));
  }
}

function countWideRows(histogram: usize, offset: usize, from: usize, to: usize): void {
  countRows<u32>(histogram, offset, from, to);
}

function countNarrowRows(histogram: usize, offset: usize, from: usize, to: usize): void {
  countRows<u16>(histogram, offset, from, to);
}

/** Adds the vector that is `offset` bytes into each listed row's cell. */
function countRows<Slot>(histogram: usize, offset: usize, from: usize, to: usize): void {
  const step = cellBytes;
  const stride = recordBytes;
  const base = records;
  let total = v128.load(histogram);
  let entries: usize = 0;
  for (let listed = from; listed < to; listed += 4) {
    const record = base + stride * load<u32>(listed);
    const cell = v128.load(record + offset);
    total = i32x4.add(total, cell);
    let at = record + step;
    const length = usize(load<Slot>(at));
    entries += length;
    for (const end = at + length * sizeof<Slot>(); at < end; at += sizeof<Slot>()) {
      addTo(histogram + step * usize(load<Slot>(at, sizeof<Slot>())), cell);
    }
  }
  v128.store(histogram, total);
  // Bytes of the list stand for the rest of a row's handling.
  countingWork += f64(entries) + 4 * f64(to - from);
}
