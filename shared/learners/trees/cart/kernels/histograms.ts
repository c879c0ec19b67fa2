// Counts the rows of a node. A histogram holds one column after another, and in each the weight of
// a bin and a class at `bin * width + class`. Weights are multiples of one step, so sums are exact.
// So are the sums of a numeric target (see ../target-grid.ts), which follow the weight of its one class.

import { codeBytes, codeMask, codeOf, entries, extraOf } from "./rows";
import { bins, cellsInBin, classes, columns, isRegression, mostBins } from "./shape";

/** How many classes the node's counts tell apart. Deep in a tree they are few, whatever the input has. */
export let weighed = 0;
/** The cells of a bin. */
export let width = 0;
/** For each of those classes, in order, its label. For each cell, its total in the node. */
export let labels: StaticArray<i32> = [];
export let totals: StaticArray<f64> = [];
/** The bins of the latest column that hold any weight, ascending. */
export let occupied: StaticArray<i32> = [];

/** For each label, its place among the node's classes. */
let places: StaticArray<i32> = [];
/** A bit for each bin. All 0 between columns. */
let touched: StaticArray<u64> = [];
/** For each column being added, where its code lies in a row and where its cells start. */
let offsets: StaticArray<i32> = [];

export function prepareCounts(): void {
  labels = new StaticArray<i32>(classes);
  totals = new StaticArray<f64>(cellsInBin);
  places = new StaticArray<i32>(classes);
  occupied = new StaticArray<i32>(mostBins + 1);
  touched = new StaticArray<u64>((mostBins + 63) >> 6);
  offsets = new StaticArray<i32>(2 * columns);
}

function weightOf(entry: u64): f64 {
  return f64(reinterpret<f32>(extraOf(entry)));
}

/** A row's label, or its numeric target, follows its last column. */
function labelOffset(): i32 {
  return columns * codeBytes;
}

function targetOf(entry: u64): f64 {
  return load<f64>(usize(entry) + labelOffset());
}

/** What a row with a numeric target adds to the two cells of its bin. */
function termsOf(entry: u64): v128 {
  return f64x2(weightOf(entry), floor(weightOf(entry) * targetOf(entry)));
}

function addTerms(cells: StaticArray<f64>, cell: i32, terms: v128): void {
  const address = changetype<usize>(cells) + 8 * cell;
  v128.store(address, f64x2.add(v128.load(address), terms));
}

/** Sums cannot show whether numeric targets are all equal, so this looks at the rows. */
export function targetsDiffer(start: i32, end: i32): bool {
  for (let i = start + 1; i < end; i++) if (targetOf(entries[i]) !== targetOf(entries[start])) return true;
  return false;
}

export function useAllClasses(): void {
  weighed = classes;
  width = cellsInBin;
  for (let label = 0; label < classes; label++) {
    labels[label] = label;
    places[label] = label;
  }
}

/** Finds a node's `totals` from the first column of its histogram over all classes. */
export function weighHistogram(cells: StaticArray<f64>, binCount: i32): void {
  useAllClasses();
  for (let place = 0; place < width; place++) {
    let total: f64 = 0;
    for (let bin = 0; bin < binCount; bin++) total += cells[bin * width + place];
    totals[place] = total;
  }
}

/** Finds a node's `totals` from its rows, and keeps only the classes that it has. */
export function weighRows(start: i32, end: i32): void {
  if (isRegression) {
    sumTargets(start, end);
    return;
  }
  if (classes === 2) sumTwoClasses(start, end);
  else sumAnyClasses(start, end);
  width = 0;
  for (let label = 0; label < classes; label++) {
    const total = totals[label];
    places[label] = width;
    labels[width] = label;
    totals[width] = total;
    width += i32(total > 0);
  }
  weighed = width;
}

function sumTargets(start: i32, end: i32): void {
  useAllClasses();
  let sums = f64x2.splat(0);
  for (let i = start; i < end; i++) sums = f64x2.add(sums, termsOf(entries[i]));
  v128.store(changetype<usize>(totals), sums);
}

function sumAnyClasses(start: i32, end: i32): void {
  const list = entries;
  const sums = totals;
  const offset = labelOffset();
  const mask = codeMask;
  for (let label = 0; label < classes; label++) sums[label] = 0;
  for (let i = start; i < end; i++) {
    const label = codeOf(list[i], offset, mask);
    sums[label] += weightOf(list[i]);
  }
}

