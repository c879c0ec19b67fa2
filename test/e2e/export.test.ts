// Holds exported models to Shoal's own predictions, in ONNX Runtime.

import { readFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, expect, it } from "vitest";
import { range } from "../../shared/base/arrays.ts";
import { uniform } from "../../shared/base/random.ts";
import { exportOnnx } from "../../shared/export/export.ts";
import { partsOf, type StoredModel } from "../../shared/model/estimator.ts";
import { decodeModel } from "../../shared/model/file.ts";
import { Model } from "../../shared/model/model.ts";
import { scratch, shoal } from "../support/cli.ts";
import { classifiers, learnerTasks, regressors, smallParams } from "../support/learners.ts";
import { describeIf } from "../support/needs.ts";
import { startOnnxRuntime } from "../support/onnx.ts";
import { largestGap } from "../support/probabilities.ts";
import { findPython } from "../support/python.ts";
import { trainHere } from "../support/run.ts";
import { numericRows, salesRows, syntheticRows, toCsv } from "../support/tables.ts";

const TOLERANCE = 1e-5;

const objectsOf = ([names, ...body]) =>
  body.map((cells) => Object.fromEntries(names.map((name, j) => [name, cells[j]])));

/** With a column of many categories, one of truths, and one that is empty. */
const widened = ([names, ...body]) => [
  ["town", "flag", "blank", ...names],
  ...body.map((cells, row) => [`t${(7 * cells[1] + (row % 9)) % 80}`, cells[1] > 2, "", ...cells]),
];
const TWO_CLASSES = widened(syntheticRows(400));
const THREE_CLASSES = widened(syntheticRows(400, { classes: 3 }));
/** In the millions, where a float is off by far more than the tolerance. */
const PRICES = widened(
  numericRows(400).map((row, line) => (line ? row.with(4, String(31_415.93 * row[4])) : row)),
);
const cellsFor = (task) => (task === "regression" ? PRICES : THREE_CLASSES);

const train = async (cells, job) =>
  (
    await trainHere(
      {
        input: "a.csv",
        evaluation: "none",
        ...job,
        params: { ...smallParams(job.algorithm ?? "auto"), ...job.params },
      },
      { files: { "a.csv": toCsv(cells) } },
    )
  ).stored;

/** Each of the rows as it is, and some with one cell missing, never seen, spelled otherwise, or on or beside a cut. */
function awkwardRows({ recipe, estimator }: StoredModel, rows) {
  const cells = recipe.schema.features.flatMap(({ name, type }, feature) => {
    const cuts = partsOf(estimator).flatMap(({ state }) => [...(state.cuts?.[feature] ?? [])]);
    const numbers = [0, 1e4, "inf", ...cuts.flatMap((cut) => [cut, cut + Math.abs(cut) * Number.EPSILON])];
    return [
      "",
      ...(type === "numeric"
        ? numbers
        : ["never seen", "?", "NA", "True", "1", "no", "T", " red", "blue ", "RED"]),
    ].map((value) => ({
      [name]: value,
    }));
  });
  return [...rows, {}, ...[...cells, ...cells].map((cell, i) => ({ ...rows[i % rows.length], ...cell }))];
}

/** What a caller works out from a column of dates that is called `day`. */
function partsOfDay(day?: string) {
  if (!day) return {};
  const date = new Date(day);
  const named = (part: object) => date.toLocaleString("en", { ...part, timeZone: "UTC" });
  return {
    "day.moment": date / 86_400_000,
    "day.year": date.getUTCFullYear(),
    "day.month": named({ month: "short" }),
    "day.day": date.getUTCDate(),
    "day.dayOfYear": (date - Date.UTC(date.getUTCFullYear(), 0, 0)) / 86_400_000,
    "day.weekday": named({ weekday: "short" }),
  };
}

