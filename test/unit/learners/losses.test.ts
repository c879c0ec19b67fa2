import { describe, expect, it } from "vitest";
import { range, sum } from "../../../shared/base/arrays.ts";
import { decode } from "../../../shared/base/codec.ts";
import { uniform } from "../../../shared/base/random.ts";
import { objectiveOf } from "../../../shared/learners/objectives/losses.ts";
import { allocateLossRows } from "../../../shared/learners/objectives/objective.ts";
import { describeModel } from "../../../shared/model/describe.ts";
import { trainHere } from "../../support/run.ts";
import { toCsv } from "../../support/tables.ts";

const train = (cells: unknown[][], algorithm: string, params: object, job: object = {}, cold = false) =>
  trainHere(
    { input: "a.csv", task: "regression", algorithm, params, evaluation: "none", ...job },
    { files: { "a.csv": toCsv(cells) }, cold },
  );

/** Exponential about a mean of 50 e^x, for x of 0, 1 or 2. */
const amountAt = (row: number) => -50 * Math.exp(row % 3) * Math.log(uniform(1, row));
const weightAt = (row: number) => (amountAt(row) > 100 ? 3 : 1);
const ROWS = range(1500);
const AMOUNTS = [["x", "y"], ...ROWS.map((row) => [row % 3, amountAt(row)])];
const WEIGHTED = AMOUNTS.map((cells, line) => [line ? weightAt(line - 1) : "w", ...cells]);

/** Of the rows with this x, ascending, with each as many times as its weight. */
const amountsOf = (x: number, weightOf = (_: number) => 1) =>
  ROWS.flatMap((row) => (row % 3 === x ? Array(weightOf(row)).fill(amountAt(row)) : [])).sort(
    (a, b) => a - b,
  );
const meanOf = (values: number[]) => sum(values) / values.length;

const LOSSES = [
  [{ loss: "absolute" }, (sorted: number[]) => sorted[Math.floor(0.5 * sorted.length)]],
  [{ loss: "quantile", quantile: 0.9 }, (sorted: number[]) => sorted[Math.floor(0.9 * sorted.length)]],
  [{ loss: "poisson" }, meanOf],
  [{ loss: "gamma" }, meanOf],
  [{ loss: "tweedie", tweediePower: 1.3 }, meanOf],
] as const;

describe("the Tweedie deviance", () => {
  function derivativesAt(power: number, target: number, score: number) {
    const rows = { ...allocateLossRows(1, 1), count: 1 };
    [rows.targets[0], rows.weights[0], rows.margins[0][0]] = [target, 2, score];
    const { loss } = objectiveOf({ kind: "tweedie", power, mean: 4 }).differentiate(rows);
    return { loss, gradient: rows.gradients[0][0], hessian: rows.hessians[0][0] };
  }

  it.each([1, 1 + 1e-12, 1.5, 2 - 1e-12, 2])("has the derivatives of its value at power %d", (power) => {
    for (const target of power < 1.9 ? [0, 0.3, 11] : [0.3, 11]) {
      const [below, at, above] = [-1e-5, 0, 1e-5].map((step) => derivativesAt(power, target, 0.4 + step));
      expect((above.loss - below.loss) / 2e-5).toBeCloseTo(at.gradient, 6);
      expect((above.gradient - below.gradient) / 2e-5).toBeCloseTo(at.hessian, 6);
    }
    expect(derivativesAt(power, 11, Math.log(11 / 4)).loss).toBeCloseTo(0, 12);
  });
});

describe.each(LOSSES)("boost with %j", (params, statistic) => {
  const gapOf = ({ model }, weightOf?: typeof weightAt) =>
    Math.max(
      ...range(3).map((x) =>
        Math.abs(model.predict({ x }).prediction / statistic(amountsOf(x, weightOf)) - 1),
      ),
    );

  it("predicts the statistic that minimises the loss, by weight", async () => {
    const settled = { ...params, trees: 40, learningRate: 0.4, rowShare: 1 };
    expect(gapOf(await train(WEIGHTED, "boost", settled, { weight: "w" }), weightAt)).toBeLessThan(0.02);
  });

  it("stops early near it, to the same bytes at any partitioning", async () => {
    const whole = await train(AMOUNTS, "boost", params);
    expect(gapOf(whole)).toBeLessThan(0.15);
    expect((await train(AMOUNTS, "boost", params, { partitionSize: 9000 }, true)).bytes).toEqual(whole.bytes);
  });

  it("comes near it in stages", async () => {
    const staged = await train(AMOUNTS, "boost", { ...params, taskRows: 700, trees: 48, learningRate: 0.15 });
    expect(staged.training.fitRounds).toBeGreaterThan(30);
    expect(gapOf(staged)).toBeLessThan(0.15);
  });
});

it("a median is not moved by one absurd target, and is 0 where most targets are", async () => {
  const cells = [["x", "y"], ...range(300).map((row) => [row % 2, row % 2 ? 7 : row % 10 ? 0 : 1e14])];
  const { model } = await train(cells, "boost", { loss: "absolute" });
  expect([0, 1].map((x) => model.predict({ x }).prediction)).toEqual([
    expect.closeTo(0, 2),
    expect.closeTo(7, 2),
  ]);
});

