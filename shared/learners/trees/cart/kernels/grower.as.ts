// The kernel that chooses splits and grows trees. ../grower-kernel.ts is its other side.

import { begin, considerHistogram, prepareChoices } from "./best-split";
import { growFrom, prepareGrowth } from "./depth-first";
import { prepareCounts, weighHistogram } from "./histograms";
import { clearOutput, codes, features, prepareOutput, sizes, sums, weights, writeNode } from "./output";
import { drawnWeight, prepareDraws } from "./random";
import { codeBytes, entries, entryOf, prepareRows } from "./rows";
import { bins, columns, isRegression, mostBins } from "./shape";

export { allocate, reset } from "./heap";
export { setBootstrap } from "./random";
export { setRules, setSizes } from "./shape";

let rowCodes: usize = 0;
let rowWeights: StaticArray<f32> = [];
let rowNumbers: StaticArray<f64> = [];

/** Comes after `setRules` and `setSizes`. */
export function prepare(): void {
  prepareDraws();
  prepareCounts();
  prepareChoices();
  prepareOutput();
}

/** Outputs one node, from its histogram of all the columns. */
export function choose(histogram: StaticArray<f64>, depth: i32, numbersDiffer: bool): void {
  weighHistogram(histogram, bins[0]);
  if (begin(depth, numbersDiffer)) considerHistogram(histogram);
  writeNode();
}

/** See `BinnedRows` in ../binned-rows.ts. */
export function setRows(
  address: usize,
  bytesForEachCode: i32,
  weightOfEach: StaticArray<f32>,
  numberOfEach: StaticArray<f64>,
): void {
  rowCodes = address;
  rowWeights = weightOfEach;
  rowNumbers = numberOfEach;
  prepareRows(rowWeights.length, bytesForEachCode, mostBins);
  prepareGrowth();
}

/** Writes the places among `numbers` of the rows in a bootstrap, and their weights there. Returns how many there are. */
export function drawBootstrap(
  bootstrapSeed: u32,
  numbers: StaticArray<f64>,
  given: StaticArray<f32>,
  places: StaticArray<u32>,
  drawn: StaticArray<f32>,
): i32 {
  let kept = 0;
  for (let row = 0, rows = numbers.length; row < rows; row++) {
    const weight = drawnWeight(bootstrapSeed, numbers[row], given[row]);
    places[kept] = row;
    drawn[kept] = weight;
    kept += i32(weight > 0);
  }
  return kept;
}

/** Outputs a tree. It takes a bootstrap of the rows if they have numbers. */
export function grow(depth: i32, seed: u32, bootstrapSeed: u32): void {
  const rowBytes = columns * codeBytes + (isRegression ? 8 : codeBytes);
  const isBootstrap = rowNumbers.length > 0;
  let kept = 0;
  for (let row = 0, rows = rowWeights.length; row < rows; row++) {
    const weight = isBootstrap
      ? drawnWeight(bootstrapSeed, rowNumbers[row], rowWeights[row])
      : rowWeights[row];
    entries[kept] = entryOf(rowCodes + row * rowBytes, reinterpret<u32>(weight));
    kept += i32(weight > 0);
  }
  clearOutput();
  growFrom(kept, depth, seed);
}

/** The address and the length of each of the output's arrays. */
export function output(): usize {
  const table = memory.data(48, 4);
  store<v128>(table, i32x4(i32(features.dataStart), features.length, i32(sizes.dataStart), sizes.length));
  store<v128>(table, i32x4(i32(codes.dataStart), codes.length, i32(weights.dataStart), weights.length), 16);
  store<v128>(table, i32x4(i32(sums.dataStart), sums.length, 0, 0), 32);
  return table;
}
