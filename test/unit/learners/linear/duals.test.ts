import { describe, expect, test } from "vitest";
import { range } from "../../../../shared/base/arrays.ts";
import { uniform } from "../../../../shared/base/random.ts";
import type { FeatureBatch } from "../../../../shared/features/encoding/encoder.ts";
import { PairedWeights } from "../../../../shared/learners/linear/svm/paired-weights.ts";
import { toCsv } from "../../../support/tables.ts";
import { dot, objectiveOf, trainOn } from "./support.ts";

const name = "rows.svm";
const TOLERANCE = 3e-3;

/** Rows of `entries` features, one from each stretch of `spacing`. The class goes by a few of them, with noise. */
function documents(count: number, entries: number, spacing: number, classes = 2) {
  return range(count).map((i) => {
    const indices = range(entries).map((j) => 1 + j * spacing + Math.floor(spacing * uniform(i, j) ** 2));
    const score = uniform(1, indices[0]) + uniform(2, indices[1]) + uniform(3, i) / 4;
    return { indices, label: Math.min(classes - 1, Math.floor((classes * score) / 2.8)) };
  });
}
type Documents = ReturnType<typeof documents>;

const textOf = (rows: Documents, value = 0.25) =>
  rows.map(({ indices, label }) => `${label} ${indices.map((j) => `${j}:${value}`).join(" ")}\n`).join("");
const roundsOf = ({ timeline }, pass: string) => timeline.filter(({ label }) => label.includes(pass)).length;
const svm = (params: object, more = {}) => ({ algorithm: "svm", params, ...more });
const thorough = { optimizer: "lbfgs", tolerance: 1e-5, iterations: 400 };

test.each([Float32Array, Float64Array])(
  "paired weights agree with plain products, when entries share a slot (%o)",
  (Values) => {
    const entries = {
      offsets: Uint32Array.of(0, 1, 4, 5),
      indices: Uint32Array.of(1, 2, 0, 2, 1),
      values: Values.of(7, 1, -3, 0.5, 7),
    };
    const dense = { cells: Float64Array.of(1, 2), stride: 1, columns: 2 };
    const batch = {
      dense,
      parts: [{ entries, rows: Uint32Array.of(1), first: 2 }],
      rows: [0],
    } as unknown as FeatureBatch;
    const row = [0, 2, -3, 0, 1.5];
    const [fixed, moving] = [Float32Array.of(9, 1, 2, 3, 4), Float32Array.of(9, -1, 0.5, 7, 2)];
    const paired = new PairedWeights(fixed, moving, true);
    paired.load(batch);
    expect([...paired.multiply(0)]).toEqual([dot(row, fixed), dot(row, moving), dot(row, row)]);
    paired.add(4);
    expect([...paired.finish(1 / 2)]).toEqual(row.map((value) => 2 * value));
  },
);

describe("a wide svm", () => {
  test.each([
    { kind: "overlapping classes", classes: 2, lambda: 1e-2, balance: undefined },
    { kind: "separable rows", classes: 2, lambda: 1e-6, balance: undefined },
    { kind: "three classes", classes: 3, lambda: 1e-3, balance: undefined },
    { kind: "weighted rows", classes: 2, lambda: 1e-3, balance: { method: "weights" } },
  ])("ends within its tolerance of the least objective, on $kind", async ({ classes, lambda, balance }) => {
    const rows = documents(300, 16, 60, classes);
    const dual = await trainOn(textOf(rows), svm({ lambda }, { balance }), { name });
    const least = await trainOn(textOf(rows), svm({ lambda, ...thorough }, { balance }), { name });
    expect(roundsOf(dual, "gradient")).toBe(0);
    expect(roundsOf(dual, "dual ascent")).toBeLessThan(30);
    expect(dual.objective).toBeLessThan(least.objective * (1 + TOLERANCE));
    expect(dual.objective).toBeGreaterThan(least.objective * 0.98);
    if (balance) return;
    const width = dual.state.weights[0].length;
    const x = rows.map(({ indices }) =>
      range(width).map((j) => (j === 0 ? 1 : Number(indices.includes(j)) / 4)),
    );
    const y = rows.map(({ label }) => label);
    expect(objectiveOf("svm", lambda, dual.state.weights, { x, y }) / dual.objective).toBeCloseTo(1, 4);
  });

  test("copes with substrings that share a slot", async () => {
    const rows = range(200).map((i) => {
      const letters = range(40).map((at) => "ACGT"[Math.floor(4 * uniform(i, at))]);
      return [letters.join(""), letters[3] < letters[9] ? "yes" : "no"];
    });
    const text = toCsv([["dna", "y"], ...rows]);
    const features = { weightedDegree: { column: "dna", degree: 4, bits: 8 } };
    const dual = await trainOn(text, svm({ lambda: 0.1 }, { features }));
    const least = await trainOn(text, svm({ lambda: 0.1, ...thorough }, { features }));
    expect(roundsOf(dual, "gradient")).toBe(0);
    expect(dual.objective / least.objective).toBeCloseTo(1, 2);
  });

  test("warns when its rounds run out", async () => {
    const { warnings } = await trainOn(textOf(documents(300, 16, 60)), svm({ iterations: 2 }), { name });
    expect(warnings.join()).toContain("had not converged after 2 iterations");
  });

  test("shares its rounds among folds", async () => {
    const run = await trainOn(textOf(documents(300, 16, 60)), svm({}, { evaluation: { folds: 5 } }), {
      name,
    });
    expect(run.timeline.find(({ label }) => label === "dual ascent")?.requests).toBe(6);
  });

  test("gives the same bytes from two subproblems of stored duals, on cold workers", async () => {
    const text = textOf(documents(42_000, 50, 100), 0.1);
    const job = svm({ lambda: 1e-3 }, { partitionSize: Math.ceil(text.length / 5) });
    const [warm, cold] = [await trainOn(text, job, { name }), await trainOn(text, job, { name, cold: true })];
    expect(cold.timeline.find(({ label }) => label === "dual ascent")?.mappers).toBe(2);
    expect(roundsOf(cold, "dual ascent")).toBeLessThan(20);
    expect(roundsOf(cold, "gradient")).toBe(0);
    expect(Buffer.compare(cold.bytes, warm.bytes)).toBe(0);
  }, 60_000);

  const mixed = documents(1200, 16, 60);
  test.each([
    { kind: "no penalty", text: textOf(mixed), lambda: 0, rounds: 0 },
    { kind: "shards of one class", text: textOf(mixed.toSorted((a, b) => a.label - b.label)), rounds: 0 },
    {
      kind: "long rows that come in both classes",
      text: textOf([...mixed.slice(0, 200).flatMap((row) => [row, { ...row, label: 1 - row.label }])], 100),
      rounds: 2,
    },
  ])("is left to L-BFGS with $kind", async ({ text, lambda = 1e-4, rounds }) => {
    const train = (optimizer: string) =>
      trainOn(text, svm({ lambda, optimizer, iterations: 5 }, { partitionSize: 50_000 }), { name });
    const [auto, lbfgs] = [await train("auto"), await train("lbfgs")];
    expect(roundsOf(auto, "dual ascent")).toBe(rounds);
    expect(auto.state.weights).toEqual(lbfgs.state.weights);
  });
});
