// Row weights in whole runs. What each learner does with them is in the conformance suite.

import { describe, expect, it } from "vitest";
import { range, sum } from "../../../shared/base/arrays.ts";
import { uniform } from "../../../shared/base/random.ts";
import { allRows } from "../../../shared/data/selections/selection.ts";
import { atMost } from "../../../shared/data/selections/splits.ts";
import { weighed } from "../../../shared/data/weights/class-weights.ts";
import { ingestTraining } from "../../../shared/input/ingestion/training-input.ts";
import { type JobInput, parseJob } from "../../../shared/job/job.ts";
import { renderReport } from "../../../shared/report/report.ts";
import { evaluateModel } from "../../../shared/runs/evaluate.ts";
import { copyOut } from "../../../shared/training/auto/sample-shards.ts";
import { metricsOf } from "../../../shared/training/run-metrics.ts";
import { largestGap } from "../../support/probabilities.ts";
import { runFlow, trainHere } from "../../support/run.ts";
import { numericRows, repeated, syntheticRows, toCsv, withWeights } from "../../support/tables.ts";
import { reviews } from "../features/text/reviews.ts";
import { type Cells, predict } from "../learners/conformance/support.ts";

const train = (cells: Cells, job: Partial<JobInput>, test: Cells = []) =>
  trainHere(
    { input: "data.csv", weight: cells[0].includes("w") ? "w" : undefined, evaluation: "none", ...job },
    { files: { "data.csv": toCsv(cells), "test.csv": toCsv(test) } },
  );

async function evaluate({ stored }: Awaited<ReturnType<typeof train>>, cells: Cells, partitionSize?: number) {
  const { input, format } = parseJob({ input: "test.csv" });
  const options = { files: { "test.csv": toCsv(cells) }, partitionSize };
  return (await runFlow(() => evaluateModel(stored, { input, format, partitionSize }), options)).value;
}

const fewCopies = (_: unknown, row: number) => Math.floor(5 * uniform(3, row));

/** Without what counts or draws the rows themselves, and with numbers to be matched but for rounding. */
function figuresIn(value: unknown): unknown {
  if (typeof value === "number") return expect.closeTo(value, 9);
  if (Array.isArray(value)) return value.map(figuresIn);
  if (typeof value !== "object" || value === null) return value;
  const entries = Object.entries(value).filter(
    ([key]) => key !== "sample" && !(key === "rows" && "weight" in value),
  );
  const kept = entries.filter(([key]) => key !== "weight" && key !== "effectiveRows");
  return Object.fromEntries(kept.map(([key, part]) => [key, figuresIn(part)]));
}

describe.each([
  { kind: "two classes", algorithm: "nb", rowsOf: (seed: number) => syntheticRows(200, { seed }) },
  {
    kind: "three classes",
    algorithm: "nb",
    rowsOf: (seed: number) => syntheticRows(200, { seed, classes: 3 }),
  },
  { kind: "a number", algorithm: "tree", rowsOf: (seed: number) => numericRows(200, { seed }) },
])("the figures for $kind", ({ algorithm, rowsOf }) => {
  const [cells, test] = [1, 2].map((seed) => withWeights(rowsOf(seed), fewCopies));
  const job = { algorithm, evaluation: { test: "test.csv" } };

  it("are those of repeated rows, on a test input and from evaluate", async () => {
    const [weighted, copied] = [
      await train(cells, job, test),
      await train(repeated(cells), job, repeated(test)),
    ];
    expect(copied.evaluation).toMatchObject(figuresIn(weighted.evaluation));
    expect((await evaluate(copied, repeated(test))).evaluation).toMatchObject(
      figuresIn((await evaluate(weighted, test)).evaluation),
    );
    const rows = cells.slice(1).filter(([weight]) => weight !== 0).length;
    expect(weighted).toMatchObject({ rows, weight: { column: "w", total: copied.rows, unit: 1 } });
    expect(weighted.evaluation).toMatchObject({ rows, weight: copied.evaluation.rows });
    expect(copied.evaluation).not.toHaveProperty("weight");
  });

  it.each([1e-9, 1e9])("are the same with weights %d times as large, at any partitioning", async (factor) => {
    const model = await train(cells, { algorithm });
    const scaled = withWeights(rowsOf(2), (row, line) => (factor * fewCopies(row, line)) / 3);
    const { evaluation } = await evaluate(model, scaled);
    const usual = (await evaluate(model, test)).evaluation;
    expect(evaluation.spread).toEqual(figuresIn(usual.spread));
    expect(evaluation.weight / usual.weight / factor).toBeCloseTo(1 / 3, 9);
    expect((await evaluate(model, scaled, 700)).evaluation).toEqual(evaluation);
  });
});

