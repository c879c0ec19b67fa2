// Writes the formats and containers that no installed library writes.
import { execFileSync } from "node:child_process";
import { zipSync } from "fflate";
import type { SchemaElement } from "hyparquet";
import { parquetWriteBuffer } from "hyparquet-writer";
import snappy from "snappyjs";
import { maskedChecksum } from "../../../shared/input/compression/snappy.ts";

export function inPieces(content: string | Buffer, size: number): Buffer[] {
  const bytes = Buffer.from(content);
  return Array.from({ length: Math.ceil(bytes.length / size) }, (_, i) =>
    bytes.subarray(i * size, (i + 1) * size),
  );
}

export const compressWith = (program: string, input: string | Buffer, ...flags: string[]) =>
  execFileSync(program, ["-c", ...flags], { input, maxBuffer: 2 ** 28 });

/** Unless `compressesAll`, every other frame is of the kind that is stored as it is. */
export function framedSnappy(content: string, size = 500, compressesAll = false) {
  const frames = inPieces(content, size).map((piece, i) => {
    const isStored = !compressesAll && i % 2 === 1;
    const body = isStored ? piece : snappy.compress(piece);
    const header = Buffer.alloc(8, Number(isStored));
    header.writeUIntLE(body.length + 4, 1, 3);
    header.writeUInt32LE(maskedChecksum(piece), 4);
    return Buffer.concat([header, body]);
  });
  return Buffer.concat([Buffer.from("\xff\x06\0\0sNaPpY", "latin1"), ...frames]);
}

export function hadoopSnappy(content: string, size = 500) {
  const length = (value: number) => Buffer.from(value.toString(16).padStart(8, "0"), "hex");
  return Buffer.concat(
    inPieces(content, size).flatMap((block) => [
      length(block.length),
      ...inPieces(block, size / 2).flatMap((piece) => [
        length(snappy.compress(piece).length),
        snappy.compress(piece),
      ]),
    ]),
  );
}

export function parquet(rows: Record<string, unknown>[], rowGroupSize = 25) {
  const columnData = Object.keys(rows[0]).map((name) => ({ name, data: rows.map((row) => row[name]) }));
  return new Uint8Array(parquetWriteBuffer({ columnData, rowGroupSize }));
}

/** Each column is its name, its cells, and what its schema says of it. */
export function typedParquet(
  columns: [string, unknown[], Partial<SchemaElement>][],
  notes: Record<string, unknown> = {},
) {
  const fields = columns.map(([name, , type]) => ({ name, repetition_type: "OPTIONAL" as const, ...type }));
  return new Uint8Array(
    parquetWriteBuffer({
      columnData: columns.map(([name, data]) => ({ name, data })),
      schema: [{ name: "root", num_children: columns.length }, ...fields],
      kvMetadata: Object.entries(notes).map(([key, note]) => ({
        key,
        value: typeof note === "string" ? note : JSON.stringify(note),
      })),
      statistics: false,
      rowGroupSize: 25,
    }),
  );
}

/** From pyarrow, of `at: timestamp[ms, Asia/Tokyo]`, `ms: duration[ms]` and `s: duration[s]`. */
export const ARROW_SCHEMA =
  "/////+gAAAAQAAAAAAAKAAwABgAFAAgACgAAAAABBAAMAAAACAAIAAAABAAIAAAABAAAAAMAAABwAAAANAAAAAQAAACs////AAABEhAAAAAYAAAABAAAAAAAAAABAAAAcwAGAAgABgAGAAAAAAAAANj///8AAAESEAAAABgAAAAEAAAAAAAAAAIAAABtcwAABAAEAAQAAAAQABQACAAGAAcADAAAABAAEAAAAAAAAQoQAAAAHAAAAAQAAAAAAAAAAgAAAGF0AAAIAAwABgAIAAgAAAAAAAEABAAAAAoAAABBc2lhL1Rva3lvAAAAAAAA";

export const STRING = { type: "BYTE_ARRAY", converted_type: "UTF8" } as const;

export function zip(files: Record<string, string | Uint8Array>, level: 0 | 6 = 6) {
  const entries = Object.entries(files).map(([name, content]) => [name, Buffer.from(content)]);
  return Buffer.from(zipSync(Object.fromEntries(entries), { level, mtime: "2020-01-01" }));
}

/** A number with a format: its code, or a built-in id. */
export const styled = (number: number, format: string | number) => ({ number, format });
export const serialOf = (date: Date) => date.getTime() / 86_400_000 + 25_569;

export interface Sheet {
  name: string;
  /** A cell may also be `styled`, or `{ type, xml }` to give its content as it is. */
  rows: unknown[][];
  top?: number;
  left?: number;
  state?: string;
  kind?: string;
  merges?: string[];
}

