// What `mlp` must do besides all that is in the conformance suite.

import { describe, expect, it } from "vitest";
import { range, sum } from "../../../../shared/base/arrays.ts";
import { decode } from "../../../../shared/base/codec.ts";
import { uniform } from "../../../../shared/base/random.ts";
import { allRows } from "../../../../shared/data/selections/selection.ts";
import { folds } from "../../../../shared/data/selections/splits.ts";
import { once } from "../../../../shared/engine/flow.ts";
import { ingestTraining } from "../../../../shared/input/ingestion/training-input.ts";
import { parseJob } from "../../../../shared/job/job.ts";
import { mlpLearner } from "../../../../shared/learners/neural/mlp.ts";
import { loadGroup, shuffleIntoGroups } from "../../../../shared/learners/neural/shuffled-groups.ts";
import { paramsFor } from "../../../../shared/learners/registry.ts";
import { describeModel } from "../../../../shared/model/describe.ts";
import { crossValidate } from "../../../../shared/training/fits/out-of-fold.ts";
import { SMALL_NETWORK } from "../../../support/learners.ts";
import { runFlow, trainHere } from "../../../support/run.ts";
import { syntheticRows, toCsv } from "../../../support/tables.ts";

const train = (cells, params = {}, job = {}, options = {}) =>
  trainHere(
    { input: "a.csv", algorithm: "mlp", params: { ...SMALL_NETWORK, ...params }, evaluation: "none", ...job },
    { files: { "a.csv": toCsv(cells) }, ...options },
  );
const tableOf = (names: string[], rows: number, cellsOf: (row: number) => unknown[]) => [
  names,
  ...range(rows).map(cellsOf),
];
const roundsOf = ({ timeline }, pass: string) => timeline.filter(({ label }) => label.includes(pass)).length;

/** No column tells the label alone, and the file is sorted by it. */
const [NAMES, ...POINTS] = tableOf(["x", "y", "label"], 2400, (row) => {
  const [x, y] = [1, 2].map((seed) => uniform(seed, row).toFixed(3));
  return [x, y, x > 0.5 === y > 0.5 ? "same" : "other"];
});
const SORTED_XOR = [NAMES, ...POINTS.toSorted((a, b) => a[2].localeCompare(b[2]))];

it("learns an interaction, is stored as format 3, and says what it is", async () => {
  const { evaluation, bytes, stored } = await train(
    SORTED_XOR.filter((_, line) => line % 3 === 0),
    {},
    { evaluation: { holdout: 0.25 } },
  );
  expect(evaluation.accuracy).toBeGreaterThan(0.93);
  expect(decode(bytes).formatVersion).toBe(3);
  expect(describeModel(stored.estimator, stored.recipe.schema).slice(0, 2)).toEqual([
    "The mean of 2 neural networks, each with 2 hidden layers of 16 SELU units and 604 parameters.",
    "It reads 2 numeric columns, 0 categorical columns and 0 missing-value indicators.",
  ]);
});

it("gives the same networks however often its tasks stop to save", async () => {
  const whole = await train(syntheticRows(200));
  const saved = await train(syntheticRows(200), { taskSteps: 11 }, { partitionSize: 3000 }, { cold: true });
  expect([roundsOf(whole, "train network"), roundsOf(saved, "train network") > 3]).toEqual([1, true]);
  expect(saved.stored.estimator.state).toEqual(whole.stored.estimator.state);
});

it("stops early on noise and keeps its best, and goes on where there is more to learn", async () => {
  const noise = tableOf(["a", "b", "c", "label"], 500, (row) =>
    [1, 2, 3, 4].map((seed) => (seed < 4 ? uniform(seed, row) : `c${Math.round(uniform(seed, row))}`)),
  );
  const params = paramsFor("mlp", { ...SMALL_NETWORK, networks: 1, width: 64, maxEpochs: 60, taskSteps: 60 });
  async function validated(cells) {
    function* flow() {
      const { dataset } = yield* ingestTraining(parseJob({ input: "a.csv" }));
      const splits = folds(allRows(dataset), 5, 1).slice(0, 1);
      return yield* crossValidate(dataset, [
        { approach: { algorithm: "mlp", params }, splits, seed: 1, stopsOnValidation: true },
      ]);
    }
    const run = await runFlow(flow, { files: { "a.csv": toCsv(cells) } });
    return { epochs: run.value[0][0].iterations, tasks: roundsOf(run, "train network") };
  }
  const [idle, busy] = [
    await validated(noise),
    await validated([NAMES, ...POINTS.slice(0, 500).map(([x, y]) => [x, y, x * y])]),
  ];
  expect(idle.epochs).toBeLessThanOrEqual(12);
  expect(idle.tasks).toBeLessThan(busy.tasks / 2 + 1);
  expect(busy.epochs).toBeGreaterThan(25);
});

it("learns hundreds of categories, and from those seen once what to make of a new one", async () => {
  const effect = (shop: number) => 10 * uniform(3, shop);
  const cells = tableOf(["shop", "y"], 2600, (row) =>
    row < 2400 ? [`s${row % 300}`, effect(row % 300)] : [`once${row}`, 20.5],
  );
  const { model } = await train(cells, { epochs: 20, networks: 1 }, { types: { shop: "categorical" } });
  const errors = range(300).map((shop) =>
    Math.abs(model.predict({ shop: `s${shop}` }).prediction - effect(shop)),
  );
  expect(sum(errors) / 300).toBeLessThan(0.5);
  expect(model.predict({ shop: "new" }).prediction).toBeGreaterThan(19);
});

