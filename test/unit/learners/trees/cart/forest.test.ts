import { describe, expect, it } from "vitest";
import { groupBy, range, sum } from "../../../../../shared/base/arrays.ts";
import { uniform } from "../../../../../shared/base/random.ts";
import type { Dataset } from "../../../../../shared/data/dataset.ts";
import { allRows } from "../../../../../shared/data/selections/selection.ts";
import { learnerNamed, paramsFor } from "../../../../../shared/learners/registry.ts";
import { bootstrapsOf } from "../../../../../shared/learners/trees/cart/grower-kernel.ts";
import type { Shape } from "../../../../../shared/learners/trees/cart/rules.ts";
import { NodeStatistics } from "../../../../../shared/model/cart/nodes.ts";
import { branchesOf, splitAt, topologyOf } from "../../../../../shared/model/trees/trees.ts";
import { fit } from "./support.ts";

const root = { depth: 0, seed: 1, bootstrapSeed: 2 };

describe("a forest's random choices", () => {
  it.each([
    [1, 0],
    [1, 2 ** 40],
    [0.6, 0],
    [0.001, 0],
  ])("weighs rows by Poisson(%f), from row %i", (sampledShare, firstRow) => {
    const shape = { classes: 2, bins: [2], numeric: [1], sampledShare } as Shape;
    const numbers = Float64Array.from(range(100_000), (row) => firstRow + row);
    const [{ weights: drawn }] = bootstrapsOf([root], numbers, new Float32Array(100_000).fill(1), shape);
    const rowsWith = groupBy(drawn, (copies) => copies);
    [1, 1, 2, 6, 24, 120].forEach((factorial, copies) => {
      const expected = (100_000 * Math.exp(-sampledShare) * sampledShare ** copies) / factorial;
      const found = copies === 0 ? 100_000 - drawn.length : (rowsWith.get(copies)?.length ?? 0);
      expect(Math.abs(found - expected)).toBeLessThan(4 * Math.sqrt(expected));
    });
  });

  it.each([0.1, 2.5, 29, 30, 1e6])("draws a row of weight %d as that many rows would be drawn", (weight) => {
    const shape = { classes: 2, bins: [2], numeric: [1], sampledShare: 1, weightsAreRows: true } as Shape;
    const rows = 20_000;
    const [{ weights }] = bootstrapsOf(
      [root],
      Float64Array.from(range(rows)),
      new Float32Array(rows).fill(weight),
      shape,
    );
    const squares =
      sum(Array.from(weights, (drawn) => (drawn - weight) ** 2)) + (rows - weights.length) * weight ** 2;
    expect(Math.abs(sum(weights) - rows * weight)).toBeLessThan(4 * Math.sqrt(rows * weight));
    expect(squares / rows / weight).toBeCloseTo(1, 1);
  });

  it("gives each node its own even draw of the columns", async () => {
    const twins = range(60).map((i) => ({ a: i % 3, b: i % 3, c: i % 3, y: `y${i % 3}` }));
    const { state } = await fit(twins, { algorithm: "forest", params: { trees: 900, maxFeatures: 1 } });
    const trees = topologyOf(state.nodes);
    // Three classes take two splits, and any column will do for either.
    const pairs = groupBy(trees.roots, (node) => {
      const second = branchesOf(trees, node).find((branch) => splitAt(trees, branch)) as number;
      return `${splitAt(trees, node).feature} ${splitAt(trees, second).feature}`;
    });
    expect(pairs.size).toBe(9);
    for (const roots of pairs.values()) expect(Math.abs(roots.length - 100)).toBeLessThan(35);
  });
});

