// Other programs write the input, read the predictions, and join the two.
import { execFileSync } from "node:child_process";
import { readFileSync, renameSync } from "node:fs";
import { join, resolve } from "node:path";
import { expect, it } from "vitest";
import { range } from "../../shared/base/arrays.ts";
import { scratch, shoal } from "../support/cli.ts";
import { describeIf } from "../support/needs.ts";
import { findPython, pythonWith } from "../support/python.ts";
import { trainHere } from "../support/run.ts";
import { toCsv } from "../support/tables.ts";

const WRITER = `
import csv, datetime, decimal, json, uuid
import pyarrow as pa, pyarrow.parquet as pq
rows = range(400)
keys = ["@-+="[i % 4] + f"user{i}" for i in rows]
def column(value, type):
    return pa.array([None if i % 7 == 3 else value(i) for i in rows], type)
table = pa.table({
    "key": keys,
    "x": [i / 10 for i in rows],
    "text": column(lambda i: ["007", "", " é\\n", "null"][i % 4], pa.string()),
    "int8": column(lambda i: i % 256 - 128, pa.int8()),
    "int64": column(lambda i: -2**63 + i, pa.int64()),
    "uint32": column(lambda i: 2**32 - 1 - i, pa.uint32()),
    "uint64": column(lambda i: 2**64 - 1 - i, pa.uint64()),
    "float32": column(lambda i: i / 3, pa.float32()),
    "float16": column(lambda i: i / 3, pa.float32()).cast(pa.float16()),
    "price": column(lambda i: decimal.Decimal(i - 200).scaleb(-2), pa.decimal128(9, 2)),
    "wide": column(lambda i: decimal.Decimal(f"-{10**27 + i}.0123456789"), pa.decimal128(38, 10)),
    "flag": column(lambda i: i % 2 == 0, pa.bool_()),
    "day": column(lambda i: 100 * i - 9000, pa.date32()),
    "micros": column(lambda i: 1700000000123456 + i, pa.timestamp("us", "UTC")),
    "local": column(lambda i: i - 200, pa.timestamp("us")),
    "nanos": column(lambda i: 1700000000123456789 + i, pa.timestamp("ns")),
    "clock": column(lambda i: 1000001 * i, pa.time64("us")),
    "short_clock": column(lambda i: 1001 * i, pa.time32("ms")),
    "bytes": column(lambda i: bytes([255, i % 256]), pa.binary()),
    "uuid": column(lambda i: uuid.UUID(int=2**127 + i).bytes, pa.binary(16)).cast(pa.uuid()),
    "nothing": column(lambda i: None, pa.int64()),
})
pq.write_table(table, "in.parquet", row_group_size=64)
pq.write_table(table.select(["x", "local", "nanos"]), "spark.parquet", use_deprecated_int96_timestamps=True, store_schema=False)
with open("in.csv", "w", newline="") as file:
    csv.writer(file).writerows([("key", "x"), *zip(keys, table["x"].to_pylist())])
print(json.dumps(table.column_names))
`;

const READER = `
import duckdb, json, pyarrow.parquet as pq
given, scored, spark = (pq.read_table(name + ".parquet") for name in ["in", "out", "from-spark"])
count = lambda query: duckdb.sql("select count(*) from " + query).fetchall()[0][0]
joined = lambda left, right: count(f"'{left}' a join '{right}' using (key) where (a.x < 19.5) = (prediction = 'low')")
print(json.dumps({
    "changed": [name for name in given.column_names if not given[name].equals(scored[name])],
    "changedFromSpark": [name for name in ["local", "nanos"] if not given[name].equals(spark[name])],
    "rowGroups": pq.ParquetFile("out.parquet").num_row_groups,
    "differing": count("(from 'in.parquet' except select * exclude (prediction, p_high, p_low) from 'out.parquet')"),
    "joined": [joined("in.parquet", "out.parquet"), joined("in.csv", "from-csv.parquet"), joined("in.csv", "out.jsonl"), joined("in.csv", "out.csv")],
}))
`;

