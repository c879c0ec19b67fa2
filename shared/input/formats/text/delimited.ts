// CSV, TSV and other delimited text: finding the dialect, then reading.

import { InputError } from "../../../base/errors.ts";
import type { Format } from "../../../job/reading.ts";
import { columnFinder, requireColumns } from "../../column-names.ts";
import type { Wanted } from "../../expressions/derive.ts";
import { HEAD_BYTES, type Head, type InputFile } from "../../files/input-file.ts";
import { LIMITS } from "../../limits.ts";
import type { Expectation, Reader } from "../format.ts";
import { readHeading } from "../header.ts";
import { RowCollector } from "../row-frames.ts";
import { commonest } from "../titles.ts";
import { warningOfBareRows } from "./bare-rows.ts";
import { judgeDecimalMark } from "./decimal-mark.ts";
import { linesOf, readLines } from "./lines.ts";
import { fieldsIn, fieldsLine } from "./log-fields.ts";
import { type DelimitedLayout, type Placed, RecordParser } from "./records.ts";
import { type Dialect, isUnquoted, Scanner } from "./scanner.ts";
import { footerSearch, withDataEnd } from "./tail.ts";

/** In order of preference: where commas and semicolons both fit, the commas are most likely decimal. */
export const DELIMITERS = ["\x01", "\t", ";", "|", ",", " "];
/** Hive, Redshift and most writers of tab-separated text quote nothing, so there quotes are data until shown otherwise. */
const SELDOM_QUOTED = ["\x01", "\t", "|"];
/** Any prose has spaces, so they count for less. None has Hive's Ctrl-A. */
const TRUST: Record<string, number> = { " ": 0.3, "\x01": 1.1 };
const SAMPLE_RECORDS = 200;
const SAMPLE_CELLS = 2_000;
/** Blank lines are no records, and there may be any number of them. */
const SAMPLE_LINES = 100_000;
const FEWEST_RECORDS = 8;

/** The first records that are not blank, under one dialect. */
interface Sample {
  dialect: Dialect;
  /** `line` is the one after the record. */
  records: { start: number; end: number; line: number; cells: number; isFaulty: boolean }[];
}

export const delimitedReader: Reader<DelimitedLayout> = {
  async sniff(file, format, expected) {
    for (let length = HEAD_BYTES; ; length *= 4) {
      const head = linesOf(await file.head(length));
      const [separatorLine = "", named] =
        /^"?sep=(.)"?[,;\t]*\r?\n/i.exec(head.bytes.toString("latin1", head.dataStart, 200)) ?? [];
      const at = head.dataStart + separatorLine.length;
      const start = { at, line: named ? 1 : 0, fields: fieldsLine(head.bytes, at) };
      const sample = bestSample(head, start, { ...format, delimiter: format.delimiter ?? named }, expected);
      const isEnough = sample.records.length >= (length > 16 * HEAD_BYTES ? 1 : FEWEST_RECORDS);
      if (isEnough || head.isWhole) {
        const { endsWithReturn } = head;
        return withDataEnd(file, {
          ...layoutOf(head.bytes, sample, start, file, format, expected),
          endsWithReturn,
        });
      }
      if (length >= LIMITS.recordBytes) {
        throw new InputError(
          `${file.address}, line 1: the record is longer than ${LIMITS.recordBytes / 2 ** 20} MB. Check that the file is a table.`,
        );
      }
    }
  },
  async *read(file, layout, request) {
    const records = new RecordParser(layout, place(request.wanted, layout.names, file));
    const parser = request.keepsEveryRow ? warningOfBareRows(records, layout) : records;
    const warnings: string[] = [];
    yield* readLines(file, layout, request, parser, footerSearch(layout, warnings));
    // A span with no records may have seen too little of the tail to judge it.
    const hasRecords = request.extent.begin.at < request.span.end;
    if (hasRecords && warnings.length > 0)
      yield { ...new RowCollector(request.wanted).finish(), bytes: 0, warnings };
  },
};

export function place(wanted: Wanted[], names: string[], file: InputFile): Placed[] {
  const cells = requireColumns(
    wanted.map(({ name }) => name),
    names,
    file.address,
  );
  return wanted.map((column, i) => ({ ...column, cell: cells[i] }));
}

interface Start {
  at: number;
  line: number;
  /** The directive that names a log's columns. */
  fields?: Uint8Array;
}

function layoutOf(
  bytes: Buffer,
  { dialect, records }: Sample,
  start: Start,
  file: InputFile,
  format: Format,
  expected: Expectation,
): Omit<DelimitedLayout, "endsWithReturn"> {
  const sound = records.some(({ isFaulty }) => !isFaulty)
    ? records.filter(({ isFaulty }) => !isFaulty)
    : records;
  const rows = sound.map((record) => textsAt(bytes, dialect, record));
  const { delimiter } = dialect;
  const common = { format: "delimited", dialect, delimiter } as const;
  if (rows.length === 0)
    return { ...common, names: [], looksNumeric: [], warnings: [], width: 0, dataStart: 0, dataLine: 0 };
  const fields = format.header === false ? undefined : namesOfLog(start, expected);
  const followsBlank = sound.map((record, i) => i > 0 && record.start > sound[i - 1].end);
  const { skipped: aboveData, ...heading } = fields
    ? readHeading([fields, ...rows], file.address, true, expected)
    : readHeading(rows, file.address, format.header, expected, followsBlank);
  const skipped = aboveData - (fields ? 1 : 0);
  const verdict = format.decimal
    ? { decimal: format.decimal, warnings: [] }
    : judgeDecimalMark(rows.slice(skipped), delimiter, expected.decimal);
  const above = skipped > 0 ? sound[skipped - 1] : undefined;
  return {
    ...common,
    ...heading,
    ...verdict,
    warnings: [...heading.warnings, ...verdict.warnings],
    headerLine:
      heading.hasHeader && above ? new Uint8Array(bytes.subarray(above.start, above.end)) : start.fields,
    dataStart: above?.end ?? start.at,
    dataLine: above?.line ?? start.line,
  };
}