describe("forest", () => {
  const rows = range(300).map((i) => {
    const [a, b, noise] = range(3).map((column) => Math.floor(100 * uniform(column, i)));
    return { a, b, noise, y: a + b > 100 ? "high" : "low" };
  });

  it("grows each tree on a bootstrap of its own, which the seed decides", async () => {
    const job = { algorithm: "forest", params: { trees: 20 } };
    const { state, bytes } = await fit(rows, job);
    const trees = topologyOf(state.nodes);
    const weights = trees.roots.map((node) =>
      new NodeStatistics(state.nodes, trees).weigh(node, new Float64Array(2)),
    );
    expect(weights).toHaveLength(20);
    expect(new Set(weights).size).toBeGreaterThan(10);
    expect(Math.abs(sum(weights) / 20 - 300)).toBeLessThan(15);
    expect(Buffer.compare((await fit(rows, job)).bytes, bytes)).toBe(0);
    expect((await fit(rows, { ...job, seed: 2 })).state.nodes).not.toEqual(state.nodes);
  });

  it("gives each tree a sample of its own when a task cannot hold the rows", async () => {
    const { state, model } = await fit(rows, { algorithm: "forest", params: { trees: 50, taskRows: 40 } });
    const trees = topologyOf(state.nodes);
    const weights = trees.roots.map((node) =>
      new NodeStatistics(state.nodes, trees).weigh(node, new Float64Array(2)),
    );
    expect(Math.abs(sum(weights) / 50 - 40)).toBeLessThan(3);
    const right = model.predictAll(rows).filter(({ prediction }, i) => prediction === rows[i].y);
    expect(right.length).toBeGreaterThan(280);
  });

  it("averages the class shares of its trees' leaves", async () => {
    const { state, model } = await fit(rows, {
      algorithm: "forest",
      params: { trees: 7, maxDepth: 3, smoothing: 0 },
    });
    const trees = topologyOf(state.nodes);
    const shareOfHigh = (node: number, values: number[]): number => {
      const split = splitAt(trees, node);
      const totals = new Float64Array(2);
      const total = new NodeStatistics(state.nodes, trees).weigh(node, totals);
      if (!split) return totals[0] / total;
      const threshold = state.cuts[split.feature]?.[split.codes[0]] as number;
      return shareOfHigh(branchesOf(trees, node)[values[split.feature] <= threshold ? 0 : 1], values);
    };
    model.predictAll(rows).forEach(({ probabilities }, i) => {
      const { a, b, noise } = rows[i];
      expect(probabilities.high).toBeCloseTo(
        sum(trees.roots.map((node) => shareOfHigh(node, [a, b, noise]))) / 7,
        12,
      );
    });
  });

  it("predicts alike when large and small models take turns", async () => {
    const noisy = rows.map((row, i) => ({ ...row, y: `y${Math.floor(3 * uniform(9, i))}` }));
    const large = await fit(noisy, { algorithm: "forest", params: { trees: 500 } });
    const small = await fit(noisy, { algorithm: "forest", params: { trees: 5 } });
    const models = [large.model, small.model, (await fit(rows, { algorithm: "id3" })).model];
    expect(large.state.nodes.features.length).toBeGreaterThan(2 ** 16);
    const together = models.map((model) => model.predictAll(rows));
    rows.slice(0, 20).forEach((row, i) => {
      expect(models.map((model) => model.predict(row))).toEqual(
        together.map((predictions) => predictions[i]),
      );
    });
  });

  it("predicts more rows than a block holds", async () => {
    const { model } = await fit(rows, { algorithm: "forest", params: { trees: 3 } });
    const many = model.predictAll(range(15_000).map((i) => rows[i % 300]));
    expect(many.slice(-300)).toEqual(many.slice(0, 300));
  });

  it("goes on to other columns when those drawn give no split", async () => {
    const dull = Object.fromEntries(range(30).map((column) => [`dull${column}`, 1]));
    const padded = range(40).map((i) => ({ ...dull, signal: i % 2, y: `y${i % 2}` }));
    const { state } = await fit(padded, { algorithm: "forest", params: { trees: 10, maxFeatures: 1 } });
    const trees = topologyOf(state.nodes);
    expect(new Set(trees.roots.map((node) => splitAt(trees, node).feature))).toEqual(
      new Set([state.cuts.length - 1]),
    );
  });

  it("ranks noise last, and explains the top of one tree", async () => {
    const { importance, rules } = await fit(rows, { algorithm: "forest", params: { trees: 20 } });
    expect(importance?.at(-1)?.name).toBe("noise");
    expect(rules[0]).toMatch(/^20 trees, with \d+ leaves each/);
    expect(rules.length).toBeLessThanOrEqual(15);
    expect(rules.join("\n")).toMatch(/^\| {3}\| {3}(a|b|noise) <= [\d.]+: (high|low) \(/m);
  });

  it("gives probabilities that sum to 1 when a bootstrap is empty", async () => {
    const two = [
      { x: 1, y: "a" },
      { x: 2, y: "b" },
    ];
    const { state, model, importance } = await fit(two, { algorithm: "forest", params: { smoothing: 0 } });
    expect([...state.nodes.sizes]).toContain(0);
    expect(sum(Object.values(model.predict({ x: 1 }).probabilities))).toBeCloseTo(1, 12);
    expect(importance).toMatchObject([{ name: "x", share: 1 }]);
  });
});

describe("a forest that is too large", () => {
  const forest = learnerNamed("forest");
  const bytesOf = (rows: number, categories: number, classes: number, params: object) => {
    const features = [
      { name: "town", type: "categorical", missing: 0, categories: range(categories).map(String) },
    ];
    const dataset = { schema: { features, classes: range(classes).map(String) } } as Dataset;
    const selection = allRows({ classCounts: range(classes).map(() => rows / classes) });
    return forest.bytes({ params: paramsFor("forest", params), rows: selection, cuts: [], seed: 1 }, dataset);
  };

  it("is refused before it is grown, with a remedy that works", () => {
    expect(() => bytesOf(1e9, 10, 2, { trees: 1000 })).toThrow(/could take [\d.]+ GiB.*smaller maxDepth/);
    expect(bytesOf(1e9, 10, 2, { trees: 1000, maxDepth: 16 })).toBeLessThan(2 ** 31);
  });

  it("names a column whose counts would not fit", () => {
    expect(() => bytesOf(1e6, 50_000, 1000, {})).toThrow(/50000 values of "town" for each of 1000 classes/);
  });
});
