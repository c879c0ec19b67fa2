// Adam with decoupled weight decay (Kingma and Ba 2015; Loshchilov and Hutter 2019). The parameters, their two moments
// and their gradients are four arrays of f32, `gap` bytes apart.

import { lineBytes, plusProduct, VECTOR_LENGTH } from "../../../model/neural/kernels/lines";

/** As in ../trainer.ts, which corrects the moments' bias. */
const FIRST_DECAY: f32 = 0.9;
const SECOND_DECAY: f32 = 0.95;
const EPSILON: f32 = 1e-8;
/** Smaller values are taken as 0. They would decay to subnormal numbers, on which some processors are very slow. */
const NEGLIGIBLE: f32 = 1e-15;

function flushed(values: v128): v128 {
  return v128.andnot(values, f32x4.lt(f32x4.abs(values), f32x4.splat(NEGLIGIBLE)));
}

/** Updates `count` parameters, and any padding after them. `kept` is the share that weight decay leaves. */
export function adam(parameters: usize, count: i32, gap: usize, rate: f32, kept: f32): void {
  for (let at = parameters, end = parameters + 4 * count; at < end; at += 16) {
    const gradient = flushed(v128.load(at + 3 * gap));
    const decayedFirst = f32x4.mul(v128.load(at + gap), f32x4.splat(FIRST_DECAY));
    const first = flushed(plusProduct<f32>(decayedFirst, gradient, f32x4.splat(1 - FIRST_DECAY)));
    const decayedSecond = f32x4.mul(v128.load(at + 2 * gap), f32x4.splat(SECOND_DECAY));
    const square = plusProduct<f32>(f32x4.splat(NEGLIGIBLE * NEGLIGIBLE), gradient, gradient);
    const second = plusProduct<f32>(decayedSecond, square, f32x4.splat(1 - SECOND_DECAY));
    const direction = f32x4.div(first, f32x4.add(f32x4.sqrt(second), f32x4.splat(EPSILON)));
    const shrunk = flushed(f32x4.mul(v128.load(at), f32x4.splat(kept)));
    v128.store(at, plusProduct<f32>(shrunk, direction, f32x4.splat(-rate)));
    v128.store(at + gap, first);
    v128.store(at + 2 * gap, second);
  }
}

/**
 * Updates only the vectors that the batch picked, so that a step costs the same however many there are. It clears their
 * gradients, which is how a vector that is picked again is known to be done.
 */
export function sparseAdam(vectors: usize, picks: usize, gap: usize, rate: f32, kept: f32): void {
  for (let at: usize = 0; at < lineBytes; at += 4) {
    const vector = vectors + usize(load<f32>(picks + at)) * VECTOR_LENGTH * 4;
    const gradient = vector + 3 * gap;
    if (!v128.any_true(v128.or(v128.load(gradient), v128.load(gradient, 16)))) continue;
    adam(vector, VECTOR_LENGTH, gap, rate, kept);
    v128.store(gradient, f32x4.splat(0));
    v128.store(gradient, f32x4.splat(0), 16);
  }
}
