import { describe, expect, it } from "vitest";
import { range, sum } from "../../../../../shared/base/arrays.ts";
import { uniform } from "../../../../../shared/base/random.ts";
import { thresholdFor } from "../../../../../shared/learners/trees/boosting/stage-sample.ts";
import { rootsOf } from "../../../../../shared/model/boosting/stored-trees.ts";
import { builtInImportanceOf } from "../../../../../shared/model/describe.ts";
import { largestGap, probabilitiesFor } from "../../../../support/probabilities.ts";
import { trainHere } from "../../../../support/run.ts";
import { numericRows, syntheticRows, toCsv } from "../../../../support/tables.ts";
import { plainBoost } from "./plain.ts";

const boost = (cells: unknown[][], params: object, job: object = {}, cold = false) =>
  trainHere(
    { input: "a.csv", algorithm: "boost", params, evaluation: "none", ...job },
    { files: { "a.csv": toCsv(cells) }, cold },
  );
const treesOf = ({
  stored: {
    estimator: { state },
  },
}) => rootsOf(state.trees).length;
const softmax = (scores: number[]) => scores.map((score) => Math.exp(score) / sum(scores.map(Math.exp)));

describe("the kernel equals a plain version", () => {
  const settings = { trees: 4, leaves: 6, minLeaf: 8, learningRate: 0.5, lambda: 1 };
  const everything = { ...settings, rowShare: 1, columnShare: 1 };
  // One column has gaps, and one is mostly 0, which is a code that the kernel does not count.
  const x = range(301).map((row) => [
    Math.floor(13 * uniform(1, row)),
    uniform(2, row) < 0.2 ? Number.NaN : Math.floor(6 * uniform(3, row)),
    uniform(4, row) < 0.7 ? 0 : Math.floor(9 * uniform(5, row)) - 4,
  ]);
  const signal = x.map(([a, b, c], row) => a / 3 + (Number.isNaN(b) ? 1 : b) + c / 2 + 4 * uniform(6, row));
  const outputsOn = async (y: unknown[], job: object = {}) => {
    const cells = [
      [..."abcy"],
      ...x.map((row, i) => [...row.map((value) => (Number.isNaN(value) ? "" : value)), y[i]]),
    ];
    return probabilitiesFor((await boost(cells, everything, job)).stored, "a.csv", {
      files: { "a.csv": toCsv(cells) },
    });
  };

  it("for a number", async () => {
    const scores = plainBoost(
      x,
      [sum(signal) / x.length],
      ([score], row) => [[score - signal[row]], [1]],
      settings,
    );
    expect(largestGap(await outputsOn(signal), scores)).toBeLessThan(1e-5);
  });

  it("for two classes, with weights", async () => {
    const y = signal.map((value) => Number(value > signal.toSorted((a, b) => b - a)[43]));
    // 258 rows against 43.
    const weightOf = (row: number) => (y[row] ? 6 : 1);
    const derive = ([score], row: number) => {
      const [, p] = softmax([0, score]);
      return [[weightOf(row) * (p - y[row])], [weightOf(row) * p * (1 - p)]];
    };
    const cells = [[..."abcy"], ...x.map((row, i) => [...row, y[i]])];
    const { stored } = await boost(
      cells,
      { ...everything, minLeaf: 1, leaves: 4 },
      { balance: { method: "weights" } },
    );
    const expected = plainBoost(x, [0], derive, { ...settings, minLeaf: 1, leaves: 4 }).map(([score]) =>
      softmax([0, score]),
    );
    expect(
      largestGap(await probabilitiesFor(stored, "a.csv", { files: { "a.csv": toCsv(cells) } }), expected),
    ).toBeLessThan(1e-5);
  });

  it.each([3, 6])("for %i classes", async (classes) => {
    const y = signal.map((value) =>
      Math.min(classes - 1, Math.max(0, Math.floor(((value - 2) * classes) / 9))),
    );
    const base = range(classes).map((k) => Math.log(y.filter((label) => label === k).length));
    const derive = (scores: number[], row: number) => {
      const shares = softmax(scores);
      return [shares.map((p, k) => p - Number(k === y[row])), shares.map((p) => p * (1 - p))];
    };
    expect(largestGap(await outputsOn(y), plainBoost(x, base, derive, settings).map(softmax))).toBeLessThan(
      1e-5,
    );
  });
});

