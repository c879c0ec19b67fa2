import fc from "fast-check";
import { expect, it } from "vitest";
import { range } from "../../../shared/base/arrays.ts";
import { uniform } from "../../../shared/base/random.ts";
import { describeModel } from "../../../shared/model/describe.ts";
import { partsOf } from "../../../shared/model/estimator.ts";
import { trainHere } from "../../support/run.ts";
import { toCsv } from "../../support/tables.ts";

const MONOTONE = { up: 1, down: -1 };

/** The target waves about its trend in both constrained columns, which have gaps and interact with the others. */
function rowsOf(seed: number, count = 300) {
  return range(count).map((row) => {
    const [up, down, free, kind, noise, gap] = range(6).map((column) => uniform(seed + column, row));
    const waves = Math.sin(14 * up) * (kind < 0.5 ? 1 : -1) + Math.cos(9 * down * free);
    const y = 6 + 2 * up - 2 * down + Math.sin(6 * free) + waves + noise;
    return {
      up: gap < 0.1 ? "" : up,
      down: gap > 0.9 ? "" : down,
      free,
      kind: "abcd"[Math.floor(4 * kind)],
      y,
    };
  });
}

const train = (rows: object[], job: object) =>
  trainHere(
    { input: "a.csv", algorithm: "boost", monotone: MONOTONE, evaluation: "none", ...job },
    { files: { "a.csv": toCsv([Object.keys(rows[0]), ...rows.map(Object.values)]) } },
  );

/** The steps that go the wrong way, as each constrained column sweeps past its whole range in some rows. */
function violations(model, rows: object[], positive?: string) {
  const values = range(60).map((step) => step / 50 - 0.1);
  return Object.entries(MONOTONE).flatMap(([column, direction]) =>
    rows.slice(0, 15).flatMap((row) => {
      const outputs = model
        .predictAll(values.map((value) => ({ ...row, [column]: value })))
        .map(({ prediction, probabilities }) => (positive ? probabilities[positive] : prediction));
      return outputs.filter((output, step) => step > 0 && direction * (output - outputs[step - 1]) < 0);
    }),
  ).length;
}

it("boost keeps its constraints exactly, whatever its loss and hyperparameters", async () => {
  const params = fc.record({
    loss: fc.constantFrom("squared", "absolute", "quantile", "poisson", "gamma", "tweedie"),
    trees: fc.integer({ min: 1, max: 12 }),
    learningRate: fc.constantFrom(0.1, 1),
    leaves: fc.integer({ min: 2, max: 60 }),
    minLeaf: fc.integer({ min: 1, max: 8 }),
    thresholds: fc.constantFrom("best", "random"),
    taskRows: fc.constantFrom(150, 1000),
  });
  await fc.assert(
    fc.asyncProperty(fc.nat(1000), params, async (seed, params) => {
      const { model } = await train(rowsOf(seed), { params, seed });
      expect(violations(model, rowsOf(seed + 50))).toBe(0);
    }),
    { numRuns: 15 },
  );
  const { model } = await train(rowsOf(1), { params: { trees: 30 }, monotone: { up: 0 } });
  expect(violations(model, rowsOf(2))).toBeGreaterThan(20);
});

it.each(["high", "low"])("constrains the probability of the positive class, %s", async (positive) => {
  const other = positive === "high" ? "low" : "high";
  const rows = rowsOf(1).map((row) => ({ ...row, y: row.y > 7 ? positive : other }));
  const { model } = await train(rows, { positive, params: { trees: 40 }, ensemble: { members: 2 } });
  expect(violations(model, rows, positive)).toBe(0);
  const chanceAt = (up: number) => model.predict({ ...rows[0], up, down: 1 - up }).probabilities[positive];
  expect(chanceAt(0.95)).toBeGreaterThan(chanceAt(0.05) + 0.1);
});

it("loses nothing where the truth is monotone, and leaves missing values free", async () => {
  const rows = rowsOf(1, 900).map(({ up, down, free }) => ({
    up,
    down,
    free,
    y: (up === "" ? -3 : 4 * up * free) - (down === "" ? 4 : down > 0.5 ? 2 : 0),
  }));
  const job = { params: { trees: 150, learningRate: 0.1 }, evaluation: { holdout: 0.3 } };
  const [kept, free] = [await train(rows, job), await train(rows, { ...job, monotone: {} })];
  expect(kept.evaluation.rmse).toBeLessThan(1.1 * free.evaluation.rmse);
  expect(describeModel(kept.stored.estimator, kept.stored.recipe.schema)).toContain(
    "The prediction never rises as down rises.",
  );
});

it("a search keeps them, and auto blends only learners that do", async () => {
  const rows = rowsOf(3, 150);
  const searched = await train(rows, { params: { trees: 20 }, search: { space: { leaves: [8, 16] } } });
  const { model, stored, leaderboard } = await train(rows, { algorithm: "auto" });
  expect([violations(searched.model, rows), violations(model, rows)]).toEqual([0, 0]);
  expect(new Set(partsOf(stored.estimator).map(({ algorithm }) => algorithm))).toEqual(new Set(["boost"]));
  expect(leaderboard.find(({ algorithm }) => algorithm === "forest").failure).toMatch(/cannot keep/);
});

it.each([
  [{ algorithm: "forest" }, /forest cannot keep "monotone" constraints. Use boost or auto/],
  [{ monotone: { dwon: 1 } }, /"dwon", which is not among the numeric columns.*"down"/],
  [{ monotone: { kind: 1 } }, /"kind", which is not numeric/],
  [{ monotone: { up: 2 } }, /monotone/],
  [{ target: "kind" }, /needs a number or two classes.*has 4 classes/],
  [{ ensemble: { extend: "earlier" } }, /stored members need not keep/],
])("refuses %j", async (job, message) => {
  await expect(train(rowsOf(1, 50), job)).rejects.toThrow(message);
});
