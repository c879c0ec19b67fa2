import { describe, expect, it } from "vitest";
import { range, sum } from "../../../shared/base/arrays.ts";
import { uniform } from "../../../shared/base/random.ts";
import type { Dataset } from "../../../shared/data/dataset.ts";
import { allRows } from "../../../shared/data/selections/selection.ts";
import { atMost } from "../../../shared/data/selections/splits.ts";
import { just } from "../../../shared/engine/flow.ts";
import { ingestTraining } from "../../../shared/input/ingestion/training-input.ts";
import { parseJob } from "../../../shared/job/job.ts";
import { dataShapeOf } from "../../../shared/learners/effort.ts";
import { learnerNamed, learners, paramsFor, secondsOf } from "../../../shared/learners/registry.ts";
import { METRICS } from "../../../shared/metrics/metric.ts";
import { calibrate } from "../../../shared/model/calibration.ts";
import { describeModel } from "../../../shared/model/describe.ts";
import { partsOf } from "../../../shared/model/estimator.ts";
import { encodeModel } from "../../../shared/model/file.ts";
import { blend, errorOf } from "../../../shared/training/auto/blending.ts";
import { candidatesFor } from "../../../shared/training/auto/candidates.ts";
import { affordable } from "../../../shared/training/auto/cost-limit.ts";
import { admitted, finalContext, unsuitability } from "../../../shared/training/auto/model-selection.ts";
import { copyOut } from "../../../shared/training/auto/sample-shards.ts";
import { fitTemperature } from "../../../shared/training/auto/temperature.ts";
import { affordableFolds, comparedRows } from "../../../shared/training/auto/work-budget.ts";
import { fitEach } from "../../../shared/training/fits/fits.ts";
import { splitsFor } from "../../../shared/training/fits/splits.ts";
import { runFlow, trainHere } from "../../support/run.ts";
import { numericRows, syntheticCsv, toCsv } from "../../support/tables.ts";
import { skewedCsv, withLabelsSwapped } from "./tables.ts";

const auto = (content: string, job: object = {}, name = "a.csv") =>
  trainHere({ input: name, evaluation: { holdout: 0.3 }, ...job }, { files: { [name]: content } });

describe("blending", () => {
  const says = (...chances: number[]) => ({
    outputs: Float64Array.from(chances.flatMap((chance) => [1 - chance, chance])),
    actual: Float64Array.of(1, 1, 0),
  });
  const brier = { metric: METRICS.brier };

  it("measures the Brier score", () => {
    expect(errorOf(says(0.9, 0.5, 0.2), brier)).toBeCloseTo((2 * (0.1 ** 2 + 0.5 ** 2 + 0.2 ** 2)) / 3, 12);
  });

  it("joins forecasters that err on different rows, and leaves out one that only harms", () => {
    const candidates = [says(1, 0.2, 0), says(0.2, 1, 0), says(0, 0, 1)];
    expect(blend(candidates, [0, 0, 0], brier, 5)).toEqual([0.5, 0.5, 0]);
    expect(blend(candidates.slice(1), [0, 0], brier, 1)).toEqual([1, 0]);
  });

  it("keeps a slight help only while it is small", () => {
    const candidates = [says(0.8, 0.7, 0.2), says(0.7, 0.8, 0.2)];
    const weightsFor = (bytes: number) => blend(candidates, [0, bytes], { metric: METRICS.logLoss }, 5);
    expect(weightsFor(2 ** 20)).toEqual([0.5, 0.5]);
    expect(weightsFor(2 ** 40)).toEqual([1, 0]);
  });

  it.each([0.5, 1, 2])("undoes a power of %d on honest probabilities", (distortion) => {
    const honest = range(5000).map((row) => uniform(1, row));
    const outputs = calibrate(says(...honest).outputs, {
      power: distortion,
      shares: Float64Array.of(0.5, 0.5),
    });
    const actual = Float64Array.from(honest, (chance, row) => Number(uniform(2, row) < chance));
    expect((fitTemperature({ outputs, actual }, [1, 1])?.power ?? 1) * distortion).toBeCloseTo(1, 0.7);
  });
});

