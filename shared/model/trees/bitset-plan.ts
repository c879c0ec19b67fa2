// Trees as kernels/bitsets.as.ts reads them. Each code that some split names has a set of rows: those with that code
// or, for a bin of a numeric column, with any bin up to it. A split's first branch is a union of sets.

import type { Schema } from "../../data/schema.ts";
import { type BinnedColumn, binnedColumns } from "../../features/bin-codes.ts";
import { leafStarts, type Trees } from "./trees.ts";

interface BitsetPlan {
  /** For each tested column: where it starts in `setsOfCodes`, and the range of its sets that accumulate. */
  columns: Int32Array;
  /** The first set that each code's rows are in. No split reads set 0. */
  setsOfCodes: Int32Array;
  /**
   * For each tree, its number of leaves and then its splits. A split is the first leaf of each of its branches,
   * the first leaf after them, its number of sets, and those sets.
   */
  trees: Int32Array;
  setCount: number;
  mostLeaves: number;
}

export function planBitsets(trees: Trees, schema: Schema, tested: number[]): BitsetPlan {
  const { features, codeStarts: starts, sizes, codes, ends, roots } = trees;
  const { firstCodes, ...sets } = numberSets(trees, binnedColumns(schema, trees.cuts), tested);
  const leavesBefore = leafStarts(trees, 1);
  const plan: number[] = [];
  let mostLeaves = 0;
  for (const root of roots) {
    const leafAt = (node: number): number => leavesBefore[node] - leavesBefore[root];
    plan.push(leafAt(ends[root]));
    mostLeaves = Math.max(mostLeaves, leafAt(ends[root]));
    for (let node = root; node < ends[root]; node++) {
      if (features[node] === 0) continue;
      plan.push(leafAt(node), leafAt(ends[node + 1]), leafAt(ends[node]), sizes[node]);
      for (let i = starts[node]; i < starts[node] + sizes[node]; i++)
        plan.push(sets.setsOfCodes[firstCodes[features[node] - 1] + codes[i]]);
    }
  }
  return { ...sets, trees: new Int32Array(plan), mostLeaves };
}

function numberSets(
  { features, codeStarts: starts, sizes, codes }: Trees,
  binned: BinnedColumn[],
  tested: number[],
): Omit<BitsetPlan, "trees" | "mostLeaves"> & { firstCodes: Int32Array } {
  const firstCodes = new Int32Array(binned.length);
  let length = 0;
  for (const column of tested) {
    firstCodes[column] = length;
    length += binned[column].levels + 2;
  }
  const isNamed = new Uint8Array(length);
  for (let node = 0; node < features.length; node++) {
    for (let i = 0; features[node] > 0 && i < sizes[node]; i++)
      isNamed[firstCodes[features[node] - 1] + codes[starts[node] + i]] = 1;
  }

  const setsOfCodes = new Int32Array(length);
  let setCount = 1;
  const columns = tested.flatMap((column) => {
    const { levels, isOrdered } = binned[column];
    const [first, firstSet] = [firstCodes[column], setCount];
    const bins = isOrdered ? levels : 0;
    for (let at = first; at < first + bins; at++) if (isNamed[at]) setsOfCodes[at] = setCount++;
    for (let at = first + bins - 2; at >= first; at--) setsOfCodes[at] ||= setsOfCodes[at + 1];
    const endSet = setCount;
    for (let at = first + bins; at < first + levels + 2; at++) if (isNamed[at]) setsOfCodes[at] = setCount++;
    return [first, firstSet, endSet];
  });
  return { columns: new Int32Array(columns), setsOfCodes, setCount, firstCodes };
}
