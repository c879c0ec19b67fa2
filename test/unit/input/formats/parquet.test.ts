import { expect, it } from "vitest";
import { range } from "../../../../shared/base/arrays.ts";
import { asFormat1, cellsOf, predict, read, refusal, train } from "../reading.ts";
import { ARROW_SCHEMA, STRING, typedParquet } from "../writers.ts";

const INT64 = { type: "INT64" } as const;
const MOMENT = { ...INT64, converted_type: "TIMESTAMP_MILLIS" } as const;
const timeIn = (unit: "MICROS" | "NANOS") => ({
  ...INT64,
  logical_type: { type: "TIME", isAdjustedToUTC: false, unit } as const,
});
const firstColumn = async (content: Uint8Array) => (await cellsOf(content)).slice(1).map(([cell]) => cell);

it("gives a float32 its shortest decimal, in a condition too", async () => {
  const written = ["0.3", "-0.7", "1234567.2", "16777216", "1.1e-30", "3.4028235e+38", "0.100000024"];
  const file = typedParquet([
    ["x", written.map(Number), { type: "FLOAT" }],
    ["y", written.map(() => "a"), STRING],
  ]);
  expect(await firstColumn(file)).toEqual(written);
  expect((await read(file, { where: "x == 0.3" })).rows).toHaveLength(1);
});

it("writes a moment in its zone, on both sides of a change of the clocks", async () => {
  const moments = ["2023-12-31T23:00Z", "2024-03-31T00:59Z", "2024-03-31T01:00Z"].map(
    (text) => new Date(text),
  );
  const inZone = (timezone: string) =>
    typedParquet([["at", moments, MOMENT]], {
      pandas: { columns: [{ name: "at", metadata: { timezone } }] },
    });
  expect(await firstColumn(inZone("Europe/Berlin"))).toEqual([
    "2024-01-01T00:00:00+01:00",
    "2024-03-31T01:59:00+01:00",
    "2024-03-31T03:00:00+02:00",
  ]);
  expect((await firstColumn(inZone("-03:30")))[0]).toBe("2023-12-31T19:30:00-03:30");
  expect((await read(inZone("Mars/Olympus"))).warnings).toEqual([
    expect.stringMatching(/"Mars\/Olympus".*read in UTC/),
  ]);
});

it("takes zones and durations from an Arrow schema", async () => {
  const file = typedParquet(
    [
      ["at", [new Date(0)], MOMENT],
      ["ms", [90_000_250n], INT64],
      ["s", [-60n], INT64],
    ],
    { "ARROW:schema": ARROW_SCHEMA },
  );
  expect((await cellsOf(file))[1]).toEqual([
    "1970-01-01T09:00:00+09:00",
    "1 days 01:00:00.250",
    "-1 days 23:59:00",
  ]);
});

it("gives the same time of day in any unit", async () => {
  const file = typedParquet([
    ["ms", [34_200_000], { type: "INT32", converted_type: "TIME_MILLIS" }],
    ["us", [34_200_000_000n], timeIn("MICROS")],
    ["ns", [34_200_000_000_000n], timeIn("NANOS")],
  ]);
  expect((await cellsOf(file))[1]).toEqual(["09:30:00", "09:30:00", "09:30:00"]);
});

it.each([
  ["D", 18_262, "2020-01-01"],
  ["M", -1, "1969-12"],
  ["Q-DEC", 201, "2020Q2"],
  ["Y-DEC", 50, "2020"],
  ["W-SUN", 1, "1969-12-29/1970-01-04"],
  ["h", 25, "1970-01-02 01:00"],
])("writes a period of %s as pandas does", async (frequency, count, text) => {
  const pandas = { columns: [{ name: "t", numpy_type: `period[${frequency}]` }] };
  expect(await firstColumn(typedParquet([["t", [BigInt(count)], INT64]], { pandas }))).toEqual([text]);
});

it("keeps every digit of a long whole decimal", async () => {
  const type = {
    type: "FIXED_LEN_BYTE_ARRAY",
    type_length: 16,
    converted_type: "DECIMAL",
    precision: 38,
    scale: 0,
  } as const;
  expect(await firstColumn(typedParquet([["id", [10n ** 20n + 1n, -7n], type]]))).toEqual([
    "100000000000000000001",
    "-7",
  ]);
});

it.each([
  ["region", "region", STRING, ["n", "s"], "region,y\nn,a\ns,b"],
  ["__index_level_0__", "__index_level_0__", STRING, ["n", "s"], ",y\nn,a\ns,b"],
  ["__index_level_0__", "__index_level_0__", INT64, [4n, 4n], "y\na\nb"],
  ["x", { name: "id", start: 10, stop: 20, step: 5 }, INT64, [1n, 2n], "id,y,x\n10,a,1\n15,b,2"],
])("puts a pandas index where its CSV has it (%#)", async (name, level, type, cells, csv) => {
  const file = typedParquet(
    [
      ["y", ["a", "b"], STRING],
      [name, cells, type],
    ],
    { pandas: { index_columns: [level] } },
  );
  expect(await cellsOf(file)).toEqual(await cellsOf(csv, { format: { header: true } }));
});