it("tests on rows that have no weights, and says so", async () => {
  const model = await train(withWeights(syntheticRows(200), fewCopies), { algorithm: "nb" });
  const { evaluation, warnings } = await evaluate(model, syntheticRows(100, { seed: 2 }));
  expect(warnings).toEqual([expect.stringMatching(/test.csv has no column "w".*every row counts once/)]);
  expect(sum(evaluation.confusion.flat())).toBe(100);
});

it("reports the same shares as for repeated rows, and says that they are weighted", async () => {
  const [cells, test] = [1, 2].map((seed) => withWeights(syntheticRows(200, { seed }), fewCopies));
  const job = { algorithm: "nb", evaluation: { test: "test.csv" } };
  const runs = [await train(cells, job, test), await train(repeated(cells), job, repeated(test))];
  const [weighted, copied] = await Promise.all(
    runs.map((run) => renderReport(metricsOf(run, run.sources, run.timeline), run.stored)),
  );
  for (const id of ["confusion", "classes", "curves", "thresholds", "calibration"]) {
    const section = new RegExp(`<section id="${id}".*?</section>`, "s");
    expect(weighted.match(section)[0]).toBe(copied.match(section)[0]);
  }
  expect(weighted).toMatch(/weighted by .{0,30}>w<.*The figures are weighted/s);
  expect(copied).not.toMatch(/figures are weighted/);
});

it("keeps the weights of a sample that is copied out", async () => {
  function* flow() {
    const { dataset } = yield* ingestTraining(parseJob({ input: "data.csv", weight: "w" }));
    const sample = atMost(allRows(dataset), 50, 1);
    const copy = yield* copyOut(dataset, [sample]);
    return [...(yield* weighed(dataset, [sample])), ...(yield* weighed(copy.dataset, copy.selections))];
  }
  const cells = withWeights(syntheticRows(200), (_, row) => uniform(1, row) / 1000);
  const [inPlace, copied] = (await runFlow(flow, { files: { "data.csv": toCsv(cells) } })).value;
  expect(copied.classWeights).toEqual(inPlace.classWeights);
  expect(copied.classWeights).not.toEqual(inPlace.counts);
});

describe("the scale of the weights", () => {
  const weighing = (weightOf: (row: number) => number) =>
    train(
      withWeights(syntheticRows(2000), (_, row) => weightOf(row)),
      { algorithm: "nb" },
    );

  it.each([
    { kind: "halves", weightOf: () => 0.5, unit: 1 },
    { kind: "counts", weightOf: (row: number) => 200 + (row % 500), unit: 1 },
    { kind: "one huge count", weightOf: (row: number) => (row === 7 ? 1e9 : 1), unit: 1 },
    { kind: "shares", weightOf: () => 2 ** -11, unit: 2 ** -11 },
    { kind: "a survey's", weightOf: () => 2 ** 20, unit: 2 ** 20 },
  ])("takes $unit for a row among $kind, and says so unless it is 1", async ({ weightOf, unit }) => {
    const { weight, warnings } = await weighing(weightOf);
    expect(weight.unit).toBe(unit);
    expect(warnings.some((warning) => warning.includes("counts as one row"))).toBe(unit !== 1);
  });

  it("keeps the odds in a short table of huge counts", async () => {
    const cells = [
      ["w", "colour", "label"],
      [3e6, "red", "yes"],
      [1e6, "red", "no"],
      [1e6, "blue", "yes"],
      [4e6, "blue", "no"],
    ];
    const { model } = await train(cells, { algorithm: "tree" });
    expect(model.predict({ colour: "red" }).probabilities.yes).toBeCloseTo(0.75, 2);
  });

  it("says when a weight is too light to be added to the rest", async () => {
    const { warnings } = await weighing((row) => (row === 7 ? 1e-30 : 1));
    expect(warnings).toEqual([expect.stringMatching(/"w" go down to 1e-30/)]);
  });

  it.each([
    [0, /no rows with a weight above 0/],
    [1e308, /"w" add up to Infinity/],
  ])("refuses weights that are all %d", (weight, message) =>
    expect(weighing(() => weight)).rejects.toThrow(message),
  );
});

