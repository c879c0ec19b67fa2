import { describe, expect, it } from "vitest";
import { range } from "../../../../shared/base/arrays.ts";
import { verdict } from "../../../../shared/report/verdict.ts";
import { trainHere } from "../../../support/run.ts";
import { adviceOn, csvOf, draw, type Row, trainOn } from "./tables.ts";

const MEMORISING = { params: { maxDepth: 40 }, evaluation: { folds: 5 } };

const coinFlips = (rows: number, y = (row: number): string | number => "ab"[draw(4, row, 2)]) =>
  range(rows).map((row) => ({
    a: draw(1, row, 999) / 10,
    b: draw(2, row, 999) / 10,
    c: draw(3, row, 9),
    y: y(row),
  }));

describe("rows that are there twice", () => {
  const twice = [...coinFlips(300), ...coinFlips(300)];

  it("are counted, and the score is given without them, at any partitioning", async () => {
    const { evaluation, warnings } = await trainOn(twice, MEMORISING);
    const { copies, accuracy } = evaluation;
    expect(accuracy).toBeGreaterThan(0.85);
    expect(copies).toMatchObject({ flatter: true, isEstimate: false, rows: 600 - copies.without.rows });
    expect(copies.share).toBeCloseTo(0.8, 1);
    expect(copies.without.accuracy).toBeLessThan(0.65);
    const without = `${(100 * copies.without.accuracy).toFixed(1)}%`;
    expect(warnings).toEqual([expect.stringContaining(`On the others the accuracy is ${without}`)]);
    expect(verdict(evaluation)).toContain(without);
    expect(verdict(evaluation)).not.toContain("had not seen");
    const parted = await trainOn(twice, { ...MEMORISING, partitionSize: 2000 });
    expect(parted.evaluation.copies).toEqual(copies);
  });

  it("inflate a regression's score too", async () => {
    const rows = coinFlips(300, (row) => draw(4, row, 9999) / 100);
    const { evaluation } = await trainOn([...rows, ...rows], MEMORISING);
    expect(evaluation.copies.flatter).toBe(true);
    expect(evaluation.copies.without.rmse).toBeGreaterThan(1.5 * evaluation.rmse);
  });

  it("get no warning from a model that gains nothing by them", async () => {
    const easy = twice.map((row) => ({ ...row, y: row.a + row.b > 100 ? "a" : "b" }));
    const { evaluation, warnings } = await trainOn(easy, { algorithm: "logistic" });
    expect(evaluation.copies.share).toBeGreaterThan(0.5);
    expect(warnings).toEqual([]);
  });
});

it("counts exactly the rows that a test input shares with the training input", async () => {
  const rows = coinFlips(400);
  const job = { ...MEMORISING, evaluation: { test: "b.csv" }, partitionSize: 2000 };
  const { evaluation, warnings } = await trainOn(rows.slice(0, 300), job, {
    "b.csv": csvOf(rows.slice(180)),
  });
  expect(evaluation.copies).toMatchObject({ rows: 120, flatter: true, without: { rows: 100 } });
  expect(warnings.join()).toContain("take them out of one input");
});

it("finds duplicates among sparse rows and among texts", async () => {
  const words = (row: number) => range(6).map((word) => draw(word, row % 100, 5000));
  const inputs = {
    "a.svm": range(200).map((row) => {
      const entries = [...new Set(words(row))].sort((a, b) => a - b).map((index) => `${index + 1}:1`);
      return `${draw(9, row % 100, 2)} ${entries.join(" ")}\n`;
    }),
    "a.csv": [
      "note,y\n",
      ...range(200).map((row) => `word${words(row).join(" word")},${draw(9, row % 100, 2)}\n`),
    ],
  };
  for (const [input, lines] of Object.entries(inputs)) {
    const job = { input, algorithm: "multinomial-nb", evaluation: { folds: 2 } };
    const { evaluation } = await trainHere(job, { files: { [input]: lines.join("") } });
    expect(evaluation.copies.share).toBeCloseTo(0.5, 0.7);
  }
});

it("sees a class that was oversampled beforehand, which leaves nothing to score without duplicates", async () => {
  const rows = coinFlips(330, (row) => (row < 30 ? "rare" : "usual"));
  const oversampled = [...rows, ...range(9).flatMap(() => rows.slice(0, 30))];
  expect(await adviceOn(oversampled, MEMORISING)).toContain("are duplicates of training rows");
});