it("grows a plain version's trees when it counts columns in bundles", async () => {
  const settings = { trees: 3, leaves: 6, minLeaf: 8, learningRate: 0.5, lambda: 1 };
  // The first and the third column go together, the fourth joins them, and the second has too many values to.
  const x = range(1501).map((row) => {
    const day = Math.floor(14 * uniform(1, row));
    return [day, Math.floor(40 * uniform(2, row)), day % 7, uniform(3, row) < 0.3 ? Number.NaN : row % 2];
  });
  const y = x.map(
    ([a, b, c, d], row) => a / 4 + b / 12 - c / 2 + (Number.isNaN(d) ? 3 : d) + uniform(4, row),
  );
  const cells = [
    [..."abcdy"],
    ...x.map((row, i) => [...row.map((value) => (Number.isNaN(value) ? "" : value)), y[i]]),
  ];
  const { stored } = await boost(cells, { ...settings, rowShare: 1, columnShare: 1 });
  const expected = plainBoost(x, [sum(y) / y.length], ([score], row) => [[score - y[row]], [1]], settings);
  const found = await probabilitiesFor(stored, "a.csv", { files: { "a.csv": toCsv(cells) } });
  expect(largestGap(found, expected)).toBeLessThan(1e-5);
});

it("tells 40 classes apart from a sketch of their gradients", async () => {
  const cells = [[..."aby"], ...range(1600).map((row) => [row % 8, row % 5, `k${row % 40}`])];
  expect((await boost(cells, { trees: 60 }, { evaluation: { holdout: 0.3 } })).evaluation.accuracy).toBe(1);
});

it("learns from a thousand categories, and not from a thousand that are noise", async () => {
  const cells = [
    ["shop", "noise", "y"],
    ...range(30_000).map((row) => {
      const [shop, noise] = [1, 2].map((seed) => Math.floor(1000 * uniform(seed, row)));
      return [`s${shop}`, `n${noise}`, uniform(3, row) < (uniform(4, shop) < 0.5 ? 0.15 : 0.85)];
    }),
  ];
  const { evaluation, stored } = await boost(cells, { learningRate: 0.3 }, { evaluation: { holdout: 0.2 } });
  const [shop, noise] = builtInImportanceOf(stored.estimator, stored.recipe.schema);
  expect(evaluation.accuracy).toBeGreaterThan(0.835);
  expect(noise / shop).toBeLessThan(0.02);
});

it("stops early, the sooner the less there is to learn, unless it is given a number of trees", async () => {
  const table = (signal: number) => [
    [..."aby"],
    ...range(2000).map((row) => [
      uniform(1, row),
      uniform(2, row),
      signal * Math.sin(20 * uniform(1, row) * uniform(2, row)) + uniform(3, row),
    ]),
  ];
  expect(treesOf(await boost(table(0), {}))).toBeLessThan(20);
  expect(treesOf(await boost(table(10), {}))).toBeGreaterThan(200);
  expect(treesOf(await boost(table(0), { trees: 77 }))).toBe(77);
});

describe.each([
  ["two classes", syntheticRows(3000)],
  ["three classes", syntheticRows(3000, { classes: 3 })],
  ["a number", numericRows(3000)],
])("on %s", (_, cells) => {
  const evaluation = { holdout: 0.3 };
  const lossOf = ({ evaluation }) => evaluation.logLoss ?? evaluation.rmse;

  it.each([{ trees: 30 }, { learningRate: 0.3 }])(
    "a task that saves and goes on grows the same trees (%j)",
    async (params) => {
      const [whole, saved] = [
        await boost(cells, params),
        await boost(cells, { ...params, taskTrees: 7 }, { partitionSize: 30_000 }, true),
      ];
      expect(saved.training.fitRounds).toBeGreaterThan(whole.training.fitRounds + 3);
      expect(saved.stored.estimator.state).toEqual(whole.stored.estimator.state);
    },
  );

  it.each([{ trees: 100 }, {}])(
    "stages come near one task, in 40 rounds, at any partitioning (%j)",
    async (given) => {
      const params = { ...given, leaves: 6, minLeaf: 20, learningRate: 0.1 };
      const staged = await boost(cells, { ...params, taskRows: 600 }, { evaluation });
      const split = await boost(
        cells,
        { ...params, taskRows: 600 },
        { evaluation, partitionSize: 25_000 },
        true,
      );
      expect(staged.timeline.filter(({ label }) => label.includes("bin rows")).length).toBeGreaterThan(1);
      expect(staged.timeline.length).toBeLessThanOrEqual(40);
      expect(split.bytes).toEqual(staged.bytes);
      expect(lossOf(staged)).toBeLessThan(1.15 * lossOf(await boost(cells, params, { evaluation })));
    },
  );
});

it("sets a threshold at which a sample has the size that was asked for", () => {
  const priorities = Float64Array.from(range(1000), (row) => uniform(1, row) ** 12);
  for (const share of [0.01, 0.3, 0.9]) {
    const threshold = thresholdFor(priorities, share);
    expect(sum(priorities.map((priority) => Math.min(1, priority / threshold)))).toBeCloseTo(1000 * share, 3);
  }
});
