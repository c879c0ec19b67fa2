import { sum } from "./arrays.ts";

export type Vector = Float64Array | Float32Array;

/** Zeros, in the same precision. */
export function zerosLike<V extends Vector>(like: V, length = like.length): V {
  return (like instanceof Float32Array ? new Float32Array(length) : new Float64Array(length)) as V;
}

/** `sum` sees so many types of array that it is slow on a long one. */
export function total(vector: Vector): number {
  let sum = 0;
  for (let i = 0; i < vector.length; i++) sum += vector[i];
  return sum;
}

export function dot(a: Vector, b: Vector): number {
  let total = 0;
  for (let i = 0; i < a.length; i++) total += a[i] * b[i];
  return total;
}

/** Sets `into` to a + factor * b. It may be either of them. */
export function combine<V extends Vector>(into: V, a: Vector, factor: number, b: Vector): V {
  for (let i = 0; i < into.length; i++) into[i] = a[i] + factor * b[i];
  return into;
}

export function scale<V extends Vector>(vector: V, factor: number): V {
  for (let i = 0; i < vector.length; i++) vector[i] *= factor;
  return vector;
}

export function varianceOf(values: Float64Array): number {
  const mean = sum(values) / values.length;
  return sum(values.map((value) => (value - mean) ** 2)) / values.length;
}
