import { describe, expect, it } from "vitest";
import { everyRow, range, sum } from "../../../../shared/base/arrays.ts";
import { uniform } from "../../../../shared/base/random.ts";
import { MiniBatches } from "../../../../shared/learners/neural/mini-batches.ts";
import { Trainer } from "../../../../shared/learners/neural/trainer.ts";
import { layoutOf } from "../../../../shared/model/neural/layout.ts";
import { neuralPredictor } from "../../../../shared/model/neural/predict.ts";
import { plainLoss, plainScores } from "./plain.ts";

const SQUARED = { kind: "squared", mean: 0, deviation: 1 } as const;
/** No size is a multiple of a tile's. */
const ROWS = 11;
const INPUTS = {
  embedded: [
    { feature: 0, values: 3, vectorOf: Uint8Array.from(range(4)) },
    { feature: 1, values: 30, vectorOf: Uint8Array.from(range(31)) },
  ],
  numbers: [2, 3].map((feature) => ({ feature, centre: 0, factor: 1 })),
};
const cellsOf = (row: number) => [
  row % 4,
  (7 * row) % 21,
  ...[1, 2].map((j) => Math.fround(4 * uniform(j, row) - 2)),
];

function networkOf(activation: "selu" | "mish", scores: number, size = 1) {
  const architecture = { inputs: INPUTS, units: [7, 5, scores], activation };
  const parameters = new Float32Array(layoutOf(architecture).size).map(
    (_, i) => size * (2 * uniform(9, i) - 1),
  );
  return { architecture, parameters };
}

function trainerOf({ architecture, parameters }, loss, targets: number[]) {
  const rows = {
    cells: Float32Array.from(range(targets.length).flatMap(cellsOf)),
    targets: Float64Array.from(targets),
  };
  const trainer = new Trainer(architecture, loss, targets.length);
  trainer.parameters.set(parameters);
  for (const row of range(targets.length)) trainer.place(row, rows, row, 1);
  return { trainer, rows };
}

describe.each(["selu", "mish"] as const)("with %s", (activation) => {
  it.each([1, 6])("predicts as the formulas do, with parameters up to %d", (size) => {
    const { architecture, parameters } = networkOf(activation, 1, size);
    const rows = range(70).map(cellsOf);
    const table = {
      categories: (j) => Uint8Array.from(rows, (cells) => cells[j]),
      numbers: (j) => ({ values: Float64Array.from(rows, (cells) => cells[j]) }),
    };
    const predict = neuralPredictor({ ...architecture, link: "identity", networks: [parameters] });
    const predicted = predict(table, everyRow(70));
    rows.forEach((cells, row) => {
      const squashed = cells.map((x, j) => (j < 2 ? x : x / Math.sqrt(1 + (x / 3) ** 2)));
      const [expected] = plainScores(architecture, parameters, squashed);
      expect(Math.abs(predicted[row] - expected)).toBeLessThan(1e-11 * Math.max(1, Math.abs(expected)));
      expect(predict(table, Uint32Array.of(row))[0]).toBe(predicted[row]);
    });
  });

  it.each([
    [{ kind: "log", positive: 1 }, 1, (row) => row % 2],
    [{ kind: "softmax", classes: 3 }, 3, (row) => row % 3],
    [SQUARED, 1, (row) => row / 5],
    [{ kind: "quantile", quantile: 0.8, centre: 0, deviation: 1 }, 1, (row) => row - 5],
    [{ kind: "tweedie", power: 1, mean: 1 }, 1, (row) => 1 + (row % 3)],
  ])("has the numerical gradient of %j for every parameter", (loss, scores, targetOf) => {
    const network = networkOf(activation, scores);
    const targets = range(ROWS).map(targetOf);
    const { trainer, rows } = trainerOf(network, loss, targets);
    const p = Float64Array.from(network.parameters);
    const total = () =>
      sum(
        targets.map((target, row) =>
          plainLoss(loss, plainScores(network.architecture, p, cellsOf(row)), target),
        ),
      );
    const here = total();
    expect(trainer.backpropagate(0, 1, true)).toBeCloseTo(here, 3);
    const gaps = network.parameters.map((value, i) => {
      p[i] = value + 1e-7;
      const slope = (total() - here) / 1e-7 / ROWS;
      p[i] = value;
      return Math.abs(trainer.gradients[i] - slope);
    });
    expect(Math.max(...gaps)).toBeLessThan(1e-4 * Math.max(...trainer.gradients.map(Math.abs)));
    const weights = new Float32Array(ROWS).fill(0.5);
    expect(trainer.lossOn([rows, { ...rows, weights }])).toBeCloseTo(1.5 * here, 3);
  });
});

