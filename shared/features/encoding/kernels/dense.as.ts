// Products with a block of a dense matrix, stored column by column. `rows` is a multiple of 8.
// Only IEEE additions and multiplications, in a fixed order, so x64 and arm64 give the same bits.

/** Each cell becomes (cell - mean) * factor, at most `limit` from 0, and a missing one 0. */
export function standardise(
  matrix: usize,
  rows: i32,
  columns: i32,
  means: usize,
  factors: usize,
  limit: f64,
): void {
  const highest = f64x2.splat(limit);
  const lowest = f64x2.splat(-limit);
  let at = matrix;
  for (let column = 0; column < columns; column++) {
    const mean = v128.load64_splat(means + (column << 3));
    const factor = v128.load64_splat(factors + (column << 3));
    for (const end = at + (rows << 3); at < end; at += 32) {
      const a = f64x2.mul(f64x2.sub(v128.load(at), mean), factor);
      const b = f64x2.mul(f64x2.sub(v128.load(at, 16), mean), factor);
      v128.store(at, v128.and(f64x2.pmax(lowest, f64x2.pmin(highest, a)), f64x2.eq(a, a)));
      v128.store(at, v128.and(f64x2.pmax(lowest, f64x2.pmin(highest, b)), f64x2.eq(b, b)), 16);
    }
  }
}

/** `byRow` = matrix * `byColumn`. */
export function multiply(matrix: usize, rows: i32, columns: i32, byColumn: usize, byRow: usize): void {
  const stride: usize = rows << 3;
  for (let row: usize = 0; row < stride; row += 64) {
    let a = f64x2.splat(0);
    let b = a;
    let c = a;
    let d = a;
    let at = matrix + row;
    for (let column = 0; column < columns; column++, at += stride) {
      const weight = v128.load64_splat(byColumn + (column << 3));
      a = f64x2.add(a, f64x2.mul(weight, v128.load(at)));
      b = f64x2.add(b, f64x2.mul(weight, v128.load(at, 16)));
      c = f64x2.add(c, f64x2.mul(weight, v128.load(at, 32)));
      d = f64x2.add(d, f64x2.mul(weight, v128.load(at, 48)));
    }
    v128.store(byRow + row, a);
    v128.store(byRow + row, b, 16);
    v128.store(byRow + row, c, 32);
    v128.store(byRow + row, d, 48);
  }
}

/** `byColumn` = transposed matrix * `byRow`. */
export function multiplyTransposed(
  matrix: usize,
  rows: i32,
  columns: i32,
  byColumn: usize,
  byRow: usize,
): void {
  let at = matrix;
  for (let column = 0; column < columns; column++) {
    let a = f64x2.splat(0);
    let b = a;
    let c = a;
    let d = a;
    for (let row = byRow, end = byRow + (rows << 3); row < end; row += 64, at += 64) {
      a = f64x2.add(a, f64x2.mul(v128.load(row), v128.load(at)));
      b = f64x2.add(b, f64x2.mul(v128.load(row, 16), v128.load(at, 16)));
      c = f64x2.add(c, f64x2.mul(v128.load(row, 32), v128.load(at, 32)));
      d = f64x2.add(d, f64x2.mul(v128.load(row, 48), v128.load(at, 48)));
    }
    const total = f64x2.add(f64x2.add(a, b), f64x2.add(c, d));
    store<f64>(byColumn + (column << 3), f64x2.extract_lane(total, 0) + f64x2.extract_lane(total, 1));
  }
}

/** `byRow` = the sum of the squares of each row. */
export function squareRows(matrix: usize, rows: i32, columns: i32, byRow: usize): void {
  const stride: usize = rows << 3;
  for (let row: usize = 0; row < stride; row += 32) {
    let a = f64x2.splat(0);
    let b = a;
    let at = matrix + row;
    for (let column = 0; column < columns; column++, at += stride) {
      const first = v128.load(at);
      const second = v128.load(at, 16);
      a = f64x2.add(a, f64x2.mul(first, first));
      b = f64x2.add(b, f64x2.mul(second, second));
    }
    v128.store(byRow + row, a);
    v128.store(byRow + row, b, 16);
  }
}