it("learns from whether a number is missing", async () => {
  const cells = tableOf(["x", "label"], 300, (row) => (row % 3 ? [row % 7, "there"] : ["", "absent"]));
  const { model } = await train(cells, {}, { types: { x: "numeric" } });
  expect([{}, { x: 3 }].map((row) => model.predict(row).prediction)).toEqual(["absent", "there"]);
});

// The target is exponential, with a mean of 1 or 5.
it.each([
  [{ loss: "poisson" }, 1],
  [{ loss: "gamma" }, 1],
  [{ loss: "absolute" }, Math.LN2],
  [{ loss: "quantile", quantile: 0.9 }, Math.LN10],
])("predicts what minimises %j", async (params, factor) => {
  const cells = tableOf(["kind", "y"], 1000, (row) => [
    row % 2 ? "high" : "low",
    -(row % 2 ? 5 : 1) * Math.log((row + 1) / 1001),
  ]);
  const { model } = await train(cells, { ...params, epochs: 10, networks: 1 });
  for (const [kind, mean] of Object.entries({ low: 1, high: 5 }))
    expect(Math.abs(model.predict({ kind }).prediction / (factor * mean) - 1)).toBeLessThan(0.1);
});

it("takes text as scores", async () => {
  const cells = tableOf(["note", "label"], 200, (row) => [
    `it was ${row % 2 ? "fine" : "awful"} on day ${row % 17}`,
    row % 2 ? "good" : "bad",
  ]);
  const { model } = await train(cells, { networks: 1 }, { types: { note: "text" } });
  expect(["so awful", "so fine"].map((note) => model.predict({ note }).prediction)).toEqual(["bad", "good"]);
});

it("refuses a network that a task cannot hold, and names the remedy", async () => {
  await expect(
    train(syntheticRows(60), { width: 1024, layers: 3 }, {}, { roundBytes: 85e6 }),
  ).rejects.toThrow(/An mlp of 2,1\d\d,\d+ parameters needs .* Lower "width"/);
});

it("shortens its schedule to fit a budget, and never lengthens it", () => {
  const shape = { rows: 50_000, task: "regression", classes: 1, alphabets: Array(20).fill(9), entries: 20 };
  const workWithin = (budget: number) =>
    mlpLearner.effort(shape, paramsFor("mlp", mlpLearner.earlyStopping.paramsWithin(budget, shape, {}))).work;
  expect(workWithin(20)).toSatisfy((work) => work > 18 && work <= 20);
  expect(workWithin(1e6)).toBe(mlpLearner.effort(shape, paramsFor("mlp", {})).work);
});

describe("beyond one task", () => {
  const params = { networks: 1, maxEpochs: 15, taskRows: 300 };

  it.each([5, 100])(
    "deals every row of a sorted file into one of 7 mixed groups, from %i shards",
    async (shards) => {
      const csv = toCsv(tableOf(["x", "y"], 3000, (row) => [row % 5, 1000.5 + row]));
      const partitionSize = Math.ceil(csv.length / shards);
      function* flow() {
        const { dataset } = yield* ingestTraining(parseJob({ input: "a.csv", partitionSize }));
        const groups = yield* shuffleIntoGroups(dataset, allRows(dataset), { embedded: [], numbers: [] }, 7);
        return yield* once((context) =>
          Promise.all(range(7).map((group) => loadGroup(groups, group, context))),
        );
      }
      const { value } = await runFlow(flow, { files: { "a.csv": csv }, partitionSize });
      const groups = value.map((slices) =>
        slices.flatMap(({ targets }) => Array.from(targets, (y) => y - 1000.5)),
      );
      expect(groups.flat().toSorted((a, b) => a - b)).toEqual(range(3000));
      for (const rows of groups) {
        expect(Math.abs(rows.length / (3000 / 7) - 1)).toBeLessThan(0.1);
        expect(Math.abs(sum(rows) / rows.length / 1500 - 1)).toBeLessThan(0.1);
      }
    },
  );

  it("learns more from a sorted file than one task's rows teach, in 40 rounds", async () => {
    const job = { evaluation: { holdout: 0.25 }, partitionSize: 10_000 };
    const inRounds = await train(SORTED_XOR, params, job);
    const sampled = await train(
      SORTED_XOR.filter((_, line) => line % 6 === 0),
      { networks: 1 },
      job,
    );
    expect(roundsOf(inRounds, "train network locally")).toBe(31);
    expect(inRounds.training.fitRounds).toBeLessThanOrEqual(40);
    expect(inRounds.evaluation.logLoss).toBeLessThan(0.7 * sampled.evaluation.logLoss);
  });

  it("gives the same bytes whichever workers share a task, and when it is replayed", async () => {
    const cells = SORTED_XOR.filter((_, line) => line % 2 === 0);
    const together = await train(cells, params);
    const apart = await train(cells, params, { partitionSize: 1e6 }, { cold: true });
    expect(Math.max(...apart.timeline.map(({ mappers }) => mappers))).toBeGreaterThan(2);
    expect(apart.bytes).toEqual(together.bytes);
  });
});

// The latest rows, which are held out to stop by, are the only ones of their kind.
it.each([undefined, 300])("ends on the latest rows by time, with %s rows in a task", async (taskRows) => {
  const cells = tableOf(["when", "kind", "y"], 1000, (row) =>
    row < 900 ? [row, `k${row % 2}`, 10.5 * (row % 2)] : [row, "new", -20.5],
  );
  const { model, training } = await train(
    cells,
    { networks: 1, taskRows },
    { time: "when", task: "regression" },
  );
  expect(model.predict({ when: 950, kind: "new" }).prediction).toBeLessThan(-15);
  expect(training.fitRounds).toBeLessThanOrEqual(40);
});
