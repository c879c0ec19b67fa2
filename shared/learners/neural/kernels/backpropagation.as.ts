// The kernel that trains a network, in f32. ../trainer.ts is its other side.

import { activateLines, cosineLines } from "../../../model/neural/kernels/activations";
import { lookUpVectors, multiplyLines, scaleEachLine } from "../../../model/neural/kernels/lines";

export { setBatch } from "../../../model/neural/kernels/lines";
export {
  logLoss,
  quantileLoss,
  setLossRows,
  softmaxLoss,
  squaredLoss,
  tweedieLoss,
} from "../../objectives/kernels/losses.as";
export { adam, sparseAdam } from "./adam";
export { activateWithDropout, addToVectors, innerProducts, multiplyEach, pairedProducts } from "./backward";

export function multiply(
  into: usize,
  count: i32,
  weights: usize,
  lineStep: i32,
  depthStep: i32,
  from: usize,
  depth: i32,
  factor: f32,
  biases: usize,
): void {
  multiplyLines<f32>(into, count, weights, lineStep, depthStep, from, depth, factor, biases);
}

export function scaleLines(into: usize, from: usize, count: i32, scales: usize): void {
  scaleEachLine<f32>(into, from, count, scales);
}

export function lookUp(into: usize, width: i32, vectors: usize, picks: usize): void {
  lookUpVectors<f32>(into, width, vectors, picks);
}

export function cosines(
  into: usize,
  from: usize,
  count: i32,
  frequencies: usize,
  phases: usize,
  shift: f32,
): void {
  cosineLines<f32>(into, from, count, frequencies, phases, shift);
}

export function activate(values: usize, count: i32, isMish: bool, scratch: usize): void {
  activateLines<f32>(values, count, isMish, scratch);
}
