// Weka's format: a header that declares the columns, then rows that are dense, or sparse as in `{2 x, 5 y}`.

import { InputError, quote } from "../../base/errors.ts";
import { distinctNames } from "../column-names.ts";
import { Decoder } from "../files/encoding.ts";
import { HEAD_BYTES, type InputFile } from "../files/input-file.ts";
import { LIMITS } from "../limits.ts";
import type { Reader } from "./format.ts";
import { BadRecord, lineParser } from "./row-frames.ts";
import { place } from "./text/delimited.ts";
import { LINE_FEED, linesOf, readLines } from "./text/lines.ts";
import { type DelimitedLayout, type Placed, RecordParser } from "./text/records.ts";
import { type Dialect, Scanner } from "./text/scanner.ts";

interface ArffLayout extends DelimitedLayout {
  /** What each column holds where a sparse row leaves it out. Set only if there are sparse rows. */
  defaults?: string[];
}

interface Attribute {
  name: string;
  type: string;
}

const ATTRIBUTE = /^@attribute\s+('(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*"|[^\s{]+)\s*(.+)$/i;
const SPARSE_ENTRY = /\s*(\d+)\s+('(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*"|[^,'"][^,]*)\s*(?:,|$)/y;
const DIALECT: Dialect = { delimiter: ",", quotes: "both", backslash: true, comment: "%" };

export function looksLikeArff(text: string): boolean {
  const first = text.split(/[\r\n]+/).find((line) => !/^\s*(%|$)/.test(line));
  return /^\s*@(relation|attribute)\b/i.test(first ?? "");
}

export const arffReader: Reader<ArffLayout> = {
  async sniff(file) {
    for (let length = HEAD_BYTES; ; length *= 4) {
      const head = linesOf(await file.head(length));
      const header = readHeader(head.bytes, head.dataStart, file);
      const rows = head.bytes.toString("latin1", header?.dataStart, (header?.dataStart ?? 0) + HEAD_BYTES);
      if (header && (head.isWhole || rows.length > 2 ** 12)) {
        const { attributes, ...start } = header;
        return { ...layoutOf(attributes, rows), ...start, endsWithReturn: head.endsWithReturn };
      }
      if (head.isWhole || length >= LIMITS.recordBytes) {
        throw new InputError(`${file.address} has no @data line. Add one above the rows.`);
      }
    }
  },
  read(file, layout, request) {
    const wanted = place(request.wanted, layout.names, file);
    const { defaults } = layout;
    const parser = defaults
      ? lineParser(wanted, (line) => readRow(line, defaults, wanted))
      : new RecordParser(layout, wanted);
    return readLines(file, layout, request, parser);
  },
};

function layoutOf(
  attributes: Attribute[],
  rows: string,
): Omit<ArffLayout, "dataStart" | "dataLine" | "endsWithReturn"> {
  const looksNumeric = attributes.map(({ type }) => /^(numeric|real|integer)/i.test(type));
  const first = rows.split("\n").find((line) => !/^\s*(%|$)/.test(line)) ?? "";
  const delimiter = first.includes(",") || attributes.length === 1 || first === "" ? "," : " ";
  const firstValue = (type: string): string =>
    type.startsWith("{") ? (cellsOf(type.slice(1, type.lastIndexOf("}")))[0] ?? "") : "";
  return {
    format: "arff",
    names: distinctNames(attributes.map(({ name }) => name)),
    looksNumeric,
    declared: attributes.map(({ type }, i) =>
      looksNumeric[i] ? "numeric" : type.startsWith("{") ? "categorical" : undefined,
    ),
    dialect: { ...DIALECT, delimiter },
    width: attributes.length,
    decimal: ".",
    defaults: /^[ \t]*\{/m.test(rows)
      ? attributes.map(({ type }, i) => (looksNumeric[i] ? "0" : firstValue(type)))
      : undefined,
    warnings: [],
  };
}

/** `undefined` when the `@data` line is not within `head`. */
function readHeader(
  head: Buffer,
  start: number,
  { address }: InputFile,
): { attributes: Attribute[]; dataStart: number; dataLine: number } | undefined {
  const attributes: Attribute[] = [];
  const decoder = new Decoder();
  for (let at = start, line = 1; ; line++) {
    const end = head.indexOf(LINE_FEED, at) + 1;
    if (end === 0) return undefined;
    const text = decoder.decode(head, at, end).trim();
    at = end;
    if (/^@data\b/i.test(text)) return { attributes, dataStart: end, dataLine: line };
    if (!/^@attribute/i.test(text)) continue;
    const [, name, type] = ATTRIBUTE.exec(text) ?? [];
    const refuse = (problem: string): InputError =>
      new InputError(`${address}, line ${line}: ${quote(text)} ${problem}.`);
    if (!name) throw refuse("lacks a name or a type. Add it");
    if (/^relational/i.test(type)) throw refuse("is a relational attribute. Flatten it into columns");
    if (attributes.push({ name: unquote(name), type }) > LIMITS.columns) {
      throw refuse(`is past the limit of ${LIMITS.columns} columns. Save the data as LIBSVM`);
    }
  }
}

function cellsOf(text: string): string[] {
  const scanner = new Scanner(Buffer.from(text), DIALECT);
  scanner.next();
  return scanner.fault ? [] : scanner.texts();
}

function unquote(text: string): string {
  return /^['"]/.test(text) ? text.slice(1, -1).replace(/\\(.)/g, "$1") : text.trim();
}

function readRow(line: string, defaults: string[], wanted: Placed[]): string[] | undefined {
  if (line.startsWith("%")) return undefined;
  if (!line.startsWith("{")) {
    const cells = cellsOf(line);
    if (cells.length === defaults.length) return wanted.map(({ cell }) => cells[cell]);
    throw new BadRecord(
      `the row has ${cells.length} cells where ${defaults.length} are expected. Fix or remove it`,
    );
  }
  if (!line.endsWith("}")) throw new BadRecord("a sparse row must end with }. Fix it, or remove its weight");
  const entries = line.slice(1, -1).trim();
  const given = new Map<number, string>();
  for (SPARSE_ENTRY.lastIndex = 0; SPARSE_ENTRY.lastIndex < entries.length; ) {
    const [, index, value] = SPARSE_ENTRY.exec(entries) ?? [];
    if (!(Number(index) < defaults.length)) {
      throw new BadRecord(
        `each entry must be an index below ${defaults.length}, a space and a value. Fix the row`,
      );
    }
    given.set(Number(index), unquote(value));
  }
  return wanted.map(({ cell }) => given.get(cell) ?? defaults[cell]);
}