it("publishes what its leaderboard says", async () => {
  const run = await auto(syntheticCsv(300, { classes: 3 }));
  const { leaderboard = [], stored } = run;
  expect(run).toMatchObject({
    algorithm: "auto",
    auto: { metric: "logLoss", published: "blend", validationRows: 300 },
  });
  const scores = leaderboard.flatMap(({ score }) => score ?? []);
  expect(scores).toEqual(scores.toSorted((a, b) => a - b));
  expect(run.auto?.score).toBeLessThan(scores[0]);
  expect(sum(leaderboard.map(({ weight }) => weight))).toBeCloseTo(1, 12);
  const winners = leaderboard.filter(({ weight }) => weight > 0).sort((a, b) => b.weight - a.weight);
  expect(partsOf(stored.estimator)).toMatchObject(
    winners.map(({ algorithm, params }) => ({ algorithm, params })),
  );
  expect(sum(Object.values(run.model.predict({ size: 2, colour: "red" }).probabilities))).toBeCloseTo(1, 12);
  expect(describeModel(stored.estimator, stored.recipe.schema)[0]).toContain("A blend");
  expect(run.importance?.[0].name).toBe("size");
});

it("picks trees for an interaction, and a linear model for a slope", async () => {
  const tableOf = (label: (x: number[]) => boolean) =>
    toCsv([
      [..."abcdey"],
      ...range(400)
        .map((row) => range(5).map((j) => uniform(j, row) - 0.5))
        .map((x) => [...x, `${label(x)}`]),
    ]);
  expect(
    (
      await auto(
        tableOf(([a, b]) => a > 0.2 !== b > 0.2),
        { evaluation: "none" },
      )
    ).leaderboard?.[0].algorithm,
  ).toMatch(/forest|boost/);
  expect(
    (
      await auto(
        tableOf((x) => sum(x) > 0),
        { evaluation: "none" },
      )
    ).leaderboard?.[0].algorithm,
  ).toBe("logistic");
});

describe("the network", () => {
  const entriesOn = async (rows: number, target: (x: number[], noise: number) => number) => {
    const body = range(rows).map((row) => {
      const x = range(4).map((j) => 2 * uniform(j, row) - 1);
      return [...x, target(x, uniform(9, row))];
    });
    const { leaderboard } = await auto(toCsv([[..."abcdy"], ...body]), { evaluation: "none" });
    return leaderboard.filter(({ algorithm }) => algorithm === "mlp");
  };
  const smooth = ([a, b, c, d], noise) => Math.sin(2 * (a + b + c + d)) + 0.1 * noise;

  it("takes over a smooth function of several columns", async () => {
    const entries = await entriesOn(600, smooth);
    expect(entries.filter(({ failure }) => failure)).toEqual([]);
    expect(sum(entries.map(({ weight }) => weight))).toBeGreaterThan(0.7);
  });

  it("is dropped after one short trial on a plane, and not tried on few rows", async () => {
    expect(
      (await entriesOn(600, ([a, b], noise) => a - b + 0.1 * noise)).map(({ failure }) => failure),
    ).toEqual([
      "A short trial added too little to the others.",
      ...Array(2).fill("The first mlp was not among the best."),
    ]);
    expect((await entriesOn(200, smooth)).map(({ failure }) => failure)).toEqual(
      Array(3).fill("The rows are too few for it."),
    );
  });
});

