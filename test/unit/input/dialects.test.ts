import { expect, it } from "vitest";
import { toCsv } from "../../support/tables.ts";
import { BODY, CLEAN, HEADER, joined, predict, read, refusal, TABLE, train } from "./reading.ts";

const column = (rows: unknown[][], index = 0) => rows.map((row) => row[index]);
const names = ({ columns }: { columns: { name: string }[] }) => columns.map(({ name }) => name);

it("reads Windows-1252 however late it shows, and says so", async () => {
  const late = (bytes: Buffer) =>
    Buffer.concat([Buffer.from(`word,label\n${"plain,a\n".repeat(40_000)}`), bytes, Buffer.from(",b\n")]);
  const western = await read(late(Buffer.from([0x63, 0x61, 0x66, 0xe9, 0x80])));
  expect(western.recipe).toEqual((await read(late(Buffer.from("café€")))).recipe);
  expect(western.warnings).toEqual([expect.stringMatching(/Windows-1252.*"café€".*format\.encoding/)]);
  const stated = await read(late(Buffer.from([0xe4, 0xe0])), { format: { encoding: "windows-1251" } });
  expect(stated.schema.features[0]).toMatchObject({ categories: ["plain", "да"] });
});

it.each([
  [",", ['"1,234.5"', '"12,345,678"', "7"]],
  [";", ["1.234,5", "12.345.678", "7"]],
  [";", ["1 234,5", "12\u00a0345\u00a0678", "7"]],
  ["\t", ["1'234.5", "12'345'678", "7"]],
])("reads thousands marks between %j: %j", async (delimiter, cells) => {
  const { rows, warnings } = await read(joined([["x", "y"], ...cells.map((cell) => [cell, "a"])], delimiter));
  expect({ values: column(rows), warnings }).toEqual({ values: [1234.5, 12_345_678, 7], warnings: [] });
});

it("warns of numbers that either decimal mark would fit, unless it is told", async () => {
  const text = "x\ty\n1,234\ta\n5,678\tb\n";
  expect((await read(text)).warnings).toEqual([
    expect.stringMatching(/"1,234", which was read as 1234.*format\.decimal/),
  ]);
  const told = await read(text, { format: { decimal: "," } });
  expect({ values: column(told.rows), warnings: told.warnings }).toEqual({
    values: [1.234, 5.678],
    warnings: [],
  });
});

it("finds decimal commas that come after thousands of whole numbers", async () => {
  const { rows } = await read(`x;y\n${"1;a\n".repeat(3000)}2,5;b\n1,250;b\n`);
  expect(column(rows).slice(-2)).toEqual([2.5, 1.25]);
});

it("tells semicolons from decimal commas with no header to help", async () => {
  expect((await read("1,5;2,5;3,5;1\n4,5;5,5;6,5;0\n")).rows[0]).toEqual([1.5, 2.5, 3.5, "1"]);
});

it("names repeated and empty columns", async () => {
  expect(names(await read("a,,a,a_2,y\n1,2,3,4,p\n5,6,7,8,q\n"))).toEqual(["a", "c2", "a_3", "a_2", "y"]);
});

it("finds a column by a name in another letter case", async () => {
  const job = {
    target: "Colour",
    ignore: ["NOISE"],
    types: { Count: "categorical" as const },
    where: "SIZE > 0",
  };
  const exact = {
    target: "colour",
    ignore: ["noise"],
    types: { count: "categorical" as const },
    where: "size > 0",
  };
  expect((await read(CLEAN, job)).rows).toEqual((await read(CLEAN, exact)).rows);
});

it.each([undefined, 60])(
  "takes stray quotes in tab-separated text as data (partitions of %s)",
  async (partitionSize) => {
    const notes = ['"opens', "plain", 'closes"', '5" nail', '"a" and "b"', '"', "it's"];
    const { rows } = await read(
      joined([["note", "n", "y"], ...notes.map((note, i) => [note, i, "a"])], "\t"),
      { partitionSize },
    );
    expect(column(rows)).toEqual(notes);
  },
);