describe.each([
  ["poisson", 1],
  ["tweedie", 1.5],
  ["gamma", 2],
])("linear with the %s loss", (loss, power) => {
  it.each(["auto", "lbfgs"])("reaches the least penalised deviance by %s", async (optimizer) => {
    const lambda = 0.05;
    const { model, stored } = await train(WEIGHTED, "linear", { loss, lambda, optimizer }, { weight: "w" });
    const { weights, scaling } = stored.estimator.state;
    const means = range(3).map((x) => model.predict({ x }).prediction);
    const meanGradient = (featureOf: (x: number) => number) =>
      sum(
        ROWS.map((row) => {
          const mean = means[row % 3];
          return weightAt(row) * (mean - amountAt(row)) * mean ** (1 - power) * featureOf(row % 3);
        }),
      ) / sum(ROWS.map(weightAt));
    const bySlope = meanGradient((x) => (x - scaling.means[0]) * scaling.factors[0]);
    expect(Math.abs(meanGradient(() => 1)) / means[1] ** (2 - power)).toBeLessThan(1e-3);
    expect(Math.abs(bySlope + lambda * weights[0][1]) / means[1] ** (2 - power)).toBeLessThan(1e-3);
    expect(bySlope).toBeLessThan(0);
  });

  it("converges when rare categories are orders of magnitude from the rest", async () => {
    const kindOf = (row: number) =>
      row < 2 ? ["huge", 1e6] : row < 4 ? ["tiny", 1e-3] : ["usual", 1 + (row % 3)];
    const cells = [["kind", "y"], ...range(2000).map(kindOf)];
    const { model, warnings } = await train(cells, "linear", { loss, lambda: 1e-9 });
    expect(warnings.join()).not.toMatch(/converged/);
    expect(model.predict({ kind: "huge" }).prediction / 1e6).toBeCloseTo(1, 2);
  });
});

it.each(["boost", "linear"])("a log link of %s is stored, described and explained", async (algorithm) => {
  const { bytes, stored, model } = await train(AMOUNTS, algorithm, { loss: "poisson" });
  expect(decode(bytes).formatVersion).toBe(3);
  expect(decode((await train(AMOUNTS, algorithm, {})).bytes).formatVersion).toBe(2);
  expect(describeModel(stored.estimator, stored.recipe.schema).join()).toMatch(/log link/);
  const { prediction, baseline, reasons } = model.predict({ x: 2 }, { explain: 1 });
  expect(baseline + reasons[0].effect).toBeCloseTo(prediction, 9);
  expect(model.predict({ x: 1e300 }).prediction).toBeLessThan(1e141);
});

it("maxExtrapolation caps a cell past its range, and lets the time go on for as long again", async () => {
  const rowAt = (t: number) => [t, t % 7, Math.exp(t / 50 + (t % 7) / 2)];
  const params = { loss: "gamma", lambda: 0, maxExtrapolation: 3 };
  const { model } = await train([[..."txy"], ...range(201).map(rowAt)], "linear", params, { time: "t" });
  const logAt = (t: number, x: number) => Math.log(model.predict({ t, x }).prediction);
  expect([logAt(0, 7), logAt(0, 1e9), logAt(0, -1e9), logAt(390, 0), logAt(1e9, 0)]).toEqual(
    [3.5, 3 + Math.log(3), -Math.log(3), 7.8, 8].map((log) => expect.closeTo(log, 4)),
  );
});

it.each([
  ["linear", { maxExtrapolation: 2 }, 1, /"maxExtrapolation" is for a log link/],
  ["boost", { loss: "poisson" }, -2, /poisson loss cannot take a negative target, and "y" goes down to -2/],
  ["linear", { loss: "tweedie" }, -2, /tweedie loss cannot take a negative target/],
  ["linear", { loss: "gamma" }, 0, /gamma loss needs a target above 0, and "y" has zeros/],
  ["boost", { loss: "tweedie", tweediePower: 2 }, 0, /needs a target above 0/],
  ["boost", { quantile: 0.9 }, 1, /"quantile" is for the quantile loss/],
  ["linear", { loss: "poisson", tweediePower: 1.2 }, 1, /"tweediePower" is for the tweedie loss/],
  ["linear", { loss: "absolute" }, 1, /loss/],
])("%s refuses %j with a target of %d", async (algorithm, params, least, message) => {
  await expect(train([...AMOUNTS.slice(0, 50), [1, least]], algorithm, params)).rejects.toThrow(message);
});

it("refuses a loss for classes, and takes a fold whose targets are all 0", async () => {
  const cells = [["x", "y"], ...range(60).map((row) => [row, row === 30 ? 9 : 0])];
  await expect(train(cells, "boost", { loss: "poisson" }, { task: "classification" })).rejects.toThrow(
    /read as classes. Give --task regression/,
  );
  for (const algorithm of ["boost", "linear"]) {
    const { sample } = (await train(cells, algorithm, { loss: "poisson" }, { evaluation: { folds: 3 } }))
      .evaluation;
    expect(sample.predicted[sample.actual.indexOf(9)]).toBeCloseTo(0, 9);
  }
});
