import fc from "fast-check";
import { expect, it } from "vitest";
import { range, sum } from "../../../shared/base/arrays.ts";
import { Shuffle } from "../../../shared/base/random.ts";
import { selectedRows } from "../../../shared/data/selections/selected-rows.ts";
import { allRows, type Selection, sizeOf } from "../../../shared/data/selections/selection.ts";
import { folds, holdout, someOf, validationSplit } from "../../../shared/data/selections/splits.ts";
import type { Table } from "../../../shared/data/table.ts";
import { selectedWeights } from "../../../shared/data/weights/selected-weights.ts";

const labelLists = fc.array(fc.nat(2), { minLength: 10, maxLength: 200 });
const countsOf = (labels: number[]) =>
  range(3).map((label) => labels.filter((other) => other === label).length);
const everything = (labels: number[]) => allRows({ classCounts: countsOf(labels) });

function tableOf(labels: number[], start = 0, end = labels.length) {
  const part = Uint8Array.from(labels.slice(start, end));
  const classOffsets = countsOf(labels.slice(0, start));
  return { rows: part.length, classOffsets, labels: () => part, memo: (_, make) => make() } as Table;
}

function rowsIn(selection: Selection, labels: number[], cut = 0): number[] {
  const tail = [...selectedRows(tableOf(labels, cut), selection)].map((row) => row + cut);
  return [...selectedRows(tableOf(labels, 0, cut), selection), ...tail];
}

it("shuffles every size into a permutation", () => {
  for (const size of [1, 2, 3, 16, 17, 1000]) {
    const shuffle = new Shuffle(7, size);
    expect(
      range(size)
        .map((i) => shuffle.placeOf(i))
        .sort((a, b) => a - b),
    ).toEqual(range(size));
  }
});

it("tests every row in exactly one fold, evenly in each class and in all", () => {
  fc.assert(
    fc.property(labelLists, fc.integer({ min: 2, max: 10 }), fc.nat(), (labels, count, seed) => {
      const splits = folds(everything(labels), count, seed);
      const tested = splits.map(({ test }) => rowsIn(test, labels));
      expect(tested.flat().sort((a, b) => a - b)).toEqual(range(labels.length));
      splits.forEach(({ train }, fold) => {
        expect(rowsIn(train, labels)).toEqual(
          range(labels.length).filter((row) => !tested[fold].includes(row)),
        );
      });
      const byClass = range(3).map((label) =>
        tested.map((rows) => rows.filter((row) => labels[row] === label).length),
      );
      for (const sizes of [...byClass, tested.map((rows) => rows.length)]) {
        expect(Math.max(...sizes) - Math.min(...sizes)).toBeLessThanOrEqual(1);
      }
    }),
  );
});

it("nests slices with exact counts, however the rows are partitioned", () => {
  fc.assert(
    fc.property(labelLists, fc.nat(9), fc.nat(), (labels, cut, seed) => {
      const outer = folds(everything(labels), 3, seed)[1].train;
      const { train, test } = holdout(outer, 0.3, seed + 1);
      for (const selection of [train, test]) {
        const rows = rowsIn(selection, labels);
        expect(rowsIn(selection, labels, cut)).toEqual(rows);
        expect(countsOf(rows.map((row) => labels[row]))).toEqual(selection.counts);
      }
      expect([...rowsIn(train, labels), ...rowsIn(test, labels)].sort((a, b) => a - b)).toEqual(
        rowsIn(outer, labels),
      );
    }),
  );
});

it("repeats rows a whole number of times, to the exact total", () => {
  const labels = range(100).map((row) => Number(row < 10));
  const selection = { ...everything(labels), weighting: { factors: [1, 2.3, 1], repeatSeed: 5 } };
  const weights = selectedWeights(tableOf(labels), selection) ?? [];
  expect(sum(weights)).toBe(sizeOf(selection) + 13);
  expect(new Set(weights)).toEqual(new Set([1, 2, 3]));
});

it("samples a fold's training rows without touching its test rows", () => {
  fc.assert(
    fc.property(labelLists, fc.nat(3), fc.integer({ min: 1, max: 200 }), (labels, fold, most) => {
      const { train } = folds(everything(labels), 4, 1)[fold];
      const some = someOf(train, most, 2);
      const rows = rowsIn(some, labels);
      expect(rowsIn(train, labels)).toEqual(expect.arrayContaining(rows));
      expect(countsOf(rows.map((row) => labels[row]))).toEqual(some.counts);
      expect(rows.length).toBeGreaterThanOrEqual(Math.min(most, sizeOf(train)));
    }),
  );
});

it("validates on every class that can spare a row", () => {
  expect(validationSplit(allRows({ classCounts: [100, 2, 1, 0] }), 0.2, 1).test.counts).toEqual([
    20, 1, 0, 0,
  ]);
});
