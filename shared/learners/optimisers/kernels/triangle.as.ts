// Symmetric matrices, of which the lower triangle is stored row by row.

function rowAt(triangle: usize, row: i32): usize {
  return triangle + ((row * (row + 1)) << 2);
}

/** Adds factor * x x' for x of `length` entries by ascending slot, the first `dense` being 0, 1, 2... */
export function addOuterProduct(
  triangle: usize,
  slots: usize,
  values: usize,
  length: i32,
  dense: i32,
  factor: f64,
): void {
  for (let a = 0; a < length; a++) {
    const row = rowAt(triangle, load<i32>(slots + (a << 2)));
    const scaled = factor * load<f64>(values + (a << 3));
    const both = f64x2.splat(scaled);
    const paired = min(a + 1, dense) & ~1;
    for (let at: usize = 0, end: usize = paired << 3; at < end; at += 16) {
      v128.store(row + at, f64x2.add(v128.load(row + at), f64x2.mul(both, v128.load(values + at))));
    }
    for (let b = paired; b <= a; b++) {
      const cell = row + (load<i32>(slots + (b << 2)) << 3);
      store<f64>(cell, load<f64>(cell) + scaled * load<f64>(values + (b << 3)));
    }
  }
}

/** Cholesky's factor, in place. Each pivot is raised by `ridge`, in proportion. */
export function factorise(triangle: usize, order: i32, ridge: f64): void {
  for (let i = 0; i < order; i++) {
    const row = rowAt(triangle, i);
    for (let j = 0; j <= i; j++) {
      const other = rowAt(triangle, j);
      const cell = load<f64>(row + (j << 3));
      const rest = cell - dot(row, other, j);
      store<f64>(
        row + (j << 3),
        j < i ? rest / load<f64>(other + (j << 3)) : sqrt(abs(rest) + ridge * (ridge + cell)),
      );
    }
  }
}

function dot(a: usize, b: usize, length: i32): f64 {
  let even = f64x2.splat(0);
  let odd = even;
  let at: usize = 0;
  for (const end: usize = (length & ~3) << 3; at < end; at += 32) {
    even = f64x2.add(even, f64x2.mul(v128.load(a + at), v128.load(b + at)));
    odd = f64x2.add(odd, f64x2.mul(v128.load(a + at, 16), v128.load(b + at, 16)));
  }
  const both = f64x2.add(even, odd);
  let total = f64x2.extract_lane(both, 0) + f64x2.extract_lane(both, 1);
  for (const end: usize = length << 3; at < end; at += 8) total += load<f64>(a + at) * load<f64>(b + at);
  return total;
}