/** Where none of them is expected, the columns go by their order, as those of a file with no header do. */
function namesOfLog({ fields }: Start, { names, orders }: Expectation): string[] | undefined {
  const [own, find] = [fields && fieldsIn(fields), columnFinder(names)];
  return !orders || own?.some((name) => find(name) !== undefined) ? own : undefined;
}

function textsAt(bytes: Buffer, dialect: Dialect, { start, cells }: Sample["records"][number]): string[] {
  const scanner = new Scanner(bytes, dialect, start);
  scanner.next(cells);
  return scanner.cells > 0 ? scanner.texts() : [""];
}

/** Of equally good dialects the first wins. */
function dialectsWith(delimiter: string, opening: Buffer, quote: Format["quote"]): Dialect[] {
  if (quote === false) return [{ delimiter, quotes: "none" }];
  const quotes = quote && "double";
  const escaped: Dialect[] = opening.includes('\\"') ? [{ delimiter, quotes, backslash: true }] : [];
  const quoted: Dialect[] = [{ delimiter, quotes }, ...escaped];
  if (opening.includes("'")) quoted.push({ delimiter, quotes: "both" });
  if (quote || !SELDOM_QUOTED.includes(delimiter)) return quoted;
  const loose: Dialect = { delimiter, quotes: "loose" };
  // Spark quotes between pipes, and escapes with a backslash.
  return delimiter === "|" && escaped.length > 0 ? [...quoted, loose] : [loose, ...quoted];
}

function bestSample(
  head: Head,
  start: Start,
  { delimiter: stated, quote }: Format,
  expected: Expectation,
): Sample {
  const opening = head.bytes.subarray(0, 2 ** 16);
  const usual = expected.delimiter ? [expected.delimiter, ...DELIMITERS] : DELIMITERS;
  const present = stated ? [stated] : usual.filter((delimiter) => opening.includes(delimiter));
  const dialects = present.flatMap((delimiter) => dialectsWith(delimiter, opening, quote));
  // One that finds no delimiter reads a file of a single column.
  const hasComma = present.includes(",");
  if (!stated && (!hasComma || expected.orders?.some(({ length }) => length === 1)))
    dialects.push(dialectsWith(hasComma ? "\x1f" : ",", opening, quote)[0]);
  const comment = start.fields && "#";
  const samples = dialects.map((dialect) => sampleOf(head, start, { ...dialect, comment }));
  const scores = samples.map((sample) => scoreOf(sample, head.bytes, expected));
  const best = samples[scores.indexOf(Math.max(...scores))];
  if (!isUnquoted(best.dialect) || best.records.length === 0) return best;
  // Only a row's width shows whether its quotes or backslashes protect anything.
  return sampleOf(head, start, best.dialect, commonest(best.records.map(({ cells }) => cells)));
}

function sampleOf({ bytes, isWhole }: Head, start: Start, dialect: Dialect, width = 0): Sample {
  const scanner = new Scanner(bytes, dialect, start.at);
  const records: Sample["records"] = [];
  let { at, line } = start;
  for (let cells = 0; records.length < SAMPLE_RECORDS && (cells < SAMPLE_CELLS || records.length < 40); ) {
    if (
      (line > SAMPLE_LINES && records.length > 0) ||
      !scanner.next(width) ||
      (scanner.isCutShort && !isWhole)
    )
      break;
    line += scanner.lines;
    const isFaulty = scanner.fault !== undefined;
    const isBlank = scanner.starts
      .slice(0, scanner.cells)
      .every((first, cell) => first === scanner.ends[cell]);
    if (isFaulty || !isBlank)
      records.push({ start: at, end: scanner.position, line, cells: scanner.cells, isFaulty });
    cells += scanner.cells;
    at = scanner.position;
  }
  return { dialect, records };
}

/** Mostly the share of records that have the usual width. */
function scoreOf({ dialect, records }: Sample, bytes: Buffer, expected: Expectation): number {
  const sound = records.filter(({ isFaulty }) => !isFaulty);
  if (sound.length === 0) return -1;
  const width = commonest(sound.map(({ cells }) => cells));
  const share = sound.filter(({ cells }) => cells === width).length / records.length;
  if (width === 1) {
    const [name] = textsAt(bytes, dialect, sound[0]);
    const isExpected =
      expected.orders?.some((order) => order.length === 1) &&
      columnFinder(expected.names)(name) !== undefined;
    return isExpected ? 2 * share : 0.2 * share;
  }
  const trust = TRUST[dialect.delimiter] ?? 1;
  // Ties go to the expected width, then against decimal commas, and then to the most columns.
  const expectedWidth = expected.orders?.some((order) => order.length === width) ? 0.02 : 0;
  const decimalCommas = hasDecimalCommas(dialect, sound, bytes) ? 0.01 : 0;
  return trust * share + expectedWidth - decimalCommas + Math.min(width, 1000) / 1e6;
}

/** Whether every comma in the last record lies between digits, while another delimiter is there too. */
function hasDecimalCommas({ delimiter }: Dialect, records: Sample["records"], bytes: Buffer): boolean {
  const { start, end } = records[records.length - 1];
  const line = bytes.toString("latin1", start, Math.min(end, start + 2 ** 12));
  return delimiter === "," && /[;\t|]/.test(line) && !/\D,|,\D/.test(line);
}
