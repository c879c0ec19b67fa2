// Finds the intervals of many numbers. A binary search among 255 cuts mispredicts half of its eight
// branches. Here a table over an even grid says where to begin, and the few steps left have no branch.

/** Adding this to a small number leaves the nearest whole one in the low bits. */
const ROUNDER: f64 = 4503599627370496;

let cuts: usize;
let cutCount: i32;
/** i32: for each cell of the grid, the number of cuts in the cells before it. */
let before: usize;
let lowest: f64;
/** Cells for each unit of value. */
let scale: f64;
let lastCell: f64;
/** The first step of a binary search that spans the fullest cell. */
let firstStep: i32;

/** Needs room for `3 * count + 2` numbers at `cutsAt`, and for `cells + 1` integers at `beforeAt`. */
export function setCuts(cutsAt: usize, count: i32, beforeAt: usize, cells: i32): void {
  cuts = cutsAt;
  cutCount = count;
  before = beforeAt;
  lastCell = f64(cells - 1);
  lowest = count > 0 ? cutAt(0) : 0;
  scale = count > 1 ? lastCell / (cutAt(count - 1) - lowest) : 0;

  memory.fill(before, 0, (cells + 1) << 2);
  let fullest = 1;
  for (let i = 0; i < count; i++) {
    const next = before + ((i32x4.extract_lane(cellsOf(f64x2.splat(cutAt(i))), 0) + 1) << 2);
    store<i32>(next, load<i32>(next) + 1);
    fullest = max(fullest, load<i32>(next));
  }
  for (let at = before; at < before + (cells << 2); at += 4)
    store<i32>(at, load<i32>(at) + load<i32>(at, 4), 4);
  firstStep = 1 << (31 - clz(fullest));
  // Sentinels, so that a search needs no bounds check.
  for (let i = count; i < count + 2 * firstStep; i++) store<f64>(cuts + (i << 3), f64.POSITIVE_INFINITY);
}

/** Writes the number of cuts below each value, or one past the last interval for NaN. Goes in twos. */
export function findBins(values: usize, length: i32, bins: usize): void {
  const missing = cutCount + 1;
  for (let i = 0; i < length; i += 2) {
    const both = v128.load(values + (i << 3));
    const cells = cellsOf(both);
    const a = f64x2.extract_lane(both, 0);
    const b = f64x2.extract_lane(both, 1);
    let binA = load<i32>(before + (i32x4.extract_lane(cells, 0) << 2));
    let binB = load<i32>(before + (i32x4.extract_lane(cells, 2) << 2));
    for (let step = firstStep; step > 0; step >>= 1) {
      binA += step * i32(a > cutAt(binA + step - 1));
      binB += step * i32(b > cutAt(binB + step - 1));
    }
    store<i32>(bins + (i << 2), Number.isNaN(a) ? missing : binA);
    store<i32>(bins + (i << 2), Number.isNaN(b) ? missing : binB, 4);
  }
}

function cutAt(index: i32): f64 {
  return load<f64>(cuts + (index << 3));
}

/** In i32 lanes 0 and 2. A cell never falls as its value grows, whatever overflows, and no more is needed. */
function cellsOf(values: v128): v128 {
  const positions = f64x2.mul(f64x2.sub(values, f64x2.splat(lowest)), f64x2.splat(scale));
  const bounded = f64x2.pmin(f64x2.pmax(f64x2.splat(0), positions), f64x2.splat(lastCell));
  return f64x2.add(bounded, f64x2.splat(ROUNDER));
}
