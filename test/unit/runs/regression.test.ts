// A numeric target, from reading it to predicting it.

import { describe, expect, it } from "vitest";
import { range, sum } from "../../../shared/base/arrays.ts";
import { uniform } from "../../../shared/base/random.ts";
import { trainHere } from "../../support/run.ts";
import { numericRows, toCsv } from "../../support/tables.ts";
import { dot } from "../learners/linear/support.ts";

const cells = numericRows(300);
const train = (rows: unknown[][], job: object = {}) =>
  trainHere(
    { input: "a.csv", algorithm: "linear", evaluation: "none", ...job },
    { files: { "a.csv": toCsv(rows) } },
  );
const withTargets = (rows: number, target: (row: number) => unknown) => [
  ["x", "y"],
  ...range(rows).map((row) => [row % 7, target(row)]),
];

describe("a numeric target's cells", () => {
  const odd = (texts: string[]) => withTargets(100, (row) => texts[row - 50] ?? row / 3);

  it.each([undefined, 200])(
    "are skipped and counted when missing or infinite (partitions of %s)",
    async (partitionSize) => {
      const { rows, warnings } = await train(odd(["", "NA", "inf", "-1e999"]), { partitionSize });
      expect([rows, warnings]).toEqual([96, ['Skipped 4 rows with no "y".']]);
    },
  );

  it.each([undefined, 200])(
    "make a bad row when they are words (partitions of %s)",
    async (partitionSize) => {
      await expect(train(odd(["oops"]), { partitionSize })).rejects.toThrow(
        /line 52: .*"oops" is not a number.*badRows/,
      );
      const { rows, warnings } = await train(odd(["oops"]), { partitionSize, format: { badRows: "skip" } });
      expect([rows, warnings.join()]).toEqual([99, expect.stringContaining("1 bad row")]);
    },
  );

  it("are read from LIBSVM", async () => {
    const files = {
      "a.svm": range(50)
        .map((row) => `${row / 4 + 1} 1:${row}\n`)
        .join(""),
    };
    const { model } = await trainHere(
      { input: "a.svm", algorithm: "linear", params: { lambda: 0 } },
      { files },
    );
    expect(model.predict({ 1: 10 })).toEqual({ prediction: expect.closeTo(3.5, 6) });
  });
});

it.each([
  [{ algorithm: "nb" }, /nb predicts classes.*Use auto, .*linear/],
  [{ balance: { method: "smote" } }, '"balance" needs classes'],
  [{ ensemble: { members: 2 } }, '"ensemble" needs classes'],
  [{ positive: "1" }, '"positive" needs classes'],
  [{ search: { metric: "auROC", space: { lambda: [1, 2] } } }, "Use rmse, mae, rmsle, poisson, tweedie, r2"],
  [{ target: "colour" }, /linear predicts a number.*logistic/],
])("refuses %j", (job, message) => expect(train(cells, job)).rejects.toThrow(message));

it("reports the figures that its predictions give, beside guessing the training mean", async () => {
  const test = numericRows(80, { seed: 2 });
  const files = { "a.csv": toCsv(cells), "b.csv": toCsv(test) };
  const { evaluation, model } = await trainHere(
    { input: "a.csv", algorithm: "linear", evaluation: { test: "b.csv" }, partitionSize: 700 },
    { files },
  );
  const [names, ...body] = test;
  const actual = body.map((row) => Number(row[4]));
  const predicted = body.map(
    (row) => model.predict(Object.fromEntries(names.map((name, j) => [name, row[j]]))).prediction,
  );
  const mean = (values: number[]) => sum(values) / values.length;
  const meanSquareFrom = (guess: (row: number) => number) =>
    mean(actual.map((value, row) => (value - guess(row)) ** 2));
  const trainingMean = mean(cells.slice(1).map((row) => Number(row[4])));
  expect(evaluation).toMatchObject({
    rmse: expect.closeTo(Math.sqrt(meanSquareFrom((row) => predicted[row])), 10),
    mae: expect.closeTo(mean(actual.map((value, row) => Math.abs(value - predicted[row]))), 10),
    r2: expect.closeTo(1 - meanSquareFrom((row) => predicted[row]) / meanSquareFrom(() => mean(actual)), 10),
    baseline: expect.closeTo(Math.sqrt(meanSquareFrom(() => trainingMean)), 10),
  });
  expect(evaluation.sample.actual.toSorted()).toEqual(actual.toSorted());
});

it("searches by RMSE, and warns when nothing beats the mean", async () => {
  const { search } = await train(cells, { search: { space: { lambda: [100, 1e-4] } } });
  expect([search.metric, search.trials[0].settings]).toEqual(["rmse", { lambda: 1e-4 }]);
  const { warnings } = await train(
    withTargets(300, (row) => uniform(5, row)),
    { evaluation: { folds: 5 } },
  );
  expect(warnings.join()).toContain("no better than guessing the mean");
});

it.each([
  [0, 1],
  [1e9, 1e3],
  [0, 1e-9],
])("linear is the closed-form ridge solution, for a target about %d in units of %d", async (offset, unit) => {
  const [rows, lambda] = [500, 0.05];
  const x = range(rows).map((row) => range(4).map((j) => uniform(j, row) + uniform(0, row) * j));
  const y = x.map((row, i) => offset + unit * (2 * row[0] - row[1] + row[3] + uniform(9, i)));
  const centred = (values: number[]) => values.map((value) => value - sum(values) / rows);
  const columns = range(4)
    .map((j) => centred(x.map((row) => row[j])))
    .map((column) => column.map((value) => value / Math.sqrt(dot(column, column) / rows)));
  // Gauss-Jordan on (Z'Z / n + lambda I) w = Z'y / n.
  const system = columns.map((a, i) => [
    ...columns.map((b, j) => dot(a, b) / rows + (i === j ? lambda : 0)),
    dot(a, centred(y)) / rows,
  ]);
  for (const i of range(4)) {
    system[i] = system[i].map((cell) => cell / system[i][i]);
    for (const k of range(4))
      if (k !== i) system[k] = system[k].map((cell, j) => cell - system[k][i] * system[i][j]);
  }
  const table = [["a", "b", "c", "d", "y"], ...x.map((row, i) => [...row, y[i]])];
  const { model } = await train(table, { params: { lambda }, partitionSize: 9000 });
  for (const [i, [a, b, c, d]] of x.entries()) {
    const expected = sum(y) / rows + sum(columns.map((column, j) => column[i] * system[j][4]));
    expect(Math.abs(model.predict({ a, b, c, d }).prediction - expected) / unit).toBeLessThan(1e-6);
  }
});