describe("dropout", () => {
  it("has the gradient of the loss under the same mask", () => {
    const network = networkOf("mish", 1);
    const { trainer } = trainerOf(network, SQUARED, range(ROWS));
    const lossAt = (step: number, seed = 5) => {
      trainer.parameters.set(network.parameters.map((value, i) => value + step * gradients[i]));
      return trainer.backpropagate(0.4, seed, true) / ROWS;
    };
    trainer.backpropagate(0.4, 5);
    const gradients = trainer.gradients.slice();
    const slope = (lossAt(1e-4) - lossAt(-1e-4)) / 2e-4;
    expect(slope / sum(gradients.map((value) => value * value))).toBeCloseTo(1, 2);
    expect(lossAt(0, 6)).not.toBe(lossAt(0));
  });

  it("drops its share of the units, and scales up the rest", () => {
    // The score is one unit, which is always SELU's scale. So the mean loss is half the mean square of the mask.
    const architecture = { inputs: INPUTS, units: [1, 1], activation: "selu" } as const;
    const { size, layers } = layoutOf(architecture);
    const parameters = new Float32Array(size);
    parameters[layers[0].biases] = 1;
    parameters[layers[1].weights] = 1 / 1.0507009873554805;
    const { trainer } = trainerOf({ architecture, parameters }, SQUARED, Array(4096).fill(0));
    expect(trainer.backpropagate(0.2, 1, true) / 4096).toBeCloseTo(0.5 / 0.8, 1.5);
  });
});

it("takes Adam's steps, and leaves alone the vectors that no row picked", () => {
  const network = networkOf("selu", 1);
  const { trainer } = trainerOf(network, SQUARED, range(ROWS));
  const { layers, embeddings } = layoutOf(network.architecture);
  const vector = (value: number) => embeddings[1].start + 8 * value;
  // Vector 7 is picked by several rows, and must be updated once.
  const watched = [layers[0].weights + 3, layers[1].weights + 34, vector(7) + 5].map((at) => ({
    at,
    value: network.parameters[at],
    first: 0,
    second: 0,
  }));
  for (const step of [1, 2, 3]) {
    trainer.backpropagate(0, 1);
    for (const own of watched) {
      own.first = 0.9 * own.first + 0.1 * trainer.gradients[own.at];
      own.second = 0.95 * own.second + 0.05 * trainer.gradients[own.at] ** 2;
      const direction = own.first / (1 - 0.9 ** step) / Math.sqrt(own.second / (1 - 0.95 ** step));
      own.value = own.value * (1 - 0.01 * 0.1) - 0.01 * direction;
    }
    trainer.update(step, 0.01, 0.1);
    for (const { at, value } of watched) expect(trainer.parameters[at]).toBeCloseTo(value, 5);
    expect(trainer.gradients.subarray(vector(0), vector(31)).some(Boolean)).toBe(false);
  }
  expect(trainer.parameters.slice(vector(1), vector(7))).toEqual(
    network.parameters.slice(vector(1), vector(7)),
  );
});

it.each([[undefined], [[1, 4, 2, 1, 3]]])(
  "draws each row as often in an epoch as its weight in %j says",
  (weights) => {
    const parts = [[0, 1], [2], [3, 4]].map((rows) => ({
      cells: new Float32Array(),
      targets: Float64Array.from(rows),
      weights: weights && Float32Array.from(rows, (row) => weights[row]),
    }));
    const epoch = range(5).flatMap((row) => Array(weights?.[row] ?? 1).fill(row));
    const drawn: number[] = [];
    const batches = new MiniBatches(parts, epoch.length, 1);
    for (const step of range(8))
      batches.fill({ place: (_, { targets }, row) => drawn.push(targets[row]) }, step, 3);
    const [first, second] = [0, 1].map((turn) => drawn.slice(turn * epoch.length, (turn + 1) * epoch.length));
    expect([first.toSorted(), second.toSorted()]).toEqual([epoch, epoch]);
    expect(first).not.toEqual(second);
  },
);
