import { expect, it } from "vitest";
import { describeRun } from "../../../cli/summary.ts";
import { range } from "../../../shared/base/arrays.ts";
import { metricsOf } from "../../../shared/training/run-metrics.ts";
import { draw, trainOn } from "./checks/tables.ts";

const rows = range(400).map((row) => {
  const [stars, size] = [1 + (row % 5), row === 7 ? 1e9 : row / 4];
  return {
    day: new Date(Date.UTC(2020, 0, 1 + row)).toISOString().slice(0, 10),
    stars,
    size,
    colour: ["red", "red", "red", "blue", "", "", "red", "red"][row % 8],
    y: 10 * stars + draw(1, row, 100) / 100,
  };
});

it("describes the target and then each column, whatever the partitioning", async () => {
  const { distributions } = await trainOn(rows);
  const { day, stars, size, colour } = Object.fromEntries(
    distributions.map((column) => [column.name, column]),
  );
  expect(distributions.slice(0, 2).map(({ name }) => name)).toEqual(["y", "stars"]);
  expect(stars).toEqual({ name: "stars", low: 1, median: 3, high: 5, histogram: Array(5).fill(0.2) });
  expect(size).toMatchObject({ low: 1, high: 99.25, histogram: Array(16).fill(expect.closeTo(1 / 16, 1.5)) });
  expect(day).toMatchObject({ low: "2020-01-05", median: "2020-07-19" });
  expect(colour.commonest).toEqual([
    { value: "red", share: 5 / 6 },
    { value: "blue", share: 1 / 6 },
  ]);
  expect((await trainOn(rows, { partitionSize: 3000 })).distributions).toEqual(distributions);
});

it("names on the terminal only the columns that matter", async () => {
  const run = await trainOn(rows, { algorithm: "linear" });
  const lines = describeRun(metricsOf(run, run.sources, run.timeline));
  expect(lines).toContainEqual(expect.stringMatching(/^The columns that matter most: stars [\d.]+%\.$/));
});
