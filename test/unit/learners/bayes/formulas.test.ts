// The Bayes learners against their definitions, worked out the slow way on small random tables.

import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { range, sum } from "../../../../shared/base/arrays.ts";
import { uniform } from "../../../../shared/base/random.ts";
import { allRows } from "../../../../shared/data/selections/selection.ts";
import { folds } from "../../../../shared/data/selections/splits.ts";
import { all, just } from "../../../../shared/engine/flow.ts";
import { ingestTraining } from "../../../../shared/input/ingestion/training-input.ts";
import { parseJob } from "../../../../shared/job/job.ts";
import { paramsFor } from "../../../../shared/learners/registry.ts";
import { subsets } from "../../../../shared/model/bayes/count-layout.ts";
import { describeModel } from "../../../../shared/model/describe.ts";
import { fitEach } from "../../../../shared/training/fits/fits.ts";
import { largestGap } from "../../../support/probabilities.ts";
import { runFlow, trainHere } from "../../../support/run.ts";
import { syntheticCsv, toCsv } from "../../../support/tables.ts";

const ORDERS = { nb: 0, aode: 1, waode: 1, a2de: 2, wa2de: 2 };

/** Rows have the class last. Returns a function from a row to its class probabilities. */
function slowModel(rows: string[][], algorithm: string, smoothing: string, weighting: number) {
  const label = rows[0].length - 1;
  const valuesOf = (j: number) => [...new Set(rows.map((row) => row[j]))].sort();
  const sizes = range(label + 1).map((j) => valuesOf(j).length);
  const count = (x: string[], columns: number[]) =>
    rows.filter((row) => columns.every((j) => row[j] === x[j])).length;
  const estimate = (part: number, whole: number, outcomes: number) =>
    smoothing === "m" ? (part + 1 / outcomes) / (whole + 1) : (part + 1) / (whole + outcomes);

  const sets = subsets(label, Math.min(label, ORDERS[algorithm]));
  const weightOf = (parents: number[]) => {
    const [a, b] = parents;
    const pairFactors = [
      [[a], [b], [label]],
      [parents, [label]],
      [
        [a, label],
        [b, label],
      ],
    ];
    const factors = pairFactors[parents.length === 2 ? weighting - 1 : 1];
    const logShare = (x: string[], columns: number[]) => Math.log(count(x, columns) / rows.length);
    const terms = rows.map(
      (x) => logShare(x, [...parents, label]) - sum(factors.map((columns) => logShare(x, columns))),
    );
    return Math.max(0, sum(terms) / rows.length);
  };
  const weights = sets.map((parents) => (algorithm.startsWith("w") ? weightOf(parents) : 1));
  if (sum(weights) < 1e-12) weights.fill(1);

  return (cells: string[]) => {
    const scores = valuesOf(label).map((name) => {
      const x = [...cells.slice(0, label), name];
      const terms = sets.map((parents, s) => {
        const given = [...parents, label];
        const prior = estimate(
          count(x, given),
          rows.length,
          given.reduce((cells, j) => cells * sizes[j], 1),
        );
        return range(label)
          .filter((j) => !parents.includes(j))
          .reduce(
            (term, j) => term * estimate(count(x, [...given, j]), count(x, given), sizes[j]),
            weights[s] * prior,
          );
      });
      return sum(terms);
    });
    return scores.map((score) => score / sum(scores));
  };
}

const headerFor = (columns: number) => [...range(columns).map((j) => `x${j}`), "label"];
const asRow = (cells: string[]) => Object.fromEntries(cells.map((cell, j) => [`x${j}`, cell]));

async function expectFormulas(
  rows: string[][],
  asked: string[][],
  job: { algorithm: string; params; partitionSize? },
) {
  const files = { "data.csv": toCsv([headerFor(rows[0].length - 1), ...rows]) };
  const { model } = await trainHere(
    { input: "data.csv", format: { header: true }, evaluation: "none", ...job },
    { files },
  );
  const slow = slowModel(rows, job.algorithm, job.params.smoothing, job.params.weighting);
  const fast = model.predictAll(asked.map(asRow)).map(({ probabilities }) => Object.values(probabilities));
  expect(largestGap(fast, asked.map(slow))).toBeLessThan(1e-11);
}

