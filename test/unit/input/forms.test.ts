// However a table is saved, learners see the same rows and the model keeps the same recipe.
import { gzipSync } from "node:zlib";
import { describe, expect, it } from "vitest";
import { installedOf } from "../../support/needs.ts";
import { syntheticCsv, toCsv } from "../../support/tables.ts";
import {
  BODY,
  CLEAN,
  type Content,
  HEADER,
  joined,
  predict,
  read,
  refusal,
  TABLE,
  train,
  typedRows,
} from "./reading.ts";
import { compressWith, framedSnappy, hadoopSnappy, inPieces, parquet, xlsx, zip } from "./writers.ts";

const mapCells = (change: (cell: string) => string, rows = TABLE) => rows.map((cells) => cells.map(change));
const withMarks = mapCells((cell) => cell || "?", BODY);
const withCommas = mapCells((cell) => cell.replace(".", ","));
const jsonLines = (rows: object[]) => rows.map((row) => `${JSON.stringify(row)}\n`).join("");
const withoutNulls = typedRows().map((row) =>
  Object.fromEntries(Object.entries(row).filter(([, value]) => value !== null)),
);
const sheet = [HEADER, ...typedRows().map(Object.values)];
const ARFF = `% made up\n@RELATION t\n@attribute 'size' real\n@attribute count integer\n@attribute colour {red, green,blue,grey}
@attribute noise numeric\n@attribute "label" {no,yes}\n\n@data\n% rows\n`;
const sparseRow = (cells: string[]) =>
  `{${cells.flatMap((cell, i) => (["0", "red", "no"].includes(cell) ? [] : `${i} ${cell}`)).join(", ")}}\n`;
const reversed = (rows: string[][]) => rows.map((cells) => cells.toReversed());

