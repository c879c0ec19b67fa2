import { describe, expect, it } from "vitest";
import { range, sum } from "../../../shared/base/arrays.ts";
import { uniform } from "../../../shared/base/random.ts";
import { joinRows, pickRows, stackRows } from "../../../shared/data/copied-rows.ts";
import { type Dataset, loadTable } from "../../../shared/data/dataset.ts";
import { selectedRows } from "../../../shared/data/selections/selected-rows.ts";
import { allRows, type Selection } from "../../../shared/data/selections/selection.ts";
import { folds, holdout } from "../../../shared/data/selections/splits.ts";
import type { Context } from "../../../shared/engine/context.ts";
import { ingestTraining } from "../../../shared/input/ingestion/training-input.ts";
import { parseJob } from "../../../shared/job/job.ts";
import { balanced } from "../../../shared/training/balancing/balance.ts";
import { interpolate, nearestNeighbours } from "../../../shared/training/balancing/interpolate.ts";
import { smote } from "../../../shared/training/balancing/smote.ts";
import { classifiers, SMALL_NETWORK } from "../../support/learners.ts";
import { runFlow, trainHere } from "../../support/run.ts";
import { syntheticCsv, toCsv } from "../../support/tables.ts";
import { skewedCsv } from "./tables.ts";

const METHODS = ["oversample", "undersample", "weights", "smote"] as const;

it("brings every class within the ratio, and leaves an empty one alone", () => {
  const rows = allRows({ classCounts: [100, 30, 10, 0] });
  expect(balanced(rows, { method: "undersample", ratio: 2 }, 1).counts).toEqual([20, 20, 10, 0]);
  expect(balanced(rows, { method: "undersample", ratio: 50 }, 1).counts).toEqual([100, 30, 10, 0]);
  expect(balanced(rows, { method: "weights", ratio: 2 }, 1).weighting?.factors).toEqual([1, 5 / 3, 5, 1]);
  expect(balanced(rows, { method: "oversample", ratio: 5 }, 1).weighting?.factors).toEqual([1, 1, 2, 1]);
});

it.each(METHODS)(
  "%s sets the prior that a learner sees, and leaves test rows as they are",
  async (method) => {
    const files = {
      "a.csv": toCsv([["x", "y"], ...range(400).map((row) => ["same", row % 10 ? "no" : "yes"])]),
    };
    const job = { input: "a.csv", algorithm: "nb", balance: { method, ratio: 3 }, evaluation: { folds: 2 } };
    const { model, evaluation } = await trainHere(job, { files });
    expect(model.predict({ x: "same" }).probabilities.yes).toBeCloseTo(0.25, 2);
    expect(evaluation?.confusion.map(sum)).toEqual([360, 40]);
  },
);

describe("smote", () => {
  async function rowsOf(dataset: Dataset, selection: Selection, context: Context) {
    const tables = await Promise.all(dataset.partitions.map((ref) => loadTable(dataset, ref, context)));
    return joinRows(tables.map((table) => pickRows(table, selectedRows(table, selection))));
  }

  it("adds points between a fit's own minority rows, and gives it no other fit's", async () => {
    // On a parabola, a point between two rows tells which two they were.
    const body = range(120).map((x) => [x, x * x, x % 10 ? "no" : "yes"]);
    const job = parseJob({ input: "a.csv", partitionSize: 700 });
    const { value, context } = await runFlow(
      function* () {
        const { dataset } = yield* ingestTraining(job);
        const sets = folds(allRows(dataset), 3, 1).map(({ train }) => train);
        const requests = sets.map((rows) => ({
          rows,
          balance: { method: "smote" as const, ratio: 1 },
          seed: 1,
        }));
        return { input: dataset, sets, ...(yield* smote(dataset, requests)) };
      },
      { files: { "a.csv": toCsv([["x", "square", "y"], ...body]) }, partitionSize: 700 },
    );
    expect(value.input.partitions.length).toBeGreaterThan(1);
    for (const [fold, selection] of value.selections.entries()) {
      const real = await rowsOf(value.input, value.sets[fold], context);
      const { targets: labels, columns } = await rowsOf(value.dataset, selection, context);
      const [xs, squares] = columns as Float64Array[];
      const parents = [...(real.columns[0] as Float64Array)].filter((_, i) => real.targets[i] === 1);
      expect([labels.length - sum(labels), sum(labels)]).toEqual([72, 72]);
      expect(xs.filter((x) => !Number.isInteger(x)).length).toBeGreaterThan(32);
      for (let i = real.targets.length; i < labels.length; i++) {
        const isOnChord = (a: number, b: number) =>
          a <= xs[i] && xs[i] <= b && Math.abs((a + b) * xs[i] - a * b - squares[i]) < 1e-6;
        expect(parents.some((a) => parents.some((b) => isOnChord(a, b)))).toBe(true);
      }
      const half = await rowsOf(value.dataset, holdout(selection, 0.5, 2).test, context);
      expect([half.targets.length, sum(half.targets)]).toEqual([72, 36]);
    }
  });

  it("finds the neighbours that sorting finds, and mixes sparse rows", () => {
    const dense = range(30).map((row) =>
      range(4).map((j) => (uniform(1, 4 * row + j) < 0.3 ? 0 : uniform(2, 4 * row + j))),
    );
    const sparse = stackRows(
      dense.map((row) => ({ indices: range(4).filter((j) => row[j]), values: row.filter(Boolean) })),
    );
    const rows = { targets: new Float64Array(30), columns: [], sparse };
    const distance = (a: number, b: number) => sum(dense[a].map((value, j) => (value - dense[b][j]) ** 2));
    expect(nearestNeighbours(rows, [], 3)).toEqual(
      range(30).map((a) =>
        range(30)
          .filter((b) => b !== a)
          .sort((b, c) => distance(a, b) - distance(a, c))
          .slice(0, 3),
      ),
    );
    const mixed = interpolate(rows, [], [{ near: 0, far: 1, gap: 0.25 }]).sparse;
    expect([...(mixed?.values ?? [])]).toEqual(
      dense[0].map((value, j) => value + 0.25 * (dense[1][j] - value)).filter(Boolean),
    );
  });

  it.each(classifiers.map(({ name }) => name))("raises the recall of %s", async (algorithm) => {
    const files = { "a.csv": skewedCsv(600, { shift: 1 }).replaceAll("-", "") };
    const params = { forest: { trees: 10, maxDepth: 4 }, tree: { maxDepth: 4 }, mlp: SMALL_NETWORK }[
      algorithm
    ];
    const job = { input: "a.csv", algorithm, params, evaluation: { holdout: 0.5 } };
    const plain = await trainHere(job, { files });
    const smoted = await trainHere({ ...job, balance: { method: "smote" } }, { files });
    expect(smoted.evaluation?.rows).toBe(300);
    expect(smoted.evaluation?.perClass[1].recall).toBeGreaterThan(plain.evaluation?.perClass[1].recall ?? 1);
  });
});

it.each(METHODS)("%s gives the same model on a replay, with three classes and gaps", async (method) => {
  const files = { "a.csv": syntheticCsv(300, { classes: 3 }) };
  const job = {
    input: "a.csv",
    algorithm: "aode",
    balance: { method },
    evaluation: { folds: 2 },
    partitionSize: 3000,
  };
  expect((await trainHere(job, { files, cold: true })).bytes).toEqual(
    (await trainHere(job, { files })).bytes,
  );
});
