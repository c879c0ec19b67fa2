// What `auto` does for a numeric target: the log link, and the bounds on its predictions.
import { expect, it } from "vitest";
import { range } from "../../../shared/base/arrays.ts";
import { decode } from "../../../shared/base/codec.ts";
import { uniform } from "../../../shared/base/random.ts";
import { boundsFor } from "../../../shared/training/auto/target-profile.ts";
import { trainHere } from "../../support/run.ts";
import { toCsv } from "../../support/tables.ts";

const auto = (rows: object[], job: object = {}) =>
  trainHere(
    { input: "a.csv", task: "regression", evaluation: "none", ...job },
    { files: { "a.csv": toCsv([Object.keys(rows[0]), ...rows.map(Object.values)]) } },
  );
const triedLosses = ({ leaderboard }) =>
  leaderboard.flatMap(({ params, failure }) => (params.loss && !failure ? params.loss : [])).sort();

it.each([
  ["gamma", (mean: number, draw: number) => mean * (0.9 + 0.2 * draw)],
  ["poisson", (mean: number, draw: number) => Math.floor(mean + draw)],
])("fits a skewed target with a log link, by the %s loss, and predicts no negative", async (loss, drawn) => {
  const rows = range(200).map((row) => {
    const [a, b] = [uniform(1, row), uniform(2, row)];
    return { a, b, y: drawn(Math.exp(4 * a + 3 * b - 2), uniform(3, row)) };
  });
  const run = await auto(rows);
  expect(triedLosses(run)).toEqual([loss, "tweedie"]);
  expect(run.model.predict({ a: 0.95, b: 0.95 }).prediction / Math.exp(4.65)).toBeCloseTo(1, 1);
  // Two cells that are each a little past their range multiply, and one that is absurd only doubles.
  expect(run.model.predict({ a: 1.15, b: 1.15 }).prediction / Math.exp(6.05)).toBeGreaterThan(0.75);
  expect(run.model.predict({ a: 1e9, b: 0.5 }).prediction / Math.exp(3.5)).toBeLessThan(2.5);
  const grid = range(121).map((at) => ({ a: (at % 11) / 3 - 2, b: Math.floor(at / 11) / 3 - 2 }));
  expect(run.model.predictAll(grid).filter(({ prediction }) => !(prediction >= 0))).toEqual([]);
});

it("follows a trend in time, down through 0, and stays near the range when one cell is absurd", async () => {
  const rowAt = (day: number) => ({
    at: new Date(Date.UTC(2020, 0, 1 + day)).toISOString().slice(0, 10),
    size: uniform(1, day),
    y: 120 - day / 10 + 5 * uniform(1, day) + uniform(2, day),
  });
  const run = await auto(
    range(220).map((step) => rowAt(5 * step)),
    { time: "at" },
  );
  expect(triedLosses(run)).toEqual([]);
  expect(Math.abs(run.model.predict(rowAt(1700)).prediction - rowAt(1700).y)).toBeLessThan(8);
  const absurd = [1e9, -1e9].map((size) => run.model.predict({ ...rowAt(500), size }).prediction);
  expect(absurd[0]).toBeLessThan(240);
  expect(absurd[1]).toBeGreaterThan(-110);
  expect(decode(run.bytes).formatVersion).toBe(3);
});

it("bounds only the models that could leave the range, or go below a target that stops at 0", () => {
  const boundsOf = (algorithm: string, profile) => boundsFor({ algorithm, params: {} }, profile);
  const target = { min: 10, max: 40, mean: 20, isSkewedAmount: false };
  expect(["linear", "boost", "forest"].map((algorithm) => boundsOf(algorithm, target))).toEqual([
    { least: -20, most: 70 },
    undefined,
    undefined,
  ]);
  expect(boundsOf("boost", { ...target, isSkewedAmount: true })).toEqual({ least: 0, most: 70 });
  expect(boundsOf("linear", { ...target, min: 0 })).toEqual({ least: 0, most: 80 });
});