it("finds the few useful columns of a wide table by the lasso, which it does not try on a long one", async () => {
  const tableOf = (rows: number, columns: number, seed: number) => {
    const body = range(rows).map((row) => range(columns).map((j) => uniform(seed + j, row)));
    const lines = body.map((x, row) => [...x, 900 * (x[0] - x[1] + x[2]) + 100 * uniform(seed - 1, row)]);
    return toCsv([[...range(columns).map((j) => `g${j}`), "y"], ...lines]);
  };
  const files = {
    "wide.csv": tableOf(60, 120, 1),
    "test.csv": tableOf(200, 120, 999),
    "long.csv": tableOf(60, 4, 1),
  };
  const wide = await trainHere({ input: "wide.csv", evaluation: { test: "test.csv" } }, { files });
  expect(wide.leaderboard[0].params.l1Ratio).toBe(1);
  expect(wide.evaluation.rmse).toBeLessThan(1.5 * (100 / Math.sqrt(12)));
  const long = await trainHere({ input: "long.csv", evaluation: "none" }, { files });
  expect(long.leaderboard.filter(({ params, failure }) => params.l1Ratio && !failure)).toEqual([]);
});

it("scores at chance on random labels, and warns", async () => {
  const rows = range(400).map((row) => [
    ...range(6).map((j) => uniform(j, row).toFixed(2)),
    uniform(9, row) < 0.5 ? "a" : "b",
  ]);
  const { evaluation, warnings } = await auto(toCsv([[..."uvwxyzl"], ...rows]), { evaluation: { folds: 3 } });
  expect(Math.abs((evaluation?.accuracy ?? 0) - 0.5)).toBeLessThan(0.075);
  expect(warnings.join()).toContain("no better than guessing");
});

it("ranks by auPRC when a rare class is balanced, and never by the test rows' labels", async () => {
  const files = { "a.csv": skewedCsv(600, { every: 30 }), "test.csv": skewedCsv(100, { seed: 2 }) };
  const job = { input: "a.csv", balance: { method: "weights" }, evaluation: { test: "test.csv" } };
  const honest = await trainHere(job, { files });
  const swapped = await trainHere(job, {
    files: { ...files, "test.csv": withLabelsSwapped(files["test.csv"]) },
  });
  expect(honest.auto?.metric).toBe("auPRC");
  expect(swapped.leaderboard).toEqual(honest.leaderboard);
  expect(swapped.bytes).toEqual(honest.bytes);
});

it("replays from a checkpoint", async () => {
  const job = { input: "a.csv", evaluation: "none", partitionSize: 700 } as const;
  const files = { "a.csv": syntheticCsv(60) };
  expect((await trainHere(job, { files, cold: true })).bytes).toEqual(
    (await trainHere(job, { files })).bytes,
  );
});

it("chooses the learner of a balanced ensemble", async () => {
  const job = {
    balance: { method: "smote" },
    ensemble: { members: 3 },
    evaluation: { folds: 2, discretizeOnce: true },
  };
  const run = await auto(skewedCsv(300), job);
  expect(run.ensemble?.members.map(({ algorithm }) => algorithm)).toEqual(
    range(3).map(() => run.auto?.published),
  );
});

it("learns from wide sparse rows with the learners that take them", async () => {
  const line = (row: number) => `${row % 2} ${1 + (row % 2) * 10 + (row % 7)}:1 ${5000 + row}:0.5\n`;
  const { evaluation, leaderboard } = await auto(
    range(200).map(line).join(""),
    { balance: { method: "smote", ratio: 0.5 } },
    "a.svm",
  );
  expect(evaluation?.accuracy).toBe(1);
  expect(leaderboard?.filter(({ failure }) => !failure).map(({ algorithm }) => algorithm)).toEqual([
    "logistic",
    "logistic",
    "logistic",
  ]);
});

it.each([2, 3, 7])("manages with %i rows", async (rows) => {
  const { evaluation } = await auto(
    toCsv([["x", "y"], ...range(rows).map((row) => [row % 2, row % 2 ? "a" : "b"])]),
    { evaluation: {} },
  );
  expect(evaluation?.rows).toBe(rows);
});

