// L-BFGS's approximation of the inverse Hessian: a preconditioner, corrected by the last few steps (Nocedal and
// Wright, algorithm 7.4). On wide problems this is the coordinator's whole cost, in time and in checkpoint bytes, so
// it is in single precision and its loops are fused.

import { dot, scale } from "../../base/vectors.ts";
import { factorise, solve } from "./symmetric-matrix.ts";

/** A step, the change of gradient that it made, and their product. */
export interface Pair {
  step: Float32Array;
  change: Float32Array;
  product: number;
}

/** The inverse of a guess at the Hessian, whose scale need not be right. */
export interface Preconditioner {
  apply(vector: Float32Array): void;
  /** v' * inverse * v */
  measure(vector: Float32Array): number;
}

/** Sets `direction` to the inverse Hessian times the gradient. */
export function twoLoopRecursion(
  history: Pair[],
  preconditioner: Preconditioner,
  gradient: Float32Array,
  direction: Float32Array,
): void {
  direction.set(gradient);
  const newest = history.at(-1);
  if (!newest) {
    preconditioner.apply(direction);
    return;
  }
  const shares: number[] = [];
  let along = dot(newest.step, direction);
  for (let i = history.length - 1; i >= 0; i--) {
    shares[i] = along / history[i].product;
    along = addThenDot(direction, -shares[i], history[i].change, history[i - 1]?.step ?? direction);
  }
  preconditioner.apply(direction);
  along = dot(history[0].change, scale(direction, newest.product / preconditioner.measure(newest.change)));
  history.forEach(({ step, product }, i) => {
    along = addThenDot(direction, shares[i] - along / product, step, history[i + 1]?.change ?? direction);
  });
}

/** Adds factor * more to the vector, and returns the product of the result with `other`. */
function addThenDot(vector: Float32Array, factor: number, more: Float32Array, other: Float32Array): number {
  let total = 0;
  for (let i = 0; i < vector.length; i++) {
    const sum = vector[i] + factor * more[i];
    vector[i] = sum;
    total += sum * other[i];
  }
  return total;
}

/** A block for each weight vector. */
export function blockPreconditioner(blocks: Float64Array[]): Preconditioner {
  const factors = blocks.map(factorise);
  function apply(vector: Float32Array): Float32Array {
    const width = vector.length / factors.length;
    factors.forEach((factor, k) => {
      vector.set(solve(factor, new Float64Array(vector.subarray(k * width, (k + 1) * width))), k * width);
    });
    return factors.length > 1 ? centre(vector, width) : vector;
  }
  return { apply, measure: (vector) => dot(vector, apply(vector.slice())) };
}

/**
 * Makes each feature's weights sum to 0 over the classes, as they do at a softmax's optimum. Only the
 * penalty resists a move away from that, and it would take many steps to come back.
 */
function centre(vector: Float32Array, width: number): Float32Array {
  for (let j = 0; j < width; j++) {
    let total = 0;
    for (let at = j; at < vector.length; at += width) total += vector[at];
    for (let at = j; at < vector.length; at += width) vector[at] -= (total * width) / vector.length;
  }
  return vector;
}

/** Feature j of every weight vector has the second derivative `floor + factor * squares[j]`. */
export function diagonalPreconditioner(squares: Float32Array, factor: number, floor: number): Preconditioner {
  return {
    apply: (vector) => divideByDiagonal(vector, squares, factor, floor),
    measure: (vector) => measureByDiagonal(vector, squares, factor, floor),
  };
}

function divideByDiagonal(vector: Float32Array, squares: Float32Array, factor: number, floor: number): void {
  for (let start = 0; start < vector.length; start += squares.length) {
    for (let j = 0; j < squares.length; j++) vector[start + j] /= floor + factor * squares[j];
  }
}

function measureByDiagonal(
  vector: Float32Array,
  squares: Float32Array,
  factor: number,
  floor: number,
): number {
  let total = 0;
  for (let start = 0; start < vector.length; start += squares.length) {
    for (let j = 0; j < squares.length; j++) {
      total += (vector[start + j] * vector[start + j]) / (floor + factor * squares[j]);
    }
  }
  return total;
}
