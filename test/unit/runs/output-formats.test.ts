import { buffer } from "node:stream/consumers";
import { parquetMetadata, parquetReadObjects } from "hyparquet";
import { beforeAll, describe, expect, it } from "vitest";
import { range } from "../../../shared/base/arrays.ts";
import { type JobInput, parseJob } from "../../../shared/job/job.ts";
import type { StoredModel } from "../../../shared/model/estimator.ts";
import { readTable } from "../../../shared/runs/output/formats.ts";
import { predictFiles } from "../../../shared/runs/predict.ts";
import { runFlow } from "../../support/run.ts";
import { toCsv } from "../../support/tables.ts";
import { type Content, predict, refusal, train } from "../input/reading.ts";
import { STRING, typedParquet } from "../input/writers.ts";

let model: StoredModel;
beforeAll(async () => {
  model = (await train(toCsv([["x", "y"], ...range(40).map((i) => [i, i < 20 ? "low" : "high"])]))).stored;
});

async function scored(parts: Content[], options: Partial<JobInput>) {
  const job = parseJob({ input: "data", keep: ["id"], ...options });
  const files = Object.fromEntries(parts.map((part, i) => [`data/${i}`, part]));
  const { partitionSize } = job;
  const { value, context } = await runFlow(() => predictFiles(model, job), {
    files,
    partitionSize,
    cold: true,
  });
  const bytes = await buffer(readTable(value, context));
  return { text: bytes.toString(), file: new Uint8Array(bytes).buffer, warnings: value.warnings };
}

async function asParquet(parts: Content[], options: Partial<JobInput> = {}) {
  const { file, warnings } = await scored(parts, { outputFormat: "parquet", ...options });
  const metadata = parquetMetadata(file);
  const rows = await parquetReadObjects({ file });
  const element = metadata.schema.find(({ name }) => name === "id");
  return { rows, ids: rows.map(({ id }) => id), element, groups: metadata.row_groups.length, warnings };
}

const withIds = (ids: unknown[], type: object) =>
  typedParquet([
    ["id", ids, type],
    ["x", ids.map(() => 3), { type: "DOUBLE" }],
  ]);
const jsonIds = (ids: unknown[]) => ids.map((id) => `${JSON.stringify({ id, x: 3 })}\n`).join("");
const idsIn = (lines: string) => [...lines.matchAll(/"id":(.*)}\n/g)].map(([, id]) => id);
const decimal = (precision: number, scale: number) => ({
  type: "FIXED_LEN_BYTE_ARRAY",
  type_length: 16,
  converted_type: "DECIMAL",
  precision,
  scale,
});
const timestamp = (unit: string, isAdjustedToUTC = true) => ({
  type: "INT64",
  logical_type: { type: "TIMESTAMP", unit, isAdjustedToUTC },
});

it.each([undefined, 200])(
  "gives the same rows in each format, bad ones too, in partitions of %s",
  async (partitionSize) => {
    const lines = range(90).map((i) => (i % 30 === 29 ? "too,many,cells" : `00${i},${i}`));
    const data = `id,x\n${lines.join("\n")}\n`;
    const options = { partitionSize, explain: 2, format: { badRows: "skip" as const } };
    const { rows, groups } = await asParquet([data], options);
    const { text } = await scored([data], { ...options, outputFormat: "jsonl" });
    expect(
      text
        .trim()
        .split("\n")
        .map((line) => JSON.parse(line)),
    ).toEqual(rows);
    expect((await scored([data], options)).text).toBe(
      toCsv([Object.keys(rows[0]), ...rows.map((row) => Object.values(row).map((cell) => cell ?? ""))]),
    );
    expect(rows.map(({ id }) => id)).toEqual(range(90).map((i) => (i % 30 === 29 ? null : `00${i}`)));
    expect(rows[0]).toMatchObject({ prediction: "low", reason_1: "x", reason_2: null, effect_2: null });
    expect(groups > 1).toBe(partitionSize !== undefined);
  },
);

it("writes a Parquet file with its columns when there are no rows", async () => {
  expect(await asParquet(["id,x\n"])).toMatchObject({ rows: [], element: { converted_type: "UTF8" } });
});

it("numbers a name that is taken, where names must differ", async () => {
  const { text } = await scored(["prediction,x\nold,3\n"], { keep: ["prediction"], outputFormat: "jsonl" });
  expect(JSON.parse(text)).toMatchObject({ prediction: "low", prediction_2: "old" });
});

