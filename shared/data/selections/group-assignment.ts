// Assigns whole bundles of groups to folds, so that each fold has about its share of every class, as scikit-learn's
// StratifiedGroupKFold does.
import { addInto, argmax, range, sum } from "../../base/arrays.ts";
import { uniform } from "../../base/random.ts";

/** Large bundles go first, so that small ones can even out the folds. Sizes within this ratio go in random order. */
const SIZE_JITTER = 4;

/**
 * The part that each bundle goes to, given its rows of each class; -1 if it has none. Each goes where it adds
 * least to the chi-square against `shares`. No part is left empty while there are bundles enough.
 */
export function assignBundles(bundles: Float64Array[], shares: number[], seed: number): number[] {
  const classes = bundles[0].length;
  const totals = bundles.reduce(addInto<Float64Array>, new Float64Array(classes));
  const priorities = bundles.map((rows, bundle) => sum(rows) * SIZE_JITTER ** uniform(seed, bundle));
  const queue = range(bundles.length)
    .filter((bundle) => priorities[bundle] > 0)
    .sort((a, b) => priorities[b] - priorities[a]);
  const filled = shares.map(() => new Float64Array(classes));
  const empty = new Set(shares.keys());
  const parts = bundles.map(() => -1);
  queue.forEach((bundle, assigned) => {
    const rows = bundles[bundle];
    const mustFill = queue.length - assigned <= empty.size;
    const part = argmax(
      shares.map((share, part) =>
        mustFill && !empty.has(part) ? -Infinity : -growthOfSquares(filled[part], rows, totals) / share,
      ),
    );
    addInto(filled[part], rows);
    empty.delete(part);
    parts[bundle] = part;
  });
  return parts;
}

function growthOfSquares(held: Float64Array, added: Float64Array, totals: Float64Array): number {
  let growth = 0;
  for (let label = 0; label < added.length; label++) {
    if (added[label] > 0) growth += ((2 * held[label] + added[label]) * added[label]) / totals[label];
  }
  return growth;
}
