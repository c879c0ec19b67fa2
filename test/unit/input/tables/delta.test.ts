import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { inflateSync } from "node:zlib";
import { expect, it } from "vitest";
import { range } from "../../../../shared/base/arrays.ts";
import { LIMITS } from "../../../../shared/input/limits.ts";
import { rowsInVector } from "../../../../shared/input/tables/deletion-vectors.ts";
import { actionsIn } from "../../../../shared/input/tables/delta-log.ts";
import { TableFolder } from "../../../../shared/input/tables/table-folder.ts";
import { scratch } from "../../../support/cli.ts";
import { describeWithData, sharedData } from "../../../support/needs.ts";
import { storeWith } from "../../../support/run.ts";
import { predict, read, recordsOf, refusal, train } from "../reading.ts";
import { dataFile, inlineVector, storedVector, vectorBytes, vectorOf } from "../table-writers.ts";
import { checkpoint, deltaLog, logPath, parquet, zip } from "../writers.ts";

const fileOf = (x: number, more = {}) => parquet([{ x, y: "a", ...more }]);
const add = (path: string, more = {}) => ({ add: { path, ...more } });
const remove = (path: string) => ({ remove: { path } });
const FILES = { a: fileOf(1), "b c": fileOf(2), c: fileOf(3), "never committed": fileOf(4) };
const xsOf = async (files, options = {}) => (await read(files, options)).rows.map((row) => row.at(-2));
const VECTOR = storedVector([0, 24, 25, 59]);
const withVector = (deletionVector) => deltaLog([[add("a")], [add("a", { deletionVector }), remove("a")]]);
const withSidecar = (path: string) => ({
  [logPath(1, "checkpoint.0f8e4c1a-9b2d-4e6f-8a7b-1c2d3e4f5a6b.json")]: JSON.stringify({ sidecar: { path } }),
});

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
    /uses column mapping by "hash"/,
    deltaLog([[{ metaData: { configuration: { "delta.columnMapping.mode": "hash" } } }, add("a")]]),
  ],
  [/storage type "z"/, withVector({ ...VECTOR.deletionVector, storageType: "z" })],
  [/lacks ab.deletion_vector_d2c639aa/, withVector(VECTOR.deletionVector)],
  [
    /checksum in .* does not match/,
    { ...withVector(VECTOR.deletionVector), [VECTOR.path]: Buffer.from(VECTOR.content).fill(9, 38, 39) },
  ],
  [/fewer rows than the log says/, withVector(inlineVector(vectorBytes([0]), 2))],
  [/more rows than the log says/, withVector(inlineVector(vectorBytes([0, 1]), 1))],
  [/more than 1,000,000,000 rows/, withVector(inlineVector(vectorBytes([0]), 2 ** 32))],
  [/lacks _delta_log._sidecars.s.parquet/, withSidecar("s.parquet")],
  [
    /uses catalogManaged/,
    deltaLog([[{ protocol: { minReaderVersion: 3, readerFeatures: ["catalogManaged"] } }, add("a")]]),
  ],
  [/uses reader version 4/, deltaLog([[{ protocol: { minReaderVersion: 4 } }, add("a")]])],
  [/names s3:..elsewhere.a, which is outside its folder/, deltaLog([[add("s3://elsewhere/a")]])],
  [/names \.\.\/s.parquet, which is outside/, withSidecar("%2E%2E/s.parquet")],
  [
    /names \/other.bin, which is outside/,
    withVector({ ...VECTOR.deletionVector, storageType: "p", pathOrInlineDv: "/other.bin" }),
  ],
  [/names \.\.\/deletion_vector.*outside/, withVector(storedVector([0], "..").deletionVector)],
  [/lacks version 0/, deltaLog([[add("a")]], 3)],
  [/lacks version 1/, { ...deltaLog([[add("a")]]), ...deltaLog([[add("c")]], 2) }],
  [/names \.\.\/other, which is outside/, deltaLog([[add("../other")]])],
  [/lacks other, which its log lists/, deltaLog([[add("other")]])],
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
    { address: commit, size: LIMITS.tableMetadataBytes - 100, version: "1" },
  ];
  const listed = new Map(log.map((file) => [file.address.slice(2), file]));
  const folder = new TableFolder({ format: "Delta", address: "t", listed }, store);
  await expect(actionsIn(folder)[Symbol.asyncIterator]().next()).rejects.toMatchObject(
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

it("keeps a column that was added later, as empty cells for the earlier files", async () => {
  const metaData = { schemaString: JSON.stringify({ fields: ["x", "y", "ref"].map((name) => ({ name })) }) };
  const files = { a: fileOf(1), b: fileOf(2, { ref: "r" }), c: fileOf(3) };
  const table = { ...files, ...deltaLog([[{ metaData }, add("a"), add("b"), add("c")]]) };
  const { lines } = await predict((await train("x,y\n1,a\n2,b\n3,a\n4,b\n")).stored, table, {
    keep: ["ref"],
  });
  expect(lines.map((line) => line.split(",").at(-1))).toEqual(["", "r", ""]);
});

it.each([
  ["in the log", inlineVector(vectorBytes([0, 24, 25, 59]), 4)],
  ["in a file", VECTOR.deletionVector],
])(
  "drops the rows of a deletion vector %s, from any span and in one partition's folder",
  async (_, deletionVector) => {
    const log = deltaLog([[add("k=p/a", { deletionVector })]]);
    const table = { "k=p/a": dataFile(range(60)), [VECTOR.path]: VECTOR.content, ...log };
    for (const options of [{}, { partitionSize: 100 }, { input: "data/k=p" }])
      expect(await xsOf(table, options)).toEqual(range(59).filter((x) => ![0, 24, 25].includes(x)));
  },
);

it("reads Roaring's arrays, bitmaps and runs", async () => {
  const evens = range(2 ** 15).map((i) => 2 ** 16 + 2 * i);
  const runs = [...range(1000).map((i) => 140_000 + i), ...range(10).map((i) => 150_000 + i)];
  const positions = [5, 9, ...evens, ...runs, 200_000];
  // As CRoaring writes those, deflated.
  const bitmap =
    "eNrtw7ENglAARdEHHwoKdzAmFHQmlDS0DuA8rmpnCxPAdwySc27u8izpkqZ2fNrspSQZ69P/ezLX+wx5AwAAAAAAAACX1+b7+JXtNWS9nQDIp/c=";
  const { pathOrInlineDv: z85, sizeInBytes: bytes } = inlineVector(
    vectorOf(inflateSync(Buffer.from(bitmap, "base64"))),
    0,
  );
  const rows = await rowsInVector(
    { source: { z85 }, bytes, cardinality: positions.length },
    "a",
    await storeWith(),
  );
  expect(range(210_000).filter((row) => rows.has(row))).toEqual(positions);
});

it.each([
  ["name", [{ k: "p", renamed: "a", x: null }]],
  ["id", [{ k: "p", renamed: 7, x: null }]],
])("finds mapped columns by %s", async (mode, records) => {
  const field = (name: string, id: number, physicalName: string) => ({
    name,
    metadata: { "delta.columnMapping.id": id, "delta.columnMapping.physicalName": physicalName },
  });
  const metaData = {
    schemaString: JSON.stringify({
      fields: [field("renamed", 1, "y"), field("x", 5, "col-5"), field("k", 6, "col-6")],
    }),
    partitionColumns: ["k"],
    configuration: { "delta.columnMapping.mode": mode },
  };
  const log = deltaLog([[{ metaData }, add("a", { partitionValues: { "col-6": "p" } })]]);
  expect(await recordsOf({ a: dataFile([7]), ...log })).toEqual(records);
});

it("reads a checkpoint's sidecars", async () => {
  const sidecar = { "_delta_log/_sidecars/s.parquet": checkpoint([{ path: "a" }]) };
  expect(
    await xsOf({ ...FILES, ...withSidecar("s.parquet"), ...sidecar, ...deltaLog([[add("c")]], 2) }),
  ).toEqual([1, 3]);
});

describeWithData("the Delta project's own tables", () => {
  it.each([
    "dv-partitioned-with-checkpoint",
    "dv-with-columnmapping",
    "table-with-columnmapping-mode-id",
    "table-with-columnmapping-mode-name",
    "v2-checkpoint-json",
    "v2-checkpoint-parquet",
  ])("%s gives its expected rows", async (name) => {
    const folder = scratch();
    execFileSync("tar", ["--zstd", "-xf", sharedData(`delta/${name}.tar.zst`), "-C", folder]);
    // A partition's values are text in the log, and only the expected files mark their moments as UTC.
    const plain = (_, value) => (typeof value === "object" ? value : String(value).replace(/Z$/, ""));
    const rowsIn = async (part: string) =>
      (await recordsOf({}, { input: join(folder, name, part) }))
        .map((record) => JSON.stringify(Object.entries(record).sort(), plain))
        .sort();
    const expected = await rowsIn("expected");
    expect(expected.length).toBeGreaterThan(5);
    expect(await rowsIn("delta")).toEqual(expected);
  });
});
