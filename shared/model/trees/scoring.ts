// Sums trees, in whichever of three ways is fastest for the rows in hand (test/bench/tree-scoring.ts races them).
// All add the same values in the same order, so a row's scores do not depend on the rows beside it.

import type { Codes } from "../../base/arrays.ts";
import type { Schema } from "../../data/schema.ts";
import { binCodesAt } from "../../features/bin-codes.ts";
import { bitsetScorer } from "./bitsets.ts";
import { partitioningScorer } from "./partitioning.ts";
import { addValues, type TreeScorer, type Trees, testedFeatures } from "./trees.ts";
import { walkingScorer } from "./walker.ts";

/** Fewer rows than this are walked one by one sooner than they go down a tree together. */
const FEW_ROWS = 32;

export function treeScorer(trees: Trees, schema: Schema): TreeScorer {
  if (trees.multiway) return multiwayScorer(trees, schema);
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

/** Such a tree stands alone and is shallow, so plain code will do. */
function multiwayScorer(trees: Trees, schema: Schema): TreeScorer {
  const { cuts, width, roots, features, sizes, codes, codeStarts, ends } = trees;
  const tested = testedFeatures(features, schema.features.length);
  return (scores, table, rows) => {
    const columns: Codes[] = [];
    for (const feature of tested) columns[feature] = binCodesAt(table, feature, cuts[feature], rows);
    const stopOf = (node: number, row: number): number => {
      if (features[node] === 0) return node;
      const code = columns[features[node] - 1][row];
      for (let i = 0, branch = node + 1; i < sizes[node]; i++, branch = ends[branch])
        if (codes[codeStarts[node] + i] === code) return stopOf(branch, row);
      return node;
    };
    for (let row = 0; row < rows.length; row++)
      addValues(
        trees,
        roots.map((root) => stopOf(root, row)),
        scores,
        row * width,
      );
  };
}
