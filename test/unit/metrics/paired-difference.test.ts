import { expect, it } from "vitest";
import { everyRow, sum } from "../../../shared/base/arrays.ts";
import { hash, uniform } from "../../../shared/base/random.ts";
import { METRICS } from "../../../shared/metrics/metric.ts";
import { pairedDifference } from "../../../shared/metrics/paired-difference.ts";

const ROWS = 4000;
const rows = everyRow(ROWS);
/** Each prediction is off by its own error, which the rows of a cluster of `size` share. */
const erring = (seed: number, size: number) => ({
  outputs: Float64Array.from(rows, (row) => uniform(seed, Math.floor(row / size))),
  labels: new Uint8Array(ROWS),
  actual: new Float64Array(ROWS),
});

it.each([1, 25])("gives the standard error of paired differences, in clusters of %i", (size) => {
  const [first, second] = [erring(1, size), erring(2, size)];
  const clusters = rows.map((row) => hash(0, Math.floor(row / size)));
  const { losses, standardError } = pairedDifference([first, second], rows, clusters, METRICS.mae);
  expect(losses).toEqual([first, second].map(({ outputs }) => expect.closeTo(sum(outputs) / ROWS, 9)));
  // The difference of two uniform numbers has a variance of 1/6.
  const ratio = standardError / Math.sqrt(size / 6 / ROWS);
  expect(ratio).toBeGreaterThan(0.75);
  expect(ratio).toBeLessThan(1.25);
});

it("gives nothing for one cluster", () => {
  expect(
    pairedDifference([erring(1, 1), erring(2, 1)], rows, new Uint32Array(ROWS), METRICS.mae),
  ).toBeUndefined();
});
