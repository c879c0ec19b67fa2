import { expect, test } from "vitest";
import { everyRow, range } from "../../../../shared/base/arrays.ts";
import { uniform } from "../../../../shared/base/random.ts";
import { DenseMatrix } from "../../../../shared/features/encoding/dense-matrix.ts";
import { addSlices, joinSlices, SLICE_WIDTH, sliceUp } from "../../../../shared/learners/iterative/slices.ts";
import {
  diagonalPreconditioner,
  twoLoopRecursion,
} from "../../../../shared/learners/optimisers/lbfgs-history.ts";
import {
  addRankOne,
  cellAt,
  factorise,
  Grams,
  solve,
} from "../../../../shared/learners/optimisers/symmetric-matrix.ts";
import { dot } from "./support.ts";

const random = (seed: number, length: number) =>
  Float64Array.from(range(length), (i) => uniform(seed, i) - 0.5);
const near = (values: ArrayLike<number>, digits = 11) =>
  Array.from(values, (value) => expect.closeTo(value, digits));

test.each([1, 7, 8, 61, 256])("the SIMD kernel equals plain loops on %i rows", (count) => {
  const plain = { values: random(1, 600).map((value, i) => (i % 9 === 0 ? Number.NaN : value)) };
  const coded = {
    values: Float64Array.of(-2, 5, Number.NaN),
    codes: Uint8Array.from(range(600), (i) => i % 3),
  };
  const scaling = { means: Float64Array.of(0.1, 2), factors: Float64Array.of(3, 0.5) };
  const rows = everyRow(count).map((i) => 2 * i + 1);
  const x = Array.from(rows, (row) => [
    1,
    ...[plain.values[row], coded.values[coded.codes[row]]].map(
      (v, j) => (v - scaling.means[j]) * scaling.factors[j] || 0,
    ),
  ]);
  const matrix = new DenseMatrix([plain, coded], scaling, 256);
  matrix.load(everyRow(256));
  matrix.load(rows);

  const [weights, gradients, byRow, totals] = [
    random(2, 5),
    random(3, 256),
    new Float64Array(count),
    new Float64Array(4),
  ];
  matrix.multiply(weights, 2, byRow);
  expect([...byRow]).toEqual(near(x.map((row) => dot(row, weights.subarray(2)))));
  matrix.squareRows(byRow);
  expect([...byRow]).toEqual(near(x.map((row) => dot(row, row))));
  matrix.accumulate(gradients, totals, 1);
  expect([...totals]).toEqual(
    near([
      0,
      ...range(3).map((j) =>
        dot(
          x.map((row) => row[j]),
          gradients,
        ),
      ),
    ]),
  );
});

test("slices add up, and are sparse where that is smaller", () => {
  const length = SLICE_WIDTH + 100;
  const vectors = [1, 0.01, 0.3].map((share, seed) =>
    random(seed, length).map((v, i) => (uniform(seed + 9, i) < share ? v : 0)),
  );
  expect(sliceUp(vectors[1])[0].values.length).toBeLessThan(SLICE_WIDTH / 50);
  for (const [a, b] of [
    [0, 1],
    [1, 0],
    [1, 2],
  ]) {
    const later = sliceUp(vectors[b]);
    const total = joinSlices(
      sliceUp(vectors[a].slice()).map((slice, i) => addSlices(slice, later[i])),
      vectors[a],
    );
    expect(total.every((value, i) => value === vectors[a][i] + vectors[b][i])).toBe(true);
    expect(total.length).toBe(length);
  }
});

test.each([1, 2, 5])("the SIMD outer product equals the plain one, with %i dense slots", (dense) => {
  const slots = [...range(dense), 6, 8];
  const values = random(1, slots.length);
  const grams = new Grams(2, 9);
  grams.indices.set(slots);
  grams.values.set(values);
  for (const factor of [1, 2]) grams.add(1, factor, slots.length, dense);
  const vector = Float64Array.from(range(9), (slot) => values[slots.indexOf(slot)] ?? 0);
  expect([...grams.cells]).toEqual(
    near([...new Float64Array(45), ...addRankOne(new Float64Array(45), 3, vector)]),
  );
});

test("a Cholesky factor solves its matrix", () => {
  const matrix = range(20).reduce(
    (sum, seed) => addRankOne(sum, 2, random(seed, 6)),
    new Float64Array(21) as Float64Array,
  );
  const x = random(50, 6);
  const product = x.map((_, i) =>
    dot(
      x,
      range(6).map((j) => matrix[cellAt(Math.max(i, j), Math.min(i, j))]),
    ),
  );
  expect([...solve(factorise(matrix), product)]).toEqual(near(x, 8));
});

test("the two-loop recursion equals the BFGS formula", () => {
  const history = range(3).map((seed) => {
    const step = new Float32Array(random(seed, 5));
    const change = step.map((value, i) => value * (1 + i));
    return { step, change, product: dot(step, change) };
  });
  const squares = Float32Array.of(1, 2, 3, 2, 1);
  const guess = (v: number[]) => v.map((value, i) => value / (0.5 + 2 * squares[i]));
  const size = history[2].product / dot(history[2].change, guess([...history[2].change]));
  const inverse = history.reduce(
    (earlier, { step, change, product }) =>
      (v: number[]) => {
        const inner = earlier(v.map((value, i) => value - (change[i] * dot(step, v)) / product));
        return inner.map((value, i) => value + (step[i] * (dot(step, v) - dot(change, inner))) / product);
      },
    (v: number[]) => guess(v).map((value) => size * value),
  );
  const [gradient, ascent] = [new Float32Array(random(9, 5)), new Float32Array(5)];
  twoLoopRecursion(history, diagonalPreconditioner(squares, 2, 0.5), gradient, ascent);
  expect([...ascent]).toEqual(near(inverse([...gradient]), 5));
});