it("renames a repeated column, and names one that it must leave out", async () => {
  const interval = { type: "FIXED_LEN_BYTE_ARRAY", type_length: 12, converted_type: "INTERVAL" } as const;
  const distinct = typedParquet([
    ["twin1", [1n], INT64],
    ["gap", [new Uint8Array(12)], interval],
    ["twin2", [2n], INT64],
    ["y", ["a"], STRING],
  ]);
  const file = Buffer.from(Buffer.from(distinct).toString("latin1").replaceAll("twin2", "twin1"), "latin1");
  expect(await cellsOf(file)).toEqual([
    ["twin1", "twin1_2", "y"],
    ["1", "2", "a"],
  ]);
  expect((await read(file)).warnings).toEqual([
    expect.stringMatching(/type INTERVAL, "gap", which was left out/),
  ]);
});

it("checks the checksums of pages", async () => {
  // From pyarrow, uncompressed: x is 1.5 and 2.5, and y is 0 and 1.
  const file = Buffer.from(
    "UEFSMRUAFSwVLBXB8N7SAhwVBBUAFQYVBhwAAAACAAAABAEAAAAAAAD4PwAAAAAAAARAFQAVLBUsFYntlJIHHBUEFQAVBhUGHAAAAAIAAAAEAQAAAAAAAAAAAQAAAAAAAAAVBBk8NQAYBnNjaGVtYRUEABUKJQIYAXgAFQQlAhgBeQAWBBkcGSwmABwVChklBgAZGAF4FQAWBBZeFl4mCEkcFQAVABUCADwpBhkmAAQAAAAmABwVBBklBgAZGAF5FQAWBBZeFl4mZkkcFQAVABUCADwpBhkmAAQAAAAWvAEWBCYIFrwBACggcGFycXVldC1jcHAtYXJyb3cgdmVyc2lvbiAyNi4wLjEZLBwAABwAAACxAAAAUEFSMQ==",
    "base64",
  );
  expect(await firstColumn(file)).toEqual(["1.5", "2.5"]);
  file[file.indexOf("f83f", "hex")] ^= 1;
  await expect(read(file)).rejects.toMatchObject(
    refusal(/column "x" is damaged, as a checksum does not match/),
  );
});

it("gives a model of format 1 the raw counts that it was trained on", async () => {
  const counts = range(20).map((i) => BigInt(i) * 3_600_000_000n);
  const withType = (type) =>
    typedParquet([
      ["t", counts, type],
      ["y", range(20).map((i) => (i < 10 ? "a" : "b")), STRING],
    ]);
  const { stored } = await train(withType(INT64));
  expect(await predict(asFormat1(stored), withType(timeIn("MICROS")))).toEqual(
    await predict(stored, withType(INT64)),
  );
});

it("gives a float16 its shortest decimal", async () => {
  const written = ["0.3", "-0.7", "0.1001", "4112", "6e-8"];
  const half = { type: "FIXED_LEN_BYTE_ARRAY", type_length: 2, logical_type: { type: "FLOAT16" } } as const;
  expect(await firstColumn(typedParquet([["h", written.map(Number), half]]))).toEqual(written);
});

it("reads the little-endian bytes that Polars saves an Int128 in as a number", async () => {
  // From Polars, of `n: Int128` and `y: String`.
  const schema =
    "/////6IAAAAEAAAA8v///xQAAAAEAAEAAAAKAAsACAAKAAQA+P///wwAAAAIAAgAAAAEAAIAAAAwAAAABAAAAMT///8cAAAAEAAAAAgAAAABFAAAAAAAAPz///8EAAQAAQAAAHkAAADs////OAAAACAAAAAYAAAAAQIAABAAEgAEABAAEQAIAAAADAAAAAAA9P///4AAAAABAAAACAAJAAQACAABAAAAbgA=";
  const numbers = [9n, -1n, 2n ** 100n];
  const bytes = numbers.map((n) =>
    Buffer.from(BigInt.asUintN(128, n).toString(16).padStart(32, "0"), "hex").reverse(),
  );
  const file = typedParquet(
    [
      ["n", bytes, { type: "FIXED_LEN_BYTE_ARRAY", type_length: 16 }],
      ["y", ["a", "b", "a"], STRING],
    ],
    { "ARROW:schema": schema },
  );
  expect(await firstColumn(file)).toEqual(numbers.map(String));
});
