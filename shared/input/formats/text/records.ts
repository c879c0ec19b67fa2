// Turns a chunk of delimited text into columns. Rows go a batch at a time: first all their cells are found, then each
// column is built from cells that are still in the processor's cache.

import { quote } from "../../../base/errors.ts";
import { positionalName } from "../../column-names.ts";
import type { Wanted } from "../../expressions/derive.ts";
import { Decoder } from "../../files/encoding.ts";
import { FAULT_TEXT_BYTES, type Fault, type Layout } from "../format.ts";
import { ColumnBuilder } from "./column-builder.ts";
import { type Chunk, LINE_FEED, type LineLayout, type LineParser, type Parsed } from "./lines.ts";
import { fieldsIn } from "./log-fields.ts";
import { type Dialect, isUnquoted, QUOTE, Scanner } from "./scanner.ts";
import { CELL_BYTES, inWorkspace, type Workspace } from "./text-kernel.ts";

export interface DelimitedLayout extends Layout, LineLayout {
  dialect: Dialect;
  width: number;
  /** The header's own bytes, which turn up again in files that were joined end to end. */
  headerLine?: Uint8Array;
}

/** A wanted column, and the cell of each row that it comes from. */
export type Placed = Wanted & { cell: number };

const BLOCK_CELLS = 2 ** 12;
const FEWEST_BLOCK_ROWS = 16;
/** The kernel may write this many cells past the end of a row that is too long. */
const SPARE_CELLS = 32;
/** In guessing where a record starts: the lines to try, and the records that must then be valid. */
const CANDIDATE_LINES = 200;
const VALID_RECORDS = 3;
const NEARBY_BYTES = 2 ** 16;
/** Quoted prose with fewer delimiters than this often falls into lines of a row's width by chance. */
const FEWEST_SWALLOWED_CELLS = 6;

export class RecordParser implements LineParser {
  readonly #layout: DelimitedLayout;
  readonly #wanted: Placed[];
  readonly #usesKernel: boolean;

  /** The kernel can be turned off, so that a test can hold it to the scanner. */
  constructor(layout: DelimitedLayout, wanted: Placed[], usesKernel = true) {
    this.#layout = layout;
    this.#wanted = wanted;
    this.#usesKernel = usesKernel && layout.dialect.delimiter !== " " && layout.width === layout.names.length;
  }

  /** A line may lie inside a quoted cell. If so, the records that seem to follow are seldom valid. */
  firstRecord(bytes: Buffer): number {
    const { dialect, width } = this.#layout;
    const near = bytes.subarray(0, NEARBY_BYTES);
    if (!near.includes(QUOTE) || isUnquoted(dialect)) return 0;
    for (let tried = 0, start = 0; tried < CANDIDATE_LINES; tried++) {
      const scanner = new Scanner(near, dialect, start);
      if (startsValidly(scanner, width)) return start;
      start = near.indexOf(LINE_FEED, start) + 1;
      if (start === 0) break;
    }
    return 0;
  }

