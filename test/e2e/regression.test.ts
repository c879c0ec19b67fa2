import { parse } from "csv-parse/sync";
import { expect, it } from "vitest";
import { sum } from "../../shared/base/arrays.ts";
import { amount } from "../../shared/base/format.ts";
import { scratch, shoal } from "../support/cli.ts";
import { numericRows, toCsv } from "../support/tables.ts";

const TRAIN = ["train", "data.csv", "--algorithm", "tree", "--out", "model"];

it("trains on a numeric target, then predicts, evaluates and inspects with the saved model", async () => {
  const test = numericRows(50, { seed: 2 });
  const folder = scratch({ "data.csv": toCsv(numericRows(400)), "test.csv": toCsv(test) });
  const trained = await shoal([...TRAIN, "--test", "test.csv"], folder);

  const lines = parse((await shoal(["predict", "model", "test.csv"], folder)).stdout, { columns: true });
  expect(Object.keys(lines[0])).toEqual(["prediction"]);
  const errors = lines.map(({ prediction }, row) => prediction - test[row + 1][4]);
  const rmse = Math.sqrt(sum(errors.map((error) => error ** 2)) / 50);
  expect(trained.stdout).toContain(`Off by ${amount(rmse)} `);

  const evaluated = await shoal(["evaluate", "model", "test.csv", "--json"], folder);
  expect(JSON.parse(evaluated.stdout).evaluation).toMatchObject({
    rmse: expect.closeTo(rmse, 10),
    mae: expect.closeTo(sum(errors.map(Math.abs)) / 50, 10),
  });
  expect((await shoal(["inspect", "model"], folder)).stdout).toMatch(/: 1\d\d(\.\d+)? \(mean of \d+ rows\)/);
});

it("takes whole numbers for a quantity on evidence, and else names --task regression before it trains", async () => {
  const cells = numericRows(400).map((row, line) =>
    line ? row.with(4, String(Math.round(3 * row[4]))) : row,
  );
  const folder = scratch({ "data.csv": toCsv(cells) });
  const asClasses = await shoal([...TRAIN, "--ignore", "size,count,colour", "--no-eval", "--json"], folder);
  expect(JSON.parse(asClasses.stdout).classes.length).toBeGreaterThan(30);
  expect(asClasses.stderr).toMatch(/--task\s+regression.*\nfitting, .* so far, about .* left/s);

  const asNumber = await shoal([...TRAIN, "--json"], folder);
  expect(JSON.parse(asNumber.stdout).evaluation.r2).toBeGreaterThan(0.75);
  expect(asNumber.stderr).not.toContain("--task");

  const refused = await shoal(["train", "data.csv", "--task", "regression", "--algorithm", "nb"], folder);
  expect([refused.code, refused.stderr]).toEqual([2, expect.stringMatching(/nb predicts classes.*forest/s)]);
});

it("writes each prediction's interval, before the kept columns and beside a bad row", async () => {
  const [names, ...body] = numericRows(30, { seed: 2 });
  const ragged = toCsv([names, ...body.slice(0, 9), ["1"], ...body.slice(9)]);
  const folder = scratch({
    "data.csv": toCsv(numericRows(200)),
    "new.csv": ragged,
    "skip.json": JSON.stringify({ format: { badRows: "skip" } }),
  });
  const trained = await shoal([...TRAIN, "--interval", "0.8", "--metric", "mae", "--holdout", "0.3"], folder);
  expect(trained.stdout).toMatch(/Its MAE is .*\nIts 80% intervals cover \d\d\.\d% of the rows/s);
  const flags = ["--keep", "price", "--job", "skip.json"];
  const lines = parse((await shoal(["predict", "model", "new.csv", ...flags], folder)).stdout, {
    columns: true,
  });
  expect(lines.splice(9, 1)).toEqual([{ prediction: "", lower: "", upper: "", price: "" }]);
  expect(Object.keys(lines[0])).toEqual(["prediction", "lower", "upper", "price"]);
  expect(
    lines.filter(({ lower, price, upper }) => +lower <= +price && +price <= +upper).length,
  ).toBeGreaterThan(18);
  const refused = await shoal(["predict", "model", "data.csv", "--threshold", "0.3"], folder);
  expect([refused.code, refused.stderr]).toEqual([
    2,
    expect.stringContaining("this model predicts a number"),
  ]);
});
