import { parse } from "csv-parse/sync";
import { expect, it } from "vitest";
import { scratch, shoal } from "../support/cli.ts";
import { syntheticCsv } from "../support/tables.ts";

it("predicts at the threshold that training found, or at one that is given", async () => {
  const job = { input: "data.csv", algorithm: "logistic", ignore: ["size"], threshold: "recall>=0.95" };
  const folder = scratch({ "data.csv": syntheticCsv(500), "job.json": JSON.stringify(job) });
  const run = (...args: string[]) => shoal(args, folder);
  const trained = await run("train", "--job", "job.json", "--out", "model", "--folds", "3");
  expect(trained.stdout).toMatch(/It predicts "yes" from a probability of 0\.\d+ up.*recall 9\d\.\d%/s);
  const { threshold } = JSON.parse((await run("evaluate", "model", "data.csv", "--json")).stdout).evaluation;
  expect(threshold.threshold).toBeLessThan(0.4);

  // The job that trained it serves to name the input.
  for (const [flags, cutoff] of [
    [["--job", "job.json"], threshold.threshold],
    [["data.csv", "--threshold", "0.7"], 0.7],
  ]) {
    const lines = parse((await run("predict", "model", ...flags)).stdout, { columns: true });
    expect(lines.map(({ prediction }) => prediction)).toEqual(
      lines.map(({ p_yes }) => (p_yes >= cutoff ? "yes" : "no")),
    );
  }
  const stricter = await run("evaluate", "model", "data.csv", "--json", "--threshold", "0.7");
  expect(JSON.parse(stricter.stdout).evaluation.threshold.recall).toBeLessThan(0.9);
  const refused = await run("predict", "model", "data.csv", "--threshold", "f1");
  expect([refused.code, refused.stderr]).toEqual([2, expect.stringContaining("must be a probability")]);
});
