// Grows a tree, depth first, from rows that are all in memory. A node is counted in one of three ways,
// which all lead to the same split:
// - A large node that tries every column keeps its whole histogram, so that only the smaller of its
//   branches need be counted.
// - A node with more rows than a column has cells counts the columns that it draws in one pass.
// - A small node counts a column at a time, and touches only the bins that its rows are in.

import {
  begin,
  bestCodeCount,
  bestCodes,
  bestFeature,
  consider,
  considerHistogram,
  wantsMore,
} from "./best-split";
import {
  clearOccupied,
  countColumns,
  countSparsely,
  findOccupied,
  targetsDiffer,
  useAllClasses,
  weighHistogram,
  weighRows,
  width,
} from "./histograms";
import { writeNode } from "./output";
import { drawColumn, seedOfBranch, startDraws } from "./random";
import { divideByValue, divideInTwo } from "./rows";
import {
  allBins,
  bins,
  cellsInBin,
  columns,
  isMultiway,
  isRegression,
  maxDepth,
  maxFeatures,
  mostBins,
  numeric,
} from "./shape";

/** Keeping a node's whole histogram pays once its rows would update every cell this many times. */
const UPDATES_FOR_EACH_CELL = 2;
/** Columns are counted together until their cells pass this, which is about what a core's cache holds. */
const BATCH_CELLS = 1 << 15;
/** Each may be larger than the rows, and a lopsided tree could ask for one at every level. */
const MOST_HISTOGRAM_CELLS = 1 << 24;

let everyColumn: StaticArray<i32> = [];
let batch: StaticArray<i32> = [];
let batchCells: StaticArray<f64> = [];
let sparseCells: StaticArray<f64> = [];
let freeHistograms: StaticArray<f64>[] = [];
let histogramsMade = 0;
/** For each column, the end of the entries of the latest node in which it was found constant. */
let constantUntil: StaticArray<i32> = [];
/** A stack of where the branches of multiway splits start. A path tests no column twice. */
let edges: StaticArray<i32> = [];
let edgesUsed = 0;

export function prepareGrowth(): void {
  everyColumn = new StaticArray<i32>(columns);
  for (let column = 0; column < columns; column++) everyColumn[column] = column;
  batch = new StaticArray<i32>(columns);
  batchCells = new StaticArray<f64>(min(BATCH_CELLS, allBins * cellsInBin) + mostBins * cellsInBin);
  sparseCells = new StaticArray<f64>(mostBins * cellsInBin);
  freeHistograms = [];
  histogramsMade = 0;
  constantUntil = new StaticArray<i32>(columns);
  edges = new StaticArray<i32>(isMultiway ? allBins + columns : 0);
  edgesUsed = 0;
}

/** Grows the node that has the first `rows` entries, and all below it. */
export function growFrom(rows: i32, depth: i32, seed: u32): void {
  constantUntil.fill(0);
  growNode(0, rows, depth, seed, deservesHistogram(rows) ? histogramOf(0, rows) : null);
}

function growNode(start: i32, end: i32, depth: i32, seed: u32, histogram: StaticArray<f64> | null): void {
  const numbersDiffer = isRegression && targetsDiffer(start, end);
  if (histogram) {
    weighHistogram(histogram, bins[0]);
    if (begin(depth, numbersDiffer)) considerHistogram(histogram);
  } else {
    weighRows(start, end);
    if (begin(depth, numbersDiffer)) tryColumns(start, end, seed);
  }
  writeNode();
  if (bestFeature < 0) release(histogram);
  else if (isMultiway) growEachBranch(start, end, depth + 1, seed);
  else growBothBranches(start, end, depth + 1, seed, histogram);
}

