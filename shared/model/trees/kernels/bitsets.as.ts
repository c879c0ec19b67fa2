// Sends 256 rows down each tree together, as sets with a bit for each row, so that a split costs a few
// instructions for all of them. ../bitset-plan.ts describes the plan, and ../bitsets.ts lays out the memory.

const BLOCK_ROWS = 256;
/** A set is two vectors. In each, row r has bit r / 8 of lane r % 8, so a bit of every lane is 8 rows in order. */
const SET_BYTES = 32;

/** The plan's three arrays, i32; and the leaves' values, f32. */
let columns: usize = 0;
let setsOfCodes: usize = 0;
let trees: usize = 0;
let values: usize = 0;
let width: usize = 0;
/** The plan's sets; the set of the rows at or past each leaf of one tree; and each row's leaf, u16. */
let sets: usize = 0;
let past: usize = 0;
let leaves: usize = 0;

export function setPlan(columnsAt: usize, setsOfCodesAt: usize, treesAt: usize, valuesAt: usize): void {
  columns = columnsAt;
  setsOfCodes = setsOfCodesAt;
  trees = treesAt;
  values = valuesAt;
}

export function setSpace(setsAt: usize, pastAt: usize, leavesAt: usize, scoreCount: usize): void {
  sets = setsAt;
  past = pastAt;
  leaves = leavesAt;
  width = scoreCount;
}

/** `codes` has a u16 at `[column * rows + row]`, and `scores` an f64 at `[row * width + score]`. */
export function addTrees(
  codes: usize,
  scores: usize,
  rows: i32,
  columnCount: i32,
  setCount: i32,
  treeCount: i32,
): void {
  for (let first = 0; first < rows; first += BLOCK_ROWS) {
    const count = min(BLOCK_ROWS, rows - first);
    memory.fill(sets, 0, SET_BYTES * setCount);
    for (let column = 0; column < columnCount; column++)
      fillSets(columns + 12 * column, codes + 2 * (column * rows + first), count);
    for (let tree = 0, at = trees, own = values; tree < treeCount; tree++) {
      const leafCount = load<i32>(at);
      at = divide(at + 4, leafCount);
      numberLeaves(leafCount);
      if (width === 1) addSingles(own, scores + 8 * first, count);
      else addVectors(own, scores + 8 * width * first, count);
      own += 4 * width * leafCount;
    }
  }
}

function fillSets(column: usize, codes: usize, count: i32): void {
  const all = sets;
  const setOfCode = setsOfCodes + 4 * load<i32>(column);
  for (let row = 0; row < count; row++) {
    const set = all + SET_BYTES * load<i32>(setOfCode + 4 * usize(load<u16>(codes + 2 * row)));
    const lane = set + 16 * (row >> 7) + 2 * (row & 7);
    store<u16>(lane, i32(load<u16>(lane)) | (1 << ((row >> 3) & 15)));
  }
  const end = all + SET_BYTES * load<i32>(column, 8);
  let low = i64x2.splat(0);
  let high = low;
  for (let set = all + SET_BYTES * load<i32>(column, 4); set < end; set += SET_BYTES) {
    low = v128.or(low, v128.load(set));
    high = v128.or(high, v128.load(set, 16));
    v128.store(set, low);
    v128.store(set, high, 16);
  }
}

/**
 * The rows past a split's first branch are those past all its leaves, and those not before it that fail its test.
 * Returns where the next tree starts.
 */
function divide(splits: usize, leafCount: i32): usize {
  const all = sets;
  const byLeaf = past;
  setBoth(byLeaf, i64x2.splat(-1));
  setBoth(byLeaf + SET_BYTES * leafCount, i64x2.splat(0));
  let at = splits;
  for (let split = 1; split < leafCount; split++) {
    const start = byLeaf + SET_BYTES * load<i32>(at);
    const middle = byLeaf + SET_BYTES * load<i32>(at, 4);
    const end = byLeaf + SET_BYTES * load<i32>(at, 8);
    const next = at + 16 + 4 * load<i32>(at, 12);
    let low = v128.load(start);
    let high = v128.load(start, 16);
    for (at += 16; at < next; at += 4) {
      const set = all + SET_BYTES * load<i32>(at);
      low = v128.andnot(low, v128.load(set));
      high = v128.andnot(high, v128.load(set, 16));
    }
    v128.store(middle, v128.or(low, v128.load(end)));
    v128.store(middle, v128.or(high, v128.load(end, 16)), 16);
  }
  return at;
}

function setBoth(set: usize, bits: v128): void {
  v128.store(set, bits);
  v128.store(set, bits, 16);
}

/** Bit k of a leaf's number flips at every multiple of 2^k. The bits are shifted in from the highest down. */
function numberLeaves(leafCount: i32): void {
  const numbers = leaves;
  const end = past + SET_BYTES * leafCount;
  let low = i64x2.splat(0);
  let high = low;
  for (let at = numbers; at < numbers + 2 * BLOCK_ROWS; at += SET_BYTES) setBoth(at, low);
  for (let bit = 31 - clz(leafCount - 1); bit >= 0; bit--) {
    const step = SET_BYTES << bit;
    for (let set = past + step; set < end; set += 2 * step) {
      low = v128.xor(low, v128.load(set));
      high = v128.xor(high, v128.load(set, 16));
    }
    shiftIn(numbers, low, high);
  }
}

function shiftIn(numbers: usize, lowBits: v128, highBits: v128): void {
  let low = lowBits;
  let high = highBits;
  for (let at = numbers + 240; at >= numbers; at -= 16) {
    const first = v128.load(at);
    const second = v128.load(at, 256);
    v128.store(at, i16x8.add(i16x8.add(first, first), i16x8.shr_u(low, 15)));
    v128.store(at, i16x8.add(i16x8.add(second, second), i16x8.shr_u(high, 15)), 256);
    low = i16x8.add(low, low);
    high = i16x8.add(high, high);
  }
}

/** Goes in fours, so it may pass the last row. */
function addSingles(leafValues: usize, scores: usize, count: i32): void {
  for (let at = leaves, to = scores, end = leaves + 2 * count; at < end; at += 8, to += 32) {
    v128.store(to, f64x2.add(v128.load(to), valuesOfTwo(leafValues, at)));
    v128.store(to, f64x2.add(v128.load(to, 16), valuesOfTwo(leafValues, at + 4)), 16);
  }
}

function valuesOfTwo(leafValues: usize, numbers: usize): v128 {
  const first = v128.load32_zero(leafValues + 4 * usize(load<u16>(numbers)));
  return f64x2.promote_low_f32x4(v128.load32_lane(leafValues + 4 * usize(load<u16>(numbers, 2)), first, 1));
}

function addVectors(leafValues: usize, scores: usize, count: i32): void {
  const step = 8 * width;
  for (let at = leaves, to = scores, end = leaves + 2 * count; at < end; at += 2) {
    let from = leafValues + (step >> 1) * usize(load<u16>(at));
    const next = to + step;
    for (; to + 8 < next; to += 16, from += 8)
      v128.store(to, f64x2.add(v128.load(to), f64x2.promote_low_f32x4(v128.load64_zero(from))));
    if (to < next) store<f64>(to, load<f64>(to) + f64(load<f32>(from)));
    to = next;
  }
}
