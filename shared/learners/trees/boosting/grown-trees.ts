// Trees as they come from the kernel, before they are stored.

import { joinField, sum } from "../../../base/arrays.ts";
import { type BoostedTrees, joinTrees, rootsOf } from "../../../model/boosting/stored-trees.ts";

/** With what each node's split gained. */
export type GrownTrees = BoostedTrees & { gains: Float32Array };

export function joinGrown(parts: GrownTrees[]): GrownTrees {
  return {
    ...joinTrees(parts),
    gains: joinField(parts, "gains", Float32Array),
  };
}

export function firstTrees(grown: GrownTrees, count: number, width: number): GrownTrees {
  const nodes = rootsOf(grown).at(count) ?? grown.columns.length;
  const sizes = grown.sizes.subarray(0, nodes);
  return {
    columns: grown.columns.subarray(0, nodes),
    sizes,
    codes: grown.codes.subarray(0, sum(sizes)),
    // A tree has one more leaf than it has splits.
    values: grown.values.subarray(0, (width * (nodes + count)) / 2),
    gains: grown.gains.subarray(0, nodes),
  };
}
