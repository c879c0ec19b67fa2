import { expect, test } from "vitest";
import { seedFor, uniform } from "../../../../shared/base/random.ts";
import { syntheticCsv, syntheticRows, toCsv } from "../../../support/tables.ts";
import { dot, encodeSlowly, lossOf, objectiveOf, trainOn } from "./support.ts";

const params = { optimizer: "sgd", lambda: 0.01, iterations: 12, stepSize: 0.7 };
const seed = 5;

function descendSlowly(
  algorithm: string,
  vectors: number,
  fraction: number,
  { x, y }: ReturnType<typeof encodeSlowly>,
) {
  let weights = Array.from({ length: vectors }, () => x[0].map(() => 0));
  for (let t = 1; t <= params.iterations; t++) {
    const batch = x.map((_, row) => row).filter((row) => uniform(seedFor(seed, "batch", t), row) < fraction);
    if (batch.length === 0) continue;
    const gradients = batch.map(
      (row) =>
        lossOf(
          algorithm,
          weights.map((w) => dot(w, x[row])),
          y[row],
        ).gradients,
    );
    weights = weights.map((w, k) =>
      w.map((weight, j) => {
        const summed = batch.reduce((total, row, i) => total + gradients[i][k] * x[row][j], 0);
        return (
          weight -
          (params.stepSize / Math.sqrt(t)) * (summed / batch.length + (j > 0 ? params.lambda * weight : 0))
        );
      }),
    );
  }
  return weights;
}

test.each([
  ["logistic", 2, 1],
  ["logistic", 2, 0.002],
  ["logistic", 3, 0.3],
  ["svm", 2, 0.3],
  ["svm", 3, 1],
])(
  "%s with %i classes and batches of %d equals the sequential definition",
  async (algorithm, classes, fraction) => {
    const rows = syntheticRows(600, { classes });
    const data = encodeSlowly(rows);
    const expected = descendSlowly(algorithm, classes === 2 ? 1 : classes, fraction, data);
    for (const partitionSize of [undefined, 3000]) {
      const job = { algorithm, seed, partitionSize, params: { ...params, miniBatchFraction: fraction } };
      const { state, objective } = await trainOn(toCsv(rows), job, { cold: partitionSize !== undefined });
      expect(state.weights.map((w) => [...w])).toEqual(
        expected.map((w) => w.map((weight) => expect.closeTo(weight, 11))),
      );
      expect(objective).toBeCloseTo(objectiveOf(algorithm, params.lambda, expected, data), 11);
    }
  },
);

test.each(["logistic", "svm"])("%s says when it diverges, and what to do", async (algorithm) => {
  for (const stepSize of [1e6, 1e200]) {
    const run = trainOn(syntheticCsv(100), { algorithm, params: { ...params, stepSize } });
    await expect(run).rejects.toMatchObject({
      name: "InputError",
      message: expect.stringMatching(/diverged.*Lower "stepSize"/),
    });
  }
});

test("warns when it ends above where it began", async () => {
  const { warnings } = await trainOn(syntheticCsv(100), {
    algorithm: "svm",
    params: { ...params, iterations: 1, stepSize: 50 },
  });
  expect(warnings.join()).toMatch(/higher objective/);
});
