import { gzipSync } from "node:zlib";
import { expect, it, onTestFinished, vi } from "vitest";
import { range } from "../../../../shared/base/arrays.ts";
import { LIMITS } from "../../../../shared/input/limits.ts";
import { installedOf } from "../../../support/needs.ts";
import { CLEAN, cellsOf, HEADER, predict, read, refusal, train, typedRows } from "../reading.ts";
import { avro, avroBytes, avroOfBlocks, avroRecord } from "../table-writers.ts";

const ROW = avroRecord(
  "row",
  HEADER.map((name) => [name, ["null", "double", "string"]]),
);
const logical = (type: string, logicalType: string, more = {}) => ({ type, logicalType, ...more });
const ofOne = (type: unknown) => avroRecord("row", [["x", type]]);
const BY_PROGRAM = { zstd: "zstandard", bzip2: "bzip2" };

it.each(["null", "deflate", "snappy", ...installedOf("zstd", "bzip2").map((program) => BY_PROGRAM[program])])(
  "gives the table that its CSV does with the codec %s, in any partitions",
  async (codec) => {
    const { rows } = await read(CLEAN);
    const file = avro(ROW, typedRows(), codec);
    for (const partitionSize of [undefined, 150])
      expect((await read(file, { partitionSize })).rows).toEqual(rows);
  },
);

it("reads each type as a CSV would hold it, and keeps it exactly", async () => {
  const node = avroRecord("tree.Node", [["next", ["null", "Node"]]]);
  const columns: [unknown, unknown, string][] = [
    ["float", 0.3, "0.3"],
    ["boolean", true, "true"],
    [logical("int", "date"), 19782, "2024-02-29"],
    [logical("long", "timestamp-micros"), 1709208000000001, "2024-02-29T12:00:00.000001Z"],
    [logical("int", "time-millis"), 34200250, "09:30:00.250"],
    [logical("bytes", "decimal", { precision: 5, scale: 2 }), Buffer.of(0xfb, 0x1e), "-12.5"],
    [
      logical("fixed", "uuid", { name: "id", size: 16 }),
      Buffer.alloc(16, 1),
      "01010101-0101-0101-0101-010101010101",
    ],
    [logical("int", "unheard-of"), 7, "7"],
    [{ type: "enum", name: "Colour", symbols: ["red", "blue"] }, "blue", "blue"],
    [["null", "Colour"], null, ""],
    [{ type: "map", values: { type: "array", items: "int" } }, { a: [1, 2] }, '{"a":[1,2]}'],
    [node, { next: { next: null } }, '{"next":{"next":null}}'],
  ];
  const schema = avroRecord(
    "row",
    columns.map(([type], i) => [`c${i}`, type]),
  );
  const file = avro(schema, [Object.fromEntries(columns.map(([, value], i) => [`c${i}`, value]))]);
  expect((await cellsOf(file))[1]).toEqual(columns.map(([, , text]) => text));

  const largest = Buffer.from("feffffffffffffffff01", "hex");
  const { stored } = await train("x,y\n1,a\n2,b\n3,a\n4,b\n");
  const { lines } = await predict(stored, avroOfBlocks(ofOne("long"), [[1, largest]]), { keep: ["x"] });
  expect(lines[0]).toMatch(/,9223372036854775807$/);
});

it("puts no name from the file into code, and so reads any name", async () => {
  let code = "";
  const construct = (original, sources) => {
    code += sources;
    return new original(...sources);
  };
  vi.stubGlobal("Function", new Proxy(Function, { construct }));
  onTestFinished(() => void vi.unstubAllGlobals());
  const names = ["net price); stop(", "__proto__", "é"];
  const inner = avroRecord(
    "odd name",
    names.map((name) => [name, "int"]),
  );
  const file = avroOfBlocks(avroRecord("odd row", [[names[0], inner]]), [[1, Buffer.of(2, 4, 6)]]);
  expect(await cellsOf(file)).toEqual([[names[0]], ['{"net price); stop(":1,"__proto__":2,"é":3}']]);
  expect(code).toContain("readT0");
  expect(code).not.toMatch(/odd|stop|price|__proto__/);
});

it("names a bad row by its place in the file, from any span", async () => {
  const schema = avroRecord("row", [
    ["x", "int"],
    ["y", "string"],
  ]);
  const file = avro(
    schema,
    range(60).map((x) => ({ x, y: x === 50 ? "soon" : `${x}.5` })),
  );
  await expect(read(file, { task: "regression", partitionSize: 100 })).rejects.toMatchObject(
    refusal(/row 51:/),
  );
});

const sound = avro(ROW, typedRows(), "snappy");
const doubling = range(40).reduce<unknown>(
  (inner, i) =>
    avroRecord(`r${i + 1}`, [
      ["a", inner],
      ["b", `r${i}`],
    ]),
  avroRecord("r0", []),
);

it.each([
  [/not valid Avro: it is truncated/, sound.subarray(0, -20)],
  [/a checksum does not match/, Buffer.from(sound).fill(0, sound.length - 20, sound.length - 16)],
  [/compressed with "xz"/, avro(ROW, typedRows(), "xz")],
  [/avro inside gzip/, gzipSync(sound)],
  [/items are not records/, avro("int", [1])],
  [/unknown type "Absent"/, avroOfBlocks(ofOne("Absent"), [])],
  [/longer than its records/, avroOfBlocks(ofOne("int"), [[1, Buffer.of(2, 2)]])],
  [
    /too many values/,
    avroOfBlocks(ofOne({ type: "array", items: "null" }), [[1, avroBytes("long", [2 ** 31, 0])]]),
  ],
  [/too many values/, avroOfBlocks(ofOne("null"), [[2 ** 40, Buffer.of()]])],
  [/too many values/, avroOfBlocks(doubling, [[1, Buffer.of()]])],
  [/block of over 64 MB/, avroOfBlocks(ofOne("int"), [[1, Buffer.alloc(LIMITS.recordBytes + 1)]], "deflate")],
])("refuses a file with %s", async (message, file) => {
  await expect(cellsOf(file)).rejects.toMatchObject(refusal(message));
});
