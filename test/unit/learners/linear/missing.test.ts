import { expect, it } from "vitest";
import { range } from "../../../../shared/base/arrays.ts";
import { decode } from "../../../../shared/base/codec.ts";
import { uniform } from "../../../../shared/base/random.ts";
import { describeModel } from "../../../../shared/model/describe.ts";
import { trainHere } from "../../../support/run.ts";
import { toCsv } from "../../../support/tables.ts";

const train = (rows: unknown[][], job: object) =>
  trainHere(
    { input: "a.csv", types: { ticked: "numeric" }, evaluation: "none", ...job },
    { files: { "a.csv": toCsv([["ticked", "size", "y"], ...rows]) } },
  );

/** One column is 1 or empty. The other is missing only in the last rows, and so in few partitions. */
const ROWS = range(400).map((row) => {
  const [isTicked, size] = [uniform(1, row) < 0.4, uniform(2, row)];
  return row < 380 ? [isTicked ? 1 : "", size, 3 * Number(isTicked) + size] : [1, "", 10];
});

it.each([undefined, 2000])(
  "linear learns from where numbers are missing, in partitions of %s",
  async (partitionSize) => {
    const { model, stored, bytes } = await train(ROWS, {
      algorithm: "linear",
      params: { lambda: 0 },
      partitionSize,
    });
    const rows = [{ ticked: 1, size: 0.5 }, { size: 0.5 }, { ticked: 1 }];
    expect(model.predictAll(rows).map(({ prediction }) => prediction)).toEqual(
      [3.5, 0.5, 10].map((value) => expect.closeTo(value, 4)),
    );
    expect(describeModel(stored.estimator, stored.recipe.schema).join()).toMatch(/-3.000 +ticked is missing/);
    expect(decode(bytes).formatVersion).toBe(3);
  },
);

it.each(["logistic", "svm"])("so does %s", async (algorithm) => {
  const rows = ROWS.map(([ticked, size]) => [ticked, size, ticked ? "yes" : "no"]);
  const { evaluation } = await train(rows, { algorithm, evaluation: { holdout: 0.3 } });
  expect(evaluation.accuracy).toBe(1);
});

it("a model of rows with no missing number has no indicator, and stays in format 2", async () => {
  const { stored, bytes } = await train(
    ROWS.map(([ticked, size, y]) => [ticked || 0, size || 0, y]),
    { algorithm: "linear" },
  );
  expect(stored.estimator.state.weights[0]).toHaveLength(3);
  expect(decode(bytes).formatVersion).toBe(2);
});

it("gives no indicator to too few missing cells to learn from, unless the table is tiny", async () => {
  const flaggedWith = async (rows: number, missing: number) => {
    const cells = range(rows).map((row) => [1, row < missing ? "" : row, row + uniform(3, row)]);
    return (await train(cells, { algorithm: "linear" })).stored.estimator.state.scaling.flagged !== undefined;
  };
  expect([await flaggedWith(200, 9), await flaggedWith(200, 10), await flaggedWith(20, 2)]).toEqual([
    false,
    true,
    true,
  ]);
});