async function withModel(files: Record<string, string> = {}) {
  const data = toCsv([["x", "y"], ...range(400).map((i) => [i / 10, i < 195 ? "low" : "high"])]);
  const { bytes } = await trainHere(
    { input: "data", algorithm: "nb", evaluation: "none" },
    { files: { data } },
  );
  return scratch({ "jobs/model/model.safetensors": bytes, ...files });
}

describeIf(Boolean(findPython()), "Python 3.13+", "pyarrow and DuckDB", () => {
  it("find every kept cell as it was, and join every row on keys that look like formulas", async () => {
    const cwd = await withModel();
    const interpreter = pythonWith("test/e2e/joins-requirements.txt");
    const python = (code: string) =>
      JSON.parse(execFileSync(interpreter, ["-c", code], { cwd, encoding: "utf8" }));
    const predict = async (input: string, keep: string, out: string) => {
      const flags = ["--keep", keep, "--out", out, "--workers", "1", "--partition-size", "3000"];
      const { code, stderr } = await shoal(["predict", "jobs/model", input, ...flags], cwd);
      expect(code, stderr).toBe(0);
      return stderr;
    };
    const names = python(WRITER).join(",");
    expect(await predict("in.parquet", names, "out.parquet")).not.toContain("warning");
    await predict("spark.parquet", "local,nanos", "from-spark.parquet");
    await predict("in.csv", "key", "from-csv.parquet");
    await predict("in.csv", "key", "out.jsonl");
    expect(await predict("in.csv", "key", "out.csv")).toContain("apostrophe before 400 cells");
    const { rowGroups, ...found } = python(READER);
    expect(found).toEqual({ changed: [], changedFromSpark: [], differing: 0, joined: [400, 400, 400, 0] });
    expect(rowGroups).toBeGreaterThan(1);
  });
});

describeIf(Boolean(findPython()), "Python 3.13+", "tables that pyiceberg wrote", () => {
  it("give its rows after appends, overwrites, deletes and changes of schema, wherever they are moved", async () => {
    const cwd = await withModel();
    const script = resolve("test/e2e/pyiceberg-tables.py");
    const printed = execFileSync(pythonWith("test/e2e/joins-requirements.txt"), [script], { cwd });
    renameSync(join(cwd, "written"), join(cwd, "moved"));
    for (const [table, expected] of Object.entries<object[]>(JSON.parse(String(printed)))) {
      const flags = ["--keep", Object.keys(expected[0]).join(), "--output-format", "jsonl", "--workers", "1"];
      const { stdout, stderr } = await shoal(["predict", "jobs/model", `moved/${table}`, ...flags], cwd);
      expect(stderr).toContain("its newest metadata file");
      const byId = (a, b) => a.id - b.id;
      const rows = stdout
        .trim()
        .split("\n")
        .map((line) => JSON.parse(line));
      expect(rows.sort(byId)).toMatchObject(expected.sort(byId));
      expect(rows).toHaveLength(53);
    }
  });
});

it("runs a job with a model by predict, under its flags, and not by train", async () => {
  const job = { model: "model", input: "new.csv", keep: ["id"], outputFormat: "jsonl" };
  const cwd = await withModel({
    "jobs/score.job.json": JSON.stringify(job),
    "jobs/new.csv": "id,x\n007,3\n",
  });
  const run = (command: string, ...flags: string[]) =>
    shoal([command, "--job", "jobs/score.job.json", ...flags], cwd);
  expect(JSON.parse((await run("predict")).stdout)).toMatchObject({ prediction: "low", id: "007" });
  await run("predict", "--keep", "x", "--out", "a.csv");
  expect(readFileSync(join(cwd, "a.csv"), "utf8")).toMatch(/^prediction,p_high,p_low,x\n/);
  const refused = (message: string) => ({ code: 2, stderr: expect.stringContaining(message) });
  expect(await run("train")).toMatchObject(refused("shoal predict --job"));
  expect(await run("predict", "--remote")).toMatchObject(refused("Name one with --env"));
  expect(await run("predict", "--out", "a.csv", "--output-format", "parquet")).toMatchObject(
    refused("not a name for"),
  );
});
