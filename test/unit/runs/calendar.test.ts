// Parts of dates must not stand in for a trend, and must still give the seasons.

import { expect, it } from "vitest";
import { range } from "../../../shared/base/arrays.ts";
import { uniform } from "../../../shared/base/random.ts";
import { trainHere } from "../../support/run.ts";
import { toCsv } from "../../support/tables.ts";

const dateOf = (day: number) => new Date(Date.UTC(2021, 0, 1) + day * 864e5);

/** A row for each step from 1 January, with noise of about 0.6. */
function series(first: number, count: number, step: number, level: (day: number) => number) {
  const rows = range(count).map((i) => {
    const day = (first + i) * step;
    return [dateOf(day).toISOString(), (level(day) + 2 * uniform(1, first + i) - 1).toFixed(3)];
  });
  return toCsv([["at", "y"], ...rows]);
}

async function errorAhead(algorithm: string, rows: number, step: number, level: (day: number) => number) {
  const files = { a: series(0, rows, step, level), b: series(rows, 40, step, level) };
  const job = { input: "a", algorithm, time: "at", evaluation: { test: "b" } };
  return (await trainHere(job, { files })).evaluation.rmse;
}

it.each([
  ["a year", "auto", 365, 1],
  ["a year", "linear", 365, 1],
  ["a month", "linear", 248, 1 / 8],
  ["a week", "linear", 168, 1 / 24],
  ["a day", "linear", 192, 1 / 192],
])("a trend within %s goes on past its end, with %s", async (_, algorithm, rows, step) => {
  expect(await errorAhead(algorithm, rows, step, (day) => 50 + (100 * day) / (rows * step))).toBeLessThan(
    algorithm === "auto" ? 4 : 1,
  );
});

it("a fold that ends within the first year does not wrap round", async () => {
  const files = { a: series(0, 480, 1, (day) => day / 4) };
  const job = { input: "a", algorithm: "linear", time: "at", evaluation: { folds: 4 } };
  expect((await trainHere(job, { files })).evaluation.rmse).toBeLessThan(1);
});

it("seasons that the rows have seen come round are learned", async () => {
  const level = (day: number) =>
    day / 20 + 30 * Number(dateOf(day).getUTCMonth() === 1) + 10 * Number(dateOf(day).getUTCDay() === 0);
  expect(await errorAhead("linear", 750, 1, level)).toBeLessThan(1);
});