describe("repeated rows give the same model", () => {
  const texts = reviews(150).map(({ size, review, liked }, row) => [size, `${review} rare${row}`, liked]);
  it.each([
    { of: "MDLP among quantiles", algorithm: "nb", params: { maxCandidates: 30 }, cells: syntheticRows(300) },
    { of: "counted terms", algorithm: "multinomial-nb", cells: [["size", "review", "liked"], ...texts] },
    {
      of: "contrasted terms",
      algorithm: "logistic",
      params: { termWeighting: "contrast", lambda: 0.01, tolerance: 1e-10 },
      cells: [["size", "review", "liked"], ...texts],
    },
    {
      of: "balanced classes",
      algorithm: "tree",
      balance: { method: "weights" as const },
      cells: syntheticRows(300),
    },
  ])("of $of", async ({ of: _, cells, ...job }) => {
    const weighted = withWeights(cells, fewCopies);
    const typed = { ...job, types: cells[0].includes("review") ? { review: "text" as const } : {} };
    const [own, copied] = [await train(weighted, typed), await train(repeated(weighted), typed)];
    expect(largestGap(predict(own.model, cells), predict(copied.model, cells))).toBeLessThan(1e-4);
  });
});

it.each(["weights", "oversample", "undersample", "smote"] as const)(
  "%s evens out the classes by weight",
  async (method) => {
    // The class with fewer rows is by far the heavier.
    const cells = withWeights(
      syntheticRows(1000),
      (row, line) => (row[4] === "yes" ? 20 : 1) * (1 + (line % 2)),
    );
    const { stored, evaluation } = await train(cells, {
      algorithm: "nb",
      balance: { method },
      evaluation: { holdout: 0.2 },
    });
    const [no, yes] = stored.estimator.state.counts.map(([total]) => total);
    expect(no / yes).toBeGreaterThan(0.85);
    expect(no / yes).toBeLessThan(1.15);
    expect(evaluation.positive).toBe("no");
  },
);

describe("when light rows outnumber heavy ones, and contradict them", () => {
  const [names, ...body] = syntheticRows(600);
  const isHeavy = (row: number) => row % 3 === 0;
  const turned = body.map((cells, row) =>
    isHeavy(row) ? cells : cells.with(4, cells[4] === "no" ? "yes" : "no"),
  );
  const cells = withWeights([names, ...turned], (_, row) => (isHeavy(row) ? 1.7 : 0.01));

  it.each<Partial<JobInput>>([
    { algorithm: "auto" },
    { algorithm: "boost" },
    { algorithm: "boost", params: { taskRows: 100 }, partitionSize: 4000 },
    { algorithm: "forest", params: { trees: 5 }, partitionSize: 4000 },
    { algorithm: "logistic", ensemble: { members: 3 } },
    { algorithm: "logistic", search: { trials: 2, space: { lambda: [1e-3, 100] } } },
  ])("%j goes by the heavy ones, in its choices too", async (job) => {
    const { evaluation, auto, search } = await train(
      cells,
      { ...job, evaluation: { test: "test.csv" } },
      syntheticRows(300, { seed: 2 }),
    );
    expect(evaluation.accuracy).toBeGreaterThan(0.82);
    expect(auto?.score ?? search?.trials[0].score ?? 0).toBeLessThan(0.4);
  });
});

it("takes no weight for evidence that a model of coin flips beats chance", async () => {
  const flips = range(300).map((row) => [
    uniform(1, row),
    uniform(2, row),
    uniform(3, row) < 0.5 ? "heads" : "tails",
  ]);
  for (const seed of range(5)) {
    const cells = withWeights([["a", "b", "side"], ...flips], (_, row) =>
      Math.ceil(5000 * uniform(seed + 10, row) ** 30),
    );
    const { warnings } = await train(cells, { algorithm: "tree", evaluation: { folds: 3 } });
    expect(warnings.join()).toMatch(/within chance/);
  }
});
