// See `BoostRules` in ../rules.ts.

export let leaves = 0;
export let maxDepth = 0;
export let minLeaf: f64 = 0;
export let lambda: f64 = 0;
export let learningRate: f64 = 0;
/** A Newton step is clipped to this. */
export let longestStep: f64 = 0;
export let rowShare: f64 = 1;
/** Each tree draws this share of the columns, and each of its nodes this share of those. */
export let columnShare: f64 = 1;
export let hasRandomThresholds = false;

export function setShape(mostLeaves: i32, deepest: i32, leastRows: f64, penalty: f64, rate: f64): void {
  leaves = mostLeaves;
  maxDepth = deepest;
  minLeaf = leastRows;
  lambda = penalty;
  learningRate = rate;
}

export function setSampling(ofRows: f64, ofColumns: f64, isRandom: bool): void {
  rowShare = ofRows;
  columnShare = sqrt(ofColumns);
  hasRandomThresholds = isRandom;
}

export function setLongestStep(step: f64): void {
  longestStep = step;
}
