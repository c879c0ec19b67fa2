// Chooses a node's split from the counts of its columns: `begin`, then `consider` columns while the
// choice `wantsMore`. The first column wins a tie.

import { findOccupied, occupied, totals, weighed, weightOfBin, width } from "./histograms";
import {
  bins,
  isGini,
  isMultiway,
  isRegression,
  maxDepth,
  maxFeatures,
  minLeaf,
  mostBins,
  numeric,
} from "./shape";
import { prefixLength, prefixWeight, prepareSweeps, purity, sweep } from "./sweep";

/** Ordering categories by one class's share is exact for two classes. With more, the heaviest take turns. */
const MOST_ORDERS = 4;
/** In nats for each unit of weight. A smaller gain is rounding. */
const LEAST_GAIN: f64 = 1e-12;

/** The best split so far (see `NodeSplit` in model/trees/trees.ts). The feature is -1 while there is none. */
export let bestFeature = -1;
export let bestCodes: StaticArray<i32> = [];
export let bestCodeCount = 0;
let bestScore: f64 = 0;

let nodeWeight: f64 = 0;
let nodeClasses = 0;
let order: StaticArray<i32> = [];
/** By bin. */
let shares: StaticArray<f64> = [];

export function prepareChoices(): void {
  prepareSweeps();
  bestCodes = new StaticArray<i32>(mostBins + 1);
  order = new StaticArray<i32>(mostBins);
  shares = new StaticArray<f64>(mostBins);
}

/**
 * Starts on the node whose `totals` were last found, and says whether it may split at all. Only a
 * numeric target needs `numbersDiffer`.
 */
export function begin(depth: i32, numbersDiffer: bool): bool {
  nodeWeight = 0;
  nodeClasses = 0;
  for (let place = 0; place < weighed; place++) {
    nodeWeight += totals[place];
    nodeClasses += i32(totals[place] > 0);
  }
  bestFeature = -1;
  // A binary split need not gain: the first split of an exclusive or gains nothing.
  bestScore = isMultiway ? purity(totals, 0) + LEAST_GAIN * nodeWeight : -Infinity;
  return depth < maxDepth && (nodeClasses > 1 || numbersDiffer) && nodeWeight >= 2 * minLeaf;
}

/** A node goes on past its share of the columns until one gives a split, and stops at a perfect split. */
export function wantsMore(considered: i32): bool {
  const isPerfect = !isRegression && bestScore >= (isGini ? nodeWeight : 0);
  return bestFeature < 0 || (considered < maxFeatures && !isPerfect);
}

/** Takes the column whose cells start at `offset`, and which has `size` bins `occupied`. */
export function consider(feature: i32, cells: StaticArray<f64>, offset: i32, size: i32): void {
  if (size < 2) return;
  if (isMultiway) considerEach(feature, cells, offset, size);
  else if (numeric[feature]) considerThresholds(feature, cells, offset, size);
  else considerSubsets(feature, cells, offset, size);
}

/** Takes a histogram of all the columns. */
export function considerHistogram(cells: StaticArray<f64>): void {
  for (let feature = 0, offset = 0; feature < bins.length && wantsMore(feature); feature++) {
    consider(feature, cells, offset, findOccupied(cells, offset, bins[feature]));
    offset += bins[feature] * width;
  }
}

function considerEach(feature: i32, cells: StaticArray<f64>, offset: i32, size: i32): void {
  let score: f64 = 0;
  for (let i = 0; i < size; i++) score += purity(cells, offset + occupied[i] * width);
  if (improves(score)) keepCodes(feature, occupied, 0, size);
}

function considerThresholds(feature: i32, cells: StaticArray<f64>, offset: i32, size: i32): void {
  const missing = bins[feature] - 1;
  const hasMissing = occupied[size - 1] === missing;
  if (improves(sweep(cells, offset, occupied, size, bestScore))) {
    // Where training saw no missing value, one goes with the greater weight.
    keepThreshold(feature, occupied, !hasMissing && isPrefixHeavier());
  }
  if (!hasMissing || size === 2) return;
  order[0] = missing;
  for (let i = 1; i < size; i++) order[i] = occupied[i - 1];
  if (improves(sweep(cells, offset, order, size, bestScore))) keepThreshold(feature, order, true);
}

function keepThreshold(feature: i32, swept: StaticArray<i32>, isMissingFirst: bool): void {
  const missing = bins[feature] - 1;
  const below = swept[prefixLength - 1];
  const above = swept[prefixLength];
  bestFeature = feature;
  // The threshold falls in the middle of the empty bins between the two sides.
  bestCodes[0] = above === missing ? missing - 1 : (below + above - 1) >> 1;
  bestCodes[1] = missing;
  bestCodeCount = isMissingFirst ? 2 : 1;
}

function considerSubsets(feature: i32, cells: StaticArray<f64>, offset: i32, size: i32): void {
  const orders = nodeClasses === 2 || size === 2 ? 1 : min(nodeClasses, MOST_ORDERS);
  for (let turn = 0, place = -1; turn < orders; turn++) {
    place = isRegression ? 1 : nextHeaviest(place);
    orderByShare(cells, offset, size, place);
    if (!improves(sweep(cells, offset, order, size, bestScore))) continue;
    // The lighter side is listed, so that a category that the node never saw goes with the heavier.
    if (isPrefixHeavier()) keepCodes(feature, order, prefixLength, size);
    else keepCodes(feature, order, 0, prefixLength);
  }
}

/** The class after `previous` (-1 to start), by falling weight and then by label. */
function nextHeaviest(previous: i32): i32 {
  const limit = previous < 0 ? Infinity : totals[previous];
  let next = -1;
  for (let place = 0; place < width; place++) {
    const isLater = totals[place] < limit || (totals[place] === limit && place > previous);
    if (isLater && (next < 0 || totals[place] > totals[next])) next = place;
  }
  return next;
}

/** Sets `order` to the occupied bins by rising share of one class, or mean target, and then by code. */
function orderByShare(cells: StaticArray<f64>, offset: i32, size: i32, place: i32): void {
  for (let i = 0; i < size; i++) {
    const bin = occupied[i];
    const start = offset + bin * width;
    shares[bin] = cells[start + place] / weightOfBin(cells, start);
    order[i] = bin;
  }
  // Shell's sort, which allocates nothing and is an insertion sort for the usual few categories.
  let gap = 1;
  while (9 * gap < size) gap = 3 * gap + 1;
  for (; gap > 0; gap /= 3) {
    for (let i = gap; i < size; i++) {
      const bin = order[i];
      let at = i;
      for (; at >= gap && comesBefore(bin, order[at - gap]); at -= gap) order[at] = order[at - gap];
      order[at] = bin;
    }
  }
}

function comesBefore(a: i32, b: i32): bool {
  return shares[a] < shares[b] || (shares[a] === shares[b] && a < b);
}

function improves(score: f64): bool {
  if (score <= bestScore) return false;
  bestScore = score;
  return true;
}

function isPrefixHeavier(): bool {
  return 2 * prefixWeight > nodeWeight;
}

function keepCodes(feature: i32, codes: StaticArray<i32>, start: i32, end: i32): void {
  bestFeature = feature;
  bestCodeCount = end - start;
  for (let i = start; i < end; i++) bestCodes[i - start] = codes[i];
}