it.each([
  [{ type: "INT64" }, [2n ** 63n - 1n, null], ["9223372036854775807", "null"], ["9223372036854775807", ""]],
  [
    decimal(30, 2),
    [10n ** 25n + 10n, -5n],
    [`1${"0".repeat(23)}.10`, "-0.05"],
    [`1${"0".repeat(23)}.1`, "-0.05"],
  ],
  [
    timestamp("MICROS"),
    [-1n, 0n],
    ['"1969-12-31T23:59:59.999999Z"', '"1970-01-01T00:00:00Z"'],
    ["1969-12-31T23:59:59.999999Z", "1970-01-01"],
  ],
  [timestamp("NANOS", false), [1n], ['"1970-01-01T00:00:00.000000001"'], ["1970-01-01T00:00:00.000000001Z"]],
  [{ type: "BOOLEAN" }, [true, false], ["true", "false"], ["true", "false"]],
  [{ type: "FLOAT" }, [0.3, Number.NaN], ["0.3", '"NaN"'], ["0.3", ""]],
  [
    STRING,
    ["007", "", null, "\0int 64\u00001"],
    ['"007"', '""', "null", '"\\u0000int 64\\u00001"'],
    ["007", "", "", "\0int 64\u00001"],
  ],
])("writes every digit of Parquet's %j as text", async (type, ids, json, csv) => {
  const data = [withIds(ids, type)];
  expect(idsIn((await scored(data, { outputFormat: "jsonl" })).text)).toEqual(json);
  const lines = (await scored(data, {})).text.split("\n").slice(1, -1);
  expect(lines.map((line) => line.split(",")[3])).toEqual(csv);
});

describe("the type of a kept column", () => {
  it.each([
    [[1, null, -2], "INT64", [1n, null, -2n]],
    [[1, 2.5], "DOUBLE", [1, 2.5]],
    [[true, null], "BOOLEAN", [true, null]],
    [["1", "", null], "BYTE_ARRAY", ["1", "", null]],
  ])("follows the values %j of JSON, in whichever file they are", async (given, type, ids) => {
    const parts = given.map((id) => jsonIds([id]));
    expect(await asParquet(parts, { partitionSize: 10 })).toMatchObject({
      ids,
      element: { type },
      warnings: [],
    });
  });

  it("is the declared one when every cell is null", async () => {
    expect((await asParquet([withIds([null], { type: "INT64" })])).element?.type).toBe("INT64");
  });

  it("widens to hold the cells of every file", async () => {
    const integers = [withIds([1], { type: "INT32" }), withIds([2n ** 60n], { type: "INT64" })];
    expect((await asParquet(integers)).ids).toEqual([1n, 2n ** 60n]);
    expect(await asParquet([withIds([15n], decimal(9, 1)), withIds([125n], decimal(5, 3))])).toMatchObject({
      ids: [1.5, 0.125],
      element: { precision: 11, scale: 3 },
    });
    const moments = [withIds([1000n], timestamp("MILLIS")), withIds([2_000_000n], timestamp("MICROS"))];
    expect((await asParquet(moments)).ids).toEqual([new Date(1000), new Date(2000)]);
  });

  it("is text, with a warning, when no type holds them all", async () => {
    expect(await asParquet([withIds([2n ** 60n + 1n], { type: "INT64" }), jsonIds([0.5])])).toMatchObject({
      ids: ["1152921504606846977", "0.5"],
      warnings: [expect.stringMatching(/"id" \(float and int\), so it was written as text/)],
    });
  });
});

describe("CSV's guard against formulas", () => {
  const data = toCsv([["id", "x"], ...range(60).map((i) => [i % 2 ? `@user${i}` : -i, i])]);

  it.each([undefined, 100])(
    "says how many kept cells it changed, in partitions of %s",
    async (partitionSize) => {
      const { text, warnings } = await scored([data], { partitionSize });
      expect(text).toContain(",'@user1\n");
      expect(warnings).toEqual([
        expect.stringMatching(/"id" has an apostrophe before 30 cells.*such as "@user1"/),
      ]);
    },
  );

  it("is silent when it changes none, and is not used in other formats", async () => {
    expect((await scored([data], { keep: ["x"] })).warnings).toEqual([]);
    const { text, warnings } = await scored([data], { outputFormat: "jsonl" });
    expect([idsIn(text)[1], warnings]).toEqual(['"@user1"', []]);
  });
});

describe("the wrong file", () => {
  const wide = () =>
    train(toCsv([["age", "plan", "spend", "y"], ...range(40).map((i) => [i, `p${i % 3}`, i % 7, i < 20])]));

  it.each([
    ["city,rain\nOslo,3\nRome,1\n", /lacks every column.*Its own are "city", "rain"/],
    ["city,rain,wind\nOslo,3,4\nRome,1,2\n", /lacks every column/],
    ["age,rain\n3,3\n4,1\n", /lacks 2 of the 3 columns that the model reads: "plan", "spend"/],
    ['{"city": "Oslo"}\n', /lacks every column/],
  ])("is called that: %j", async (data, message) => {
    const error = await predict((await wide()).stored, data).catch((thrown) => thrown);
    expect(error).toMatchObject(refusal(/^data looks like the wrong file for this model/));
    expect(error.message).toMatch(message);
  });

  it("is not one with a misspelt column, or JSON that leaves keys out", async () => {
    const { stored } = await wide();
    await expect(predict(stored, "age,plan,spent\n3,p1,2\n")).rejects.toMatchObject(
      refusal(/Did you mean "spent"/),
    );
    expect((await predict(stored, '{"age": 3}\n')).lines).toHaveLength(1);
  });
});