describeIf(Boolean(findPython()), "Python 3.13+", "ONNX Runtime", () => {
  let runtime: ReturnType<typeof startOnnxRuntime>;
  beforeAll(() => {
    runtime = startOnnxRuntime();
  }, 600_000);
  afterAll(() => runtime?.stop());

  /** `inputsFor` makes the graph's inputs from a raw row. */
  async function expectAgreement(stored: StoredModel, rows, inputsFor = (row) => row) {
    const { prediction, probabilities } = await runtime.score(exportOnnx(stored), rows.map(inputsFor));
    const expected = new Model(stored).predictAll(rows);
    const { classes } = stored.recipe.schema;
    const outputs = expected.map((own) =>
      own.probabilities ? classes.map((name) => own.probabilities[name]) : [own.prediction],
    );
    expect(largestGap(probabilities ?? prediction.map((value) => [value]), outputs)).toBeLessThan(TOLERANCE);
    if (!probabilities) return;
    // Only between classes that tie may the two choose differently.
    const regrets = expected.map(
      (own, row) => own.probabilities[own.prediction] - own.probabilities[prediction[row]],
    );
    expect(Math.max(...regrets)).toBeLessThan(TOLERANCE);
  }

  async function expectAgreementOn(cells, job) {
    const stored = await train(cells, job);
    await expectAgreement(stored, awkwardRows(stored, objectsOf(cells)));
  }

  it.each(learnerTasks)("agrees with $name for $task", ({ name, task }) =>
    expectAgreementOn(cellsFor(task), { algorithm: name }),
  );

  it.each(["logistic", "svm", "multinomial-nb", "mlp"])(
    "agrees with %s on the largest numbers",
    async (algorithm) => {
      const [row] = objectsOf(THREE_CLASSES);
      const other = algorithm === "multinomial-nb" ? 1e308 : -1e308;
      await expectAgreement(await train(THREE_CLASSES, { algorithm }), [
        { ...row, size: 1e308, noise: other },
      ]);
    },
  );

  it.each([0, 2, 3])("agrees with boost on target statistics, with %i classes", async (classes) => {
    const cells = salesRows(8000, classes);
    const stored = await train(cells, {
      algorithm: "boost",
      params: { trees: 20, maxBins: 15, targetStatistics: "all" },
    });
    const { keys, columns } = stored.estimator.targetStatistics;
    expect([keys.some(({ pairs }) => pairs), columns.some(({ feature }) => feature === 0)]).toEqual([
      true,
      true,
    ]);
    const rows = objectsOf(cells).slice(0, 300);
    await expectAgreement(stored, [
      ...awkwardRows(stored, rows),
      ...[-43, -43.5, 1e300].map((shop) => ({ ...rows[0], shop })),
    ]);
  });

  it("agrees with a linear model that caps an outlier", async () => {
    const cells = PRICES.with(9, PRICES[9].with(3, "999999999")).with(20, PRICES[20].with(6, "-99999"));
    const stored = await train(cells, { algorithm: "linear" });
    expect(stored.recipe.schema.features.filter(({ limits }) => limits)).toHaveLength(2);
    await expectAgreement(stored, awkwardRows(stored, objectsOf(cells)));
  });

  it.each(["logistic", "boost", "nb", "multinomial-nb"])(
    "agrees with %s on rare categories",
    async (algorithm) => {
      const cells = [
        ["shop", "y"],
        ...range(2600).map((row) => [row % 26 ? `s${row % 1300}` : "", "abc"[(row % 1300) % 3]]),
      ];
      // As in a blend, every member has the whole list.
      const { recipe } = await train(cells, { algorithm: "logistic" });
      const stored = { ...(await train(cells, { algorithm })), recipe };
      await expectAgreement(stored, awkwardRows(stored, objectsOf(cells)));
    },
  );

  it("agrees with a linear model that has indicators of placeholders", async () => {
    const dayOf = (row) => (row % 6 ? `${2020 + (row % 3)}-0${1 + (row % 7)}-1${row % 5}` : "9999-12-31");
    const cells = numericRows(400).map((own, row) =>
      row ? [dayOf(row), ...(row % 5 ? own : own.with(0, "-999"))] : ["day", ...own],
    );
    const stored = await train(cells, { algorithm: "linear" });
    expect(stored.recipe.schema.features.filter(({ placeholders }) => placeholders)).toHaveLength(3);
    await expectAgreement(stored, [...objectsOf(cells), {}], (row) => ({ ...row, ...partsOfDay(row.day) }));
  });

  it.each([
    { algorithm: "boost", params: { loss: "quantile", quantile: 0.2 } },
    { algorithm: "boost", params: { loss: "tweedie" } },
    { algorithm: "linear", params: { loss: "gamma" } },
    { algorithm: "linear", metric: "rmsle" },
    { algorithm: "mlp", params: { loss: "poisson", width: 128, layers: 3, maxEpochs: 8 } },
  ])("agrees with %j", async (job) => {
    const cells = numericRows(400);
    await expectAgreement(await train(cells, job), [...objectsOf(cells), {}]);
  });

  it.each([
    [TWO_CLASSES, { threshold: 0.1 }],
    [THREE_CLASSES, { threshold: 0.9, positive: "no" }],
    [THREE_CLASSES, { metric: "balancedAccuracy" }],
  ])("decides as the model does, and not by the likeliest class: %#", async (cells, job) => {
    const stored = await train(cells, { algorithm: "logistic", ignore: ["size"], ...job });
    const rows = objectsOf(cells);
    const decided = (model) => new Model(model).predictAll(rows).map(({ prediction }) => prediction);
    expect((await runtime.score(exportOnnx(stored), rows)).prediction).toEqual(decided(stored));
    expect(decided({ ...stored, estimator: { ...stored.estimator, decision: undefined } })).not.toEqual(
      decided(stored),
    );
  });

  it.each([
    {
      lower: { toLower: 0.8, toUpper: -0.2, relative: -0.01, offset: -0.1 },
      upper: { toLower: 0, toUpper: 1, relative: 0, offset: -2 },
    },
    { quantiles: undefined, least: 105 },
  ])("gives the model's intervals of the shape %j", async (shape) => {
    const cells = numericRows(300);
    const { estimator, ...rest } = await train(cells, { algorithm: "linear", interval: 0.8 });
    const [lower, upper] = await Promise.all(
      [0.1, 0.9].map(
        async (quantile) =>
          (await train(cells, { algorithm: "boost", params: { loss: "quantile", quantile, trees: 9 } }))
            .estimator,
      ),
    );
    const interval = { ...estimator.interval, quantiles: { lower, upper }, ...shape };
    const stored = { ...rest, estimator: { ...estimator, interval } };
    const rows = [...objectsOf(cells), {}];
    const exported = await runtime.score(exportOnnx(stored), rows);
    const ends = new Model(stored).predictAll(rows).map((own) => [own.lower, own.prediction, own.upper]);
    expect(
      largestGap(
        rows.map((_, i) => [exported.lower[i], exported.prediction[i], exported.upper[i]]),
        ends,
      ),
    ).toBeLessThan(TOLERANCE);
  });

  it("agrees with a log link that caps cells past their range", () =>
    expectAgreementOn(numericRows(400), {
      algorithm: "linear",
      params: { loss: "gamma", maxExtrapolation: 2 },
    }));

  it.each(classifiers)("agrees with $name on two classes", ({ name }) =>
    expectAgreementOn(TWO_CLASSES, { algorithm: name }),
  );

  it.each(learnerTasks)("agrees with $name for $task, when its one column tells nothing", ({ name, task }) =>
    expectAgreementOn([["x", "y"], ...range(40).map((row) => [row ? 5 : "", row % 3])], {
      algorithm: name,
      task,
      types: { x: "numeric" },
    }),
  );

  it("agrees with an mlp that has no inputs", () =>
    expectAgreementOn([["x", "y"], ...range(40).map((row) => [5, row % 3])], {
      algorithm: "mlp",
      types: { x: "numeric" },
    }));

  it.each([
    { algorithm: "wa2de", params: { smoothing: "laplace" } },
    { algorithm: "aode", balance: { method: "weights" } },
    { algorithm: "multinomial-nb", params: { discretize: true } },
    { algorithm: "tree", params: { smoothing: 0 }, balance: { method: "weights" } },
  ])("agrees with %j", (job) => expectAgreementOn(THREE_CLASSES, job));

  it.each([
    ["classification", classifiers],
    ["regression", regressors],
  ])("agrees with a blend of every learner for %s, and with what auto publishes", async (task, learners) => {
    const cells = cellsFor(task).slice(0, 150);
    const parts = await Promise.all(learners.map(({ name }) => train(cells, { algorithm: name })));
    const members = parts.map(({ estimator }, index) => ({ estimator, weight: 1 / (1 + index) }));
    const calibration =
      task === "regression" ? undefined : { power: 0.6, shares: Float64Array.of(0.2, 0.5, 0.3) };
    const blend = {
      ...parts[0],
      estimator: { algorithm: "blend", params: {}, state: { version: 1, members, calibration } },
    };
    await expectAgreement(blend, awkwardRows(blend, objectsOf(cells)));
    await expectAgreementOn(cells, { algorithm: "auto" });
  });

  it.each(["logistic", "multinomial-nb", "forest", "nb"])(
    "agrees with %s on narrow LIBSVM",
    async (algorithm) => {
      const rows = range(120).map((row) => ({
        [1 + (row % 2) + (row % 3)]: 1 + (row % 5) / 4,
        40: uniform(1, row) < 0.5 ? 2 : 3,
      }));
      const lines = rows.map(
        (row, i) =>
          `${i % 2} ${Object.entries(row)
            .map((entry) => entry.join(":"))
            .join(" ")}\n`,
      );
      const { stored } = await trainHere(
        { input: "a.svm", algorithm, evaluation: "none" },
        { files: { "a.svm": lines.join("") } },
      );
      const { features } = stored.recipe.schema;
      await expectAgreement(stored, rows, (row) =>
        Object.fromEntries(features.map(({ name }, j) => [name, row[j + 1]])),
      );
    },
  );

  it.each(["blend", "forest", "svm", "wa2de"])("agrees with the %s that release 0.1 stored", async (name) => {
    const folder = "test/fixtures/models/1";
    const { rows } = JSON.parse(readFileSync(`${folder}/expected.json`, "utf8")).find(
      (model) => model.name === name,
    );
    const stored = decodeModel(readFileSync(`${folder}/${name}.safetensors`));
    await expectAgreement(stored, rows, (row) => ({ ...row, ...partsOfDay(row.day) }));
  });

  it("takes dates and derived columns ready made, and a column that is named as an output is", async () => {
    const dayOf = (row: number) => new Date(Date.UTC(2024, 0, 1 + row));
    const body = range(200).map((row) => [
      dayOf(row).toISOString().slice(0, 10),
      row % 5,
      row % 7 > 4 ? "rest" : "work",
    ]);
    const cells = [["day", "prediction", "y"], ...body];
    const stored = await train(cells, {
      algorithm: "logistic",
      target: "y",
      derive: { _0: "prediction * prediction" },
    });
    const notes = Object.fromEntries(
      exportOnnx(stored).inputs.map(({ name, description }) => [name, description]),
    );
    expect(notes).toMatchObject({
      "day.weekday": expect.stringMatching(/weekday of "day": Mon/),
      prediction_: 'the column "prediction"',
      _0: "prediction * prediction",
    });
    await expectAgreement(stored, objectsOf(cells), ({ day, prediction }) => ({
      ...partsOfDay(day),
      prediction_: prediction,
      _0: prediction ** 2,
    }));
  });

  it("scores the file that shoal export writes, whose inputs it lists", async () => {
    const folder = scratch({ "a.csv": toCsv(TWO_CLASSES) });
    await shoal(["train", "a.csv", "--algorithm", "tree", "--no-eval", "--out", "model"], folder);
    const { stdout } = await shoal(["export", "model", "--out", "to/a.onnx"], folder);
    const inputs = [...stdout.matchAll(/^ {2}(\w+) +(double|string)$/gm)].map(([, name, type]) => ({
      name,
      type,
    }));
    const { prediction } = await runtime.score(
      { bytes: readFileSync(join(folder, "to/a.onnx")), inputs },
      objectsOf(TWO_CLASSES),
    );
    const own = (await shoal(["predict", "model", "a.csv"], folder)).stdout.trim().split("\n").slice(1);
    expect(prediction).toEqual(own.map((line) => line.split(",")[0]));
    expect((await shoal(["export", "model", "--out", "model/model.safetensors"], folder)).code).toBe(2);
  });
});

it.each([
  [{ algorithm: "logistic", types: { town: "text" } }, /Text cannot .*"town".* --ignore/],
  [{ algorithm: "logistic", ignore: ["town"], features: { polynomial: 2 } }, /"features" cannot be exported/],
  [{ algorithm: "nb", ensemble: { members: 2 } }, /without "ensemble"/],
])("refuses %j with the remedy", async (job, message) => {
  const stored = await train(TWO_CLASSES, job);
  expect(() => exportOnnx(stored)).toThrow(message);
});