const FORMS: Record<string, Content | Record<string, Content>> = {
  semicolons: joined(TABLE, ";"),
  tabs: joined(TABLE, "\t"),
  pipes: joined(TABLE, "|"),
  "aligned spaces": joined(
    mapCells((cell) => (cell || "?").padStart(8)),
    " ",
  ),
  "a UTF-8 mark": `\ufeff${CLEAN}`,
  "UTF-16": Buffer.from(`\ufeff${joined(TABLE, "\t", "\r\n")}`, "utf16le"),
  "big-endian UTF-16 with no mark": Buffer.from(CLEAN, "utf16le").swap16(),
  CRLF: joined(TABLE, ",", "\r\n"),
  CR: joined(TABLE, ",", "\r"),
  "no last line break": CLEAN.trimEnd(),
  "blank rows": `\n\n${joined(TABLE, ",", "\n \n")},,,,\n`,
  "a title": `Measurements, by day\nSecond draft\n\n${CLEAN}`,
  "a title padded with commas": `Measurements,,,,\n,,,,\n${CLEAN}`,
  "names that span columns": `Body,,Looks,,\n${CLEAN}`,
  "a title above columns that are padded with empty ones": joined(
    [["Measurements", "", "", "", ""], ...TABLE],
    ",",
    ",,,,,,\n",
  ),
  "a title that is wider than the table": `Lab,Sample 22,by Ann,Saturday,February,11 2017\n${CLEAN}`,
  "a title in the middle of its row": `,,Measurements,,\nRun:,22,,Site:,\n${CLEAN}`,
  "an underlined header": toCsv([HEADER, HEADER.map(() => "----"), ...BODY]),
  "a row of totals": `${CLEAN}Total,900,,31.5,\nAverage,15,,0.5,\n`,
  "a count of rows": `${CLEAN}\n(60 rows affected)\n\nCompletion time: 2024-02-01T10:00:00\n`,
  "notes below, padded with commas": `${CLEAN},,,,\nAll figures are provisional,,,,\nSource: the lab,,,,`,
  "a code fence": `\`\`\`csv\n${CLEAN}\`\`\`\n`,
  "a footer and CR": `${joined(TABLE, ",", "\r")}(60 rows)\r`,
  "a gzipped footer": gzipSync(`${CLEAN}Grand Total,900,,31.5,\n`),
  "comments above": `# from the lab\n${CLEAN}`,
  "a sep= line": `sep=;\r\n${joined(TABLE, ";")}`,
  "spaces round cells": joined(TABLE, " , "),
  "quoted cells": toCsv(mapCells((cell) => `"${cell}"`)),
  "single-quoted cells": toCsv(mapCells((cell) => `'${cell}'`)),
  "decimal commas": joined(withCommas, ";"),
  "quoted decimal commas": toCsv(mapCells((cell) => (cell.includes(",") ? `"${cell}0"` : cell), withCommas)),
  "exponents and plus signs": toCsv(
    mapCells((cell) => (/\d/.test(cell) ? `+${Number(cell).toExponential()}` : cell)),
  ),
  "a comma after every line": joined(TABLE, ",", ",\n"),
  "a comma after every row": toCsv([HEADER]) + joined(BODY, ",", ",\n"),
  "pandas' index": toCsv(TABLE.map((cells, i) => [i === 0 ? "" : i - 1, ...cells])),
  "R's row names": joined([HEADER, ...withMarks.map((cells, i) => [`"${i + 1}"`, ...cells])], " "),
  "files joined end to end": toCsv([...TABLE.slice(0, 30), HEADER, ...TABLE.slice(30)]),
  ...Object.fromEntries(
    ["?", "NA", "NaN", "null", "N/A"].map((word) => [
      `${word} for missing`,
      toCsv(mapCells((cell) => cell || word)),
    ]),
  ),
  ARFF: ARFF + toCsv(withMarks),
  "sparse ARFF": ARFF + withMarks.map(sparseRow).join(""),
  "JSON Lines": jsonLines(typedRows()),
  "JSON Lines with no nulls": jsonLines(withoutNulls),
  "a JSON array": JSON.stringify(typedRows()),
  "an indented JSON array": `\ufeff${JSON.stringify(typedRows(), null, 2)}`,
  Parquet: parquet(typedRows()),
  xlsx: xlsx(sheet),
  "xlsx with a title, away from A1": xlsx([["Measurements"], [], ...sheet], { top: 2, left: 1 }),
  "xlsx with totals and a note": xlsx([...sheet, ["Total", 900], [], ["Figures are provisional"]]),
  zip: zip({ "train.csv": CLEAN }),
  "zip with no compression": zip({ "train.csv": CLEAN }, 0),
  "zipped Parquet": zip({ "t.parquet": parquet(typedRows()) }),
  "a zipped workbook": zip({ "t.xlsx": xlsx(sheet) }),
  "a zip in a zip": zip({ "train.csv.zip": zip({ "train.csv.gz": gzipSync(CLEAN) }) }),
  gzip: gzipSync(CLEAN),
  "gzip with padding after each member": Buffer.concat(
    inPieces(CLEAN, 300).flatMap((piece) => [gzipSync(piece), Buffer.alloc(300_000)]),
  ),
  "gzip of many members": Buffer.concat(inPieces(CLEAN, 70).map((piece) => gzipSync(piece))),
  "gzipped JSON Lines": gzipSync(jsonLines(typedRows())),
  "gzipped UTF-16": gzipSync(Buffer.from(`\ufeff${CLEAN}`, "utf16le")),
  "framed Snappy": framedSnappy(CLEAN),
  "Hadoop's Snappy": hadoopSnappy(CLEAN),
  "a folder of parts": {
    _SUCCESS: "",
    ".part-0.crc": "\0\x01\x02",
    "_temporary/part-9": "x",
    "part-0": "",
    "part-1": toCsv([HEADER]),
    "part-2": toCsv([HEADER, ...BODY.slice(0, 20)]),
    "part-3.gz": gzipSync(
      joined(reversed([HEADER.map((name) => name.toUpperCase()), ...BODY.slice(20, 40)]), ";"),
    ),
    "part-4.gz": gzipSync(""),
    "part-5": toCsv(BODY.slice(40, 41)),
    "part-6.parquet": parquet(typedRows(BODY.slice(41))),
  },
};
const COMPRESSORS = installedOf("bzip2", "zstd");
for (const program of COMPRESSORS) {
  FORMS[program] = compressWith(program, CLEAN);
  FORMS[`${program} of many members`] = Buffer.concat(
    inPieces(CLEAN, 333).map((piece) => compressWith(program, piece)),
  );
}

const clean = await read(CLEAN);
const { stored, bytes } = await train(CLEAN);
const predicted = await predict(stored, CLEAN);

it("reads the clean file as it is written", () => {
  expect(clean.rows).toEqual(
    typedRows().map(({ size, ...rest }) => [size ?? Number.NaN, ...Object.values(rest)]),
  );
  expect(clean.warnings).toEqual([]);
});

