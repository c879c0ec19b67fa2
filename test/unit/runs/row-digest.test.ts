import { expect, it } from "vitest";
import { range } from "../../../shared/base/arrays.ts";
import { ingestTraining } from "../../../shared/input/ingestion/training-input.ts";
import { parseJob } from "../../../shared/job/job.ts";
import { digestRows } from "../../../shared/runs/comparison/row-digest.ts";
import { runFlow } from "../../support/run.ts";
import { toCsv } from "../../support/tables.ts";

async function digestOf(rows: unknown[][], { most = 1000, partitionSize = undefined, job = {} } = {}) {
  const files = { "a.csv": toCsv([["x", "colour", "note", "who", "y"], ...rows]) };
  const types = { note: "text", colour: "categorical" };
  function* flow() {
    const { dataset } = yield* ingestTraining(
      parseJob({ input: "a.csv", types, group: "who", partitionSize, ...job }),
    );
    return yield* digestRows(dataset, most);
  }
  return (await runFlow(flow, { files, partitionSize })).value;
}

const rowsOf = (count: number) =>
  range(count).map((row) => [
    row / 8,
    ["red", "blue"][row % 2],
    `note ${row % 3}`,
    `p${row % 2}`,
    "ab"[row % 2],
  ]);

it("hashes rows as the records of earlier runs did", async () => {
  const { rows, groups } = await digestOf(rowsOf(3));
  expect([[...rows], [...groups]]).toMatchInlineSnapshot(`
    [
      [
        986803233,
        1058053864,
        4122327888,
      ],
      [
        1489610444,
        2843874094,
        2843874094,
      ],
    ]
  `);
});

it("samples a larger input by the same hashes, at any partitioning", async () => {
  const whole = await digestOf(rowsOf(800));
  const sample = await digestOf(rowsOf(800), { most: 200, partitionSize: 3000 });
  expect(sample.bound).toBe(2 ** 30);
  expect(sample.rows).toEqual(whole.rows.filter((value) => value < 2 ** 30));
  expect(sample.rows.length / 200).toBeCloseTo(1, 0);
});

it("knows a table in which hashes identify no row", async () => {
  expect((await digestOf(rowsOf(200))).isDiscrete).toBe(false);
  expect((await digestOf(rowsOf(200), { job: { ignore: ["x"] } })).isDiscrete).toBe(true);
});
