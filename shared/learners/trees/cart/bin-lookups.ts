// A column's bins for a node that has few of a table's rows. A shard holds most columns as codes, so only the
// distinct values need be binned, and a level of a tree costs what its counted rows do.

import { type Codes, everyRow } from "../../../base/arrays.ts";
import { memoized } from "../../../data/memo.ts";
import type { LabelledTable } from "../../../data/table.ts";
import { binsOf } from "../../../features/bin-codes.ts";
import { columnOf } from "./binned-rows.ts";
import type { Tree } from "./rules.ts";

/** Row r is in the bin `bins[codes[r]]`. */
export interface BinLookup {
  codes: Codes;
  bins: Uint32Array;
}

export function lookupOf(table: LabelledTable, tree: Tree, feature: number): BinLookup {
  const { bins, binned } = binsOfCodes(table, tree, feature);
  return { bins, codes: binned ?? (table.numbers(feature).codes as Codes) };
}

/** It leaves out the shard's own codes, which the cache would count twice. */
const binsOfCodes = memoized(
  (table: LabelledTable, { fit, shape }: Tree, feature: number): { bins: Uint32Array; binned?: Codes } => {
    const numbers = fit.cuts[feature] && table.numbers(feature);
    return numbers?.codes
      ? { bins: new Uint32Array(binsOf(numbers.values, fit.cuts[feature])) }
      : { bins: everyRow(shape.bins[feature]), binned: columnOf(table, feature, fit.cuts) };
  },
);