function growBothBranches(
  start: i32,
  end: i32,
  depth: i32,
  seed: u32,
  parent: StaticArray<f64> | null,
): void {
  const middle = divideInTwo(start, end, bestFeature, numeric[bestFeature], bestCodes, 0, bestCodeCount);
  const isFirstSmaller = middle - start < end - middle;
  let smaller: StaticArray<f64> | null = null;
  let larger: StaticArray<f64> | null = null;
  if (parent && depth < maxDepth && deservesHistogram(max(middle - start, end - middle))) {
    const counted = isFirstSmaller ? histogramOf(start, middle) : histogramOf(middle, end);
    for (let at = 0, length = parent.length; at < length; at++) parent[at] -= counted[at];
    smaller = counted;
    larger = parent;
  } else release(parent);
  growNode(start, middle, depth, seedOfBranch(seed, 0), isFirstSmaller ? smaller : larger);
  growNode(middle, end, depth, seedOfBranch(seed, 1), isFirstSmaller ? larger : smaller);
}

function growEachBranch(start: i32, end: i32, depth: i32, seed: u32): void {
  const branches = bestCodeCount;
  const at = edgesUsed;
  divideByValue(start, end, bestFeature, bestCodes, 0, branches, edges, at);
  edgesUsed += branches + 1;
  for (let branch = 0; branch < branches; branch++) {
    growNode(edges[at + branch], edges[at + branch + 1], depth, seedOfBranch(seed, branch), null);
  }
  edgesUsed = at;
}

/** A node that draws its columns has few in common with its parent, and so nothing to subtract from. */
function deservesHistogram(rows: i32): bool {
  if (isMultiway || maxFeatures < columns) return false;
  const cells = f64(allBins) * cellsInBin;
  const hasRoom = freeHistograms.length > 0 || cells * (histogramsMade + 1) <= MOST_HISTOGRAM_CELLS;
  return hasRoom && f64(rows) * columns > cells * UPDATES_FOR_EACH_CELL;
}

function histogramOf(start: i32, end: i32): StaticArray<f64> {
  if (freeHistograms.length === 0) {
    freeHistograms.push(new StaticArray<f64>(allBins * cellsInBin));
    histogramsMade++;
  }
  const histogram = freeHistograms.pop();
  useAllClasses();
  countColumns(histogram, everyColumn, columns, start, end);
  return histogram;
}

function release(histogram: StaticArray<f64> | null): void {
  if (histogram) freeHistograms.push(histogram);
}

function tryColumns(start: i32, end: i32, seed: u32): void {
  startDraws(seed);
  let considered = 0;
  if (f64(end - start) * columns >= f64(allBins) * width) {
    while (considered < maxFeatures && wantsMore(considered))
      considered += tryBatch(start, end, maxFeatures - considered);
  }
  for (; considered < columns && wantsMore(considered); considered++) {
    const feature = drawColumn();
    if (isKnownConstant(feature, end)) continue;
    const size = countSparsely(sparseCells, feature, start, end);
    if (size === 1) constantUntil[feature] = end;
    consider(feature, sparseCells, 0, size);
    clearOccupied(sparseCells, size);
  }
}

/** Draws up to `most` columns, counts them together, and returns how many it drew. */
function tryBatch(start: i32, end: i32, most: i32): i32 {
  let drawn = 0;
  let count = 0;
  for (let cells = 0; drawn < most && cells < BATCH_CELLS; drawn++) {
    const feature = drawColumn();
    if (isKnownConstant(feature, end)) continue;
    batch[count++] = feature;
    cells += bins[feature] * width;
  }
  if (count > 0) countColumns(batchCells, batch, count, start, end);
  for (let i = 0, offset = 0; i < count && wantsMore(0); i++) {
    const feature = batch[i];
    const size = findOccupied(batchCells, offset, bins[feature]);
    if (size === 1) constantUntil[feature] = end;
    consider(feature, batchCells, offset, size);
    offset += bins[feature] * width;
  }
  return drawn;
}

/** Nodes are grown from left to right, so one that ends no later than an earlier one lies under it. */
function isKnownConstant(feature: i32, end: i32): bool {
  return end <= constantUntil[feature];
}
