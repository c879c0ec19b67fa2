// What warehouses, AWS's services and pandas leave in a bucket.
import { gzipSync } from "node:zlib";
import { describe, expect, it } from "vitest";
import { range } from "../../../shared/base/arrays.ts";
import { toCsv } from "../../support/tables.ts";
import { BODY, CLEAN, cellsOf, HEADER, joined, predict, read, refusal, train, typedRows } from "./reading.ts";
import { xlsx } from "./writers.ts";

const clean = await read(CLEAN);
const { stored } = await train(CLEAN);
const predicted = await predict(stored, CLEAN);
const namesOf = ({ columns }: { columns: { name: string }[] }) => columns.map(({ name }) => name);

describe("unquoted text", () => {
  const rowsWith = (notes: Record<number, string>, length = 40) =>
    range(length).map((i) => [i, notes[i] ?? "desk", i % 2 ? "yes" : "no"]);
  const STRAYS = { 5: '"Big desk', 19: 'monitor 27"', 25: '"Big" desk' };

  it.each(["|", "\x01"])("has stray quotes as data between %j, however late they come", async (delimiter) => {
    for (const rows of [rowsWith(STRAYS), rowsWith({ 300: '"Big desk', 310: 'monitor 27"' }, 320)]) {
      for (const partitionSize of [undefined, 150]) {
        const result = await read(joined(rows, delimiter), { partitionSize });
        expect({ rows: result.rows, warnings: result.warnings }).toEqual({ rows, warnings: [] });
      }
    }
  });

  it.each([
    ['0|"a|b"|no', ["0", "a|b", "no"]],
    ['0|desk|"no\n\nnot ""yet"""', ["0", "desk", 'no\n\nnot "yet"']],
    ["0|a\\|b\\\\|\\N", ["0", "a|b\\", "\\N"]],
    ["0|a\\\nb|no", ["0", "a\nb", "no"]],
    ["0|desk|no\\\nnot yet", ["0", "desk", "no\nnot yet"]],
    ["0|c:\\|d:\\", ["0", "c:\\", "d:\\"]],
  ])("reads %j by the width of its rows, early or late", async (line, cells) => {
    const rest = joined(rowsWith({}, 300), "|");
    expect((await cellsOf(`${line}\n${rest}`, { format: { header: false } }))[1]).toEqual(cells);
    const text = `${rest}${line}\n${rest}`;
    expect((await cellsOf(text))[301]).toEqual(cells);
    expect((await read(text, { partitionSize: rest.length + 9 })).table).toEqual((await read(text)).table);
  });

  it("is what format.quote makes of any delimiter, and commas get a warning or advice without it", async () => {
    const rows = rowsWith({ ...STRAYS, 30: '"Big"' });
    expect((await read(toCsv(rows), { format: { quote: false } })).rows).toEqual(rows);
    await expect(read(toCsv(rows))).rejects.toMatchObject(refusal(/line 26: .*format\.quote to false/));
    const swallowed = rows.slice(0, 24);
    expect((await read(toCsv(swallowed))).warnings).toEqual([
      expect.stringMatching(/"5,.*15 lines.*format\.quote/),
    ]);
    const quoted = await read(joined(swallowed, "|"), { format: { quote: true } });
    expect({ rows: quoted.rows.length, warnings: quoted.warnings }).toEqual({ rows: 10, warnings: [] });
    expect((await read(toCsv(rowsWith({ 3: '"a, b\nc\nd, e, f\ng"' })))).warnings).toEqual([]);
  });

  it("is not suspected in a file that needs its quotes, where prose falls into rows by chance", async () => {
    const chance = { 3: '"soft, warm\nwell, made, too\nbut, oh, well\nshort, sadly"' };
    const prose = Object.fromEntries(range(10).map((i) => [10 + i, '"long, and red"']));
    expect((await read(toCsv(rowsWith(chance)))).warnings).toEqual([expect.stringContaining("4 lines")]);
    expect((await read(toCsv(rowsWith({ ...chance, ...prose })))).warnings).toEqual([]);
  });

  it("may be Hive's, with its nulls, its lists and commas in every row", async () => {
    const text = joined(
      range(20).map((i) => [i % 5 ? "a,b,c,d\x02e\x03f" : "\\N,,,", i % 2]),
      "\x01",
    );
    expect((await cellsOf(gzipSync(text))).slice(0, 3)).toEqual([
      ["c1", "c2"],
      ["\\N,,,", "0"],
      ["a,b,c,d\x02e\x03f", "1"],
    ]);
  });

  it("has a last column that is empty at first, but none that is always empty", async () => {
    const part = (last: string, length = 20) =>
      joined(
        rowsWith({}, length).map((cells) => [...cells, last]),
        "|",
      );
    const late = part("", 300) + part("VIP");
    for (const content of [
      late,
      { a: part(""), b: part("VIP"), c: part("") },
      { "k=1/a": part(""), "k=2/b": late },
    ]) {
      for (const job of [{ target: "c3" }, { target: "c3", partitionSize: 900 }, { ignore: ["c4"] }])
        expect(namesOf(await read(content, job)).slice(-4)).toEqual(["c1", "c2", "c3", "c4"]);
    }
    expect(namesOf(await read({ a: part(""), b: part("") }))).toEqual(["c1", "c2", "c3"]);
    await expect(read({ a: joined(rowsWith({}), "|"), b: part("VIP") })).rejects.toMatchObject(
      refusal(/4 columns, where 3/),
    );
    await expect(predict((await train(part(""))).stored, late)).rejects.toMatchObject(refusal(/line 301/));
  });
});

const records = typedRows();
const byIndex = (values: unknown[], keyOf = (row: number) => String((7 * row) % 60)) =>
  `{${values.map((value, row) => `"${keyOf(row)}":${JSON.stringify(value)}`)}}`;
const byColumn = (write: (values: unknown[]) => string) =>
  `{${HEADER.map((name) => `"${name}":${write(records.map((record) => record[name]))}`)}}`;
const marshalled = (value: unknown) =>
  value === null ? { NULL: true } : { [typeof value === "number" ? "N" : "S"]: String(value) };
const itemsOf = (rows: object[]) =>
  rows
    .map(
      (row) =>
        `${JSON.stringify({ Item: Object.fromEntries(Object.entries(row).map(([key, value]) => [key, marshalled(value)])) })}\n`,
    )
    .join("");
const log = (rows: string[][], delimiter = "\t") =>
  `#Version: 1.0\n#Fields: ${HEADER.join(" ")}\n${joined(
    rows.map((cells) => cells.map((cell) => cell || "?")),
    delimiter,
  )}`;
const endToEnd = (rows: object[]) => rows.map((row) => JSON.stringify(row)).join("");

it.each(
  Object.entries({
    "Firehose's objects": {
      "00/a": endToEnd(records.slice(0, 1)),
      "01/b": gzipSync(endToEnd(records.slice(1))),
    },
    "objects with only some line breaks": `${endToEnd(records.slice(0, 1))}\n${endToEnd(records.slice(1))}`,
    "a DynamoDB export": {
      "AWSDynamoDB/01/_started": "",
      "AWSDynamoDB/01/manifest-summary.json": '{"itemCount":60}',
      "AWSDynamoDB/01/manifest-files.json": '{"itemCount":60}\n',
      "AWSDynamoDB/01/manifest-files.checksum": "abc",
      "AWSDynamoDB/01/data/a.json.gz": gzipSync(""),
      "AWSDynamoDB/01/data/b.json.gz": gzipSync(itemsOf(records)),
    },
    "CloudFront's logs": {
      a: gzipSync(log(BODY.slice(0, 9))),
      b: log(BODY.slice(9, 30)) + log(BODY.slice(30)),
    },
    "IIS's log": `#Software: IIS\n${log(BODY, " ")}`,
    "pandas' columns, shuffled": byColumn(byIndex),
    "pandas' columns, with words for an index": byColumn((values) => byIndex(values, (row) => `r${row}`)),
    "pandas' index": byIndex(records),
    "pandas' index of words": byIndex(records, (row) => `r${row}`),
    "pandas' lists": byColumn(JSON.stringify),
    "pandas' split": JSON.stringify({ columns: HEADER, data: records.map(Object.values) }, null, 1),
    "pandas' table": JSON.stringify({ schema: { fields: [] }, data: records }),
  }),
)("reads %s as the same table in CSV", async (_, content) => {
  for (const partitionSize of [undefined, 400]) {
    const { table, warnings } = await read(content, { partitionSize });
    expect({ table, warnings }).toEqual({ table: clean.table, warnings: [] });
  }
  expect((await predict(stored, content)).lines).toEqual(predicted.lines);
});

it("takes one object with a nested value for one row", async () => {
  const text = JSON.stringify({ device: { os: "a}{b" }, ...records[0] });
  expect((await predict(stored, text)).lines).toEqual(predicted.lines.slice(0, 1));
  expect(await cellsOf(text)).toHaveLength(2);
});

it("unwraps DynamoDB's nested values, and no other key called Item", async () => {
  const item = {
    n: { N: "12345678901234567890" },
    m: { M: { l: { L: [{ N: "1" }, { BOOL: true }] } } },
    s: { SS: ["b", "a"] },
  };
  const twice = (record: object) => `${JSON.stringify(record)}\n`.repeat(2);
  expect((await cellsOf(twice({ Item: item })))[1]).toEqual([
    "12345678901234567890",
    '{"l":[1,true]}',
    '["a","b"]',
  ]);
  expect((await cellsOf(twice({ Item: { n: 1 } })))[0]).toEqual(["Item"]);
});

it("gives a log's columns by their order to a model that knows none of their names", async () => {
  const { stored: nameless } = await train(toCsv(BODY));
  expect((await predict(nameless, log(BODY))).lines).toEqual(predicted.lines);
});

it.each([
  [
    "a log whose fields change",
    log(BODY) + log(BODY).replace("size count", "count size"),
    /line 64: .*other fields/,
  ],
  [
    "an incremental export",
    '{"Metadata":{"WriteTimestampMicros":{"N":"1"}},"Keys":{"id":{"S":"a"}}}\n',
    /incremental/,
  ],
  ["Ion", "$ion_1_0 {Item:{id:1.}}\n", /Amazon Ion/],
  ["an Arrow stream", Buffer.from("ffffffff3004000010000000", "hex"), /an Arrow stream/],
  ["SQLite", "SQLite format 3\0\x10\0\x01\x01", /SQLite/],
  ["a pickle", Buffer.from("8004950a", "hex"), /pickle/],
  ["R's data", gzipSync("X\n\0\0\0\x03\0\x04\x03\x01"), /R data/],
])("refuses %s by name", async (_, content, message) => {
  await expect(read(content)).rejects.toMatchObject(refusal(message));
});

it("reads text that starts as a binary format does", async () => {
  expect(namesOf(await read("ORCID,yDUCK\n1,a\n2,b\n"))).toEqual(["ORCID", "yDUCK"]);
});

describe("a title as wide as the table", () => {
  const title = ["Report", "Sales", "North", "Draft", "Final"];

  it.each([
    ["a blank row", `${title}\n\n${CLEAN}`, {}],
    ["a blank row in a sheet", xlsx([title, [], HEADER, ...records.map(Object.values)]), {}],
    ["a year in it", `${title.with(2, "2024")}\n${CLEAN}`, {}],
    ["a target that the job names", `${title}\n${CLEAN}`, { target: "label" }],
  ])("is known by %s", async (_, content, job) => {
    const { table, warnings } = await read(content, job);
    expect({ table, warnings }).toEqual({
      table: clean.table,
      warnings: [expect.stringMatching(/title.*"Report Sales/)],
    });
  });

  it.each([
    ["a row of units", `${HEADER}\ncm,items,name,dB,class\n${toCsv(BODY)}`],
    ["a blank row", `${HEADER}\n\n${toCsv(BODY)}`],
    [
      "units, with all rows spaced",
      joined([HEADER, ["cm", "items", "name", "dB", "class"], ...BODY], ",", "\n\n"),
    ],
  ])("is not seen in a header above %s", async (_, content) => {
    expect(namesOf(await read(content))).toEqual(HEADER);
  });
});