it("learns from a copied sample what it would from the same rows in place", async () => {
  const rows = range(12_000).map((row) => [
    row % 3,
    row % 5 || "",
    uniform(1, row) < [0.1, 0.5, 0.9][row % 3] ? "a" : "b",
  ]);
  function* flow() {
    const { dataset } = yield* ingestTraining(parseJob({ input: "a.csv", partitionSize: 20_000 }));
    const copy = yield* copyOut(dataset, [atMost(allRows(dataset), 1000, 1)]);
    const plan = { algorithm: "nb", params: paramsFor("nb", {}), seed: 1 };
    const countsOf = (source, rows) =>
      fitEach({ dataset: source }, [{ ...plan, rows }], ({ estimator }) => just(estimator.state.counts));
    return [
      yield* countsOf(copy.dataset, copy.selections[0]),
      yield* countsOf(dataset, atMost(allRows(dataset), 1000, 1)),
    ];
  }
  const { value } = await runFlow(flow, {
    files: { "a.csv": toCsv([["x", "gappy", "y"], ...rows]) },
    partitionSize: 20_000,
  });
  expect(value[0]).toEqual(value[1]);
});

it("compares learners on a copied sample of a large input, and fits the best on all of it", async () => {
  const lines = range(1_100_000).map(
    (row) => `${row % 3},${uniform(1, row) < [0.1, 0.5, 0.9][row % 3] ? "a" : "b"}\n`,
  );
  const run = await auto(`x,y\n${lines.join("")}`, { evaluation: "none" });
  expect(run.auto?.sampleRows).toBeLessThan(300_000);
  expect(run.auto?.validationRows).toBeGreaterThan(25_000);
  expect(run.timeline.filter(({ label }) => label.includes("sample"))).toHaveLength(1);
  expect(run.model.predict({ x: 2 }).probabilities.a).toBeCloseTo(0.9, 2);
});

it("publishes the models of its one inner split when the rows are many, with no refit", async () => {
  const rows = range(52_000).map((row) => [row % 3, uniform(1, row) < [0.1, 0.5, 0.9][row % 3] ? "a" : "b"]);
  const run = await auto(toCsv([["x", "y"], ...rows]), { evaluation: "none" });
  expect(run.auto?.validationRows).toBe(5200);
  expect(run.timeline.slice(-2).map(({ label }) => label)).toEqual(["validate", "permutation importance"]);
  expect(run.model.predict({ x: 2 }).probabilities.a).toBeCloseTo(0.9, 1);
});

it("predicts a number better than any one of its kinds of learner", async () => {
  const { evaluation, leaderboard, auto: findings } = await auto(toCsv(numericRows(500)));
  expect(new Set(leaderboard.map(({ algorithm }) => algorithm))).toEqual(
    new Set(["linear", "boost", "forest", "mlp"]),
  );
  expect(findings.score).toBeLessThanOrEqual(leaderboard[0].score);
  expect(evaluation.r2).toBeGreaterThan(0.9);
});

it("tries a learner that can tell very many classes apart, however slow it looks", async () => {
  const rows = range(600).map((row) => [
    ...range(6).map((j) => (8 * uniform(j, row % 120) + uniform(9 + j, row)).toFixed(1)),
    `k${row % 120}`,
  ]);
  expect(
    (await auto(toCsv([[..."uvwxyzl"], ...rows]), { evaluation: { holdout: 0.2 } })).evaluation?.accuracy,
  ).toBeGreaterThan(0.8);
});

it("evaluates on fewer folds when ten would be slow, unless they are asked for, and says so", () => {
  const splitsOf = (rows: number, settings = {}) => {
    const dataset = { rows, classCounts: [rows / 2, rows / 2] } as Dataset;
    const mostFolds = affordableFolds({ rows, classes: 2, alphabets: [], entries: 10 });
    const { method, splits, note } = splitsFor(settings, dataset, 1, mostFolds);
    return [method, splits.length, /would be slow/.test(note ?? "")];
  };
  expect(splitsOf(300)).toEqual(["cross-validation", 10, false]);
  expect(splitsOf(5000)).toEqual(["cross-validation", 5, true]);
  expect(splitsOf(50_000)).toEqual(["holdout", 1, true]);
  expect(splitsOf(50_000, { folds: 10 })).toEqual(["cross-validation", 10, false]);
});

