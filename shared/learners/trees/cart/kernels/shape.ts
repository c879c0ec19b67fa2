// The rules of growth, and the sizes that the data gives a histogram. See `Shape` in ../rules.ts.
export let isGini = true;
export let isMultiway = false;
export let maxDepth = 0;
export let minLeaf: f64 = 0;
export let maxFeatures = 0;
/** A numeric target counts as one class. A bin then has a second cell, for the weighted sum of the targets. */
export let isRegression = false;
export let classes = 0;
export let cellsInBin = 0;
export let bins: StaticArray<i32> = [];
export let numeric: StaticArray<bool> = [];

export let columns = 0;
export let mostBins = 0;
export let allBins = 0;

export function setRules(gini: bool, multiway: bool, depth: i32, leaf: f64, triedColumns: i32): void {
  isGini = gini;
  isMultiway = multiway;
  maxDepth = depth;
  minLeaf = leaf;
  maxFeatures = triedColumns;
}

export function setSizes(
  classCount: i32,
  regression: bool,
  binCounts: StaticArray<i32>,
  isNumeric: StaticArray<bool>,
): void {
  classes = classCount;
  isRegression = regression;
  cellsInBin = isRegression ? 2 : classes;
  bins = binCounts;
  numeric = isNumeric;
  columns = bins.length;
  mostBins = 0;
  allBins = 0;
  for (let column = 0; column < columns; column++) {
    mostBins = max(mostBins, bins[column]);
    allBins += bins[column];
  }
}
