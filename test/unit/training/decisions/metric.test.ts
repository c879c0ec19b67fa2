import { describe, expect, it } from "vitest";
import { range } from "../../../../shared/base/arrays.ts";
import { uniform } from "../../../../shared/base/random.ts";
import { METRICS, metricOf } from "../../../../shared/metrics/metric.ts";
import { partsOf } from "../../../../shared/model/estimator.ts";
import { verdict } from "../../../../shared/report/verdict.ts";
import { evaluateModel } from "../../../../shared/runs/evaluate.ts";
import { blend } from "../../../../shared/training/auto/blending.ts";
import { runFlow } from "../../../support/run.ts";
import { csvOf, customers, normal, train } from "./tables.ts";

/** Log-normal about e^(2x), so that its mean, median and geometric mean differ much. */
const amounts = (rows: number, seed: number, signal = 2) =>
  range(rows).map((row) => {
    const x = uniform(seed, row);
    return { x, y: 10 * Math.exp(signal * x + 1.2 * normal(seed + 5, row)) };
  });
const [AMOUNTS, LATER] = [amounts(1200, 1), amounts(3000, 2)];

it.each([
  [{ name: "rmsle" }, 0.3478992552783394],
  [{ name: "poisson" }, 0.8470520705283445],
  [{ name: "tweedie" }, 0.7392694371963004],
  [{ name: "tweedie", tweediePower: 1.2 }, 0.7197918081540086],
  [{ name: "pinball", quantile: 0.9 }, 1.3214285714285716],
])("gives scikit-learn's figure for %j", (choice, expected) => {
  const rows = {
    actual: [0, 1, 4, 10],
    outputs: Float64Array.of(0.5, 2, 3, 7),
    weights: Float64Array.of(1, 2, 1, 3),
  };
  expect(metricOf(choice).score(rows)).toBeCloseTo(expected, 12);
});

describe.each([
  ["mae", "absolute", "the median"],
  ["rmsle", "squared-log", "the geometric mean"],
  ["poisson", "poisson", "the mean"],
  ["tweedie", "tweedie", "the mean"],
])("the metric %s", (metric, loss, guess) => {
  it("picks boost's loss, and leads the evaluation, then and later", async () => {
    const { evaluation, params, stored, warnings } = await train(
      AMOUNTS,
      { algorithm: "boost", metric },
      LATER,
    );
    expect(params.loss).toBe(loss);
    expect(evaluation[metric]).toBeLessThan(0.95 * evaluation.metricBaseline);
    expect(verdict(evaluation)).toMatch(
      new RegExp(`^Its ${METRICS[metric].label} is .* always guessing ${guess} gets`),
    );
    expect(warnings.join()).not.toContain("guessing");
    const { value } = await runFlow(
      () => evaluateModel(stored, { input: ["b.csv"], format: { badRows: "fail" } }),
      {
        files: { "b.csv": csvOf(LATER) },
      },
    );
    expect(value.evaluation).toMatchObject({
      metric,
      [metric]: evaluation[metric],
      metricBaseline: evaluation.metricBaseline,
    });
  });

  it("is no better than guessing on noise, though it may beat the mean", async () => {
    const { warnings } = await train(amounts(600, 1, 0), { algorithm: "boost", metric }, amounts(2000, 2, 0));
    expect(warnings).toContainEqual(expect.stringContaining(`no better than guessing ${guess}`));
  });
});

it("judges a quantile by its own loss, where RMSE would call it worse than guessing", async () => {
  const job = { algorithm: "boost", params: { loss: "quantile", quantile: 0.95 } };
  const { evaluation, warnings } = await train(AMOUNTS, job, LATER);
  expect(evaluation).toMatchObject({ metric: "pinball" });
  expect(evaluation.rmse).toBeGreaterThan(evaluation.baseline);
  expect(warnings.join()).not.toContain("guessing");
});

it.each(["mae", "rmsle"])("has auto do better by %s than it does unasked", async (metric) => {
  const [asked, unasked] = await Promise.all(
    [metric, undefined].map((metric) => train(AMOUNTS.slice(0, 500), { metric })),
  );
  const scoreOf = ({ model }) =>
    METRICS[metric].score({
      outputs: Float64Array.from(model.predictAll(LATER), ({ prediction }) => prediction),
      actual: LATER.map(({ y }) => y),
    });
  expect(asked.auto.metric).toBe(metric);
  expect(scoreOf(asked)).toBeLessThan(0.93 * scoreOf(unasked));
});

it("fits log(1 + y) by least squares", async () => {
  const exact = range(40).map((x) => ({ x, y: Math.expm1(0.1 * x) }));
  const { model } = await train(exact, { algorithm: "linear", metric: "rmsle", params: { lambda: 0 } });
  expect([20.5, -50].map((x) => model.predict({ x }).prediction)).toEqual([
    expect.closeTo(Math.expm1(2.05), 6),
    0,
  ]);
});

