// A network's non-linear functions, a line at a time. WebAssembly has no exponential or cosine, so they are Taylor
// series: good to about 5 digits in f32, and 15 in f64.

import { constant, lineBytes, plusProduct, scaleLine, stride } from "./lines";

/** Klambauer and others (2017). */
export const SELU_SCALE: f64 = 1.0507009873554805;
export const SELU_FLOOR: f64 = SELU_SCALE * 1.6732632423543772;
/** Past this, an activation is flat or straight to 15 digits. Within it, no f32 overflows or is subnormal. */
const LARGEST_EXPONENT: f64 = 40;

/** One step of Horner's rule. */
function horner<T>(later: v128, x: v128, coefficient: f64): v128 {
  return plusProduct<T>(constant<T>(coefficient), later, x);
}

/** e^x = 2^k e^r, with |r| <= ln(2) / 2. */
export function exponentials<T>(into: usize, from: usize): void {
  const isDouble = sizeof<T>() === 8;
  // Adding this leaves the nearest whole number in the low bits, with the bias of an exponent.
  const rounder = constant<T>(isDouble ? 6755399441055744.0 + 1023 : 12582912.0 + 127);
  for (let at: usize = 0, end = lineBytes; at < end; at += 16) {
    const raised = v128.pmax<T>(constant<T>(-LARGEST_EXPONENT), v128.load(from + at));
    const x = v128.pmin<T>(constant<T>(LARGEST_EXPONENT), raised);
    const rounded = plusProduct<T>(rounder, x, constant<T>(Math.LOG2E));
    const r = plusProduct<T>(x, v128.sub<T>(rounded, rounder), constant<T>(-Math.LN2));
    let series = constant<T>(isDouble ? 1.0 / 479001600 : 1.0 / 120);
    if (isDouble) {
      series = horner<T>(horner<T>(horner<T>(series, r, 1.0 / 39916800), r, 1.0 / 3628800), r, 1.0 / 362880);
      series = horner<T>(horner<T>(series, r, 1.0 / 40320), r, 1.0 / 5040);
      series = horner<T>(horner<T>(series, r, 1.0 / 720), r, 1.0 / 120);
    }
    series = horner<T>(horner<T>(horner<T>(series, r, 1.0 / 24), r, 1.0 / 6), r, 1.0 / 2);
    series = horner<T>(horner<T>(series, r, 1), r, 1);
    v128.store(into + at, v128.mul<T>(series, isDouble ? i64x2.shl(rounded, 52) : i32x4.shl(rounded, 23)));
  }
}

/** Line i of `into` becomes cos(2 pi (frequencies[i] * numbers + phases[i] + shift)). */
export function cosineLines<T>(
  into: usize,
  numbers: usize,
  count: i32,
  frequencies: usize,
  phases: usize,
  shift: T,
): void {
  for (let i = 0; i < count; i++) {
    const place: usize = i * sizeof<T>();
    scaleLine<T>(into + stride * i, numbers, load<T>(frequencies + place), load<T>(phases + place) + shift);
    cosinesOfTurns<T>(into + stride * i);
  }
}

/** With t the distance to the nearest whole turn, the cosine is sin(2 pi (1/4 - t)), whose angle is within pi / 2. */
function cosinesOfTurns<T>(line: usize): void {
  const isDouble = sizeof<T>() === 8;
  for (let at = line, end = line + lineBytes; at < end; at += 16) {
    const turns = v128.load(at);
    const distance = v128.abs<T>(v128.sub<T>(turns, v128.nearest<T>(turns)));
    const angle = horner<T>(distance, constant<T>(-2 * Math.PI), Math.PI / 2);
    const s = v128.mul<T>(angle, angle);
    let series = constant<T>(isDouble ? -1.0 / 121645100408832000 : 1.0 / 362880);
    if (isDouble) {
      series = horner<T>(horner<T>(series, s, 1.0 / 355687428096000), s, -1.0 / 1307674368000);
      series = horner<T>(
        horner<T>(horner<T>(series, s, 1.0 / 6227020800), s, -1.0 / 39916800),
        s,
        1.0 / 362880,
      );
    }
    series = horner<T>(horner<T>(horner<T>(series, s, -1.0 / 5040), s, 1.0 / 120), s, -1.0 / 6);
    v128.store(at, v128.mul<T>(angle, horner<T>(series, s, 1)));
  }
}

/** In place. `scratch` is a line. */
export function activateLines<T>(values: usize, count: i32, isMish: bool, scratch: usize): void {
  for (let line = values, end = values + stride * count; line < end; line += stride) {
    exponentials<T>(scratch, line);
    if (isMish) mish<T>(line, scratch);
    else selu<T>(line, scratch);
  }
}

/** `powers` has e^x for each x of the line. */
export function selu<T>(line: usize, powers: usize): void {
  const zero = constant<T>(0);
  for (let at: usize = 0, end = lineBytes; at < end; at += 16) {
    const below = v128.pmin<T>(zero, v128.sub<T>(v128.load(powers + at), constant<T>(1)));
    const above = v128.mul<T>(v128.pmax<T>(zero, v128.load(line + at)), constant<T>(SELU_SCALE));
    v128.store(line + at, plusProduct<T>(above, below, constant<T>(SELU_FLOOR)));
  }
}

/** x tanh(log(1 + e^x)) (Misra 2019), which is x n / (n + 2) with n = e^x (e^x + 2). */
export function mish<T>(line: usize, powers: usize): void {
  const two = constant<T>(2);
  for (let at: usize = 0, end = lineBytes; at < end; at += 16) {
    const power = v128.load(powers + at);
    const n = v128.mul<T>(power, v128.add<T>(power, two));
    v128.store(line + at, v128.mul<T>(v128.load(line + at), v128.div<T>(n, v128.add<T>(n, two))));
  }
}
