// What backpropagation needs besides the forward pass's own functions. All are on matrices of f32 lines.

import { hash } from "../../../base/kernels/hash";
import { exponentials, mish, SELU_FLOOR, SELU_SCALE, selu } from "../../../model/neural/kernels/activations";
import { constant, lineBytes, plusProduct, stride, VECTOR_LENGTH } from "../../../model/neural/kernels/lines";

/**
 * Activates the lines in place, and zeroes a share of the values at random, scaling up the rest. `derivatives` gets the
 * derivative of each result by its input.
 */
export function activateWithDropout(
  values: usize,
  derivatives: usize,
  count: i32,
  isMish: bool,
  dropout: f64,
  seed: u32,
  scratch: usize,
): void {
  for (let i = 0; i < count; i++) {
    const line = values + stride * i;
    const derivative = derivatives + stride * i;
    exponentials<f32>(scratch, line);
    if (isMish) {
      mishDerivatives(derivative, line, scratch);
      mish<f32>(line, scratch);
    } else {
      seluDerivatives(derivative, line, scratch);
      selu<f32>(line, scratch);
    }
    if (dropout > 0) dropOut(line, derivative, dropout, hash(seed, i));
  }
}

function seluDerivatives(into: usize, line: usize, powers: usize): void {
  for (let at: usize = 0, end = lineBytes; at < end; at += 16) {
    const below = f32x4.mul(v128.load(powers + at), constant<f32>(SELU_FLOOR));
    const isAbove = f32x4.gt(v128.load(line + at), f32x4.splat(0));
    v128.store(into + at, v128.bitselect(constant<f32>(SELU_SCALE), below, isAbove));
  }
}

/** With e = e^x, n = e (e + 2) and r = 1 / (n + 2), it is n r + 4 x (e r) ((e + 1) r). */
function mishDerivatives(into: usize, line: usize, powers: usize): void {
  const one = f32x4.splat(1);
  const two = f32x4.splat(2);
  for (let at: usize = 0, end = lineBytes; at < end; at += 16) {
    const e = v128.load(powers + at);
    const n = f32x4.mul(e, f32x4.add(e, two));
    const r = f32x4.div(one, f32x4.add(n, two));
    const bend = f32x4.mul(f32x4.mul(e, r), f32x4.mul(f32x4.add(e, one), r));
    v128.store(
      into + at,
      plusProduct<f32>(f32x4.mul(n, r), f32x4.mul(v128.load(line + at), f32x4.splat(4)), bend),
    );
  }
}

/** Each lane runs a linear congruential generator (Press and others 1992), whose high bits decide. */
function dropOut(line: usize, derivatives: usize, share: f64, seed: u32): void {
  const threshold = i32x4.splat(i32(share * 4294967296.0 - 2147483648.0));
  const kept = f32x4.splat(f32(1 / (1 - share)));
  let random = i32x4(hash(seed, 0), hash(seed, 1), hash(seed, 2), hash(seed, 3));
  for (let at: usize = 0, end = lineBytes; at < end; at += 16) {
    const factors = v128.and(kept, i32x4.gt_s(random, threshold));
    v128.store(line + at, f32x4.mul(factors, v128.load(line + at)));
    v128.store(derivatives + at, f32x4.mul(factors, v128.load(derivatives + at)));
    random = i32x4.add(i32x4.mul(random, i32x4.splat(1664525)), i32x4.splat(1013904223));
  }
}

/**
 * into[i * rightCount + j] becomes factor * (line i of `left` . line j of `right`). It works on tiles of two lines by
 * four, and a tile that would pass the last line computes that line again.
 */
