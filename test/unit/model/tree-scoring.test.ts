import { describe, expect, it } from "vitest";
import { everyRow, range } from "../../../shared/base/arrays.ts";
import { uniform } from "../../../shared/base/random.ts";
import { binCodes } from "../../../shared/features/bin-codes.ts";
import { tableOfRows } from "../../../shared/input/object-rows.ts";
import { treesOfBoost } from "../../../shared/model/boosting/family.ts";
import { treesOfCart } from "../../../shared/model/cart/predict.ts";
import { Model } from "../../../shared/model/model.ts";
import { bitsetScorer } from "../../../shared/model/trees/bitsets.ts";
import { partitioningScorer } from "../../../shared/model/trees/partitioning.ts";
import { addValues, branchesOf, splitAt } from "../../../shared/model/trees/trees.ts";
import { walkingScorer } from "../../../shared/model/trees/walker.ts";
import { trainHere } from "../../support/run.ts";
import { toCsv } from "../../support/tables.ts";

/** The town needs several words of bits, and `towns` above 70 gives some that training never saw. */
function rowsOf(count: number, seed: number, classes: number, towns = 70) {
  return range(count).map((row) => {
    const draw = (purpose: number) => uniform(seed + purpose, row);
    const [size, town, rank] = [draw(1), Math.floor(towns * draw(2)), Math.floor(5 * draw(3))];
    const signal = (size + uniform(9, town) + rank / 5 + draw(4)) / 4;
    return {
      size: draw(5) < 0.05 + 0.3 * signal ? "" : size.toFixed(4),
      town: draw(6) < 0.05 ? "" : `town${town}`,
      rank,
      label: classes ? `c${Math.floor(3 * signal * classes) % classes}` : signal.toFixed(4),
    };
  });
}

async function trained(algorithm: string, params: object, classes: number) {
  const rows = rowsOf(1500, 10, classes);
  const files = { "a.csv": toCsv([Object.keys(rows[0]), ...rows.map((row) => Object.values(row))]) };
  return (await trainHere({ input: "a.csv", algorithm, params, evaluation: "none" }, { files })).stored;
}

function expectPlainScores(trees, recipe, rows, scorers) {
  const table = tableOfRows(recipe, rows);
  const leafOf = (node: number, row: number): number => {
    const split = splitAt(trees, node);
    if (!split) return node;
    const cuts = trees.cuts[split.feature];
    const code = binCodes(table, split.feature, cuts)[row];
    const goesFirst = split.codes.includes(code) || (cuts && code <= split.codes[0]);
    return leafOf(branchesOf(trees, node)[goesFirst ? 0 : 1], row);
  };
  const odd = everyRow(rows.length).filter((row) => row % 2 === 1);
  for (const some of [everyRow(rows.length), odd, odd.subarray(0, 31)]) {
    const plain = new Float64Array(some.length * trees.width).fill(0.1);
    for (const [i, row] of some.entries())
      addValues(
        trees,
        trees.roots.map((root) => leafOf(root, row)),
        plain,
        i * trees.width,
      );
    for (const scorer of scorers) {
      const scores = new Float64Array(plain.length).fill(0.1);
      scorer(trees, recipe.schema)(scores, table, some);
      expect(scores, scorer.name).toEqual(plain);
    }
  }
}

describe.each([0, 2, 3])("with %i classes", (classes) => {
  const rows = rowsOf(601, 20, classes, 75);

  it.each([2, 37, 300])("boosted trees of %i leaves score as a plain walk does", async (leaves) => {
    const { estimator, recipe } = await trained("boost", { trees: 3, leaves, minLeaf: 1 }, classes);
    const trees = treesOfBoost(estimator.state);
    expectPlainScores(trees, recipe, rows, [bitsetScorer, walkingScorer, partitioningScorer]);
  });

  it("deep trees score as a plain walk does", async () => {
    const { estimator, recipe } = await trained("forest", { trees: 9 }, classes);
    expectPlainScores(treesOfCart(estimator, recipe.schema), recipe, rows, [
      walkingScorer,
      partitioningScorer,
    ]);
  });

  it("more models than there are kernels take turns, and each keeps its answers", async () => {
    const stored = await Promise.all([2, 9].map((leaves) => trained("boost", { trees: 3, leaves }, classes)));
    const expected = stored.map((one) => new Model(one).predictAll(rows)[0]);
    const models = range(81).map((i) => new Model(stored[i % 2]));
    for (const _ of range(2))
      expect(models.map((model) => model.predict(rows[0]))).toEqual(models.map((_, i) => expected[i % 2]));
  });

  it.each([
    ["forest", { trees: 5 }],
    ["tree", {}],
  ])("a %s gives a row alone exactly what it gets among many", async (algorithm, params) => {
    const model = new Model(await trained(algorithm, params, classes));
    expect(rows.map((row) => model.predict(row))).toEqual(model.predictAll(rows));
  });
});
