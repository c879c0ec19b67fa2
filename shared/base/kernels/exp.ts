// e^x = 2^k e^r with |r| <= ln(2) / 2, and e^r = (e^(r/8))^8 by its series. Good to about 13 digits.
// Each value is a long chain of dependent operations. Three short loops over a block let the processor overlap many.

/** Below e^-708 doubles lose precision, and arithmetic on them is slow. */
const LOWEST: f64 = -708;

/** Adding this leaves the nearest whole number in the low bits, with an exponent's bias of 1023. */
const ROUNDER: f64 = 6755399441055744 + 1023;

const BLOCK_BYTES: usize = 2048;
/** For a block: r / 8, and the sum of its series' last terms. */
const EIGHTHS = memory.data(2048, 16);
const TAILS = memory.data(2048, 16);

/** Replaces each f64, of which none is above 0, by e to its power. They go in pairs. */
export function exponentiate(values: usize, bytes: usize): void {
  for (let block = values, end = values + bytes; block < end; block += BLOCK_BYTES) {
    const length = min(BLOCK_BYTES, end - block);
    takeOutPowersOfTwo(block, length);
    for (let at: usize = 0; at < length; at += 16) {
      const r = v128.load(at, EIGHTHS);
      const last = timesPlus(timesPlus(f64x2.splat(1.0 / 5040), r, 1.0 / 720), r, 1.0 / 120);
      v128.store(at, timesPlus(timesPlus(last, r, 1.0 / 24), r, 1.0 / 6), TAILS);
    }
    for (let at: usize = 0; at < length; at += 16) {
      const r = v128.load(at, EIGHTHS);
      const series = timesPlus(timesPlus(timesPlus(v128.load(at, TAILS), r, 1.0 / 2), r, 1), r, 1);
      v128.store(block + at, f64x2.mul(squared(squared(squared(series))), v128.load(block + at)));
    }
  }
}

/** Leaves 2^k in place of each x. */
function takeOutPowersOfTwo(block: usize, length: usize): void {
  for (let at: usize = 0; at < length; at += 16) {
    const x = v128.load(block + at);
    // In this order NaN becomes the lowest too, and so comes out as 0.
    const bounded = f64x2.pmax(f64x2.splat(LOWEST), x);
    const rounded = timesPlus(bounded, f64x2.splat(Math.LOG2E), ROUNDER);
    const k = f64x2.sub(rounded, f64x2.splat(ROUNDER));
    const r = f64x2.sub(bounded, f64x2.mul(k, f64x2.splat(Math.LN2)));
    v128.store(at, f64x2.mul(r, f64x2.splat(1.0 / 8)), EIGHTHS);
    v128.store(block + at, v128.and(i64x2.shl(rounded, 52), f64x2.gt(x, f64x2.splat(LOWEST))));
  }
}

function timesPlus(a: v128, b: v128, c: f64): v128 {
  return f64x2.add(f64x2.mul(a, b), f64x2.splat(c));
}

function squared(a: v128): v128 {
  return f64x2.mul(a, a);
}
