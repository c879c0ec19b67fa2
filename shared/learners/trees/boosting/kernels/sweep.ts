// Every split is a prefix of some order of cells. A sweep scores four prefixes at a time, one in each lane.

import { countScale, hessianScale } from "./gradients";
import { isConstrained } from "./monotone";
import { cellBytes, zeros } from "./rows";
import { lambda, minLeaf } from "./rules";

/** The last cell of the best prefix of the latest sweep. */
export let bestEnd = 0;

/** A cell: the sum so far. */
let running: usize = 0;

/** With monotone constraints: the bounds on the value -G / (H + lambda) of the leaf in hand, in the cells' units. */
let lowest: f32 = 0;
let highest: f32 = 0;

export function setBounds(low: f32, high: f32): void {
  lowest = low;
  highest = high;
}

export function reserveSweep(): void {
  running = zeros(cellBytes);
}

function penalty(): f32 {
  return f32(max(lambda * hessianScale, 1));
}

function boundedValues(gradients: v128, divisors: v128): v128 {
  const values = f32x4.neg(f32x4.div(gradients, divisors));
  return f32x4.pmax(f32x4.splat(lowest), f32x4.pmin(f32x4.splat(highest), values));
}

/** -(2 G v + (H + lambda) v^2), which is G^2 / (H + lambda) where the value v is not at a bound. */
function scoresAt(values: v128, gradients: v128, divisors: v128): v128 {
  return f32x4.neg(
    f32x4.mul(values, f32x4.add(f32x4.add(gradients, gradients), f32x4.mul(divisors, values))),
  );
}

export function boundedValue(gradient: i32, hessian: i32): f32 {
  return max(lowest, min(highest, -f32(gradient) / (f32(hessian) + penalty())));
}

/** The scores of four splits within the bounds, and 0 for one whose sides are in the wrong order. */
function constrainedScores(
  left: v128,
  right: v128,
  leftDivisor: v128,
  rightDivisor: v128,
  direction: i32,
): v128 {
  const leftValue = boundedValues(left, leftDivisor);
  const rightValue = boundedValues(right, rightDivisor);
  const rise = f32x4.mul(f32x4.sub(rightValue, leftValue), f32x4.splat(f32(direction)));
  const score = f32x4.add(scoresAt(leftValue, left, leftDivisor), scoresAt(rightValue, right, rightDivisor));
  return v128.and(score, f32x4.ge(rise, f32x4.splat(0)));
}

/** G^2 / (H + lambda) of one cell, in the cells' units. */
export function scoreOf(cell: usize): f32 {
  if (isConstrained) {
    const value = boundedValue(load<i32>(cell, 8), load<i32>(cell, 4));
    const divisor = f32(load<i32>(cell, 4)) + penalty();
    // A split is held to at least 0, which is what the sweep gives for none.
    return max(0, -value * (2 * f32(load<i32>(cell, 8)) + divisor * value));
  }
  let squares: f32 = 0;
  for (let at: usize = 8; at < cellBytes; at += 4)
    squares += f32(load<i32>(cell + at)) * f32(load<i32>(cell + at));
  return squares / (f32(load<i32>(cell, 4)) + penalty());
}

/**
 * The highest summed score of the two sides, over the prefixes that end at one of the cells [from, to) and
 * leave `minLeaf` on both, or 0 if there is none. The `extra` cell, if any, is in every prefix. A `direction`
 * says which side must have the higher value: the rest if it is 1, and the prefix if -1.
 */
