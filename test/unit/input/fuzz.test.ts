// Damages a sound file of each kind at random. The only outcomes allowed are rows and an InputError.
// SHOAL_FUZZ_RUNS sets how many damaged files of each kind are tried.
import { gzipSync } from "node:zlib";
import { expect, it } from "vitest";
import { isInputError } from "../../../shared/base/errors.ts";
import { seedFor, uniform } from "../../../shared/base/random.ts";
import { parseExpression } from "../../../shared/input/expressions/parse.ts";
import { installedOf } from "../../support/needs.ts";
import { toCsv } from "../../support/tables.ts";
import { BY_WRITERS, footerStart, readInSpans } from "./parquet-reading.ts";
import { BODY, HEADER, joined, read, typedRows } from "./reading.ts";
import {
  avro,
  avroBytes,
  avroOfBlocks,
  avroRecord,
  dataFile,
  equalityDeletes,
  icebergTable,
  inlineVector,
  LOCATION,
  positionDeletes,
  vectorBytes,
} from "./table-writers.ts";
import {
  ARROW_SCHEMA,
  checkpoint,
  compressWith,
  deltaLog,
  framedSnappy,
  hadoopSnappy,
  inPieces,
  logPath,
  parquet,
  styled,
  typedParquet,
  workbookParts,
  xlsx,
  zip,
} from "./writers.ts";

const RUNS = Number(process.env.SHOAL_FUZZ_RUNS ?? 60);
const rows = BODY.slice(0, 12);
const csv = toCsv([HEADER, ...rows.map((cells) => cells.with(2, `"${cells[2]},\n"""`))]);
const arff = "@relation r\n@attribute a real\n@attribute 'b c' {x,'y z'}\n@data\n";
const COMPRESSORS = installedOf("bzip2", "zstd");
const avroRow = avroRecord("row", [
  ["a", ["null", "double", "string"]],
  ["b", { type: "map", values: { type: "array", items: { type: "long", logicalType: "timestamp-micros" } } }],
  ["c", { type: "bytes", logicalType: "decimal", precision: 4, scale: 1 }],
  ["y", { type: "enum", name: "label", symbols: ["x", "z"] }],
]);
const avroRows = rows.map((_, i) => ({ a: i / 2, b: { k: [i % 2] }, c: Buffer.of(i % 3), y: "xz"[i % 2] }));
const SOUND = {
  csv,
  tsv: joined([HEADER, ...rows], "\t", "\r\n"),
  spaces: joined(
    rows.map((cells) => cells.map((cell) => cell || "?")),
    "  ",
  ),
  utf16: Buffer.from(`\ufeff${csv}`, "utf16le"),
  arff: arff + "1,x\n2,'y z'\n".repeat(6),
  "sparse arff": arff + "{0 1}\n{0 2, 1 'y z'}\n".repeat(6),
  libsvm: "+1 1:0.5 7:2e3\n-1 3:1 # note\n".repeat(8),
  jsonl: typedRows(rows)
    .map((row) => JSON.stringify(row))
    .join("\n"),
  json: JSON.stringify(typedRows(rows)),
  xlsx: xlsx([HEADER, ...rows]),
  parquet: parquet(typedRows(rows), 5),
  avro: avro(avroRow, avroRows, "null", 3),
  unload: '1|"a|x\n2|b\\|c|z\n3|d"|x\n4|e|z\\\nz\n5|"f|g"|x\n6|h|z\n'.repeat(3),
  "a pipe after every row": "1|a|x|\n2|b|z|\n".repeat(6),
  log: `#Version: 1.0\n#Fields: ${HEADER.join(" ")}\n${joined(rows, "\t")}`.repeat(2),
  firehose: typedRows(rows)
    .map((row) => JSON.stringify(row))
    .join(""),
  dynamodb: '{"Item":{"a":{"N":"1"},"b":{"M":{"c":{"L":[{"SS":["d"]}]}}},"y":{"S":"x"}}}\n'.repeat(6),
  pandas: '{"a":{"2":1,"0":2,"1":null},"y":{"2":"x","0":"z","1":"x"}}',
  "pandas' split": '{"columns":["a","y"],"index":[0,1],"data":[[1,"x"],[2,"z"]]}',
  notations: `a,b,c,d,y\n${"20240717,17/Jul/2024:13:18:56 +0000,1.5K,3 DR,x\n20230102,2024年7月1日,7,4 CR,z\n".repeat(6)}`,
  footer: `${csv}Total,99,,99,\n\nSource: the lab\n`,
  amounts: `a,b,y\n${'(1.5),72 kg,x\n"1,200-",3 kg,z\n007,9 kg,x\n'.repeat(4)}`,
  zip: zip({ "k=1/a.csv": csv, "k=2/b.csv": csv }),
  gzip: gzipSync(csv),
  snappy: framedSnappy(csv),
  hadoop: hadoopSnappy(csv),
  ...Object.fromEntries(COMPRESSORS.map((program) => [program, compressWith(program, csv)])),
};
// Only the head of a file is decoded before it is cut, and the end of delimited text goes to one task.
const padded = SOUND.jsonl.replace("\n", `${" ".repeat(2 ** 18)}\n`);
const inMembers = (compress: (piece: Buffer) => Buffer) =>
  Buffer.concat(
    [padded.slice(0, 2 ** 18), ...inPieces(padded.slice(2 ** 18), 200)].map((piece) =>
      compress(Buffer.from(piece)),
    ),
  );
