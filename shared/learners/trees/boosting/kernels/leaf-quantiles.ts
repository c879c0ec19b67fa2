// The weighted quantile of each leaf's residuals, by radix selection: a pass over the rows for each byte of an f32.
// A pass only adds integers, so any number of threads find the same values.

import { hessianScale, scores, targets, weights } from "./gradients";
import { intAt, rows, setInt, zeros } from "./rows";
import { leaves } from "./rules";
import { allReduce } from "./strips";

/** 0 when leaves take Newton steps. */
export let quantile: f64 = 0;
let centre: f64 = 0;
let deviation: f64 = 1;

/** u32 for each row: its residual, with bits that sort as the number does. */
let keys: usize = 0;
/** For each leaf: the bytes of its quantile's key so far, and the quantile's rank among the keys that start so. */
let prefixes: usize = 0;
let ranks: usize = 0;
/** i32 for each leaf and value of the next byte: the weight of those keys. */
let counts: usize = 0;

/** Comes after `reserveRows`. A score stands for `centre + deviation * score`. */
export function reserveQuantiles(share: f64, targetCentre: f64, targetDeviation: f64): void {
  quantile = share;
  centre = targetCentre;
  deviation = targetDeviation;
  if (quantile === 0) return;
  keys = zeros(4 * rows);
  prefixes = zeros(4 * leaves);
  ranks = zeros(4 * leaves);
  counts = zeros(1024 * leaves);
}

/** Sets an f64 in `steps` for each leaf, from those of the first `count` rows that are in the bag. */
export function setQuantileSteps(steps: usize, leafOfRow: usize, leafCount: i32, count: i32): void {
  for (let row = 0; row < count; row++) {
    const residual = (load<f64>(targets + (row << 3)) - centre) / deviation - load<f64>(scores + (row << 3));
    const bits = reinterpret<i32>(f32(residual));
    setInt(keys, row, bits ^ ((bits >> 31) | i32.MIN_VALUE));
  }
  memory.fill(prefixes, 0, 4 * leafCount);
  for (let shift = 24; shift >= 0; shift -= 8) {
    countBytes(leafOfRow, leafCount, count, shift);
    for (let leaf = 0; leaf < leafCount; leaf++) {
      const own = counts + 1024 * leaf;
      let rank = shift === 24 ? rankIn(own) : intAt(ranks, leaf);
      let byte = 0;
      while (byte < 255 && intAt(own, byte) < rank) rank -= intAt(own, byte++);
      setInt(prefixes, leaf, intAt(prefixes, leaf) | (byte << shift));
      setInt(ranks, leaf, rank);
    }
  }
  for (let leaf = 0; leaf < leafCount; leaf++) {
    const key = intAt(prefixes, leaf);
    const residual = reinterpret<f32>(key ^ ((~key >> 31) | i32.MIN_VALUE));
    store<f64>(steps + (leaf << 3), intAt(ranks, leaf) > 0 ? residual : 0);
  }
}

function countBytes(leafOfRow: usize, leafCount: i32, count: i32, shift: i32): void {
  // The hessians are the weights. Rounded down to a power of two, their scale keeps whole weights exact.
  const scale = reinterpret<f64>(reinterpret<i64>(hessianScale) & (i64(0x7ff) << 52));
  const settled = -256 << shift;
  memory.fill(counts, 0, 1024 * leafCount);
  for (let row = 0; row < count; row++) {
    const leaf = i32(load<u16>(leafOfRow + (row << 1)));
    const key = intAt(keys, row);
    if (leaf >= leafCount || (key & settled) !== intAt(prefixes, leaf)) continue;
    const cell = (leaf << 8) + ((key >>> shift) & 255);
    setInt(counts, cell, intAt(counts, cell) + i32(nearest(load<f64>(weights + (row << 3)) * scale)));
  }
  allReduce(counts, 1024 * leafCount);
}

/** From the counts of a leaf's first bytes. Where the quantile falls between two residuals, it takes the shorter step. */
function rankIn(own: usize): i32 {
  let total = 0;
  let negative = 0;
  for (let byte = 0; byte < 256; byte++) {
    total += intAt(own, byte);
    if (byte === 127) negative = total;
  }
  const wanted = quantile * total;
  return i32(f64(negative) > wanted ? floor(wanted) + 1 : ceil(wanted));
}
