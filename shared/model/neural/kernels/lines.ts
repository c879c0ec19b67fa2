// Arithmetic on matrices of lines (see ../forward-pass.ts), in f32 or f64. Multiplications and additions are separate
// and in a fixed order, so that every machine rounds alike.

/** The part of a line that is in use: a multiple of 32. */
export let lineBytes: usize = 0;
export let stride: usize = 0;

/** As in ../layout.ts. */
export const VECTOR_LENGTH = 8;

export function setBatch(usedBytes: usize, strideBytes: usize): void {
  lineBytes = usedBytes;
  stride = strideBytes;
}

export function plusProduct<T>(total: v128, a: v128, b: v128): v128 {
  return v128.add<T>(total, v128.mul<T>(a, b));
}

export function constant<T>(value: f64): v128 {
  return v128.splat<T>(value as T);
}

/**
 * Line i of `into` becomes biases[i] + factor * (the sum over k of weights[i * lineStep + k * depthStep] * line k of
 * `from`). `biases` is 0 when there are none.
 *
 * It works on tiles of four lines by two vectors, whose eight sums stay in registers. A tile that would pass the last
 * line computes that line again.
 */
export function multiplyLines<T>(
  into: usize,
  count: i32,
  weights: usize,
  lineStep: i32,
  depthStep: i32,
  from: usize,
  depth: i32,
  factor: T,
  biases: usize,
): void {
  const lineGap: usize = lineStep * sizeof<T>();
  const depthGap: usize = depthStep * sizeof<T>();
  const fromGap = stride;
  for (let first = 0; first < count; first += 4) {
    const second = min(first + 1, count - 1);
    const third = min(first + 2, count - 1);
    const fourth = min(first + 3, count - 1);
    const toSecond = lineGap * (second - first);
    const toThird = lineGap * (third - first);
    const toFourth = lineGap * (fourth - first);
    for (let at: usize = 0; at < lineBytes; at += 32) {
      let a0 = f32x4.splat(0);
      let a1 = a0;
      let b0 = a0;
      let b1 = a0;
      let c0 = a0;
      let c1 = a0;
      let d0 = a0;
      let d1 = a0;
      let weight = weights + lineGap * first;
      for (let line = from + at, end = line + fromGap * depth; line < end; line += fromGap) {
        const x0 = v128.load(line);
        const x1 = v128.load(line, 16);
        const a = v128.load_splat<T>(weight);
        a0 = plusProduct<T>(a0, a, x0);
        a1 = plusProduct<T>(a1, a, x1);
        const b = v128.load_splat<T>(weight + toSecond);
        b0 = plusProduct<T>(b0, b, x0);
        b1 = plusProduct<T>(b1, b, x1);
        const c = v128.load_splat<T>(weight + toThird);
        c0 = plusProduct<T>(c0, c, x0);
        c1 = plusProduct<T>(c1, c, x1);
        const d = v128.load_splat<T>(weight + toFourth);
        d0 = plusProduct<T>(d0, d, x0);
        d1 = plusProduct<T>(d1, d, x1);
        weight += depthGap;
      }
      storePair(into + at + fromGap * first, a0, a1);
      storePair(into + at + fromGap * second, b0, b1);
      storePair(into + at + fromGap * third, c0, c1);
      storePair(into + at + fromGap * fourth, d0, d1);
    }
    for (let i = first; i <= fourth; i++) {
      const line = into + fromGap * i;
      scaleLine<T>(line, line, factor, biases ? load<T>(biases + i * sizeof<T>()) : 0);
    }
  }
}

function storePair(address: usize, first: v128, second: v128): void {
  v128.store(address, first);
  v128.store(address, second, 16);
}

export function scaleLine<T>(into: usize, from: usize, factor: T, offset: T): void {
  const factors = v128.splat<T>(factor);
  const offsets = v128.splat<T>(offset);
  for (let at: usize = 0, end = lineBytes; at < end; at += 16)
    v128.store(into + at, plusProduct<T>(offsets, factors, v128.load(from + at)));
}

/** Each line times a scale of its own. */
export function scaleEachLine<T>(into: usize, from: usize, count: i32, scales: usize): void {
  for (let i = 0; i < count; i++)
    scaleLine<T>(into + stride * i, from + stride * i, load<T>(scales + i * sizeof<T>()), 0);
}

/** `picks` is a line of vector numbers. Line k of `into` gets place k of each row's vector. */
export function lookUpVectors<T>(into: usize, width: i32, vectors: usize, picks: usize): void {
  for (let at: usize = 0; at < lineBytes; at += sizeof<T>()) {
    const vector = vectors + usize(load<T>(picks + at)) * VECTOR_LENGTH * sizeof<T>();
    for (let k = 0; k < width; k++) store<T>(into + stride * k + at, load<T>(vector + k * sizeof<T>()));
  }
}
