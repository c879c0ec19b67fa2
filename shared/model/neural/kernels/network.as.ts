// The kernel that predicts with a network, in f64. ../forward-pass.ts is its other side.

import { activateLines, cosineLines } from "./activations";
import { lookUpVectors, multiplyLines, scaleEachLine } from "./lines";

export { setBatch } from "./lines";

export function multiply(
  into: usize,
  count: i32,
  weights: usize,
  lineStep: i32,
  depthStep: i32,
  from: usize,
  depth: i32,
  factor: f64,
  biases: usize,
): void {
  multiplyLines<f64>(into, count, weights, lineStep, depthStep, from, depth, factor, biases);
}

export function scaleLines(into: usize, from: usize, count: i32, scales: usize): void {
  scaleEachLine<f64>(into, from, count, scales);
}

export function lookUp(into: usize, width: i32, vectors: usize, picks: usize): void {
  lookUpVectors<f64>(into, width, vectors, picks);
}

export function cosines(
  into: usize,
  from: usize,
  count: i32,
  frequencies: usize,
  phases: usize,
  shift: f64,
): void {
  cosineLines<f64>(into, from, count, frequencies, phases, shift);
}

export function activate(values: usize, count: i32, isMish: bool, scratch: usize): void {
  activateLines<f64>(values, count, isMish, scratch);
}
