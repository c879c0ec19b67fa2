// Lists of row numbers, as u32 in ascending order, and how a split divides one.

import { hash } from "../../../../base/kernels/hash";
import { columnAt, intAt, mostLevels, ordered, rows, zeros } from "./rows";
import { rowShare } from "./rules";
import { firstRow } from "./strips";

/** The rows that the tree is fitted to, and the others, which only need their scores brought up to date. */
export let inBag: usize = 0;
export let outOfBag: usize = 0;
let spare: usize = 0;
/** u8 for each code: whether it takes the first branch. */
let goesFirst: usize = 0;

/** For each set of a vector's four lanes: a swizzle that brings them to the front, and one for the others. */
const PACKERS = memory.data(16 * 32, 16);

export function reserveLists(): void {
  inBag = zeros(4 * rows);
  outOfBag = zeros(4 * rows);
  spare = zeros(4 * rows);
  goesFirst = zeros(mostLevels + 1);
  for (let lanes = 0; lanes < 16; lanes++) {
    writePacker(PACKERS + 32 * lanes, lanes);
    writePacker(PACKERS + 32 * lanes + 16, ~lanes);
  }
}

function writePacker(at: usize, lanes: i32): void {
  for (let lane = 0; lane < 4; lane++) {
    if (!((lanes >> lane) & 1)) continue;
    store<u32>(at, 0x03020100 + 0x04040404 * lane);
    at += 4;
  }
}

/**
 * Bagging: lists a sample of the first `count` rows as in the bag, and all others as out of it. Returns how many are
 * in.
 */
export function drawRows(count: i32, seed: u32): i32 {
  let to = inBag;
  let outOfBagTo = outOfBag;
  if (rowShare >= 1) to = listRange(to, 0, count);
  else {
    const highest = u32(rowShare * 4294967296.0);
    const before = firstRow;
    // Each row is written to both lists and one advances, because a branch would be mispredicted.
    for (let row = 0; row < count; row++) {
      const step = usize(hash(seed, before + row) <= highest) << 2;
      store<i32>(to, row);
      store<i32>(outOfBagTo, row);
      to += step;
      outOfBagTo += 4 - step;
    }
  }
  listRange(outOfBagTo, count, rows);
  return i32((to - inBag) >> 2);
}

function listRange(list: usize, first: i32, end: i32): usize {
  const to = list + (usize(end - first) << 2);
  const step = i32x4.splat(4);
  let four = i32x4.add(i32x4.splat(first), i32x4(0, 1, 2, 3));
  for (let at = list; at < to; at += 16, four = i32x4.add(four, step)) v128.store(at, four);
  return to;
}

/** Sets, or clears, the first branch of a split as in model/trees/trees.ts. */
export function markBranch(column: i32, codes: usize, count: i32, isSet: bool): void {
  if (intAt(ordered, column)) memory.fill(goesFirst, u8(isSet), intAt(codes, 0));
  for (let i = 0; i < count; i++) store<u8>(goesFirst + intAt(codes, i), isSet);
}

const BATCH_BYTES: usize = 1024;
/** u8 for each four rows of a batch: a bit for each that takes the first branch. */
const SIDES = memory.data(64, 16);

/** Moves the rows of the marked branch to the front, in order, and returns where the others start. */
export function divide(column: i32, from: usize, to: usize): usize {
  const codes = columnAt(column);
  const table = goesFirst;
  const whole = to - ((to - from) & 15);
  let middle = from;
  let moved = spare;
  for (let batch = from; batch < whole; batch += BATCH_BYTES) {
    const end = min(whole, batch + BATCH_BYTES);
    // The lookups have a loop of their own, where no store holds them up and their cache misses overlap.
    for (let at = batch, side = SIDES; at < end; at += 16, side++) {
      const low = sideOf(load<u32>(at), codes, table) + 2 * sideOf(load<u32>(at, 4), codes, table);
      const high = sideOf(load<u32>(at, 8), codes, table) + 2 * sideOf(load<u32>(at, 12), codes, table);
      store<u8>(side, low + 4 * high);
    }
    for (let at = batch, side = SIDES; at < end; at += 16, side++) {
      const lanes = usize(load<u8>(side));
      const four = v128.load(at);
      v128.store(middle, v128.swizzle(four, v128.load(lanes << 5, PACKERS)));
      v128.store(moved, v128.swizzle(four, v128.load(lanes << 5, PACKERS + 16)));
      const step = popcnt(lanes) << 2;
      middle += step;
      moved += 16 - step;
    }
  }
  for (let at = whole; at < to; at += 4) {
    const row = load<u32>(at);
    const step = sideOf(row, codes, table) << 2;
    store<u32>(middle, row);
    store<u32>(moved, row);
    middle += step;
    moved += 4 - step;
  }
  memory.copy(middle, spare, to - middle);
  return middle;
}

function sideOf(row: u32, codes: usize, table: usize): usize {
  return load<u8>(table + load<u16>(codes + (row << 1)));
}
