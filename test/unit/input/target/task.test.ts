import { describe, expect, it } from "vitest";
import { range } from "../../../../shared/base/arrays.ts";
import { uniform } from "../../../../shared/base/random.ts";
import { taskOf } from "../../../../shared/data/schema.ts";
import { ingestTraining } from "../../../../shared/input/ingestion/training-input.ts";
import { parseJob } from "../../../../shared/job/job.ts";
import { inputNeeds } from "../../../../shared/training/input-needs.ts";
import { runFlow } from "../../../support/run.ts";
import { toCsv } from "../../../support/tables.ts";

type Row = (row: number) => (number | string)[];

/** The task, the kind of warning about it, and whether the rows were asked. */
async function decide(rows: number, cellsOf: Row, settings: object = {}) {
  const job = parseJob({ input: "a.csv", ...settings });
  const names = cellsOf(0).map((_, i, all) => (i === all.length - 1 ? "y" : `x${i}`));
  const { value, timeline } = await runFlow(() => ingestTraining(job, inputNeeds(job)), {
    files: { "a.csv": toCsv([names, ...range(rows).map(cellsOf)]) },
    partitionSize: job.partitionSize,
    cold: job.partitionSize !== undefined,
  });
  const [, warning] = /"y" looks (continuous|like class codes)/.exec(value.warnings.join()) ?? [];
  return [taskOf(value.dataset.schema), warning, JSON.stringify(timeline).includes("classes or a number")];
}

const whole = (seed: number, row: number, below: number) => Math.floor(below * uniform(seed, row));
const fares: Row = (row) => {
  const [miles, cabin] = [whole(1, row, 900), whole(2, row, 3)];
  return [miles, "abc"[cabin], 5 * Math.round((miles + 200 * cabin + whole(3, row, 300)) / 25)];
};
const heapedFares: Row = (row) => {
  const [miles, , fare] = fares(row);
  return [
    miles,
    Number(miles) % 500,
    Number(miles) + whole(4, row, 200),
    Number(fare) % 50 ? "agent" : "desk",
    fare,
  ];
};
/** Each class has a centre of its own, around that of its family of ten. */
const codes =
  (count: number, familySpread = 0): Row =>
  (row) => {
    const code = row % count;
    const cell = (seed: number) =>
      familySpread * uniform(seed, Math.floor(code / 10)) +
      uniform(seed + 10, code) +
      uniform(seed + 20, row) / 2;
    return [...[1, 2, 3].map((seed) => cell(seed).toFixed(3)), 100 + code];
  };
const unrelated =
  (target: (row: number) => number | string): Row =>
  (row) => [whole(1, row, 50), target(row)];
const steps =
  (count: number): Row =>
  (row) => [uniform(1, row).toFixed(3), whole(1, row, count)];

describe.each([undefined, 9000])("in partitions of %s bytes", (partitionSize) => {
  it.each([
    ["fares", 600, fares, "regression", undefined],
    ["more fares than are sampled", 6000, fares, "regression", undefined],
    ["fares whose round values go with one column", 2000, heapedFares, "regression", undefined],
    ["a count up to 20", 600, steps(20), "regression", undefined],
    [
      "numbers that follow only a category",
      600,
      (row) => [`k${row % 4}`, 40 * (row % 4) + whole(1, row, 60)],
      "regression",
      undefined,
    ],
    ["60 class codes", 600, codes(60), "classification", undefined],
    ["codes in families", 1200, codes(100, 3), "classification", "continuous"],
    ["noise", 600, unrelated((row) => whole(2, row, 40)), "classification", "continuous"],
    ["1,100 class codes", 3300, codes(1100), "regression", "like class codes"],
    ["a count up to 1,100", 4000, steps(1100), "regression", undefined],
  ])("the rows settle the task of %s", async (_, rows, cellsOf, task, warning) => {
    expect(await decide(rows, cellsOf, { partitionSize })).toEqual([task, warning, true]);
  });
});

it.each([
  ["five stars", 300, steps(5), "classification", undefined],
  ["12 fractions", 300, unrelated((row) => (row % 12) / 8), "classification", undefined],
  ["13 fractions", 300, unrelated((row) => (row % 13) / 8), "regression", undefined],
  ["five fractions in five rows", 5, unrelated((row) => row + 0.5), "regression", undefined],
  ["1,001 whole numbers that hardly repeat", 1100, unrelated((row) => row % 1001), "regression", undefined],
  [
    "half-step grades and a word",
    300,
    unrelated((row) => (row % 20 ? (row % 20) / 2 : "absent")),
    "classification",
    "continuous",
  ],
])("the values alone settle the task of %s", async (_, rows, cellsOf, task, warning) => {
  expect(await decide(rows, cellsOf)).toEqual([task, warning, false]);
});

it.each([
  [{ task: "regression" }, steps(3), "regression", undefined],
  [{ task: "classification" }, fares, "classification", undefined],
  [{ types: { y: "categorical" } }, unrelated((row) => (row % 40) / 8), "classification", undefined],
  [{ algorithm: "linear" }, steps(5), "regression", undefined],
  [{ algorithm: "boost", params: { loss: "poisson" } }, codes(60), "regression", undefined],
  [
    { algorithm: "tree", search: { metric: "mae", space: { depth: [1] } } },
    steps(5),
    "regression",
    undefined,
  ],
  [{ algorithm: "logistic" }, fares, "classification", "continuous"],
  [{ positive: 3 }, steps(20), "classification", undefined],
])("a job with %j needs no evidence", async (job, cellsOf, task, warning) => {
  expect(await decide(300, cellsOf, job)).toEqual([task, warning, false]);
});

it("gives the limit as the reason for refusing too many names of classes", async () => {
  const refused = decide(
    3300,
    unrelated((row) => `k${row % 1100}`),
  );
  await expect(refused).rejects.toThrow(/1100 distinct values where the limit is 1000 classes\. Merge some/);
});
