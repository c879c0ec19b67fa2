import { describe, expect, it } from "vitest";
import { decode } from "../../../../shared/base/codec.ts";
import { uniform } from "../../../../shared/base/random.ts";
import { parseJob } from "../../../../shared/job/job.ts";
import { atLeast, bestThreshold } from "../../../../shared/metrics/classes/best-threshold.ts";
import { summariseScores } from "../../../../shared/metrics/classes/score-curves.ts";
import { describeModel } from "../../../../shared/model/describe.ts";
import { customers, train } from "./tables.ts";

const [ROWS, TEST] = [customers(4000), customers(6000, 2)];
const logistic = { algorithm: "logistic" };

describe.each([
  ["precision", 0.8, "recall"],
  ["recall", 0.9, "precision"],
])("a goal for %s", (rate, floor, other) => {
  const threshold = `${rate}>=${floor}`;

  /** Within three standard errors below, and not much above. */
  function expectMet({ threshold: outcome, weight = TEST.length }) {
    const counted =
      rate === "precision" ? outcome.flagged : (outcome.flagged * outcome.precision) / outcome.recall;
    const standardError = Math.sqrt((floor * (1 - floor)) / ((counted * TEST.length) / weight));
    expect(outcome[rate]).toBeGreaterThan(floor - 3 * standardError);
    expect(outcome[rate]).toBeLessThan(floor + 0.08);
  }

  it.each([
    logistic,
    { ...logistic, balance: { method: "undersample" } },
    { ...logistic, ensemble: { members: 2 } },
    { ...logistic, search: { trials: 2, space: { lambda: [1e-3, 1e-2] } } },
  ])("is met on test rows by %j, and not by far more than it need be", async (job) => {
    const { evaluation, warnings, ...metrics } = await train(ROWS, { ...job, threshold }, TEST);
    expectMet(evaluation);
    expect(evaluation.threshold[other]).toBeGreaterThan(0.2);
    expect(metrics.threshold).toMatchObject({ goal: threshold, isMet: true, validation: { rows: 4000 } });
    expect(warnings).toEqual([]);
  });

  it("is met by weight", async () => {
    const weigh = (rows) => rows.map((row) => ({ w: row.churned === "yes" && row.x > 1 ? 4 : 1, ...row }));
    const { evaluation } = await train(weigh(ROWS), { ...logistic, threshold, weight: "w" }, weigh(TEST));
    expectMet(evaluation);
  });
});

it("is not met by a few lucky rows", () => {
  const topRows = (lucky: number) =>
    summariseScores(
      Float64Array.from({ length: 200 }, (_, i) => 1 - i / 200),
      Uint8Array.from({ length: 200 }, (_, i) => Number(i < lucky || i % 4 === 3)),
    );
  expect(bestThreshold(topRows(3), atLeast("precision", 0.9))?.merit).toBeLessThan(1);
  expect(bestThreshold(topRows(30), atLeast("precision", 0.9))?.merit).toBeGreaterThan(1);
});

it("takes the nearest threshold, and says so, when none meets the goal", async () => {
  const noisy = ROWS.map((row, i) => (uniform(9, i) < 0.5 ? { ...row, churned: "no" } : row));
  const { threshold, warnings } = await train(noisy, { ...logistic, threshold: "precision>=0.95" });
  expect(threshold.isMet).toBe(false);
  expect(warnings).toEqual([expect.stringMatching(/^No threshold is sure to give precision>=0.95/)]);
});

it("warns when test rows fall short of the goal", async () => {
  const shifted = TEST.map((row) => ({ ...row, x: row.x - 0.7 }));
  const { warnings } = await train(ROWS, { ...logistic, threshold: "recall>=0.9" }, shifted);
  expect(warnings).toContainEqual(
    expect.stringMatching(/found for recall>=0.9, but on test rows its recall is [4-7]/),
  );
});

it("changes the prediction and never the probabilities, and can be overridden", async () => {
  const [plain, low] = await Promise.all(
    [undefined, 0.1].map((threshold) => train(ROWS, { ...logistic, threshold })),
  );
  const rows = TEST.slice(0, 200);
  const answers = low.model.predictAll(rows);
  expect(answers.map(({ probabilities }) => probabilities)).toEqual(
    plain.model.predictAll(rows).map((a) => a.probabilities),
  );
  expect(answers.map(({ prediction }) => prediction)).toEqual(
    answers.map((a) => (a.probabilities.yes >= 0.1 ? "yes" : "no")),
  );
  expect(answers).not.toEqual(plain.model.predictAll(rows));
  expect(plain.model.predictAll(rows, { threshold: 0.1 })).toEqual(answers);
  expect(low.model.predictAll(rows, { threshold: 0.5 })).toEqual(plain.model.predictAll(rows));
  expect(() => low.model.predict({}, { threshold: 7 })).toThrow("must be a probability");
  // A release that knows no threshold must refuse the file.
  expect([plain, low].map(({ bytes }) => decode(bytes).formatVersion)).toEqual([2, 3]);
  expect(describeModel(low.stored.estimator, low.stored.recipe.schema)[0]).toBe(
    "It predicts yes from a probability of 0.1 up.",
  );
});

it("is the same at any partitioning, from checkpoints", async () => {
  const job = { algorithm: "nb", threshold: "f1" };
  const whole = await train(ROWS.slice(0, 600), job);
  const parted = await train(ROWS.slice(0, 600), { ...job, partitionSize: 4000 }, undefined, true);
  expect(parted.bytes).toEqual(whole.bytes);
});

it.each(["f2", "precision>0.9", "recall>=0", "recall>=80", 1.5])("refuses the threshold %j", (threshold) => {
  expect(() => parseJob({ input: "a", threshold })).toThrow(/"threshold" cannot be/);
});

it("needs a positive class, and then holds among many", async () => {
  const three = ROWS.slice(0, 900).map((row) => (row.x < -1 ? { ...row, churned: "never" } : row));
  await expect(train(three, { ...logistic, threshold: 0.2 })).rejects.toThrow(
    /has 3 classes. Name one with "positive"/,
  );
  const { model } = await train(three, { ...logistic, threshold: 0.2, positive: "yes" });
  expect([-3, 0, 1].map((x) => model.predict({ x }).prediction)).toEqual(["never", "no", "yes"]);
  expect(model.predict({ x: 1 }).probabilities.yes).toBeLessThan(0.5);
});
