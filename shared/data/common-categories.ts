// A column of very many categories lists its commonest, then "(other)", and then the rarer ones. A weight or a vector
// for each is cheap, so linear models and networks take them all. Histograms and count tables grow with the codes, so
// to trees and the Bayes family the rarer ones are "(other)".

import { allocateCodes, type Codes, range } from "../base/arrays.ts";
import { memoized } from "./memo.ts";
import type { CategoricalFeature, Feature } from "./schema.ts";
import type { Table } from "./table.ts";

/** How many categories there are up to and including "(other)". */
export function commonCount({ categories, other = Infinity }: CategoricalFeature): number {
  return Math.min(categories.length, other + 1);
}

export function commonCategories(feature: CategoricalFeature): string[] {
  return feature.categories.slice(0, commonCount(feature));
}

export function hasRareCategories(feature: Feature): boolean {
  return feature.type === "categorical" && commonCount(feature) < feature.categories.length;
}

/** For each code, and then for missing and never seen: its code among the common categories. */
export function commonCodeTable(feature: CategoricalFeature): number[] {
  const common = commonCount(feature);
  return [...range(feature.categories.length).map((code) => Math.min(code, common - 1)), common, common + 1];
}

/** Each row's code among the common categories. */
export function commonCodes(table: Table, feature: number): Codes {
  return hasRareCategories(table.schema.features[feature])
    ? pooledCodes(table, feature)
    : table.categories(feature);
}

const pooledCodes = memoized((table: Table, index: number): Codes => {
  const feature = table.schema.features[index] as CategoricalFeature;
  const [all, common] = [feature.categories.length, commonCount(feature)];
  const codes = table.categories(index);
  const pooled = allocateCodes(codes.length, common + 2);
  for (let row = 0; row < codes.length; row++)
    pooled[row] = codes[row] < all ? Math.min(codes[row], common - 1) : common + codes[row] - all;
  return pooled;
});
