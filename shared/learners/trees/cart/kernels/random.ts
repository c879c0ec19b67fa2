// A forest's random choices. Each is a hash of what it is for, and so the same wherever it is made.
import { hash } from "../../../../base/kernels/hash";
import { columns, maxFeatures } from "./shape";

export function seedOfBranch(seed: u32, branch: i32): u32 {
  return hash(seed, ~branch);
}

/** A row's expected copies in a bootstrap, and its chances of at most 0, 1, 2 and 3, out of 2^32. */
let mean: f64 = 0;
let upToNone: f64 = 0;
let upToOne: f64 = 0;
let upToTwo: f64 = 0;
let upToThree: f64 = 0;

let weightsAreRows = false;

export function setBootstrap(share: f64, areRows: bool): void {
  mean = share;
  weightsAreRows = areRows;
  upToNone = 4294967296.0 * Math.exp(-mean);
  upToOne = upToNone * (1 + mean);
  upToTwo = upToOne + (upToNone * mean * mean) / 2;
  upToThree = upToTwo + (upToNone * mean * mean * mean) / 6;
}

/**
 * What a row of the whole input weighs in a bootstrap. One that stands for several rows is drawn as they
 * would be, each by itself. One that is only weighted to balance the classes is drawn whole.
 */
export function drawnWeight(seed: u32, row: f64, weight: f32): f32 {
  const number = i64(row);
  const draw = f64(hash(seed + u32(number >> 32), u32(number)));
  if (weightsAreRows && weight !== 1) return f32(poisson(mean * weight, draw / 4294967296.0));
  return f32(copiesOfOneRow(draw)) * weight;
}

/** From this mean a Poisson draw matters only for its mean and variance. */
const LARGE_MEAN: f64 = 30;

/** `draw` is uniform in [0, 1). */
function poisson(expected: f64, draw: f64): f64 {
  if (expected >= LARGE_MEAN) return nearest(expected + sqrt(12 * expected) * (draw - 0.5));
  let copies: f64 = 0;
  let term = Math.exp(-expected);
  for (let below = term; draw >= below; below += term) term *= expected / ++copies;
  return copies;
}

/** The same for the usual mean, and a draw in [0, 2^32). */
function copiesOfOneRow(draw: f64): i32 {
  let below = upToThree;
  // The common counts take no branch, which could not be predicted.
  if (draw < below) return i32(draw >= upToNone) + i32(draw >= upToOne) + i32(draw >= upToTwo);
  let copies = 3;
  for (let term = upToThree - upToTwo; draw >= below; below += term) term *= mean / f64(++copies);
  return copies;
}

// The order in which a node tries columns is a Fisher-Yates shuffle, made only as far as it is read.
let undrawn: StaticArray<i32> = [];
let swaps: StaticArray<i32> = [];
let drawn = 0;
let nodeSeed: u32 = 0;

export function prepareDraws(): void {
  undrawn = new StaticArray<i32>(columns);
  swaps = new StaticArray<i32>(columns);
  for (let column = 0; column < columns; column++) undrawn[column] = column;
  drawn = 0;
}

export function startDraws(seed: u32): void {
  for (let place = 0; place < drawn; place++) undrawn[swaps[place]] = swaps[place];
  drawn = 0;
  nodeSeed = seed;
}

/** A node that tries every column takes them in their own order. */
export function drawColumn(): i32 {
  const place = drawn++;
  const ahead = maxFeatures < columns ? i32((u64(hash(nodeSeed, place)) * u64(columns - place)) >> 32) : 0;
  const column = undrawn[place + ahead];
  undrawn[place + ahead] = undrawn[place];
  swaps[place] = place + ahead;
  return column;
}