export function innerProducts(
  into: usize,
  left: usize,
  leftCount: i32,
  right: usize,
  rightCount: i32,
  factor: f32,
): void {
  const end = lineBytes;
  for (let j = 0; j < rightCount; j += 4) {
    const a = right + stride * j;
    const b = right + stride * min(j + 1, rightCount - 1);
    const c = right + stride * min(j + 2, rightCount - 1);
    const d = right + stride * min(j + 3, rightCount - 1);
    for (let i = 0; i < leftCount; i += 2) {
      const next = min(i + 1, leftCount - 1);
      const first = left + stride * i;
      const second = left + stride * next;
      let a0 = f32x4.splat(0);
      let a1 = a0;
      let b0 = a0;
      let b1 = a0;
      let c0 = a0;
      let c1 = a0;
      let d0 = a0;
      let d1 = a0;
      for (let at: usize = 0; at < end; at += 16) {
        const x0 = v128.load(first + at);
        const x1 = v128.load(second + at);
        const ya = v128.load(a + at);
        a0 = plusProduct<f32>(a0, ya, x0);
        a1 = plusProduct<f32>(a1, ya, x1);
        const yb = v128.load(b + at);
        b0 = plusProduct<f32>(b0, yb, x0);
        b1 = plusProduct<f32>(b1, yb, x1);
        const yc = v128.load(c + at);
        c0 = plusProduct<f32>(c0, yc, x0);
        c1 = plusProduct<f32>(c1, yc, x1);
        const yd = v128.load(d + at);
        d0 = plusProduct<f32>(d0, yd, x0);
        d1 = plusProduct<f32>(d1, yd, x1);
      }
      const firstTotals = halved(halved(a0, b0), halved(c0, d0));
      const secondTotals = halved(halved(a1, b1), halved(c1, d1));
      storeLanes(
        into + 4 * (i * rightCount + j),
        f32x4.mul(firstTotals, f32x4.splat(factor)),
        rightCount - j,
      );
      storeLanes(
        into + 4 * (next * rightCount + j),
        f32x4.mul(secondTotals, f32x4.splat(factor)),
        rightCount - j,
      );
    }
  }
}

/** The sums of neighbouring lanes: those of `a`, and then those of `b`. */
function halved(a: v128, b: v128): v128 {
  return f32x4.add(v128.shuffle<f32>(a, b, 0, 2, 4, 6), v128.shuffle<f32>(a, b, 1, 3, 5, 7));
}

/** Stores the first `count` lanes, or all four. */
function storeLanes(address: usize, lanes: v128, count: i32): void {
  if (count >= 4) {
    v128.store(address, lanes);
    return;
  }
  v128.store32_lane(address, lanes, 0);
  if (count > 1) v128.store32_lane(address + 4, lanes, 1);
  if (count > 2) v128.store32_lane(address + 8, lanes, 2);
}

/** into[i] becomes line i of `left` . the line `rightGap * i` bytes after `right`. */
export function pairedProducts(into: usize, left: usize, right: usize, count: i32, rightGap: usize): void {
  for (let i = 0; i < count; i++) {
    const x = left + stride * i;
    const y = right + rightGap * i;
    let even = f32x4.splat(0);
    let odd = even;
    for (let at: usize = 0, end = lineBytes; at < end; at += 32) {
      even = plusProduct<f32>(even, v128.load(x + at), v128.load(y + at));
      odd = plusProduct<f32>(odd, v128.load(x + at, 16), v128.load(y + at, 16));
    }
    const quarters = halved(even, odd);
    const halves = halved(quarters, quarters);
    v128.store32_lane(into + 4 * i, halved(halves, halves), 0);
  }
}

/** Multiplies each value by its counterpart in `factors`. */
export function multiplyEach(values: usize, factors: usize, count: i32): void {
  for (let i = 0; i < count; i++) {
    for (let at = stride * i, end = at + lineBytes; at < end; at += 16)
      v128.store(values + at, f32x4.mul(v128.load(values + at), v128.load(factors + at)));
  }
}

/** The reverse of `lookUp`: adds line k of `from` to place k of each row's vector. */
export function addToVectors(vectors: usize, width: i32, from: usize, picks: usize): void {
  for (let at: usize = 0; at < lineBytes; at += 4) {
    const vector = vectors + usize(load<f32>(picks + at)) * VECTOR_LENGTH * 4;
    for (let k = 0; k < width; k++)
      store<f32>(vector + 4 * k, load<f32>(vector + 4 * k) + load<f32>(from + stride * k + at));
  }
}