it.each([
  ["a noisy label", (cells: number[], row: number) => cells[0] + cells[1] + draw(9, row, 4) > 4],
  ["a label that only memory gets right", (cells: number[]) => draw(9, Number(cells.join("")), 2) === 1],
])("puts the repeats of a table of categories down to chance, with %s", async (_, labelOf) => {
  const rows = range(1000).map((row) => {
    const cells = range(5).map((column) => draw(column, row, 4));
    return {
      ...Object.fromEntries(cells.map((cell, i) => [`c${i}`, "wxyz"[cell]])),
      y: `${labelOf(cells, row)}`,
    };
  });
  const { evaluation } = await trainOn(rows, MEMORISING);
  expect(evaluation.copies.share).toBeGreaterThan(0.4);
  expect(evaluation.copies.flatter).toBe(false);
});

describe("near duplicates", () => {
  const noise = (purpose: number, row: number) => draw(purpose, row, 2001) / 1000 - 1;
  const thrice = (copy: (base: Row, row: number) => Row) =>
    range(600).map((row) => {
      const [a, b, c, y] = [1, 2, 3, 4].map((purpose) => noise(purpose, row % 200));
      return copy({ a, b, c, kind: "xyz"[draw(5, row % 200, 3)], y: 10 * y }, row);
    });
  const jittered = thrice((base, row) => ({
    ...base,
    a: +base.a + noise(6, row) / 100,
    b: +base.b + noise(7, row) / 100,
  }));
  const stamped = thrice((base, row) => ({
    loaded: new Date(1.7e12 + 1e6 * draw(6, row, 9999)).toISOString(),
    ...base,
  }));
  const job = { algorithm: "forest", params: { trees: 20 }, evaluation: { folds: 3 } };

  it.each([
    ["jitter", jittered, []],
    ["another time of loading", stamped, ["loaded"]],
  ])("are found with %s, and the score without them is that of guessing", async (_, rows, apartFrom) => {
    const { evaluation, warnings } = await trainOn(rows, job);
    const { copies, baseline } = evaluation;
    expect(copies).toMatchObject({ flatter: true, near: { apartFrom } });
    expect(copies.share).toBeCloseTo(8 / 9, 1);
    expect(copies.without.rmse).toBeGreaterThan(0.9 * baseline);
    expect(warnings.join()).toContain("are near duplicates of training rows");
    expect(verdict(evaluation)).toContain("near duplicates");
    expect((await trainOn(rows, { ...job, partitionSize: 9000 })).evaluation.copies).toEqual(copies);
  });

  it("are no leak when their targets are unrelated", async () => {
    const rows = jittered.map((cells, row) => ({ ...cells, y: noise(8, row) }));
    expect((await trainOn(rows, job)).evaluation.copies).toMatchObject({ rows: 0, flatter: false });
  });

  it("are not seen in rows that lie close because their columns are correlated", async () => {
    const rows = range(1000).map((row) => {
      const size = noise(1, row) + noise(2, row) / 1000;
      const cells = range(5).map((column) => [`x${column}`, size + noise(3 + column, row) / 1000]);
      return { ...Object.fromEntries(cells), y: Math.sin(20 * size) };
    });
    expect((await trainOn(rows, job)).evaluation.copies).toMatchObject({ rows: 0, flatter: false });
  });
});

it.each([
  ["whole numbers", (value: number) => value],
  ["categories", (value: number) => `town${value}`],
])("puts the repeats of one column of %s down to chance", async (_, cellOf) => {
  const rows = range(500).map((row) => ({
    x: cellOf(draw(1, row, 60)),
    y: "ab"[draw(2, draw(1, row, 60), 2)],
  }));
  const { copies } = (await trainOn(rows, MEMORISING)).evaluation;
  expect(copies.share).toBeGreaterThan(0.95);
  expect(copies.flatter).toBe(false);
});

it("estimates from a sample when the predictions are too many to keep", async () => {
  const rows = coinFlips(9000, (row) => `class${row % 200}`);
  const files = { "b.csv": csvOf(rows.slice(1000)) };
  const job = { algorithm: "nb", evaluation: { test: "b.csv" } };
  const { copies } = (await trainOn(rows.slice(0, 3000), job, files)).evaluation;
  expect(copies.isEstimate).toBe(true);
  expect(Math.abs(copies.rows - 2000)).toBeLessThan(120);
});
