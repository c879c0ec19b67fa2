import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { range } from "../../../shared/base/arrays.ts";
import { uniform } from "../../../shared/base/random.ts";
import { mergeTails, TAIL_VALUES, tailsOf } from "../../../shared/input/profiling/tails.ts";
import type { JobInput } from "../../../shared/job/job.ts";
import { trainHere } from "../../support/run.ts";
import { toCsv } from "../../support/tables.ts";

type Cell = number | string;

/** `x` tells the label, until `spoilt` replaces some of its cells. */
function train(xOf: (share: number) => Cell, spoilt: Record<number, Cell>, job: Partial<JobInput> = {}) {
  const rows = range(300).map((row) => [
    spoilt[row] ?? xOf(uniform(1, row)),
    uniform(1, row) > 0.5 ? "b" : "a",
  ]);
  return trainHere(
    { input: "data.csv", algorithm: "nb", evaluation: "none", ...job },
    { files: { "data.csv": toCsv([["x", "y"], ...rows]) } },
  );
}

const outliersIn = ({ warnings }: { warnings: string[] }) =>
  warnings.filter((warning) => warning.includes("outlier"));
const decimals = (share: number) => (10 * share).toFixed(2);

describe.each([undefined, 500])("with partitions of %s bytes", (partitionSize) => {
  it.each([
    ["among decimals", decimals, { 200: 999999999 }, "1 outlier: 999999999 at data.csv, line 202"],
    ["among ratings", (share) => Math.ceil(5 * share), { 0: -9999 }, "1 outlier: -9999 at data.csv, line 2"],
    ["among long fractions", (share) => share / 3, { 9: 1e308 }, "1 outlier: 1e+308 at data.csv, line 11"],
    ["among words", decimals, { 1: "lost", 5: 99999 }, "1 outlier: 99999 at data.csv, line 7"],
    [
      "below timestamps",
      (share) => 1.7e9 + Math.round(1e6 * share),
      { 3: 0 },
      "1 outlier: 0 at data.csv, line 5",
    ],
    [
      "on both sides",
      decimals,
      { 4: 9999, 50: -1e6, 250: -1e6 },
      "3 outliers, such as -1000000 at data.csv, line 52",
    ],
  ])("names outliers %s", async (_, xOf, spoilt, named) => {
    expect(outliersIn(await train(xOf, spoilt, { partitionSize }))).toEqual([
      expect.stringContaining(`Column "x" has ${named}.`),
    ]);
  });
});

it.each([
  ["a log-normal tail", (share) => Math.exp(12 * share ** 3), {}],
  ["a Pareto tail", (share) => 1 / share, {}],
  ["a few amounts among zeros", () => 0, { 1: 0.01, 2: 50, 3: 7000 }],
  ["two clusters", (share) => share + (share > 0.7 ? 1e6 : 0), {}],
])("takes %s for ordinary", async (_, xOf, spoilt) =>
  expect(outliersIn(await train(xOf, spoilt))).toEqual([]),
);

it("names an outlying target", async () => {
  const result = await train(
    decimals,
    { 7: 999999999 },
    { target: "x", task: "regression", algorithm: "tree" },
  );
  expect(outliersIn(result)).toEqual([expect.stringMatching(/"x" has 1 outlier.*It is the target/)]);
});

it.each(["logistic", "svm"])("leaves %s able to use the column", async (algorithm) => {
  const { evaluation } = await train(decimals, { 200: 999999999 }, { algorithm, evaluation: { folds: 3 } });
  expect(evaluation.accuracy).toBeGreaterThan(0.95);
});

it("leaves auto's linear candidates in the race", async () => {
  const { leaderboard } = await train(decimals, { 200: 999999999 }, { algorithm: "auto" });
  expect(leaderboard.find(({ algorithm }) => algorithm === "logistic").validation.accuracy).toBeGreaterThan(
    0.95,
  );
});

it("finds the tails that sorting does, from any two parts", () => {
  const cells = fc.array(fc.oneof(fc.integer({ min: -9, max: 9 }), fc.constant(Number.NaN)), {
    maxLength: 40,
  });
  fc.assert(
    fc.property(cells, cells, (first, second) => {
      const parts = [
        [0, ...first],
        [0, ...second],
      ];
      const [a, b] = parts.map((part, span) =>
        tailsOf({ values: Float64Array.from(part) }, (line) => ({ span, line })),
      );
      const all = parts.flat().filter((value) => !Number.isNaN(value));
      const tallies = [...new Set(all)]
        .sort((x, y) => x - y)
        .map((value) => ({ value, cells: all.filter((other) => other === value).length }));
      const { low, high } = mergeTails(a, b);
      expect(low.tallies).toEqual(tallies.slice(0, TAIL_VALUES));
      expect(high.tallies).toEqual(tallies.toReversed().slice(0, TAIL_VALUES));
      expect(parts[high.extreme.span][high.extreme.line]).toBe(Math.max(...all));
    }),
  );
});