it.each([
  ["tabs and line breaks in quotes", 'note\tn\ty\n"a\tb"\t1\tp\n"c\nd ""e"""\t2\tq\n', ["a\tb", 'c\nd "e"']],
  ["commas in single quotes", "note,n,y\n'a, b',1,p\n'c, d',2,q\ne,3,q\n", ["a, b", "c, d", "e"]],
  ["apostrophes that quote nothing", "note,n,y\n'tis,1,p\ndogs',2,q\n", ["'tis", "dogs'"]],
  ["Spark's backslashes", 'note,n,y\n"a \\"b\\", c",1,p\nd,2,q\n', ['a "b", c', "d"]],
  ["a backslash that escapes nothing", 'note,n,y\n"c:\\",1,p\nd,2,q\n', ["c:\\", "d"]],
])("reads %s", async (_, text, notes) => {
  expect(column((await read(text)).rows)).toEqual(notes);
});

const words = (count: number) =>
  Array.from({ length: count }, (_, i) => [["red", "blue"][i % 2], ["spam", "ham", "ham"][i % 3]]);

it.each([
  ["words above numbers", TABLE, HEADER],
  ["no header", BODY, ["c1", "c2", "c3", "c4", "c5"]],
  ["words that never recur", [["colour", "kind"], ...words(30)], ["colour", "kind"]],
  ["words that recur", words(30), ["c1", "c2"]],
  ["pandas' numbered columns", [[0, 1, 2, 3, "y"], ...BODY], ["0", "1", "2", "3", "y"]],
  [
    "a missing value in the first row",
    [["NA", 1, "red", 0.5, "no"], ...BODY],
    ["c1", "c2", "c3", "c4", "c5"],
  ],
])("is sure of the header with %s", async (_, rows, expected) => {
  const result = await read(toCsv(rows));
  expect({ names: names(result), warnings: result.warnings }).toEqual({ names: expected, warnings: [] });
});

it.each([
  ["years", [[2019, 2020, "kind"], ...words(30).map(([, kind], i) => [i, 2 * i, kind])]],
  ["a name that is also a value", [["colour", "spam"], ...words(30)]],
  [
    "too few rows to tell",
    [
      ["a", "b"],
      ["c", "d"],
      ["e", "f"],
    ],
  ],
])("warns of a doubtful header with %s, and does as it is told", async (_, rows) => {
  expect((await read(toCsv(rows))).warnings).toContainEqual(expect.stringMatching(/format\.header/));
  for (const header of [true, false]) {
    const { dataset, warnings } = await read(toCsv(rows), { format: { header } });
    expect(dataset.rows).toBe(rows.length - Number(header));
    expect(warnings.join()).not.toMatch(/format\.header/);
  }
});

it("takes a word above numbers for a name, though another name is also a label", async () => {
  expect(
    names(await read(toCsv([["length", "spam"], ...words(30).map(([, kind], i) => [i, kind])]))),
  ).toEqual(["length", "spam"]);
});

it("does not pass over a short first row as a title", async () => {
  await expect(read(`1,2\n${toCsv(BODY)}`)).rejects.toMatchObject(refusal(/^data, line \d: .*cells/));
});

it("warns that it scores rows of delimiters alone, and not of rows with one value", async () => {
  const { stored } = await train(CLEAN);
  const outcome = async (content: string, partitionSize?: number) => {
    const { lines, warnings } = await predict(stored, content, { partitionSize });
    return [lines.length, warnings.filter((warning) => warning.includes("delimiters alone")).length];
  };
  for (const partitionSize of [undefined, 97]) {
    expect(await outcome(`${CLEAN},,,,\n,,,,`, partitionSize)).toEqual([62, 1]);
    expect(await outcome(CLEAN.replace("\n", "\n,,,,\n").replaceAll("\n", "\r\n"), partitionSize)).toEqual([
      61, 1,
    ]);
    expect(await outcome(`${CLEAN},,,,no\n1,,,,\n\n`, partitionSize)).toEqual([62, 0]);
  }
});
