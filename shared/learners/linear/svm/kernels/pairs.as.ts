// One sparse row against pairs of f32 weights. Nearly every entry misses the cache, and the shorter these loops
// are, the more of those misses the processor has in flight. Indices are u32, and values f64.

/** Stores three f64: the row's products with the first of each pair, with the second, and with itself. */
export function multiplyPairs(
  pairs: usize,
  indices: usize,
  values: usize,
  count: u32,
  products: usize,
): void {
  let sums = f64x2.splat(0);
  let squares = f64x2.splat(0);
  for (let at: u32 = 0; at < count; at++) {
    const value = v128.load64_splat(values + 8 * at);
    const pair = f64x2.promote_low_f32x4(v128.load64_zero(pairs + 8 * load<u32>(indices + 4 * at)));
    sums = f64x2.add(sums, f64x2.mul(value, pair));
    squares = f64x2.add(squares, f64x2.mul(value, value));
  }
  v128.store(products, sums);
  store<f64>(products, f64x2.extract_lane(squares, 0), 16);
}

/** Adds the row, times a factor, to the second of each pair. */
export function addToSeconds(pairs: usize, indices: usize, values: usize, count: u32, factor: f64): void {
  for (let at: u32 = 0; at < count; at++) {
    const pair = pairs + 8 * load<u32>(indices + 4 * at);
    store<f32>(pair, load<f32>(pair, 4) + f32(factor * load<f64>(values + 8 * at)), 4);
  }
}

/** Copies indices, four at a time, and moves each by `shift`. */
export function copyIndices(from: usize, count: u32, shift: i32, into: usize): void {
  const shifts = i32x4.splat(shift);
  for (let at: usize = 0; at < 4 * count; at += 16)
    v128.store(into + at, i32x4.add(v128.load(from + at), shifts));
}

/** Copies values of so many bytes each, as f64 and two at a time. */
export function copyValues(from: usize, count: u32, bytes: u32, into: usize): void {
  for (let at: usize = 0; at < count; at += 2) {
    const two = v128.load(from + bytes * at);
    v128.store(into + 8 * at, bytes === 4 ? f64x2.promote_low_f32x4(two) : two);
  }
}

const SINK = memory.data(4, 4);

/** WebAssembly has no prefetch, but the loads of a short loop overlap. */
export function prefetch(from: usize, bytes: u32): void {
  let seen = load<u32>(from + bytes);
  for (let at: usize = 0; at < bytes; at += 64) seen ^= load<u32>(from + at);
  store<u32>(SINK, seen);
}