describe.each(Object.entries(FORMS))("%s", (name, content) => {
  it("gives the same model, whole or in partitions", async () => {
    expect((await train(content)).bytes).toEqual(bytes);
    expect((await read(content, { partitionSize: 400 }, true)).table).toEqual(clean.table);
  });

  it("gives the same predictions", async () => {
    // A row of empty cells is a row with every value missing, and prediction drops no row.
    expect((await predict(stored, content)).lines.slice(0, name === "blank rows" ? -1 : undefined)).toEqual(
      predicted.lines,
    );
  });
});

// The forms above need these programs, which a machine may lack.
it.each([
  ["bzip2", "QlpoOTFBWSZTWdrAqzwAAAVZgAAQAAQwADAAAGAgACGmjCEMCK45YKCfF3JFOFCQ2sCrPA=="],
  ["zstd", "KLUv/QRYYQAAeCx5CjEsYQoyLGIK63kqPw=="],
])("reads a file that %s wrote", async (_, base64) => {
  expect((await read(Buffer.from(base64, "base64"))).table).toEqual((await read("x,y\n1,a\n2,b\n")).table);
});

it("packs more than a thousand parts into a few shards", async () => {
  const [header, ...rows] = syntheticCsv(1100).split(/(?<=\n)/);
  const parts = await read(
    Object.fromEntries(rows.map((row, i) => [`part-${String(i).padStart(4, "0")}`, header + row])),
  );
  expect(parts.table).toEqual((await read(header + rows.join(""))).table);
  expect(parts.dataset.partitions.length).toBeLessThan(20);
});

it("reads each part once when a quoted line break makes it read the input again", async () => {
  const tricky = `${CLEAN}1,2,"${"1,2,red,3,no\n".repeat(40)}",3,no\n`;
  const parts = { a: tricky, b: gzipSync(CLEAN), c: parquet(typedRows()) };
  const { table, timeline } = await read(parts, { partitionSize: 200 });
  expect(timeline.length).toBeGreaterThan(1);
  expect(table).toEqual((await read(parts)).table);
});

it("cuts a file that cannot be split into many shards", async () => {
  const { dataset, timeline } = await read(gzipSync(CLEAN), { partitionSize: 200 });
  expect(timeline.map(({ mappers }) => mappers)).toEqual([1]);
  expect(dataset.partitions.length).toBeGreaterThan(4);
});

it.each(COMPRESSORS)("reads %s of many blocks, with long runs", async (program) => {
  const text = syntheticCsv(12_000).replaceAll("grey", "g".repeat(300));
  expect((await read(compressWith(program, text, "-1"))).table).toEqual((await read(text)).table);
});

describe.each(
  Object.keys(FORMS).filter((name) =>
    /^(gzip|bzip2|zstd|framed Snappy|Hadoop's Snappy|Parquet|xlsx|zip|a JSON array)$/.test(name),
  ),
)("%s", (name) => {
  const whole = Buffer.from(FORMS[name] as Content);

  it.each([1, 9, whole.length >> 1])("is refused without its last %i bytes", async (lost) => {
    await expect(read(whole.subarray(0, -lost), { format: { badRows: "skip" } })).rejects.toMatchObject(
      refusal(/^data .*truncated/),
    );
  });

  // The others have no checksum.
  if (!/gzip|bzip2|zstd|framed/.test(name)) return;
  it("is refused with one bit changed", async () => {
    const damaged = Buffer.from(whole);
    damaged[whole.length >> 1] ^= 1;
    await expect(read(damaged)).rejects.toMatchObject(refusal(/^data is not valid/));
  });
});

it.each([
  ["an old workbook", Buffer.from("d0cf11e0a1b11ae1", "hex"), /Excel workbook.*Save it/],
  [
    "zstd with a long window",
    Buffer.from("28b52ffd00a8010000", "hex"),
    /^data needs a zstd window.*without --long\.$/,
  ],
  ["encrypted Parquet", Buffer.from("504152451500", "hex"), /encrypted Parquet/],
  ["xz", Buffer.from("fd377a585a000004", "hex"), /xz/],
  ["an image", Buffer.from(`89504e470d0a1a0a${"0000000d1203".repeat(20)}`, "hex"), /not text/],
  ["a web page", "<!DOCTYPE html>\n<html></html>", /HTML/],
  ["JSON with the rows inside an object", JSON.stringify({ rows: typedRows() }), /one JSON object/],
  ["a JSON array of arrays", JSON.stringify(TABLE), /not an object/],
  [
    "a part that lacks a column",
    { a: CLEAN, b: CLEAN.replace("colour", "color") },
    /data\/b has no column "colour"/,
  ],
])("refuses %s", async (_, content, message) => {
  await expect(read(content)).rejects.toMatchObject(refusal(message));
});