  parse(chunk: Chunk): Parsed {
    return inWorkspace(chunk.bytes, (space) => this.#parseIn(space, chunk));
  }

  #parseIn(space: Workspace, chunk: Chunk): Parsed {
    const { names, width, dialect, headerLine } = this.#layout;
    const cellBuffer = new CellBuffer(space, this.#layout, this.#wanted);
    const scanner = new Scanner(space.bytes().subarray(0, space.end), dialect, space.start);
    const until = space.start + chunk.until;
    const delimiter = dialect.delimiter.charCodeAt(0);
    const alert = alertFor(headerLine);
    const faults: Fault[] = [];
    const warnings: string[] = [];
    let widest = names.length;
    let line = chunk.line;
    let at = space.start;
    while (at < until) {
      if (this.#usesKernel) {
        const room = cellBuffer.room;
        const rows = space.call.findCells(
          at,
          until,
          space.end,
          delimiter,
          width,
          cellBuffer.free,
          room,
          ...alert,
          dialect.quotes === "none",
        );
        cellBuffer.advance(rows, line);
        line += rows;
        at = space.call.stoppedAt();
        if (rows === room || at >= until) continue;
      }
      if (scanner.bytes[at] === LINE_FEED) {
        for (; at < until && scanner.bytes[at] === LINE_FEED; at++) line++;
        continue;
      }
      scanner.position = at;
      scanner.next(width);
      if (scanner.isCutShort && !chunk.isLast) break;
      const record = scanner.bytes.subarray(at, scanner.position);
      const isHeader = headerLine !== undefined && record.equals(headerLine);
      const fault = this.#faultIn(scanner, record);
      if (fault) {
        const text = new Decoder().decode(record.subarray(0, FAULT_TEXT_BYTES)).trimEnd();
        faults.push({ line, text, ...fault });
      } else if (scanner.cells >= names.length && !isHeader) {
        if (scanner.lines > 1 && warnings.length === 0)
          warnings.push(
            ...this.#warnOfStrayQuotes(scanner, record, scanner.bytes.subarray(space.start, until)),
          );
        widest = Math.max(widest, filledCells(scanner));
        cellBuffer.take(scanner, line);
      }
      line += scanner.lines;
      at = scanner.position;
    }
    const newNames = widest > names.length ? [positionalName(widest - 1)] : undefined;
    const frame = { ...cellBuffer.finish(), faults, warnings, newNames };
    return { frame, bytes: at - space.start, lines: line - chunk.line };
  }

  #faultIn(scanner: Scanner, record: Buffer): Pick<Fault, "cause" | "isFatal"> | undefined {
    const { fault, cells } = scanner;
    const { names, width, hasSpareCells, dialect, headerLine } = this.#layout;
    if (fault) {
      const remedy = dialect.comment === "%" ? "" : ", or set format.quote to false";
      return { cause: `${fault}. Quote the whole cell, and double the quotes inside it${remedy}` };
    }
    const fields = cells === 0 ? fieldsIn(record) : undefined;
    if (fields && headerLine && String(fields) !== String(fieldsIn(headerLine)))
      return { cause: "the log names other fields from here on. Split the file there", isFatal: true };
    const filled = filledCells(scanner);
    const fits = cells >= names.length && cells <= width && (hasSpareCells || filled <= names.length);
    if (filled === 0 || fits) return undefined;
    const count = cells === 1 ? "1 cell" : `${cells <= width && cells > names.length ? filled : cells} cells`;
    return { cause: `the row has ${count} where ${names.length} are expected. Fix or remove it` };
  }

  /** Two stray quotes make one valid record of all the rows from the first to the second. */
  #warnOfStrayQuotes({ lines }: Scanner, record: Buffer, chunk: Buffer): string[] {
    const { dialect, width } = this.#layout;
    if (dialect.quotes || (lines - 1) * (width - 1) < FEWEST_SWALLOWED_CELLS) return [];
    if (this.#needOfQuotes(record).lines > 0) return [];
    // In a file whose other lines need their quotes, prose has fallen into rows by chance.
    const { lines: needing, quoted } = this.#needOfQuotes(chunk.subarray(0, NEARBY_BYTES));
    if (needing > 1 && needing > quoted / 2) return [];
    const first = new Decoder().decode(record, 0, record.indexOf(LINE_FEED)).trim();
    return [
      `has quotes round lines that look like rows, from ${quote(first)} on. Those ${lines} lines were read as one row. If the quotes are data, set format.quote to false.`,
    ];
  }

  /** How many lines are not a row's width if quotes are data, and how many have a quote. */
  #needOfQuotes(text: Buffer): { lines: number; quoted: number } {
    const { dialect, width } = this.#layout;
    const plain = new Scanner(text, { ...dialect, quotes: "none" });
    const found = { lines: 0, quoted: 0 };
    for (let start = 0; plain.next(); start = plain.position) {
      if (plain.cells !== width) found.lines++;
      if (text.subarray(start, plain.position).includes(QUOTE)) found.quoted++;
    }
    return found;
  }
}

