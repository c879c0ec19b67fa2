// The nodes of the tree being grown. See `Nodes` in model/cart/nodes.ts.
import { bestCodeCount, bestCodes, bestFeature } from "./best-split";
import { labels, totals, width } from "./histograms";
import { isRegression } from "./shape";

export let features: i32[] = [];
export let sizes: i32[] = [];
export let codes: i32[] = [];
export let weights: f64[] = [];
/** Of the numeric targets in each leaf. */
export let sums: f64[] = [];

export function prepareOutput(): void {
  features = [];
  sizes = [];
  codes = [];
  weights = [];
  sums = [];
}

export function clearOutput(): void {
  features.length = 0;
  sizes.length = 0;
  codes.length = 0;
  weights.length = 0;
  sums.length = 0;
}

/** Writes the split that was chosen, or a leaf if none was. */
export function writeNode(): void {
  const before = codes.length;
  if (bestFeature >= 0) {
    for (let i = 0; i < bestCodeCount; i++) codes.push(bestCodes[i]);
  } else if (isRegression) {
    codes.push(0);
    weights.push(totals[0]);
    sums.push(totals[1]);
  } else {
    for (let place = 0; place < width; place++) {
      if (totals[place] === 0) continue;
      codes.push(labels[place]);
      weights.push(totals[place]);
    }
  }
  features.push(bestFeature + 1);
  sizes.push(codes.length - before);
}
