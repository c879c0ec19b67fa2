// Each row's scores and derivatives, and the cell that it adds to a histogram. A cell is a few vectors of i32: the
// row's count, hessian and gradients, each quantised so that the sum over all rows just fits. Sums are then exact, and
// a sibling's histogram is a subtraction (Shi and others 2022). More gradients than a cell has room for are sketched:
// each is added to one component, with a sign, by a hash (Iosipoi and Vakhrushev 2022).

import { hash } from "../../../../base/kernels/hash";
import { recordBytes, records } from "./records";
import { rows, zeros } from "./rows";
import { addPair, clearPartials, ownStrips, partialOf, startOf, sumPartials } from "./strips";

export let outputs = 0;
/** f64 for each row. The last three have an array for each output, `stride` bytes apart. */
export let targets: usize = 0;
export let weights: usize = 0;
export let scores: usize = 0;
export let gradients: usize = 0;
export let hessians: usize = 0;
export let stride: usize = 0;
/** f32: how many rows each row stands for in a leaf's size. */
export let sizes: usize = 0;

export let sketchWidth = 0;
/** What one row, one unit of hessian and one of gradient come to in a cell. */
export let countScale: f64 = 1;
export let hessianScale: f64 = 1;
export let gradientScale: f64 = 1;
/** The squared gradients over the hessians: about what a split on noise gains. */
export let noiseGain: f64 = 0;

const FULL = f64(1 << 30);

/** Arrays of f64: each row's hessian, and then each component of its sketched gradients. */
let sketch: usize = 0;
/** What cells are filled from: the sketch, or with one output its own derivatives. */
let cellHessians: usize = 0;
let cellGradients: usize = 0;

export function reserveGradients(outputCount: i32, components: i32): void {
  outputs = outputCount;
  sketchWidth = components;
  stride = 8 * usize(rows + 2 - (rows & 1));
  targets = zeros(stride);
  weights = zeros(stride);
  sizes = zeros(stride);
  scores = zeros(stride * outputs);
  gradients = zeros(stride * outputs);
  hessians = zeros(stride * outputs);

  sketch = outputs > 1 ? zeros(stride * (1 + components)) : 0;
  cellHessians = sketch || hessians;
  cellGradients = sketch ? sketch + stride : gradients;
}

export function scaleCounts(count: i32): void {
  clearPartials(1);
  for (let strip = 0; strip < ownStrips; strip++) {
    let size: f64 = 0;
    for (let row = startOf(strip); row < startOf(strip + 1); row++) size += load<f32>(sizes + (row << 2));
    store<f64>(partialOf(strip), size);
  }
  const total = load<f64>(sumPartials());
  countScale = 4096;
  while (countScale * total > FULL) countScale /= 2;
  for (let row = 0; row < count; row++) {
    store<i32>(records + recordBytes * row, max(1, i32(nearest(load<f32>(sizes + (row << 2)) * countScale))));
  }
}

/** Finds the scales for the derivatives of the first `count` rows. */
export function scaleDerivatives(count: i32, seed: u32): void {
  if (outputs > 1) sketchGradients(count << 3, seed);

  clearPartials(1 + sketchWidth);
  for (let strip = 0; strip < ownStrips; strip++) {
    v128.store(partialOf(strip), magnitudesOf(cellHessians, strip));
    for (let component = 0; component < sketchWidth; component++)
      v128.store(
        partialOf(strip) + (component << 4),
        magnitudesOf(cellGradients + stride * component, strip),
        16,
      );
  }
  const totals = sumPartials();
  const totalHessian = load<f64>(totals);
  let largest: f64 = 0;
  let squares: f64 = 0;
  for (let component = 0; component < sketchWidth; component++) {
    largest = max(largest, load<f64>(totals + (component << 4), 16));
    squares += load<f64>(totals + (component << 4), 24);
  }
  hessianScale = FULL / max(totalHessian, 1e-30);
  gradientScale = FULL / max(largest, 1e-30);
  noiseGain = squares / max(totalHessian, 1e-30);
}

/** Fills the cells of the rows [first, end), which are so few that their records stay in the cache throughout. */
export function fillCells(first: i32, end: i32): void {
  fillField(1, cellHessians, first, end, hessianScale);
  for (let component = 0; component < sketchWidth; component++)
    fillField(2 + component, cellGradients + stride * component, first, end, gradientScale);
}

function sketchGradients(length: usize, seed: u32): void {
  memory.fill(sketch, 0, stride * (1 + sketchWidth));
  for (let output = 0; output < outputs; output++) {
    const draw = hash(seed, output);
    const component = outputs <= sketchWidth ? output : (draw >>> 1) % sketchWidth;
    // Half, so that two classes would have the hessian of the log loss.
    addTimes(sketch, hessians + stride * output, length, 0.5);
    addTimes(sketch + stride * (1 + component), gradients + stride * output, length, draw & 1 ? 1 : -1);
  }
}

function addTimes(into: usize, from: usize, length: usize, factor: f64): void {
  const both = f64x2.splat(factor);
  for (let at: usize = 0; at < length; at += 16) {
    addPair(into + at, f64x2.mul(both, v128.load(from + at)));
  }
}

/** A pair: the sum of a strip's absolute values, and that of their squares. */
function magnitudesOf(values: usize, strip: i32): v128 {
  let total = f64x2.splat(0);
  let squares = total;
  for (
    let at = values + (startOf(strip) << 3), end = values + (startOf(strip + 1) << 3);
    at < end;
    at += 16
  ) {
    const pair = at + 8 < end ? v128.load(at) : v128.load64_zero(at);
    total = f64x2.add(total, f64x2.abs(pair));
    squares = f64x2.add(squares, f64x2.mul(pair, pair));
  }
  return f64x2.add(f64x2.shuffle(total, squares, 0, 2), f64x2.shuffle(total, squares, 1, 3));
}

/** Adding this to a small number leaves the nearest whole one in the low bits. */
const ROUNDER: f64 = 6755399441055744;

function fillField(component: i32, values: usize, first: i32, end: i32, scale: f64): void {
  const step = recordBytes;
  const factor = f64x2.splat(scale);
  for (
    let row = first, cell = records + step * first + (component << 2);
    row < end;
    row += 2, cell += 2 * step
  ) {
    const rounded = f64x2.add(f64x2.mul(v128.load(values + (row << 3)), factor), f64x2.splat(ROUNDER));
    v128.store32_lane(cell, rounded, 0);
    v128.store32_lane(cell + step, rounded, 2);
  }
}
