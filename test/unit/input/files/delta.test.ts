import { expect, it } from "vitest";
import { actionsIn } from "../../../../shared/input/files/delta-log.ts";
import { LIMITS } from "../../../../shared/input/limits.ts";
import { storeWith } from "../../../support/run.ts";
import { read, refusal } from "../reading.ts";
import { checkpoint, deltaLog, logPath, parquet, zip } from "../writers.ts";

const fileOf = (x: number, more = {}) => parquet([{ x, y: "a", ...more }]);
const add = (path: string, more = {}) => ({ add: { path, ...more } });
const remove = (path: string) => ({ remove: { path } });
const FILES = { a: fileOf(1), "b c": fileOf(2), c: fileOf(3), "never committed": fileOf(4) };
const xsOf = async (files, options = {}) => (await read(files, options)).rows.map((row) => row.at(-2));

it("reads the live files, whether the table is the input, in it, or zipped", async () => {
  const table = {
    ...FILES,
    ...deltaLog([
      [add("a"), add("b%20c")],
      [add("c"), remove("a"), { commitInfo: {} }],
    ]),
  };
  const nested = Object.fromEntries(Object.entries(table).map(([path, content]) => [`t/${path}`, content]));
  for (const files of [table, nested, zip(nested)]) expect(await xsOf(files)).toEqual([2, 3]);
});

it("starts from the last checkpoint that is complete", async () => {
  const table = {
    ...FILES,
    [logPath(5, "checkpoint.0000000001.0000000002.parquet")]: checkpoint([{ path: "a" }]),
    [logPath(5, "checkpoint.0000000002.0000000002.parquet")]: checkpoint([{ path: "c" }]),
    ...deltaLog([[add("never%20committed")], [remove("c"), add("b%20c")]], 5),
    [logPath(6, "checkpoint.0000000001.0000000002.parquet")]: checkpoint([{ path: "a" }]),
  };
  expect(await xsOf(table)).toEqual([1, 2]);
});

it("takes partition values from the log, and reads one partition as the log says", async () => {
  const added = [
    { path: "k=p/a", partitionValues: { k: "p" } },
    { path: "zQ/b", partitionValues: { k: "q" } },
    { path: "zR/c", partitionValues: { k: null } },
  ];
  const table = {
    "k=p/a": fileOf(1),
    "k=p/stale": fileOf(9),
    "zQ/b": fileOf(2),
    "zR/c": fileOf(3),
    [logPath(1, "checkpoint.parquet")]: checkpoint(added, ["k"]),
  };
  expect((await read(table)).rows).toEqual([
    ["p", 1, "a"],
    ["q", 2, "a"],
    [null, 3, "a"],
  ]);
  expect(await xsOf(table, { input: "data/k=p" })).toEqual([1]);
});

it("has a column that was added later missing in the earlier files", async () => {
  const metaData = { schemaString: JSON.stringify({ fields: ["x", "y", "z"].map((name) => ({ name })) }) };
  const table = {
    a: fileOf(1),
    b: fileOf(2, { z: 5 }),
    c: fileOf(3),
    ...deltaLog([
      [add("a"), add("c")],
      [{ metaData }, add("b")],
    ]),
  };
  expect((await read(table, { target: "y" })).rows).toEqual([
    [1, Number.NaN, "a"],
    [2, 5, "a"],
    [3, Number.NaN, "a"],
  ]);
});

it("reads a table that allows deletion vectors and has none", async () => {
  const protocol = { minReaderVersion: 3, readerFeatures: ["deletionVectors", "timestampNtz"] };
  expect(await xsOf({ ...FILES, ...deltaLog([[{ protocol }, add("a")]]) })).toEqual([1]);
});

it.each([
  [
    /uses deletionVectors/,
    deltaLog([[add("a")], [add("a", { deletionVector: { cardinality: 1 } }), remove("a")]]),
  ],
  [
    /uses columnMapping/,
    deltaLog([[{ metaData: { configuration: { "delta.columnMapping.mode": "name" } } }, add("a")]]),
  ],
  [
    /uses catalogManaged/,
    deltaLog([[{ protocol: { minReaderVersion: 3, readerFeatures: ["catalogManaged"] } }, add("a")]]),
  ],
  [/uses reader version 4/, deltaLog([[{ protocol: { minReaderVersion: 4 } }, add("a")]])],
  [/uses v2Checkpoint/, { [logPath(1, "checkpoint.0f8e4c1a-9b2d-4e6f-8a7b-1c2d3e4f5a6b.json")]: "{}" }],
  [/uses absolute paths/, deltaLog([[add("s3://elsewhere/a")]])],
  [/lacks version 0/, deltaLog([[add("a")]], 3)],
  [/lacks version 1/, { ...deltaLog([[add("a")]]), ...deltaLog([[add("c")]], 2) }],
  [/lacks \.\.\/other, which its log lists/, deltaLog([[add("../other")]])],
  [/no rows in the latest version/, deltaLog([[add("a")], [remove("a")]])],
  [/not a Delta action/, deltaLog([[{ add: 3 }]])],
])("refuses a table that %s", async (message, log) => {
  await expect(read({ ...FILES, ...log })).rejects.toMatchObject(refusal(message));
});

it("refuses a log past the limit without fetching it, counting what a checkpoint expands to", async () => {
  const [commit, earlier] = [logPath(2, "json"), logPath(1, "checkpoint.parquet")].map((path) => `t/${path}`);
  const store = await storeWith({ [earlier]: checkpoint([{ path: "a" }]) });
  const log = [
    ...(await store.list("t")),
    { address: commit, size: LIMITS.deltaLogBytes - 100, version: "1" },
  ];
  await expect(actionsIn("t", log, store)[Symbol.asyncIterator]().next()).rejects.toMatchObject(
    refusal(/Delta log of t is over 512 MB/),
  );
});

it("has only the columns of its schema, unless the job names another", async () => {
  const metaData = { schemaString: JSON.stringify({ fields: [{ name: "x" }, { name: "y" }] }) };
  const table = {
    a: fileOf(1, { _change_type: "insert" }),
    b: fileOf(2, { "_row-id-col-1": 7 }),
    ...deltaLog([[{ metaData }, add("a"), add("b")]]),
  };
  for (const ignore of [[], ["_change_type"]])
    expect(await read(table, { ignore })).toMatchObject({
      rows: [
        [1, "a"],
        [2, "a"],
      ],
      warnings: [],
    });
});

it("reads a commit whose statistics hold Unicode's line separators", async () => {
  expect(await xsOf({ ...FILES, ...deltaLog([[add("a", { stats: "a\u2028b\u2029c" })]]) })).toEqual([1]);
});
