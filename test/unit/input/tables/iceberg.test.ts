import { readFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { unzipSync } from "fflate";
import { describe, expect, it, onTestFinished, vi } from "vitest";
import { range } from "../../../../shared/base/arrays.ts";
import { encode } from "../../../../shared/base/codec.ts";
import { LIMITS } from "../../../../shared/input/limits.ts";
import { nameOf, parseJob } from "../../../../shared/job/job.ts";
import { FolderStore } from "../../../../shared/store/folder.ts";
import { MemoryStore } from "../../../../shared/store/memory.ts";
import { scratch } from "../../../support/cli.ts";
import { read, recordsOf, refusal } from "../reading.ts";
import {
  avro,
  avroRecord,
  dataFile,
  equalityDeletes,
  icebergTable,
  LOCATION,
  positionDeletes,
} from "../table-writers.ts";
import { parquet, zip } from "../writers.ts";

const data = (name: string, xs: number[], more = {}) => ({ name, bytes: dataFile(xs), ...more });
const positions = (name: string, of: string, rows: number[], more = {}) => ({
  name,
  ...positionDeletes(`${LOCATION}/data/${of}`, rows),
  ...more,
});
const equalities = (name: string, xs: number[], more = {}) => ({ name, ...equalityDeletes(xs), ...more });
const withFields = (...fields: object[]) => ({
  schemas: [{ "schema-id": 0, fields: fields.map((field) => ({ type: "int", ...field })) }],
});
const xsOf = async (files, options = {}) => (await read(files, options)).rows.map(([x]) => x);
const ONE = [[data("a", [1, 2])]];

describe("a table that Spark wrote somewhere else", () => {
  const files = unzipSync(readFileSync("test/fixtures/iceberg/spark.zip"));
  const inOrder = (records: object[]) => records.map((record) => JSON.stringify(record)).sort();
  /** Spark leaves nulls out, and gives moments to the millisecond. */
  const plain = (text: string) =>
    JSON.parse(text, (key, value) => (key === "at" && value ? value.slice(0, 19) : (value ?? undefined)));

  it.each(["positions", "equalities", "avro", "imported"])("gives Spark's rows: %s", async (name) => {
    const expected = Buffer.from(files[`${name}.jsonl`]).toString().split("\n").map(plain);
    for (const partitionSize of [undefined, 2000]) {
      const records = await recordsOf(files, { input: `data/${name}`, partitionSize });
      expect(inOrder(records.map((record) => plain(JSON.stringify(record))))).toEqual(inOrder(expected));
    }
  });
});

it("applies equality deletes to a row group that several spans share", async () => {
  const odd = range(25).filter((x) => x % 2 === 1);
  const table = icebergTable([[data("a", range(25))], [equalities("d", odd)]]);
  expect(await xsOf(table, { partitionSize: 12 })).toEqual(range(25).filter((x) => x % 2 === 0));
});

describe("the version that is read", () => {
  const second = [...ONE, [data("b", [3])]];
  const table = { ...icebergTable(ONE), ...icebergTable(second) };

  it("is the one that is named, or else hinted at, or else the newest, and a warning says which", async () => {
    const outcome = async (files, options = {}) => {
      const { rows, warnings } = await read(files, options);
      return [rows.length, warnings.filter((warning) => warning.includes("was read at")).join()];
    };
    const hinted = (hint: string) => ({ ...table, "metadata/version-hint.text": hint });
    expect(await outcome(table)).toEqual([
      3,
      expect.stringMatching(/^data was read at metadata.v2.*its newest/),
    ]);
    for (const hint of ["1\n", "v1.metadata.json"])
      expect(await outcome(hinted(hint))).toEqual([
        2,
        expect.stringMatching(/v1.*version-hint.*the later v2/),
      ]);
    expect(await outcome(hinted("1"), { input: "data/metadata/v2.metadata.json" })).toEqual([3, ""]);
    expect(await outcome({ "t.zip": zip(table) }, { input: "data/t.zip/metadata/v1.metadata.json" })).toEqual(
      [2, ""],
    );
    await expect(read(hinted("7"))).rejects.toMatchObject(
      refusal(/names version "7", which the table lacks/),
    );
    expect(nameOf(parseJob({ input: "s3://b/sales/metadata/v2.metadata.json" }))).toBe("sales");
  });

  it("is the newest by number, and by time where a number repeats", async () => {
    const { "metadata/v1.metadata.json": older, "metadata/v2.metadata.json": newer, ...rest } = table;
    const among = (named: Record<string, unknown>) =>
      xsOf({
        ...rest,
        ...Object.fromEntries(
          Object.entries(named).map(([name, text]) => [`metadata/${name}.metadata.json`, text]),
        ),
      });
    expect(await among({ v9: older, "v10.gz": gzipSync(newer) })).toEqual([1, 2, 3]);
    expect(await among({ "00001-a": newer, "00001-b": older, "00002-c": older })).toEqual([1, 2, 3]);
  });

  it("needs no listing if it is named", async () => {
    const list = vi.spyOn(MemoryStore.prototype, "list");
    onTestFinished(() => list.mockRestore());
    expect(await xsOf(table, { input: "data/metadata/v1.metadata.json" })).toEqual([1, 2]);
    expect(list).not.toHaveBeenCalled();
  });

  it("tells apart snapshots whose ids are one double", async () => {
    const snapshots = [1, 2].map((id) => ({
      "snapshot-id": `id${id}`,
      "manifest-list": `${LOCATION}/metadata/snap-${id}.avro`,
    }));
    const path = "metadata/v2.metadata.json";
    const text = String(icebergTable(second, { snapshots, "current-snapshot-id": "id2" })[path]);
    expect(await xsOf({ ...table, [path]: text.replace(/"id(\d)"/g, "900719925474099300$1") })).toEqual([
      1, 2, 3,
    ]);
  });
});

it("finds a file whose path has a doubled slash", async () => {
  expect(await xsOf(icebergTable([[data("a", [1], { file_path: `${LOCATION}//data/a` })]]))).toEqual([1]);
});

describe("columns", () => {
  it("go by id, so a name that was dropped and added again is a new column", async () => {
    const schema = withFields(
      { id: 4, name: "x" },
      { id: 1, name: "y" },
      { id: 5, name: "z", "initial-default": 9 },
      { id: 2, name: "label" },
    );
    expect(await recordsOf(icebergTable([[data("a", [7])]], schema))).toEqual([
      { x: null, y: 7, z: "9", label: "a" },
    ]);
  });

  it("come from identity partitions where a file lacks them, and never from the names of folders", async () => {
    const schema = withFields({ id: 1, name: "x" }, { id: 3, name: "k" }, { id: 2, name: "y" });
    const table = icebergTable(
      [[data("day=1/a", [1], { k: "p" }), data("day=2/b", [2], { k: null })]],
      schema,
    );
    expect((await read(table)).rows).toEqual([
      [1, "p", "a"],
      [2, null, "a"],
    ]);
  });
});

describe("deletes", () => {
  it.each([
    ["a position, in its own commit", [[data("a", [1, 2, 3]), positions("d", "a", [1])]], [1, 3]],
    [
      "no position of a later file",
      [[positions("d", "a", [1])], [data("a", [1, 2])], [positions("e", "a", [9])]],
      [1, 2],
    ],
    [
      "no position of another file",
      [[data("a", [1, 2]), data("b", [3, 4])], [positions("d", "b", [0])]],
      [1, 2, 4],
    ],
    ["no value in its own commit", [[data("a", [1, 2])], [data("b", [1]), equalities("d", [1])]], [2, 1]],
    [
      "a value again, later",
      [[data("a", [1, 2])], [data("b", [1]), equalities("d", [1])], [equalities("e", [1])]],
      [2],
    ],
    [
      "by a rewritten file's own number",
      [[], [equalities("d", [1])], [data("a", [1, 2], { status: 0, sequence_number: 1 })]],
      [2],
    ],
    [
      "a value in one partition",
      [[data("a", [1, 2], { k: "p" }), data("b", [1], { k: "q" })], [equalities("d", [1], { k: "p" })]],
      [2, 1],
    ],
    [
      "a value in every partition",
      [[data("a", [1, 2], { k: "p" }), data("b", [1], { k: "q" })], [equalities("d", [1])]],
      [2],
    ],
    ["nothing once they are removed", [[data("a", [1, 2])], [equalities("d", [1], { status: 2 })]], [1, 2]],
  ])("remove %s", async (_, commits, xs) => {
    expect(await xsOf(icebergTable(commits))).toEqual(xs);
  });

  it("remove the same rows from any span of Parquet or Avro, on a cold worker", async () => {
    const schema = avroRecord("row", [
      ["x", "int", 1],
      ["y", "string", 2],
    ]);
    const inAvro = {
      name: "a",
      bytes: avro(
        schema,
        range(100).map((x) => ({ x, y: "a" })),
      ),
      file_format: "AVRO",
    };
    for (const file of [data("a", range(100)), inAvro]) {
      const table = icebergTable([
        [file],
        [
          positions(
            "d",
            "a",
            range(30).map((i) => i + 20),
          ),
          equalities("e", [3, 99]),
        ],
      ]);
      const { rows } = await read(table, { partitionSize: 200 }, true);
      expect(rows.map(([x]) => x)).toEqual(range(99).filter((x) => x !== 3 && (x < 20 || x >= 50)));
    }
  });

  it("add next to nothing to what the coordinator keeps", async () => {
    const sizeWith = async (deleteFiles: number) => {
      const deletes = range(deleteFiles).map((i) => equalities(`d${i}`, [-i]));
      return encode(
        (await read(icebergTable([range(5).map((i) => data(`a${i}`, [i + 1])), deletes]))).located,
      ).length;
    };
    expect((await sizeWith(20)) - (await sizeWith(1))).toBeLessThan(40);
  });
});

describe("a path outside the table", () => {
  const naming = (path: string) => ({
    "data file": icebergTable([[data("a", [1], { file_path: path })]]),
    "delete file": icebergTable([...ONE, [equalities("d", [1], { file_path: path })]]),
    manifest: icebergTable(ONE, { manifest: { manifest_path: path } }),
    "manifest list": icebergTable(ONE, { snapshots: [{ "snapshot-id": 1, "manifest-list": path }] }),
  });

  it.each(Object.keys(naming("")))("is refused as a %s, and never touched", async (kind) => {
    const beside = join(scratch({ "t2/private": dataFile([5]) }), "t2");
    const spies = (["get", "head"] as const).map((method) => vi.spyOn(FolderStore.prototype, method));
    onTestFinished(() => void vi.restoreAllMocks());
    const paths = [
      `${beside}/private`,
      `file://${beside}/private`,
      `${LOCATION}/../t2/private`,
      `${LOCATION}2/private`,
      "../t2/private",
    ];
    for (const path of paths) {
      for (const input of ["data", "data/metadata/v1.metadata.json"]) {
        const { "metadata/v2.metadata.json": later, ...table } = naming(path)[kind];
        const files = later ? { ...table, "metadata/v1.metadata.json": later } : table;
        await expect(read(files, { input })).rejects.toMatchObject(
          refusal(/private, which is outside its folder/),
        );
      }
    }
    expect(spies.flatMap((spy) => spy.mock.calls).join()).not.toContain("private");
  });

  it("is not reached by a location that claims it", async () => {
    const beside = scratch({ private: dataFile([5]) });
    const table = icebergTable(ONE, {
      location: beside,
      snapshots: [{ "snapshot-id": 1, manifests: [`${beside}/private`] }],
    });
    const reading = read(table, { input: "data/metadata/v1.metadata.json" });
    await expect(reading).rejects.toMatchObject(refusal(/table data lacks private/));
  });
});

it.each([
  [/uses format version 3/, icebergTable(ONE, { "format-version": 3 })],
  [/uses ORC files/, icebergTable([[data("a", [1], { file_format: "ORC" })]])],
  [/uses encryption/, icebergTable([[data("a", [1], { key_metadata: Buffer.of(1) })]])],
  [
    /uses equality deletes on nested fields/,
    icebergTable([...ONE, [equalities("d", [1], { equality_ids: [8] })]]),
  ],
  [
    /delete file data.data.d has no column "y"/,
    icebergTable([...ONE, [{ ...positions("d", "a", [0]), content: 2, equality_ids: [2] }]]),
  ],
  [
    /has no field ids, and its table has no name mapping/,
    icebergTable([[{ name: "a", bytes: parquet([{ x: 1, y: "a" }]) }]]),
  ],
  [/lacks data.a, which its metadata lists/, { ...icebergTable(ONE), "data/a": "" }],
  [
    /shorter than its table's metadata says/,
    icebergTable([[data("a", [1], { file_format: "AVRO", file_size_in_bytes: 1e6 })]]),
  ],
  [/does not match its table's metadata/, icebergTable(ONE, { manifest: { added_files_count: 2 } })],
  [/no rows in the current snapshot/, icebergTable(ONE, { "current-snapshot-id": -1 })],
  [/cannot be read as an Iceberg table's metadata/, icebergTable(ONE, { "current-snapshot-id": 5 })],
])("refuses a table that %s", async (message, table) => {
  await expect(read(table)).rejects.toMatchObject(refusal(message));
});

it.each(["data/data", "data/data/k=1", "data/metadata"])(
  "refuses %s, which is part of a table",
  async (input) => {
    const reading = read(icebergTable([[data("k=1/a", [1])]]), { input });
    await expect(reading).rejects.toMatchObject(
      refusal(/part of an Apache Iceberg table.*Give the table's folder, data\/,/),
    );
  },
);

it.each([
  ["tableMetadataBytes", 600, /Iceberg metadata of data is over/],
  ["listedFiles", 2, /more than 2 files/],
  ["positionDeletes", 1, /delete files of its partition have more than 1 rows/],
  ["equalityDeletes", 1, /delete files of its partition have more than 1 rows/],
])("refuses a table past the limit on %s", async (limit, most, message) => {
  const usual = { ...LIMITS };
  onTestFinished(() => void Object.assign(LIMITS, usual));
  const table = icebergTable([[data("a", range(6))], [positions("d", "a", [0, 1]), equalities("e", [2, 3])]]);
  expect(await xsOf(table)).toEqual([4, 5]);
  Object.assign(LIMITS, { [limit]: most });
  await expect(read(table)).rejects.toMatchObject(refusal(message));
});