/** The parts of a workbook, none of which has the name that Excel would give it. */
export function workbookParts(sheets: Sheet[], settings = "") {
  const strings: string[] = [];
  const formats: (string | number)[] = [0];
  const escaped = (text: unknown) =>
    String(text).replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll('"', "&quot;");
  const cell = (value, at: string): string => {
    if (value === null || value === "") return "";
    if (value instanceof Date) return cell(styled(serialOf(value), 14), at);
    if (typeof value === "boolean") return `<c r="${at}" t="b"><v>${Number(value)}</v></c>`;
    if (typeof value === "number") return `<c r="${at}"><v>${value.toPrecision(17)}</v></c>`;
    if (typeof value === "string") return `<c r="${at}" t="s"><v>${strings.push(escaped(value)) - 1}</v></c>`;
    if (value.xml) return `<c r="${at}" t="${value.type ?? "n"}">${value.xml}</c>`;
    return `<c r="${at}" s="${formats.push(value.format) - 1}"><v>${value.number}</v></c>`;
  };
  const sheetXml = ({ rows, top = 0, left = 0, merges = [] }: Sheet) => {
    const body = rows.map((cells, i) => {
      const row = top + i + 1;
      return `<row r="${row}">${cells.map((value, j) => cell(value, String.fromCharCode(65 + left + j) + row)).join("")}</row>`;
    });
    const merged = merges.map((area) => `<mergeCell ref="${area}"/>`);
    return `<worksheet><sheetData>${body.join("")}</sheetData><mergeCells>${merged.join("")}</mergeCells></worksheet>`;
  };
  const relationships = (...targets: string[][]) =>
    `<Relationships>${targets.map(([kind, path], i) => `<Relationship Id="r${i}" Type="urn:office/${kind}" Target="${path}"/>`).join("")}</Relationships>`;
  const bodies = sheets.map((sheet, i) => [`book/pages/${i}.xml`, sheetXml(sheet)]);
  const list = sheets.map(
    ({ name, state = "visible" }, i) => `<sheet name="${name}" state="${state}" r:id="r${i}"/>`,
  );
  const codes = formats.map((code, i) =>
    typeof code === "string" ? `<numFmt numFmtId="${164 + i}" formatCode="${escaped(code)}"/>` : "",
  );
  const styles = formats.map((code, i) => `<xf numFmtId="${typeof code === "string" ? 164 + i : code}"/>`);
  return {
    "_rels/.rels": relationships(["officeDocument", "book/main.xml"]),
    "book/main.xml": `<workbook>${settings}<sheets>${list.join("")}</sheets></workbook>`,
    "book/_rels/main.xml.rels": relationships(
      ...sheets.map(({ kind = "worksheet" }, i) => [kind, `pages/${i}.xml`]),
      ["sharedStrings", "/Words.xml"],
      ["styles", "../looks.xml"],
    ),
    ...Object.fromEntries(bodies),
    "Words.xml": `<sst>${strings.map((text) => `<si><t>${text}</t></si>`).join("")}</sst>`,
    "looks.xml": `<styleSheet><numFmts>${codes.join("")}</numFmts><cellXfs>${styles.join("")}</cellXfs></styleSheet>`,
  };
}

/** With shared strings, no empty cells, dates as styled numbers, and a hidden sheet first. */
export function xlsx(rows: unknown[][], options: Partial<Sheet> = {}, settings = "") {
  return zip(
    workbookParts(
      [
        { name: "Notes", state: "hidden", rows: [] },
        { name: "Data", rows, ...options },
      ],
      settings,
    ),
  );
}

/** The log of a Delta table, by its files' paths. Each list of actions is a commit. */
export function deltaLog(commits: object[][], firstVersion = 0) {
  return Object.fromEntries(
    commits.map((actions, i) => [
      logPath(firstVersion + i, "json"),
      actions.map((action) => `${JSON.stringify(action)}\n`).join(""),
    ]),
  );
}

export const logPath = (version: number, ending: string) =>
  `_delta_log/${String(version).padStart(20, "0")}.${ending}`;

/** A Delta checkpoint of files that are added, with the values of their partitions. */
export function checkpoint(
  added: { path: string; partitionValues?: object }[],
  partitionColumns: string[] = [],
) {
  const group = (name: string, children: number, more = {}) => ({
    name,
    num_children: children,
    repetition_type: "OPTIONAL",
    ...more,
  });
  const text = (name: string, more = {}) => ({ name, repetition_type: "OPTIONAL", ...STRING, ...more });
  const schema = [
    { name: "root", num_children: 2 },
    ...[group("add", 2), text("path"), group("partitionValues", 1, { converted_type: "MAP" })],
    ...[
      group("key_value", 2, { repetition_type: "REPEATED" }),
      text("key", { repetition_type: "REQUIRED" }),
      text("value"),
    ],
    ...[group("metaData", 1), group("partitionColumns", 1, { converted_type: "LIST" })],
    ...[group("list", 1, { repetition_type: "REPEATED" }), text("element")],
  ] as SchemaElement[];
  const columnData = [
    { name: "add", data: [null, ...added] },
    { name: "metaData", data: [{ partitionColumns }, ...added.map(() => null)] },
  ];
  return new Uint8Array(parquetWriteBuffer({ columnData, schema }));
}
