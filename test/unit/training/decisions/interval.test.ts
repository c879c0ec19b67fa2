import { expect, it } from "vitest";
import { range, sum } from "../../../../shared/base/arrays.ts";
import { uniform } from "../../../../shared/base/random.ts";
import { intervalsAround } from "../../../../shared/model/interval.ts";
import { calibrateIntervals } from "../../../../shared/training/decisions/conformal.ts";
import { trainHere } from "../../../support/run.ts";
import { customers, normal, readings, train } from "./tables.ts";

const [ROWS, TEST] = [readings(2500), readings(4000, 2)];
const linear = { algorithm: "linear", interval: 0.9 };
const mean = (values: number[]) => sum(values) / values.length;

it("covers calm and wild rows alike, and is wider for the wild ones", async () => {
  const { model, evaluation, warnings } = await train(ROWS, linear, TEST);
  const answers = model.predictAll(TEST).map((answer, i) => ({ ...answer, ...TEST[i] }));
  const covered = (some) => mean(some.map(({ lower, y, upper }) => Number(lower <= y && y <= upper)));
  const width = (some) => mean(some.map(({ lower, upper }) => upper - lower));
  const [calm, wild] = ["calm", "wild"].map((name) => answers.filter(({ kind }) => kind === name));
  for (const some of [calm, wild]) expect(Math.abs(covered(some) - 0.9)).toBeLessThan(0.035);
  expect(width(wild) / width(calm)).toBeGreaterThan(4);
  expect(answers.every(({ lower, prediction, upper }) => lower <= prediction && prediction <= upper)).toBe(
    true,
  );
  expect(evaluation.interval).toEqual({
    level: 0.9,
    coverage: expect.closeTo(covered(answers), 12),
    meanWidth: expect.closeTo(width(answers), 9),
  });
  expect(warnings).toEqual([]);
});

it("covers on average at least what it promises, from as few rows as it asks for", () => {
  const draw = (seed: number, rows: number) =>
    Float64Array.from(range(rows), (row) => 5 + normal(seed, row) ** 3);
  const fresh = draw(0, 1000);
  const zeros = new Float64Array(1000);
  for (const [rows, level] of [
    [19, 0.9],
    [30, 0.8],
    [200, 0.9],
  ]) {
    const coverages = range(300).map((seed) => {
      const rule = calibrateIntervals(
        { outputs: zeros.slice(0, rows).fill(5), actual: draw(1 + seed, rows) },
        level,
      );
      const { lower, upper } = intervalsAround(
        zeros.slice().fill(5),
        { lower: zeros, upper: zeros },
        { ...rule, least: undefined },
      );
      return mean(fresh.map((y, i) => Number(lower[i] <= y && y <= upper[i])));
    });
    expect(mean(coverages)).toBeGreaterThan(level - 0.015);
    expect(mean(coverages)).toBeLessThan(level + 2 / rows + 0.01);
  }
});

it("covers no more than it promises of a target that is mostly 0, and never goes below that", async () => {
  const claims = (rows) =>
    rows.map(({ x, day }) => ({
      x,
      y: uniform(x * 1e9, day) < 0.6 ? 0 : -100 * (1 + x) * Math.log(uniform(x * 1e8, 1)),
    }));
  const { evaluation } = await train(claims(ROWS), linear, claims(TEST));
  expect(Math.abs(evaluation.interval.coverage - 0.9)).toBeLessThan(0.025);
  expect(Math.min(...evaluation.sample.lower)).toBe(0);
});

it("covers by weight", async () => {
  const weigh = (rows) => rows.map(({ kind, ...row }) => ({ w: kind === "wild" ? 1 : 9, ...row }));
  const { evaluation } = await train(weigh(ROWS), { ...linear, weight: "w" }, weigh(TEST));
  expect(Math.abs(evaluation.interval.coverage - 0.9)).toBeLessThan(0.025);
});

it("goes by the latest rows when there is a time, and otherwise warns that it falls short", async () => {
  const noisier = (rows, from) =>
    rows.map(({ day, x }) => ({
      day: day + from,
      x,
      y: x + (day + from < 1200 ? 1 : 3) * normal(from, day),
    }));
  const [rows, later] = [noisier(ROWS, 0), noisier(TEST, ROWS.length)];
  const [timed, untimed] = await Promise.all(
    [{ time: "day" }, {}].map((keys) => train(rows, { ...linear, ...keys }, later)),
  );
  expect(Math.abs(timed.evaluation.interval.coverage - 0.9)).toBeLessThan(0.03);
  const shortfall = expect.stringMatching(/meant to cover 90.0% of the rows, but cover [78]/);
  expect(timed.warnings).not.toContainEqual(shortfall);
  expect(untimed.warnings).toContainEqual(shortfall);
});

it("is the same at any partitioning, from checkpoints", async () => {
  const job = { algorithm: "tree", interval: 0.8 };
  const whole = await train(ROWS.slice(0, 300), job);
  const parted = await train(ROWS.slice(0, 300), { ...job, partitionSize: 5000 }, undefined, true);
  expect(whole.stored.estimator.interval.quantiles).toBeDefined();
  expect(parted.bytes).toEqual(whole.bytes);
});

it("warns of too few rows, and of input that cannot be boosted", async () => {
  expect((await train(ROWS.slice(0, 18), linear)).warnings).toEqual([
    expect.stringContaining("needs 19 rows"),
  ]);
  expect((await train(ROWS.slice(0, 19), linear)).warnings).toEqual([]);
  const sparse = ROWS.slice(0, 100).map(({ x, y }) => `${y} 1:${x} 9000:1\n`);
  const { warnings, model } = await trainHere(
    { input: "a.svm", ...linear, evaluation: "none" },
    { files: { "a.svm": sparse.join("") } },
  );
  expect(warnings).toContainEqual(expect.stringContaining("no quantiles could be boosted"));
  const { lower, upper } = model.predict({ 1: 0.5, 9000: 1 });
  expect(upper - lower).toBeGreaterThan(5);
});

it("is refused for classes", async () => {
  await expect(train(customers(50), { interval: 0.9, task: "classification" })).rejects.toThrow(/"interval"/);
});