const SPLIT = {
  "gzip members": inMembers((piece) => gzipSync(piece)),
  "snappy frames": framedSnappy(SOUND.jsonl, 100),
  "hadoop blocks": hadoopSnappy(SOUND.jsonl, 100),
  ...Object.fromEntries(
    COMPRESSORS.map((name) => [`${name} in parts`, inMembers((piece) => compressWith(name, piece))]),
  ),
};
const SPLINTERS = [..."\"',;\t\n\r\\{}[]:%#@ -.e0(`\0\xff", "99999999999", "\n\n"];

function damage(sound: Buffer, seed: number) {
  let draws = 0;
  const below = (limit: number) => Math.floor(uniform(seed, draws++) * limit);
  let bytes = sound;
  for (let edits = 1 + below(3); edits > 0; edits--) {
    const at = below(below(2) ? bytes.length : Math.min(40, bytes.length));
    const inserted = [
      Buffer.from(SPLINTERS[below(SPLINTERS.length)], "latin1"),
      Buffer.of(below(256)),
      bytes.subarray(below(at), at),
      Buffer.of(),
    ][below(4)];
    bytes = Buffer.concat([
      bytes.subarray(0, at),
      inserted,
      bytes.subarray(at + [0, 1, 1, 1, 9, Infinity][below(6)]),
    ]);
  }
  return bytes;
}

function refused(error: Error) {
  if (!isInputError(error)) throw error;
  return "refused";
}

it.each(Object.entries({ ...SOUND, ...SPLIT }))(
  "reads or refuses damaged %s, alike in partitions",
  { timeout: 600_000 },
  async (kind, sound) => {
    for (let run = 0; run < RUNS; run++) {
      const content = damage(Buffer.from(sound), seedFor(1, kind, run));
      const format = { badRows: run % 2 ? "skip" : "fail" } as const;
      const outcome = (partitionSize?: number) =>
        read(content, { format, partitionSize }).then(({ table }) => table, refused);
      expect(await outcome(97), `run ${run}`).toEqual(await outcome());
    }
  },
);

// To insert a byte is to move every offset after it, and the footer would turn nearly all such files away.
it.each(Object.entries(BY_WRITERS))(
  "reads or refuses %s with bytes overwritten, alike in spans",
  { timeout: 600_000 },
  async (kind, sound) => {
    for (let run = 0; run < RUNS / 3; run++) {
      const draw = (i: number) => uniform(seedFor(1, kind, run), i);
      const content = sound.slice();
      const first = run % 3 === 0 ? footerStart(sound) : 4;
      const at = first + Math.floor(draw(0) * (sound.length - first));
      content.fill([0, 255, 256 * draw(1), content[at] ^ 2][run % 4], at, at + (draw(2) < 0.7 ? 1 : 4));
      const as = (["numbers", "texts", "kept"] as const)[Math.floor(3 * draw(3))];
      const outcome = (how = {}) =>
        readInSpans(content, { as, ...how }).then(({ columns }) => columns, refused);
      expect(await outcome({ spans: 3, frameBytes: 600 }), `run ${run}`).toEqual(await outcome());
    }
  },
);