it("leaves a loss that the job names, and warns of a learner that has none", async () => {
  const named = await train(AMOUNTS, { algorithm: "linear", metric: "poisson", params: { loss: "gamma" } });
  expect([partsOf(named.stored.estimator)[0].params.loss, named.warnings]).toEqual(["gamma", []]);
  expect((await train(AMOUNTS, { algorithm: "tree", metric: "mae" })).warnings).toEqual([
    expect.stringContaining("tree cannot minimise mae"),
  ]);
});

it("ranks a search by the job's metric, unless the search has its own", async () => {
  const search = { trials: 2, space: { loss: ["squared", "squared-log"] } };
  const winnerBy = async (keys: object) =>
    (await train(AMOUNTS, { algorithm: "linear", metric: "rmsle", search: { ...search, ...keys } })).params
      .loss;
  expect([await winnerBy({}), await winnerBy({ metric: "rmse" })]).toEqual(["squared-log", "squared"]);
});

describe("for classes", () => {
  const rare = (rows: number, seed: number) =>
    customers(rows, seed).map((row, i) => ({ ...row, x: row.x + normal(seed + 7, i) }));
  const threeOf = (rows) =>
    rows.map((row, i) => (row.x < -1 && i % 3 === 0 ? { ...row, churned: "never" } : row));

  it.each([
    ["f1", (rows) => rows],
    ["balancedAccuracy", (rows) => rows],
    ["balancedAccuracy", threeOf],
  ])("%s decides as it calls for", async (metric, change) => {
    const [rows, test] = [rare(2000, 1), rare(4000, 2)].map(change);
    const [asked, unasked] = await Promise.all(
      [metric, undefined].map((metric) => train(rows, { algorithm: "logistic", metric }, test)),
    );
    expect(asked.evaluation[metric]).toBeGreaterThan(unasked.evaluation[metric] + 0.08);
    expect(asked.evaluation.logLoss).toBe(unasked.evaluation.logLoss);
    expect(asked.warnings).toEqual([]);
  });

  it("has auto rank by it, and lead with it", async () => {
    const { auto, leaderboard, evaluation } = await train(rare(400, 1), { metric: "auPRC" }, rare(1000, 2));
    const tried = leaderboard.filter(({ failure }) => !failure);
    expect(auto.metric).toBe("auPRC");
    expect(tried.map(({ score }) => score)).toEqual(
      tried.map(({ validation }) => validation.auPRC).sort((a, b) => b - a),
    );
    expect(verdict(evaluation)).toMatch(/^Its auPRC is 0\.\d+ on rows .* gets 0\.1\d+\.$/);
  });

  it("has auto prefer the better ranking to the better probabilities, when that is beyond chance", () => {
    const weightsAt = (blur: number) => {
      const rows = customers(3000);
      const predictedBy = (probability) => ({
        outputs: Float64Array.from(rows.flatMap(({ x }, i) => [1 - probability(x, i), probability(x, i)])),
        actual: Float64Array.from(rows, ({ churned }) => Number(churned === "yes")),
      });
      const calibrated = predictedBy((x, i) => 1 / (1 + Math.exp(3 - 2 * (x + blur * normal(3, i)))));
      const timid = predictedBy((x) => 0.5 + x / 100);
      return blend(
        [calibrated, timid],
        [0, 0],
        { metric: METRICS.auROC, positive: 1, steadier: { metric: METRICS.logLoss } },
        1,
      );
    };
    expect([weightsAt(0.5), weightsAt(0.01)]).toEqual([
      [0, 1],
      [1, 0],
    ]);
  });
});

it("refuses a metric that the target cannot have", async () => {
  const negative = AMOUNTS.map(({ x, y }) => ({ x, y: y - 20 }));
  await expect(train(negative, { metric: "rmsle" })).rejects.toThrow(
    /by rmsle, because the target "y" goes down to -19/,
  );
  const three = customers(90).map((row, i) => ({ ...row, churned: "abc"[i % 3] }));
  await expect(train(three, { metric: "auROC" })).rejects.toThrow("needs a positive class");
});

it.each([
  [{ metric: "mae" }, "regression"],
  [{ interval: 0.8 }, "regression"],
  [{ metric: "accuracy" }, "classification"],
  [{}, "classification"],
])("takes one to five stars, given %j, for %s", async (keys, task) => {
  const stars = range(100).map((row) => ({ x: row, stars: 1 + Math.floor(row / 20) }));
  expect((await train(stars, { algorithm: "tree", ...keys })).task).toBe(task);
});
