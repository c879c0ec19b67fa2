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
import { judgeDecimalMark } from "./decimal-mark.ts";
import { linesOf, readLines } from "./lines.ts";
import { type DelimitedLayout, type Placed, RecordParser } from "./records.ts";
import { type Dialect, Scanner } from "./scanner.ts";
import { footerSearch, withDataEnd } from "./tail.ts";

/** In order of preference: where commas and semicolons both fit, the commas are most likely decimal. */
export const DELIMITERS = ["\t", ";", "|", ",", " "];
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
      const start = { at: head.dataStart + separatorLine.length, line: named ? 1 : 0 };
      const sample = bestSample(head, start, format.delimiter ?? named, expected);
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
    const parser = new RecordParser(layout, place(request.wanted, layout.names, file));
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
  const rows = sound.map((record) => textsAt(bytes, dialect, record.start));
  const { delimiter } = dialect;
  const common = { format: "delimited", dialect, delimiter } as const;
  if (rows.length === 0)
    return { ...common, names: [], looksNumeric: [], warnings: [], width: 0, dataStart: 0, dataLine: 0 };
  const { skipped, ...heading } = readHeading(rows, file.address, format.header, expected);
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
      heading.hasHeader && above ? new Uint8Array(bytes.subarray(above.start, above.end)) : undefined,
    dataStart: above?.end ?? start.at,
    dataLine: above?.line ?? start.line,
  };
}

function textsAt(bytes: Buffer, dialect: Dialect, start: number): string[] {
  const scanner = new Scanner(bytes, dialect, start);
  scanner.next();
  return scanner.cells > 0 ? scanner.texts() : [""];
}

function bestSample(head: Head, start: Start, stated: string | undefined, expected: Expectation): Sample {
  const opening = head.bytes.subarray(0, 2 ** 16);
  const usual = expected.delimiter ? [expected.delimiter, ...DELIMITERS] : DELIMITERS;
  const present = stated ? [stated] : usual.filter((delimiter) => opening.includes(delimiter));
  const dialects = present.flatMap((delimiter): Dialect[] => [
    // Of equally good dialects the first wins. Quotes in tab-separated text are data until shown otherwise.
    ...(delimiter === "\t" ? [{ delimiter, quotes: "loose" as const }] : []),
    { delimiter },
    ...(opening.includes('\\"') ? [{ delimiter, backslash: true }] : []),
    ...(opening.includes("'") ? [{ delimiter, quotes: "both" as const }] : []),
  ]);
  // One that finds no delimiter reads a file of a single column.
  const hasComma = present.includes(",");
  if (!stated && (!hasComma || expected.orders?.some(({ length }) => length === 1)))
    dialects.push({ delimiter: hasComma ? "\x1f" : "," });
  const samples = dialects.map((dialect) => sampleOf(head, start, dialect));
  const scores = samples.map((sample) => scoreOf(sample, head.bytes, expected));
  return samples[scores.indexOf(Math.max(...scores))];
}

function sampleOf({ bytes, isWhole }: Head, start: Start, dialect: Dialect): Sample {
  const scanner = new Scanner(bytes, dialect, start.at);
  const records: Sample["records"] = [];
  let { at, line } = start;
  for (let cells = 0; records.length < SAMPLE_RECORDS && (cells < SAMPLE_CELLS || records.length < 40); ) {
    if ((line > SAMPLE_LINES && records.length > 0) || !scanner.next() || (scanner.isCutShort && !isWhole))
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
    const [name] = textsAt(bytes, dialect, sound[0].start);
    const isExpected =
      expected.orders?.some((order) => order.length === 1) &&
      columnFinder(expected.names)(name) !== undefined;
    return isExpected ? 2 * share : 0.2 * share;
  }
  // Any prose has spaces, so they count for less.
  const trust = dialect.delimiter === " " ? 0.3 : 1;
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
