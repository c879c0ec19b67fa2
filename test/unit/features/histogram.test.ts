import fc from "fast-check";
import { expect, it } from "vitest";
import { countBelow, everyRow } from "../../../shared/base/arrays.ts";
import { narrow } from "../../../shared/data/counts.ts";
import { searchBins } from "../../../shared/features/bin-search.ts";
import {
  histogramOf,
  mergeHistograms,
  mergeStack,
  midpoint,
  pushHistograms,
  subtractHistogram,
} from "../../../shared/features/histogram.ts";

type Row = [value: number, label: number];

const rows = fc.array(
  fc.tuple(fc.oneof(fc.integer({ min: -9, max: 9 }), fc.constantFrom(Number.NaN, -0)), fc.nat(2)),
);
const labelsOf = (pairs: Row[]) => Uint8Array.from(pairs, ([, label]) => label);
const of = (pairs: Row[]) =>
  histogramOf(
    { values: Float64Array.from(pairs, ([value]) => value) },
    labelsOf(pairs),
    everyRow(pairs.length),
    3,
  );

it("counts each value's classes, whether or not the column is coded", () => {
  const alphabet = [...Array.from({ length: 19 }, (_, i) => i - 9), Number.NaN];
  fc.assert(
    fc.property(rows, (pairs) => {
      const values = alphabet.filter((value) => pairs.some(([own]) => own === value));
      const counts = values.flatMap((value) =>
        [0, 1, 2].map((label) => pairs.filter((pair) => pair[0] === value && pair[1] === label).length),
      );
      const expected = { values: Float64Array.from(values), counts: Float64Array.from(counts) };
      const codes = Uint8Array.from(pairs, ([value]) => (Number.isNaN(value) ? 19 : value + 9));
      const coded = { values: Float64Array.from(alphabet), codes };
      expect(of(pairs)).toEqual(expected);
      expect(histogramOf(coded, labelsOf(pairs), everyRow(pairs.length), 3)).toEqual(expected);
    }),
  );
});

it("merges histograms associatively, and takes them apart again", () => {
  fc.assert(
    fc.property(rows, rows, rows, (a, b, c) => {
      const whole = of([...a, ...b, ...c]);
      expect(mergeHistograms(mergeHistograms(of(a), of(b), 3), of(c), 3)).toEqual(whole);
      expect(mergeHistograms(of(a), mergeHistograms(of(b), of(c), 3), 3)).toEqual(whole);
      expect(mergeStack(pushHistograms([], [a, b, c].map(of), 3), 3)).toEqual(whole);
      expect(subtractHistogram(whole, of(b), 3)).toEqual(of([...a, ...c]));
    }),
  );
});

it("puts a cut between any two numbers, however near or far", () => {
  const finite = fc.double({ noNaN: true, noDefaultInfinity: true });
  fc.assert(
    fc.property(finite, finite, (a, b) => a >= b || (midpoint(a, b) >= a && midpoint(a, b) < b)),
    {
      examples: [
        [1, 1 + Number.EPSILON],
        [Number.MIN_VALUE, 2 * Number.MIN_VALUE],
      ],
    },
  );
});

it("finds the same bins as a binary search, for cuts of any spread", () => {
  const number = fc.oneof(
    fc.double(),
    fc.integer({ min: -20, max: 20 }),
    fc.nat(60).map((power) => 1.5 ** power),
  );
  const numbers = fc.array(number, { maxLength: 200, size: "max" });
  fc.assert(
    fc.property(numbers, numbers, (ends, others) => {
      const cuts = Float64Array.from(new Set(ends.filter(Number.isFinite))).sort();
      const values = Float64Array.from([...others, ...ends]);
      const bins = new Uint16Array(values.length);
      searchBins(values, cuts, bins);
      expect([...bins]).toEqual(
        [...values].map((x) => (Number.isNaN(x) ? cuts.length + 1 : countBelow(cuts, x))),
      );
    }),
  );
});

it.each([
  [[0, 255], Uint8Array],
  [[256, 1], Uint16Array],
  [[2 ** 16, 2 ** 32 - 1], Uint32Array],
  [[1, 2 ** 32], Float64Array],
  [[1, 0.5], Float64Array],
])("narrows the counts %j with no loss", (counts, Type) => {
  expect(narrow(Float64Array.from(counts))).toStrictEqual(Type.from(counts));
});