describe.each(Object.keys(ORDERS))("%s", (algorithm) => {
  it("follows its formulas, with missing and unseen values, and with too few columns", async () => {
    const shape = fc.record({
      alphabets: fc.array(fc.integer({ min: 1, max: 5 }), { minLength: 1, maxLength: 6 }),
      classes: fc.integer({ min: 2, max: 5 }),
      smoothing: fc.constantFrom("m", "laplace"),
      weighting: fc.constantFrom(1, 2, 3),
      partitionSize: fc.integer({ min: 150, max: 1000 }),
      seed: fc.nat(),
    });
    await fc.assert(
      fc.asyncProperty(shape, async ({ alphabets, classes, smoothing, weighting, partitionSize, seed }) => {
        let draws = 0;
        const cell = (alphabet: number) =>
          ["a", "b", "?", "d", "e", "new"][Math.floor(uniform(seed, draws++) ** 2 * alphabet)];
        const rows = range(41).map((row) => [...alphabets.map(cell), `c${row % classes}`]);
        const asked = [
          ...rows.slice(0, 6),
          ...range(6).map(() => alphabets.map(() => cell(6))),
          alphabets.map(() => "new"),
        ];
        const params = algorithm === "wa2de" ? { smoothing, weighting } : { smoothing };
        await expectFormulas(rows, asked, { algorithm, params, partitionSize });
      }),
      { numRuns: 15 },
    );
  });

  it("counts folds together exactly as it counts each alone", async () => {
    function* bothWays() {
      const { dataset } = yield* ingestTraining(parseJob({ input: "data.csv", partitionSize: 20_000 }));
      const selections = [...folds(allRows(dataset), 4, 1).map(({ train }) => train), allRows(dataset)];
      const plans = selections.map((rows) => ({
        algorithm,
        params: paramsFor(algorithm, {}),
        rows,
        seed: 1,
      }));
      const groups = [plans, ...plans.map((plan) => [plan])];
      return yield* all(
        groups.map((group) => fitEach({ dataset }, group, ({ estimator }) => just(estimator.state))),
      );
    }
    const files = { "data.csv": syntheticCsv(4000, { classes: 3 }) };
    const [together, ...alone] = (await runFlow(bothWays, { files, partitionSize: 20_000 })).value;
    expect(together).toEqual(alone.flat());
    expect(together[0].cuts).not.toEqual(together[1].cuts);
  });
});

it("follows them with a column so vast that tables go in pieces and profiles are forgotten", async () => {
  const rows = range(2000).map((row) => [`v${row % 1000}`, `w${row % 300}`, `c${row % 7 < 3 ? 0 : 1}`]);
  await expectFormulas(rows, rows.slice(0, 1000), {
    algorithm: "aode",
    params: { smoothing: "m" },
    partitionSize: 20_000,
  });
});

it("refuses a model that would not fit before it counts, naming the widest columns", async () => {
  const rows = range(3000).map((row) => [
    `a${row % 2}`,
    `b${row % 700}`,
    `c${row % 600}`,
    `d${row % 500}`,
    row % 3 ? "no" : "yes",
  ]);
  const files = { "data.csv": toCsv([["flag", "street", "town", "job", "label"], ...rows]) };
  await expect(trainHere({ input: "data.csv", algorithm: "a2de" }, { files })).rejects.toThrow(
    /a2de model would be too large.*"street" \(700\), "town" \(600\), "job" \(500\).*use waode/,
  );
});

it("ranks and explains columns by their mutual information with the class", async () => {
  const rows = range(80).map((row) => [
    row % 3 ? "a" : "b",
    row < 40 ? 1 : 2,
    "same",
    row < 40 ? "no" : "yes",
  ]);
  const files = { "data.csv": toCsv([["noise", "size", "fixed", "label"], ...rows]) };
  const { stored, importance } = await trainHere(
    { input: "data.csv", algorithm: "waode", evaluation: "none" },
    { files },
  );
  expect(importance[0]).toMatchObject({ name: "size", share: expect.closeTo(1, 2) });
  expect(describeModel(stored.estimator, stored.recipe.schema).slice(0, 4)).toEqual([
    "Averaged one-dependence estimators, weighted, over 3 columns.",
    "Class shares: no 50.0%, yes 50.0%.",
    "Mutual information with the class, beyond chance:",
    `  size: ${(1 - 1 / 80 / Math.LN2).toFixed(3)} bits, cut at 1.5`,
  ]);
});