const metaData = { partitionColumns: ["k"], schemaString: '{"fields":[{"name":"k"},{"name":"size"}]}' };
const table = { "k=1/a": csv, "k=2/b": csv };
const added = [1, 2].map((k) => ({ path: Object.keys(table)[k - 1], partitionValues: { k: String(k) } }));
const [[commitPath, commit]] = Object.entries(
  deltaLog([[{ metaData }, ...added.map((add) => ({ add })), { remove: { path: "old" } }]]),
);
const iceberg = icebergTable([
  [{ name: "a", bytes: dataFile([1, 2, 3, 4]), k: "p" }],
  [
    { name: "b", ...positionDeletes(`${LOCATION}/data/a`, [0]), k: "p" },
    { name: "c", ...equalityDeletes([2]) },
  ],
]);
const withVector = (deletionVector: object) => ({
  a: dataFile([1, 2, 3]),
  ...deltaLog([[{ add: { path: "a", deletionVector } }]]),
});
const book = workbookParts([
  { name: "Notes", rows: [["Read me"]] },
  {
    name: "Data",
    rows: [
      HEADER,
      ...rows.map((cells, i) => [styled(i, ["h:mm", "[h]:mm", "d/m", "000"][i % 4]), ...cells.slice(1)]),
    ],
    merges: ["B2:C4"],
  },
]);
const withNotes = (notes: Record<string, string>) =>
  typedParquet(
    ["at", "ms", "s"].map((name) => [
      name,
      [1n, 2n, 3n],
      { type: "INT64", converted_type: name === "at" ? "TIMESTAMP_MILLIS" : undefined },
    ]),
    notes,
  );
const pandas = JSON.stringify({
  index_columns: ["ms", { name: "n", start: 0, stop: 3, step: 1 }],
  columns: [
    { name: "at", metadata: { timezone: "+01:00" } },
    { name: "s", numpy_type: "period[W-SUN]" },
  ],
});

// A checksum would turn nearly all damage away before it reached these parsers, so it is done inside the container.
const INSIDE: Record<string, [string | Uint8Array, (damaged: Buffer) => Parameters<typeof read>[0]]> = {
  "Delta commit": [commit, (damaged) => ({ ...table, [commitPath]: damaged })],
  "Delta checkpoint": [
    checkpoint(added, ["k"]),
    (damaged) => ({ ...table, [logPath(3, "checkpoint.parquet")]: damaged }),
  ],
  "deletion vector": [vectorBytes([0, 2]), (damaged) => withVector(inlineVector(damaged, 2))],
  "Avro schema": [
    JSON.stringify(avroRow),
    (damaged) => avroOfBlocks(damaged, [[12, avroBytes(avroRow, avroRows)]]),
  ],
  "Avro block": [avroBytes(avroRow, avroRows), (damaged) => avroOfBlocks(avroRow, [[12, damaged]])],
  ...Object.fromEntries(
    ["metadata/v2.metadata.json", "metadata/snap-2.avro", "metadata/c.avro", "data/b"].map((path) => [
      `Iceberg table's ${path}`,
      [iceberg[path], (damaged) => ({ ...iceberg, [path]: damaged })],
    ]),
  ),
  "folder name": ["k=a%2Fb/j=2", (damaged) => ({ [`${damaged}/a`]: csv })],
  "Arrow schema": [
    Buffer.from(ARROW_SCHEMA, "base64"),
    (damaged) => withNotes({ "ARROW:schema": damaged.toString("base64") }),
  ],
  "pandas metadata": [pandas, (damaged) => withNotes({ pandas: damaged.toString() })],
  ...Object.fromEntries(
    ["book/_rels/main.xml.rels", "book/pages/1.xml", "looks.xml"].map((path) => [
      `workbook's ${path}`,
      [book[path], (damaged) => zip({ ...book, [path]: damaged })],
    ]),
  ),
};

it.each(Object.entries(INSIDE))(
  "reads or refuses a damaged %s",
  { timeout: 600_000 },
  async (kind, [sound, wrap]) => {
    expect((await read(wrap(Buffer.from(sound)))).rows).not.toEqual([]);
    for (let run = 0; run < RUNS; run++)
      await read(wrap(damage(Buffer.from(sound), seedFor(1, kind, run)))).catch(refused);
  },
);

it("reads or refuses damaged expressions", () => {
  const sound = Buffer.from('`a b` in [1, 2] && not (c / 2 > 0.5) ? bucket(length(d), 1, 2) : "x"');
  const outcomes = Array.from({ length: 20 * RUNS }, (_, run) => {
    try {
      return parseExpression(damage(sound, run).toString(), "It") && "read";
    } catch (error) {
      return refused(error as Error);
    }
  });
  expect(new Set(outcomes)).toEqual(new Set(["read", "refused"]));
});
