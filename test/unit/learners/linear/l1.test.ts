import { describe, expect, it } from "vitest";
import { range, sum } from "../../../../shared/base/arrays.ts";
import { uniform } from "../../../../shared/base/random.ts";
import { paramsFor } from "../../../../shared/learners/registry.ts";
import { syntheticCsv, syntheticRows, toCsv } from "../../../support/tables.ts";
import { dot, encodeSlowly, lossOf, trainOn } from "./support.ts";

/** Correlated columns, of which the first three tell the target. */
function tableOf(targetOf: (signal: number) => unknown): string {
  const body = range(120).map((row) => {
    const x = range(12).map((j) => Number((uniform(j, row) + uniform(50, row)).toFixed(3)));
    return [...x, targetOf(2 * x[0] - 2 * x[1] + x[2] + uniform(51, row))];
  });
  return toCsv([[...range(12).map((j) => `x${j}`), "y"], ...body]);
}
const AMOUNTS = tableOf((signal) => (30 * signal + 100).toFixed(2));
const LABELS = tableOf((signal) => (signal > 1.5 ? "b" : "a"));

/** From scikit-learn 1.9.1 on the standardised columns: ElasticNet, and LogisticRegression with C = 1 / (120 lambda). */
const REFERENCES = [
  {
    algorithm: "linear",
    params: { lambda: 2, l1Ratio: 1 },
    objective: 153.554088,
    weights: [22.6285, -19.2123, 11.2386, 0, 0, 0, 0, 0, 0, 0, 0, 0],
  },
  {
    algorithm: "linear",
    params: { lambda: 0.5, l1Ratio: 0.7 },
    objective: 137.0591618,
    weights: [19.8075, -16.8421, 11.039, 0, 0.3979, 0, -0.0831, -0.0209, -1.0357, 0, 1.353, 0],
  },
  {
    algorithm: "logistic",
    params: { lambda: 0.02, l1Ratio: 1 },
    objective: 0.3532396758,
    weights: [2.6397, -2.4003, 1.2265, 0, 0.2973, 0, 0, 0.0545, 0, 0, 0.0593, -0.2096],
  },
  {
    algorithm: "logistic",
    params: { lambda: 0.03, l1Ratio: 0.5 },
    objective: 0.3948929804,
    weights: [1.8197, -1.5911, 0.8143, 0, 0.2833, -0.0355, 0, 0.0981, -0.0726, 0, 0.1822, -0.2278],
  },
];

describe.each(["auto", "lbfgs"])("by %s", (optimizer) => {
  it.each(REFERENCES)(
    "has scikit-learn's weights for $algorithm with $params",
    async ({ algorithm, params, ...expected }) => {
      const csv = algorithm === "linear" ? AMOUNTS : LABELS;
      const { state, objective } = await trainOn(csv, { algorithm, params: { ...params, optimizer } });
      const weights = Array.from(
        state.weights[0].slice(1),
        (weight) => weight * (state.target?.deviation ?? 1),
      );
      expect(objective / expected.objective).toBeCloseTo(1, 7);
      expect(weights.map((weight) => weight === 0)).toEqual(expected.weights.map((weight) => weight === 0));
      expect(weights).toEqual(expected.weights.map((weight) => expect.closeTo(weight, 2)));
    },
  );

  it("meets the optimality conditions for three classes, with collinear categories and gaps", async () => {
    const cells = syntheticRows(500, { classes: 3 });
    const params = { lambda: 0.01, l1Ratio: 1, optimizer, iterations: 300 };
    const { state } = await trainOn(toCsv(cells), { algorithm: "logistic", params, partitionSize: 5000 });
    const { x, y } = encodeSlowly(cells);
    const slopes = x.map(
      (row, i) =>
        lossOf(
          "logistic",
          state.weights.map((w) => dot(row, w)),
          y[i],
        ).gradients,
    );
    const violations = state.weights.flatMap((vector, k) =>
      Array.from(vector, (weight, j) => {
        const slope = sum(x.map((row, i) => row[j] * slopes[i][k])) / x.length;
        const strength = j > 0 ? params.lambda : 0;
        return weight === 0 ? Math.abs(slope) - strength : Math.abs(slope + strength * Math.sign(weight));
      }),
    );
    expect(Math.max(...violations)).toBeLessThan(1e-4);
    expect(
      state.weights.flatMap((vector) => [...vector]).filter((weight) => weight === 0).length,
    ).toBeGreaterThan(10);
  });

  it("zeroes every weight of a Poisson model just past the lambda that should", async () => {
    const { x } = encodeSlowly(
      AMOUNTS.trim()
        .split("\n")
        .map((line) => line.split(",")),
    );
    const targets = AMOUNTS.trim()
      .split("\n")
      .slice(1)
      .map((line) => Number(line.split(",").at(-1)));
    const largest = Math.max(
      ...range(12).map(
        (j) =>
          Math.abs(
            dot(
              x.map((row) => row[1 + j]),
              targets,
            ),
          ) / x.length,
      ),
    );
    const usedAt = async (share: number) => {
      const params = { loss: "poisson", lambda: share * largest, l1Ratio: 1, optimizer };
      const { state } = await trainOn(AMOUNTS, { algorithm: "linear", params });
      return state.weights[0].slice(1).filter(Boolean).length;
    };
    expect([await usedAt(1.01), await usedAt(0.99)]).toEqual([0, 1]);
  });
});

it("nears the same zeros by sgd", async () => {
  const [{ params, weights, objective }] = REFERENCES;
  const found = await trainOn(AMOUNTS, {
    algorithm: "linear",
    params: { ...params, optimizer: "sgd", stepSize: 0.4, iterations: 200 },
  });
  expect(found.objective / objective).toBeCloseTo(1, 2);
  expect(Array.from(found.state.weights[0].slice(1), Math.sign)).toEqual(weights.map(Math.sign));
});

it.each(["auto", "lbfgs", "sgd"])("changes nothing by %s when the ratio is 0", async (optimizer) => {
  const stateWith = async (more: object) =>
    (
      await trainOn(syntheticCsv(100), {
        algorithm: "logistic",
        params: { optimizer, iterations: 10, ...more },
      })
    ).state;
  expect(await stateWith({ l1Ratio: 0 })).toEqual(await stateWith({}));
});

it("is not for an svm", () => {
  expect(() => paramsFor("svm", { l1Ratio: 1 })).toThrow(/l1Ratio/);
});