export function sweep(cells: usize, from: i32, to: i32, total: usize, extra: usize, direction: i32 = 0): f32 {
  const step = cellBytes;
  if (step > 16) {
    if (extra) memory.copy(running, extra, step);
    else memory.fill(running, 0, step);
  }
  const least = i32x4.splat(i32(ceil(minLeaf * countScale)));
  const ridge = f32x4.splat(penalty());
  const first = i32x4.splat(from);
  const last = i32x4.splat(to);
  const totalCount = v128.load32_splat(total);
  const totalHessian = v128.load32_splat(total, 4);
  const totalGradient = v128.load32_splat(total, 8);
  let sum = extra ? v128.load(extra) : i32x4.splat(0);
  let best = f32x4.splat(0);
  let bestEnds = i32x4.splat(0);
  let ends = i32x4(0, 1, 2, 3);
  for (let at = cells, end = cells + step * to; at < end; at += 4 * step) {
    const a = i32x4.add(sum, v128.load(at));
    const b = i32x4.add(a, v128.load(at + step));
    const c = i32x4.add(b, v128.load(at + 2 * step));
    sum = i32x4.add(c, v128.load(at + 3 * step));
    const lowAb = i32x4.shuffle(a, b, 0, 4, 1, 5);
    const lowCd = i32x4.shuffle(c, sum, 0, 4, 1, 5);
    const highAb = i32x4.shuffle(a, b, 2, 6, 3, 7);
    const highCd = i32x4.shuffle(c, sum, 2, 6, 3, 7);
    const count = i64x2.shuffle(lowAb, lowCd, 0, 2);
    const hessian = i64x2.shuffle(lowAb, lowCd, 1, 3);
    const gradient = i64x2.shuffle(highAb, highCd, 0, 2);
    let left = square(gradient);
    let right = square(i32x4.sub(totalGradient, gradient));
    if (step > 16) {
      const second = i64x2.shuffle(highAb, highCd, 1, 3);
      squareOtherGradients(at, total);
      left = f32x4.add(f32x4.add(left, square(second)), v128.load(OTHERS));
      right = f32x4.add(
        f32x4.add(right, square(i32x4.sub(v128.load32_splat(total, 12), second))),
        v128.load(OTHERS, 16),
      );
    }
    const leftDivisor = f32x4.add(f32x4.convert_i32x4_s(hessian), ridge);
    const rightDivisor = f32x4.add(f32x4.convert_i32x4_s(i32x4.sub(totalHessian, hessian)), ridge);
    const score = isConstrained
      ? constrainedScores(
          f32x4.convert_i32x4_s(gradient),
          f32x4.convert_i32x4_s(i32x4.sub(totalGradient, gradient)),
          leftDivisor,
          rightDivisor,
          direction,
        )
      : f32x4.add(f32x4.div(left, leftDivisor), f32x4.div(right, rightDivisor));
    const isLarge = i32x4.ge_s(i32x4.min_s(count, i32x4.sub(totalCount, count)), least);
    const isAllowed = v128.and(isLarge, v128.andnot(i32x4.lt_s(ends, last), i32x4.lt_s(ends, first)));
    const allowed = v128.and(score, isAllowed);
    bestEnds = v128.bitselect(ends, bestEnds, f32x4.gt(allowed, best));
    best = f32x4.pmax(best, allowed);
    ends = i32x4.add(ends, i32x4.splat(4));
  }
  return firstBest(best, bestEnds);
}

function square(whole: v128): v128 {
  const value = f32x4.convert_i32x4_s(whole);
  return f32x4.mul(value, value);
}

/** For four prefixes, the squares of the gradients past a cell's first vector: of the left, then of the right. */
const OTHERS = memory.data(32, 16);

function squareOtherGradients(cells: usize, total: usize): void {
  const step = cellBytes;
  let a = f32x4.splat(0);
  let b = a;
  let c = a;
  let d = a;
  let restA = a;
  let restB = a;
  let restC = a;
  let restD = a;
  for (let vector: usize = 16; vector < step; vector += 16) {
    const whole = v128.load(total + vector);
    let sum = i32x4.add(v128.load(running + vector), v128.load(cells + vector));
    a = f32x4.add(a, square(sum));
    restA = f32x4.add(restA, square(i32x4.sub(whole, sum)));
    sum = i32x4.add(sum, v128.load(cells + step + vector));
    b = f32x4.add(b, square(sum));
    restB = f32x4.add(restB, square(i32x4.sub(whole, sum)));
    sum = i32x4.add(sum, v128.load(cells + 2 * step + vector));
    c = f32x4.add(c, square(sum));
    restC = f32x4.add(restC, square(i32x4.sub(whole, sum)));
    sum = i32x4.add(sum, v128.load(cells + 3 * step + vector));
    d = f32x4.add(d, square(sum));
    restD = f32x4.add(restD, square(i32x4.sub(whole, sum)));
    v128.store(running + vector, sum);
  }
  v128.store(OTHERS, sumEach(a, b, c, d));
  v128.store(OTHERS, sumEach(restA, restB, restC, restD), 16);
}

function sumEach(a: v128, b: v128, c: v128, d: v128): v128 {
  const ab = f32x4.add(f32x4.shuffle(a, b, 0, 4, 1, 5), f32x4.shuffle(a, b, 2, 6, 3, 7));
  const cd = f32x4.add(f32x4.shuffle(c, d, 0, 4, 1, 5), f32x4.shuffle(c, d, 2, 6, 3, 7));
  return f32x4.add(i64x2.shuffle(ab, cd, 0, 2), i64x2.shuffle(ab, cd, 1, 3));
}

function firstBest(scores: v128, ends: v128): f32 {
  let highest = f32x4.pmax(scores, f32x4.shuffle(scores, scores, 2, 3, 0, 1));
  highest = f32x4.pmax(highest, f32x4.shuffle(highest, highest, 1, 0, 3, 2));
  let first = v128.bitselect(ends, i32x4.splat(i32.MAX_VALUE), f32x4.eq(scores, highest));
  first = i32x4.min_s(first, i32x4.shuffle(first, first, 2, 3, 0, 1));
  bestEnd = min(i32x4.extract_lane(first, 0), i32x4.extract_lane(first, 1));
  return f32x4.extract_lane(highest, 0);
}