it("takes no params, and says whose they might be", async () => {
  await expect(auto("", { params: { lambda: 1 } })).rejects.toThrow(
    /cannot take the param "lambda".*"logistic"/,
  );
  await expect(auto("", { search: { space: { lambda: [1] } } })).rejects.toThrow("cannot take a search");
});

describe("the candidates", () => {
  const datasetOf = (rows: number, columns: number) =>
    ({
      rows,
      partitions: range(Math.ceil(rows / 1e6)).map(() => ({ bytes: Math.min(rows, 1e6) * columns })),
      schema: {
        classes: ["a", "b"],
        features: range(columns).map((j) => ({ name: `c${j}`, type: "numeric", missing: 0 })),
      },
    }) as Dataset;

  it("loses the learners that many columns would swamp, and never the essential ones", () => {
    const context = finalContext(dataShapeOf(datasetOf(2000, 2000), 2000));
    const suited = candidatesFor().filter(
      (candidate) =>
        !unsuitability(candidate, context, false) && !candidate.isCostly && !candidate.hasL1Penalty,
    );
    expect(new Set(suited.map(({ algorithm }) => algorithm))).toEqual(
      new Set(["logistic", "boost", "nb", "forest"]),
    );
    expect(admitted(suited, 0.001, () => 1).map(({ algorithm }) => algorithm)).toEqual(["logistic", "boost"]);
  });

  it("compares learners on more rows the more there are, up to a bound", () => {
    const compared = [1e4, 1e5, 1e7, 1e9].map((rows) => comparedRows(dataShapeOf(datasetOf(rows, 20), rows)));
    expect(compared).toEqual([1e4, 1e5, 1e5, 1e5]);
  });

  it("narrows as the cost limit falls, down to the cheapest learner", () => {
    const dataset = datasetOf(1e9, 20);
    const within = (maxCostUsd: number) => {
      const lambda = { memoryMb: 1769, maxCostUsd };
      const capacity = {
        parallelism: 1000,
        roundBytes: 2 ** 29,
        inlineBytes: 2 ** 22,
        forceFanOut: false,
        lambda,
      };
      const stages = [
        { dataset, context: finalContext(dataShapeOf(dataset, dataset.rows)), fits: 2, learners: 1 },
      ];
      return affordable(candidatesFor(), dataset, stages, capacity).map(({ algorithm }) => algorithm);
    };
    expect(within(1000)).toHaveLength(candidatesFor().length);
    expect(within(0.5)).toContain("waode");
    expect(within(0.5)).not.toContain("boost");
    expect(within(0.01)).toEqual(["nb"]);
  });
});

it("publishes the same model when its learners get faster, and only the forecast changes", async () => {
  const job = parseJob({ input: "a.csv" });
  const shape = { rows: 1e6, task: "classification", classes: 2, alphabets: [9, 9], entries: 2 } as const;
  const observe = async () => ({
    bytes: encodeModel((await auto(syntheticCsv(300))).stored),
    seconds: secondsOf("boost", learnerNamed("boost").effort(shape, paramsFor("boost", job.params)).work),
  });
  const before = await observe();
  const speeds = learners.map(({ speed }) => speed);
  try {
    for (const learner of learners) learner.speed = 50 * (learner.speed ?? 1);
    const after = await observe();
    expect(after.bytes).toEqual(before.bytes);
    expect(after.seconds).toBeCloseTo(before.seconds / 50, 9);
  } finally {
    for (const [i, learner] of learners.entries()) learner.speed = speeds[i];
  }
});
