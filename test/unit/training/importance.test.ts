import { expect, it } from "vitest";
import { range, sum } from "../../../shared/base/arrays.ts";
import { describeModel } from "../../../shared/model/describe.ts";
import { html } from "../../../shared/report/markup.ts";
import { importanceSection } from "../../../shared/report/sections/columns.ts";
import { trainHere } from "../../support/run.ts";
import { adviceOn, csvOf, draw, trainOn } from "./checks/tables.ts";

const base = range(1200).map((row) => ({
  noise: `v${draw(1, row, 300)}`,
  up: draw(2, row, 1000) / 1000,
  down: draw(3, row, 1000) / 1000,
  colour: ["red", "green", "blue"][draw(4, row, 3)],
}));
const signalOf = ({ up, down, colour }) => 4 * up - 2 * down + (colour === "red" ? 1 : 0);
const numbers = base.map((cells, row) => ({ ...cells, y: signalOf(cells) + draw(5, row, 100) / 1000 }));
const classes = base.map((cells, row) => ({
  ...cells,
  y: signalOf(cells) + draw(5, row, 200) / 100 > 2.8 ? "yes" : "no",
}));
const byName = ({ importance }) => Object.fromEntries(importance.map((column) => [column.name, column]));

it("gives a linear model's columns twice the variance that each adds, and their slopes", async () => {
  const run = await trainOn(numbers, { algorithm: "linear", ignore: ["noise"] });
  const { up, down, colour } = byName(run);
  for (const [column, variance] of [
    [up, 16 / 12],
    [down, 4 / 12],
    [colour, 2 / 9],
  ]) {
    expect(Math.abs(column.increase - 2 * variance)).toBeLessThan(3.5 * column.increaseSpread);
    expect(column.increaseSpread).toBeLessThan(0.1 * column.increase);
  }
  expect(sum(run.importance.map(({ share }) => share))).toBeCloseTo(1, 12);
  expect([up.effect.direction, down.effect.direction, colour.effect.direction]).toEqual([
    "rises",
    "falls",
    undefined,
  ]);
  const [first, last] = [up.effect.points[0], up.effect.points.at(-1)];
  expect((last.prediction - first.prediction) / (last.value - first.value)).toBeCloseTo(4, 0.3);
  const by = Object.fromEntries(colour.effect.points.map(({ value, prediction }) => [value, prediction]));
  expect(by.red - by.blue).toBeCloseTo(1, 0.7);
});

it.each([
  ["forest", { params: { trees: 20 } }],
  ["boost", { params: { trees: 40 } }],
  ["nb", {}],
  ["logistic", { ensemble: { members: 2 } }],
])(
  "gives a column of noise next to nothing in %s, however much is memorised of it",
  async (algorithm, job) => {
    const run = await trainOn(classes, { algorithm, ...job });
    expect(run.importanceBasis.on).toBe("held-out rows");
    expect(run.importance[0]).toMatchObject({ name: "up", effect: { class: "yes", direction: "rises" } });
    expect(byName(run).noise.share).toBeLessThan(0.03);
  },
);

it("does not lead the description of a model with noise", async () => {
  const { stored } = await trainOn(classes.slice(0, 400), { algorithm: "nb", evaluation: "none" });
  expect(describeModel(stored.estimator, stored.recipe.schema)[3]).toMatch(/^ {2}up: /);
});

it("is the same at any partitioning, and rests on a test input where there is one", async () => {
  const whole = await trainOn(classes);
  expect((await trainOn(classes, { partitionSize: 9000 })).importance).toEqual(whole.importance);
  const files = { "b.csv": "noise,up,down,colour,y\nnew,0.9,0.1,mauve,yes\nv1,0.1,0.9,red,no\n" };
  const tested = await trainOn(classes, { evaluation: { test: "b.csv" } }, files);
  expect(tested.importanceBasis).toEqual({ on: "held-out rows", rows: 2 });
});

it("counts a row by its weight", async () => {
  const rows = base.map(({ up, down }, row) => ({ up, down, side: row % 2, y: row % 2 ? up : down }));
  const leaderWith = async (heavy: number) => {
    const weighted = rows.map((row) => ({ w: row.side === heavy ? 20 : 1, ...row }));
    const { up, down } = byName(await trainOn(weighted, { weight: "w" }));
    return up.increase / down.increase;
  };
  expect(await leaderWith(1)).toBeGreaterThan(5);
  expect(await leaderWith(0)).toBeLessThan(0.2);
});

it("moves the parts of a date together, and says which part tells", async () => {
  const rows = range(700).map((row) => {
    const day = new Date(Date.UTC(2020, 0, 1 + draw(1, row, 900)));
    return {
      sold: day.toISOString().slice(0, 10),
      x: draw(2, row, 99),
      y: day.getUTCDay() === 0 ? "shut" : "open",
    };
  });
  const { importance } = await trainOn(rows);
  expect(importance.map(({ name }) => name)).toEqual(["sold", "x"]);
  expect(importance[0].effect).toMatchObject({ part: "weekday", class: "shut" });
  expect(importance[0].effect.points.filter(({ prediction }) => prediction > 0.5)).toMatchObject([
    { value: "Sun" },
  ]);
});

