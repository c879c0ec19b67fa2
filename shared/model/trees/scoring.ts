// Sums trees, in whichever of three ways is fastest for the rows in hand (test/bench/tree-scoring.ts races them).
// All add the same values in the same order, so a row's scores do not depend on the rows beside it.

import type { Schema } from "../../data/schema.ts";
import { bitsetScorer } from "./bitsets.ts";
import { partitioningScorer } from "./partitioning.ts";
import type { TreeScorer, Trees } from "./trees.ts";
import { walkingScorer } from "./walker.ts";

/** Fewer rows than this are walked one by one sooner than they go down a tree together. */
const FEW_ROWS = 32;

export function treeScorer(trees: Trees, schema: Schema): TreeScorer {
  if (trees.multiway) return partitioningScorer(trees, schema);
  // Bitsets cost a step for every node, which suits the small trees of boosting and not a forest's deep ones.
  const isBoosted = trees.values instanceof Float32Array;
  let [walk, together]: (TreeScorer | undefined)[] = [];
  return (scores, table, rows) => {
    // The walker copies the trees, which a few rows of a large table are not worth for a forest.
    if ((isBoosted ? rows.length : table.rows) < FEW_ROWS) {
      walk ??= walkingScorer(trees, schema);
      return walk(scores, table, rows);
    }
    together ??= (isBoosted ? bitsetScorer : partitioningScorer)(trees, schema);
    return together(scores, table, rows);
  };
}