/** Up to the last that is not empty. */
function filledCells({ cells, starts, ends }: Scanner): number {
  let filled = cells;
  while (filled > 0 && starts[filled - 1] === ends[filled - 1]) filled--;
  return filled;
}

function startsValidly(scanner: Scanner, width: number): boolean {
  for (let sound = 0; sound < VALID_RECORDS; sound++) {
    if (!scanner.next()) return sound > 0;
    const isBlank = sound > 0 && scanner.cells === 0;
    if (scanner.fault || (scanner.cells !== width && !isBlank)) return sound > 0 && scanner.isCutShort;
  }
  return true;
}

/** What makes the kernel stop at a line that starts as the header does. */
function alertFor(headerLine?: Uint8Array): [alert: bigint, mask: bigint] {
  if (!headerLine) return [1n, 0n];
  const start = Buffer.concat([headerLine], 8);
  return [start.readBigUInt64LE(), 2n ** BigInt(8 * Math.min(8, headerLine.length)) - 1n];
}

/** The cells of the rows that have been found and not yet handed to the columns. */
class CellBuffer {
  readonly #wanted: Placed[];
  readonly #builders: ColumnBuilder[];
  readonly #decoder = new Decoder();
  readonly #address: number;
  readonly #cells: Uint32Array;
  readonly #width: number;
  readonly #capacity: number;
  readonly #lines: Uint32Array;
  #held = 0;
  #rows = 0;

  constructor(space: Workspace, { width, names, decimal = "." }: DelimitedLayout, wanted: Placed[]) {
    const mostRows = Math.min(space.count(LINE_FEED), Math.ceil((space.end - space.start) / names.length));
    this.#wanted = wanted;
    this.#width = width;
    this.#capacity = Math.max(FEWEST_BLOCK_ROWS, Math.floor(BLOCK_CELLS / width));
    this.#lines = new Uint32Array(mostRows);
    const sizes = wanted.map(({ as }) => ColumnBuilder.sizes(as, mostRows, this.#capacity));
    const [address, ...regions] = space.reserve([
      (this.#capacity * width + SPARE_CELLS) * CELL_BYTES,
      ...sizes.flat(),
    ]);
    this.#address = address;
    this.#cells = space.words(address, 2 * this.#capacity * width);
    const spelling = { mark: decimal, decoder: this.#decoder };
    this.#builders = wanted.map(({ as }, i) => {
      const { length } = sizes[i];
      return new ColumnBuilder(space, regions.slice(i * length, (i + 1) * length), as, spelling);
    });
  }

  /** Where the next row's cells go, and how many more rows fit. */
  get free(): number {
    return this.#address + this.#held * this.#width * CELL_BYTES;
  }

  get room(): number {
    return this.#capacity - this.#held;
  }

  /** Accepts rows whose cells have been written at `free`, one to a line. */
  advance(rows: number, firstLine: number): void {
    for (let i = 0; i < rows; i++) this.#lines[this.#rows++] = firstLine + i;
    this.#held += rows;
    if (this.room === 0) this.#flush();
  }

  take(scanner: Scanner, line: number): void {
    scanner.unescape();
    for (const { cell } of this.#wanted) {
      const at = 2 * (this.#held * this.#width + cell);
      this.#cells[at] = scanner.starts[cell];
      this.#cells[at + 1] = scanner.ends[cell];
    }
    this.advance(1, line);
  }

  finish(): Omit<Parsed["frame"], "faults"> {
    this.#flush();
    const columns = this.#builders.map((builder) => builder.finish());
    return {
      rows: this.#rows,
      columns,
      lines: this.#lines.subarray(0, this.#rows),
      western: this.#decoder.guessed,
    };
  }

  #flush(): void {
    for (let i = 0; i < this.#builders.length; i++) {
      this.#builders[i].add(
        this.#address + this.#wanted[i].cell * CELL_BYTES,
        this.#width * CELL_BYTES,
        this.#held,
      );
    }
    this.#held = 0;
  }
}
