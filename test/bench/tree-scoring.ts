// The three ways of summing trees against each other, which shows what each of the two kernels is for.
import { readFileSync } from "node:fs";
import { parse } from "csv-parse/sync";
import { everyRow, range } from "../../shared/base/arrays.ts";
import { tableOfRows } from "../../shared/input/object-rows.ts";
import { treesOfBoost } from "../../shared/model/boosting/family.ts";
import { treesOfCart } from "../../shared/model/cart/predict.ts";
import { decodeModel } from "../../shared/model/file.ts";
import { bitsetScorer } from "../../shared/model/trees/bitsets.ts";
import { partitioningScorer } from "../../shared/model/trees/partitioning.ts";
import { walkingScorer } from "../../shared/model/trees/walker.ts";
import { modelOf, shoalTrain } from "./contenders.ts";
import { realTable } from "./data.ts";
import { median, printTable } from "./measure.ts";

const MODELS = { boost: treesOfBoostModel, forest: treesOfCart };

function treesOfBoostModel({ state }) {
  return treesOfBoost(state);
}

export function treeScoring(): void {
  const { train, test } = realTable("bank_marketing");
  const lines = Object.entries(MODELS).flatMap(([algorithm, treesOf]) => {
    shoalTrain(train, "--algorithm", algorithm, "--no-eval");
    const { recipe, estimator } = decodeModel(readFileSync(`${modelOf("shoal")}/model.safetensors`));
    const trees = treesOf(estimator, recipe.schema);
    const table = tableOfRows(recipe, parse(readFileSync(test), { columns: true }));
    const all = everyRow(table.rows);
    return [1, table.rows].map((size) => {
      const times = [partitioningScorer, walkingScorer, bitsetScorer].map((scorer) => {
        if (scorer === bitsetScorer && algorithm === "forest") return "";
        const addTrees = scorer(trees, recipe.schema);
        const microseconds = () => {
          const start = performance.now();
          for (let first = 0; first < all.length; first += size)
            addTrees(new Float64Array(size * trees.width), table, all.subarray(first, first + size));
          return (1000 * (performance.now() - start)) / all.length;
        };
        return median(range(5).map(microseconds)).toFixed(2);
      });
      return [`${algorithm}, ${trees.roots.length} trees`, String(size), ...times];
    });
  });
  printTable(["Microseconds a row", "Rows at once", "Partitioning", "Walker", "Bitsets"], lines);
}
