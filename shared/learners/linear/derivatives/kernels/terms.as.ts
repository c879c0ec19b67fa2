// Products with some rows of terms. Row r has the entries [offsets[r], offsets[r + 1]), and an entry's
// count is a byte that picks a double from `sublinearTf`. Each term has a record of 16 bytes, so that a row's products
// and its sums share cache lines: its factor and that times its weight, f32, and a sum, f64.

let sublinearTf: usize = 0;
let offsets: usize = 0;
let indices: usize = 0;
let counts: usize = 0;

/** Says which text column the calls that follow are about. */
export function select(sublinearTfAt: usize, offsetsAt: usize, indicesAt: usize, countsAt: usize): void {
  sublinearTf = sublinearTfAt;
  offsets = offsetsAt;
  indices = indicesAt;
  counts = countsAt;
}

/** Sets the scale that gives each row this `length`, and adds the row's product with the weights to its margin. */
export function multiply(
  rows: usize,
  count: usize,
  records: usize,
  length: f64,
  scales: usize,
  margins: usize,
): void {
  const terms = indices;
  const repeats = counts;
  const byCount = sublinearTf;
  for (let i: usize = 0; i < count; i++) {
    const bounds = offsets + (load<u32>(rows + (i << 2)) << 2);
    const end = load<u32>(bounds, 4);
    let totals = f64x2.splat(0);
    let squares = totals;
    for (let at = load<u32>(bounds); at < end; at++) {
      const pair = f64x2.promote_low_f32x4(v128.load64_zero(records + (load<u32>(terms + (at << 2)) << 4)));
      const values = f64x2.mul(pair, v128.load64_splat(byCount + (u32(load<u8>(repeats + at)) << 3)));
      totals = f64x2.add(totals, values);
      squares = f64x2.add(squares, f64x2.mul(values, values));
    }
    const square = f64x2.extract_lane(squares, 0);
    const scale = square > 0 ? length / Math.sqrt(square) : 0;
    store<f64>(scales + (i << 3), scale);
    store<f64>(margins + (i << 3), load<f64>(margins + (i << 3)) + scale * f64x2.extract_lane(totals, 1));
  }
}

/** Adds each row's damped counts, times its multiplier, to the terms' sums, which lie 16 bytes apart. */
export function accumulate(rows: usize, count: usize, multipliers: usize, sums: usize): void {
  const terms = indices;
  const repeats = counts;
  const byCount = sublinearTf;
  for (let i: usize = 0; i < count; i++) {
    const multiplier = load<f64>(multipliers + (i << 3));
    if (multiplier === 0) continue;
    const bounds = offsets + (load<u32>(rows + (i << 2)) << 2);
    const end = load<u32>(bounds, 4);
    let at = load<u32>(bounds);
    // A load may have to wait for the address of any store before it, so four addresses are found at once.
    for (; at + 4 <= end; at += 4) {
      const a = sums + (load<u32>(terms + (at << 2)) << 4);
      const b = sums + (load<u32>(terms + (at << 2), 4) << 4);
      const c = sums + (load<u32>(terms + (at << 2), 8) << 4);
      const d = sums + (load<u32>(terms + (at << 2), 12) << 4);
      add(a, multiplier, byCount, repeats + at);
      add(b, multiplier, byCount, repeats + at + 1);
      add(c, multiplier, byCount, repeats + at + 2);
      add(d, multiplier, byCount, repeats + at + 3);
    }
    for (; at < end; at++) add(sums + (load<u32>(terms + (at << 2)) << 4), multiplier, byCount, repeats + at);
  }
}

function add(sum: usize, multiplier: f64, byCount: usize, count: usize): void {
  store<f64>(sum, load<f64>(sum) + multiplier * load<f64>(byCount + (u32(load<u8>(count)) << 3)));
}

/** Writes the table's number for each of a lexicon's hashes, or `terms` if it has none. Both lists ascend. */
export function match(
  known: usize,
  size: usize,
  hashes: usize,
  numbers: usize,
  terms: usize,
  matches: usize,
): void {
  for (let place: usize = 0, i: usize = 0; place < size; place++) {
    const hash = load<u32>(known + (place << 2));
    while (i < terms && load<u32>(hashes + (i << 2)) < hash) i++;
    const isFound = i < terms && load<u32>(hashes + (i << 2)) === hash;
    store<u32>(matches + (place << 2), isFound ? load<u32>(numbers + (i++ << 2)) : terms);
  }
}

/** Starts the record of each of a lexicon's terms, from its factor, f32, and its weight, f64. */
export function fold(matches: usize, size: usize, factors: usize, weights: usize, records: usize): void {
  for (let place: usize = 0; place < size; place++) {
    const record = records + (load<u32>(matches + (place << 2)) << 4);
    const factor = load<f32>(factors + (place << 2));
    const product = f32(f64(factor) * load<f64>(weights + (place << 3)));
    store<f32>(record, factor);
    store<f32>(record, product, 4);
  }
}

/** Writes the sum of each of a lexicon's terms, in its order. */
export function unfold(matches: usize, size: usize, sums: usize, byPlace: usize): void {
  for (let place: usize = 0; place < size; place++)
    store<f64>(byPlace + (place << 3), load<f64>(sums + (load<u32>(matches + (place << 2)) << 4)));
}