it("names no column when the model has found nothing, and says when no rows were held out", async () => {
  const flips = classes.map((cells, row) => ({ ...cells, y: "ab"[draw(7, row, 2)] }));
  const reportOf = (run) => {
    const { lead, body } = importanceSection(run);
    return String(html`${lead}${body}`);
  };
  const blind = await trainOn(flips);
  expect(blind.importance.map(({ share }) => share)).toEqual([0, 0, 0, 0]);
  expect(reportOf(blind)).toContain("No column made a difference");
  const untested = await trainOn(classes, { evaluation: "none" });
  expect(untested.importanceBasis.on).toBe("training rows");
  expect(reportOf(untested)).toContain("None was held out");
});

it("shuffles only the likeliest of very many sparse features", async () => {
  const lines = range(400).map((row) => {
    const indices = [
      ...new Set([...range(8).map((k) => 10 + draw(k, row, 500_000)), ...(row % 2 ? [7] : [])]),
    ];
    return `${row % 2} ${indices.sort((a, b) => a - b).join(":1 ")}:1\n`;
  });
  const job = { input: "a.svm", algorithm: "logistic", evaluation: { holdout: 0.5 } };
  const { importance } = await trainHere(job, { files: { "a.svm": lines.join("") } });
  expect(importance).toHaveLength(20);
  expect(importance[0]).toMatchObject({ name: "f7", effect: { direction: "rises" } });
});

it("does not give everything to one of many columns that each do a little", async () => {
  const rows = range(300).map((row) => {
    const cells = range(40).map((column) => draw(column, row, 100));
    return {
      ...Object.fromEntries(cells.map((cell, i) => [`x${i}`, cell])),
      y: sum(cells) > 1980 ? "a" : "b",
    };
  });
  const { importance } = await trainOn(rows, { algorithm: "forest", params: { trees: 30 } });
  expect(importance[0].share).toBeGreaterThan(0);
  expect(importance[0].share).toBeLessThan(0.25);
});

it("is close to a plain permutation test of all test rows, for weak columns too", async () => {
  const slopes = [3, 2, 1, 0.6, 0.5, 0.4, 0.3, 0];
  const rows = range(2400).map((row) => {
    const cells = slopes.map((_, column) => draw(column, row, 100) / 100);
    const odds = Math.exp(sum(cells.map((cell, i) => slopes[i] * (cell - 0.5))));
    const y = draw(9, row, 1000) < (1000 * odds) / (1 + odds) ? "a" : "b";
    return { ...Object.fromEntries(cells.map((cell, i) => [`x${i}`, cell])), y };
  });
  const tested = rows.slice(1800);
  const job = { algorithm: "logistic", evaluation: { test: "b.csv" } };
  const { importance, importanceBasis, model } = await trainOn(rows.slice(0, 1800), job, {
    "b.csv": csvOf(tested),
  });
  const lossOf = (some: typeof rows) =>
    sum(model.predictAll(some).map(({ probabilities }, i) => (1 - probabilities[some[i].y]) ** 2));
  const increases = importance.map(({ name }) => {
    const shifted = range(20).flatMap((shift) =>
      tested.map((row, i) => ({ ...row, [name]: tested[(i + shift + 1) % tested.length][name] })),
    );
    return Math.max(0, lossOf(shifted) / 20 - lossOf(tested));
  });
  expect(importanceBasis.rows).toBe(tested.length);
  importance.forEach(({ name, share }, i) => {
    expect(Math.abs(share - increases[i] / sum(increases)), name).toBeLessThan(0.03);
  });
  expect(importance.filter(({ share, spread }) => share > 0 && share < 2 * spread)).not.toEqual([]);
});

it("gives the error on test rows by the values of the main columns", async () => {
  const noiseOf = (row: number) => (draw(5, row, 2) ? 1 : -1) * (base[row].colour === "red" ? 0.5 : 0.1);
  const rows = base.map((cells, row) => ({ ...cells, y: signalOf(cells) + noiseOf(row) }));
  const job = { algorithm: "linear", ignore: ["noise"] };
  const { colour, up } = byName(await trainOn(rows, job));
  for (const { value, share, error, actual } of colour.errors.slices) {
    const own = rows.filter((row) => row.colour === value);
    expect(share).toBeCloseTo(own.length / rows.length, 9);
    expect(actual).toBeCloseTo(sum(own.map(({ y }) => y)) / own.length, 9);
    expect(error).toBeCloseTo(value === "red" ? 0.5 : 0.1, 1.5);
  }
  expect([colour.errors.slices.length, up.errors.slices.length]).toEqual([3, 8]);
  expect(byName(await trainOn(rows, { ...job, evaluation: "none" })).colour.errors).toBeUndefined();

  const run = await trainOn(classes, { ignore: job.ignore });
  const { slices } = byName(run).up.errors;
  expect(sum(slices.map(({ share, error }) => share * error))).toBeCloseTo(run.evaluation.error, 9);
});

it("does not call a time column a leak once it is named", async () => {
  const rows = range(600).map((row) => ({
    at: new Date(Date.UTC(2020, 0, 1 + row)).toISOString().slice(0, 10),
    x: draw(1, row, 99),
    y: row + draw(2, row, 100) / 100,
  }));
  expect(await adviceOn(rows, { evaluation: "none" })).toContain("gives away");
  expect(await adviceOn(rows, { time: "at" })).not.toContain("gives away");
  const leaky = rows.map((row) => ({ twice: 2 * row.y, ...row }));
  expect(await adviceOn(leaky, { time: "at" })).toContain('"twice" all but gives away');
});