/** In registers, where each sum need not wait for the store of the last. */
function sumTwoClasses(start: i32, end: i32): void {
  const list = entries;
  const offset = labelOffset();
  let both: f64 = 0;
  let second: f64 = 0;
  for (let i = start; i < end; i++) {
    const weight = weightOf(list[i]);
    both += weight;
    second += weight * f64(codeOf(list[i], offset, 1));
  }
  totals[0] = both - second;
  totals[1] = second;
}

/** Sets `cells` to the histogram of the first `count` of `features`, reading each row once. */
export function countColumns(
  cells: StaticArray<f64>,
  features: StaticArray<i32>,
  count: i32,
  start: i32,
  end: i32,
): void {
  const at = offsets;
  let length = 0;
  for (let i = 0; i < count; i++) {
    at[2 * i] = features[i] * codeBytes;
    at[2 * i + 1] = length;
    length += bins[features[i]] * width;
  }
  memory.fill(changetype<usize>(cells), 0, 8 * length);
  if (isRegression) addTargets(cells, count, start, end);
  else addClasses(cells, count, start, end);
}

function addTargets(cells: StaticArray<f64>, count: i32, start: i32, end: i32): void {
  const list = entries;
  const at = offsets;
  const mask = codeMask;
  for (let i = start; i < end; i++) {
    const entry = list[i];
    const terms = termsOf(entry);
    for (let j = 0; j < 2 * count; j += 2) addTerms(cells, at[j + 1] + 2 * codeOf(entry, at[j], mask), terms);
  }
}

function addClasses(cells: StaticArray<f64>, count: i32, start: i32, end: i32): void {
  const list = entries;
  const at = offsets;
  const mask = codeMask;
  const stride = width;
  for (let i = start; i < end; i++) {
    const entry = list[i];
    const weight = weightOf(entry);
    const place = places[codeOf(entry, labelOffset(), mask)];
    for (let j = 0; j < 2 * count; j += 2) {
      const cell = at[j + 1] + codeOf(entry, at[j], mask) * stride + place;
      cells[cell] += weight;
    }
  }
}

/** Lists the `occupied` bins of the column whose cells start at `offset`, and returns their number. */
export function findOccupied(cells: StaticArray<f64>, offset: i32, binCount: i32): i32 {
  const found = occupied;
  const stride = width;
  let size = 0;
  for (let bin = 0, at = offset; bin < binCount; bin++, at += stride) {
    found[size] = bin;
    size += i32(weightOfBin(cells, at) > 0);
  }
  return size;
}

export function weightOfBin(cells: StaticArray<f64>, start: i32): f64 {
  let total: f64 = 0;
  for (let at = start, end = start + weighed; at < end; at++) total += cells[at];
  return total;
}

/**
 * Counts one column into `cells`, which must be all 0, in time that follows the rows and not the bins.
 * Lists the `occupied` bins, and returns their number.
 */
export function countSparsely(cells: StaticArray<f64>, feature: i32, start: i32, end: i32): i32 {
  const list = entries;
  const marks = touched;
  const placeOf = places;
  const mask = codeMask;
  const stride = width;
  const offset = feature * codeBytes;
  const label = labelOffset();
  const hasTargets = isRegression;
  for (let i = start; i < end; i++) {
    const entry = list[i];
    const bin = codeOf(entry, offset, mask);
    const word = bin >> 6;
    marks[word] |= u64(1) << bin;
    if (hasTargets) addTerms(cells, 2 * bin, termsOf(entry));
    else {
      const cell = bin * stride + placeOf[codeOf(entry, label, mask)];
      cells[cell] += weightOf(entry);
    }
  }
  const found = occupied;
  let size = 0;
  for (let word = 0, words = (bins[feature] + 63) >> 6; word < words; word++) {
    for (let bits = marks[word]; bits !== 0; bits &= bits - 1) found[size++] = (word << 6) + i32(ctz(bits));
    marks[word] = 0;
  }
  return size;
}

/** Undoes `countSparsely`. */
export function clearOccupied(cells: StaticArray<f64>, size: i32): void {
  const found = occupied;
  const stride = width;
  for (let place = 0; place < stride; place++) {
    for (let i = 0; i < size; i++) cells[found[i] * stride + place] = 0;
  }
}
