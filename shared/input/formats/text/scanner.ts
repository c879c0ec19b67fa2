// Finds the cells of delimited text in any dialect, as ranges of bytes. The kernel is its fast path.
import { Decoder } from "../../files/encoding.ts";
import { LINE_FEED, RETURN } from "./lines.ts";

export interface Dialect {
  /** A space stands for any run of spaces and tabs. */
  delimiter: string;
  /**
   * Which quotes protect delimiters and line breaks: "double" (the default), or "both" kinds. With "none" they are
   * data. So they are with "loose", unless they wrap a cell or the row only has the right width with them.
   * In those two, a backslash protects what follows it if the row only has the right width that way.
   */
  quotes?: "double" | "both" | "loose" | "none";
  /** Whether a backslash escapes the next character inside quotes. */
  backslash?: boolean;
  /** A line that starts with this is a comment. */
  comment?: "%" | "#";
}

/** What protects delimiters and line breaks in one scan of a record. */
type Protection = "nothing" | "quotes" | "backslashes";

export function isUnquoted({ quotes }: Dialect): boolean {
  return quotes === "loose" || quotes === "none";
}

const TAB = 0x09;
const SPACE = 0x20;
export const QUOTE = 0x22;
const APOSTROPHE = 0x27;
const BACKSLASH = 0x5c;
/** How far a record of unquoted text may reach past its first line. */
const LOOSE_REACH = 2 ** 15;

export class Scanner {
  readonly bytes: Buffer;
  /** Where the next record starts. */
  position: number;
  /** The current record: cell i is bytes [starts[i], ends[i]). A blank line has no cells. */
  cells = 0;
  readonly starts: number[] = [];
  readonly ends: number[] = [];
  /** The line breaks in the current record, with the one that ends it. */
  lines = 0;
  /** Whether the bytes ran out before the current record could be judged. */
  isCutShort = false;
  /** What is wrong with the current record's quotes, if anything. It is then taken to be one line long. */
  fault?: string;
  readonly #dialect: Dialect;
  readonly #delimiter: number;
  /** The cells that have escapes in them. */
  readonly #escaped: number[] = [];
  /** What `#closingQuote` last passed over. */
  #quotedLines = 0;
  #quotedHasEscape = false;
  #limit = 0;
  #protection: Protection = "nothing";

  constructor(bytes: Buffer, dialect: Dialect, position = 0) {
    this.bytes = bytes;
    this.position = position;
    this.#dialect = dialect;
    this.#delimiter = dialect.delimiter.charCodeAt(0);
  }

  /** Moves on one record, which should have `width` cells. False when there is none left. */
  next(width = 0): boolean {
    const { position: start, bytes } = this;
    if (start >= bytes.length) return false;
    const isPlain = isUnquoted(this.#dialect);
    this.#scan(start, bytes.length, isPlain ? "nothing" : "quotes");
    if (isPlain && width > 0) this.#tryProtections(start, width);
    if (this.fault) {
      this.position = bytes.indexOf(LINE_FEED, start) + 1 || bytes.length;
      this.lines = 1;
    }
    return true;
  }

  /** Undoes the current record's escapes, in place. */
  unescape(): void {
    for (const cell of this.#escaped.splice(0)) {
      this.ends[cell] = this.#unescape(cell, this.bytes, this.starts[cell]);
    }
  }

  /** The current record's cells, leaving the bytes as they are. */
  texts(decoder = new Decoder()): string[] {
    return Array.from({ length: this.cells }, (_, cell) => {
      const [start, end] = [this.starts[cell], this.ends[cell]];
      if (!this.#escaped.includes(cell)) return decoder.decode(this.bytes, start, end);
      const copy = Buffer.from(this.bytes.subarray(start, end));
      return decoder.decode(copy, 0, this.#unescape(cell, copy, 0));
    });
  }

  /** A line of unquoted text is a record as it stands, unless it or the next line then has the wrong width. */
  #tryProtections(start: number, width: number): void {
    const { bytes, position, cells } = this;
    const line = bytes.subarray(start, position);
    const fits = cells === width;
    const hasQuote = fits
      ? this.starts.some((at, i) => i < cells && bytes[at] === QUOTE)
      : line.includes(QUOTE);
    const untried: Protection[] = hasQuote && this.#dialect.quotes === "loose" ? ["quotes"] : [];
    if (fits ? line.at(-2) === BACKSLASH : line.includes(BACKSLASH)) untried.push("backslashes");
    if (untried.length === 0 || cells === 0) return;

    const limit = Math.min(start + LOOSE_REACH, bytes.length);
    let isUnsettled = false;
    const scanFits = (from: number, protection: Protection): boolean => {
      this.#scan(from, limit, protection);
      isUnsettled ||= this.isCutShort && start + LOOSE_REACH > bytes.length;
      return !this.fault && !this.isCutShort && this.cells === width;
    };
    let next = position;
    while (bytes[next] === LINE_FEED || bytes[next] === RETURN) next++;
    const isPlain = (fits && scanFits(next, "nothing")) || !untried.some((other) => scanFits(start, other));
    if (isPlain) this.#scan(start, bytes.length, "nothing");
    this.isCutShort ||= isUnsettled;
  }

  #scan(start: number, limit: number, protection: Protection): void {
    const { bytes } = this;
    const otherQuote = this.#dialect.quotes === "both" ? APOSTROPHE : QUOTE;
    this.#limit = limit;
    this.#protection = protection;
    this.#escaped.length = 0;
    this.cells = 0;
    this.lines = 1;
    this.fault = undefined;
    let at = this.#skipPadding(start);
    if (at < limit && bytes[at] === this.#dialect.comment?.charCodeAt(0)) {
      while (at < limit && bytes[at] !== LINE_FEED) at++;
    }
    let hasCell = at < limit && bytes[at] !== LINE_FEED;
    while (hasCell && !this.fault) {
      const isQuoted = protection === "quotes" && (bytes[at] === QUOTE || bytes[at] === otherQuote);
      if (isQuoted) at = this.#quotedCell(at);
      else at = protection === "backslashes" ? this.#escapedCell(at) : this.#plainCell(at);
      hasCell = at < limit && bytes[at] !== LINE_FEED;
      if (hasCell) at = this.#skipPadding(at + 1);
      if (this.#delimiter === SPACE) hasCell = at < limit && bytes[at] !== LINE_FEED;
    }
    this.isCutShort = at >= limit;
    this.position = Math.min(at + 1, limit);
  }

  #isPadding(byte: number): boolean {
    return byte === SPACE || byte === RETURN || (byte === TAB && this.#delimiter !== TAB);
  }

  #skipPadding(start: number): number {
    let at = start;
    while (at < this.#limit && this.#isPadding(this.bytes[at])) at++;
    return at;
  }

  #cellEnd(start: number): number {
    const { bytes } = this;
    const delimiter = this.#delimiter;
    const other = delimiter === SPACE ? TAB : delimiter;
    let at = start;
    for (const limit = this.#limit; at < limit; at++) {
      const byte = bytes[at];
      if (byte === delimiter || byte === LINE_FEED || byte === other) break;
    }
    return at;
  }

  /** Quotes of either kind come off a cell that they wrap neatly. Any others are data. */
  #plainCell(start: number): number {
    const { bytes } = this;
    const after = this.#cellEnd(start);
    let end = after;
    while (end > start && this.#isPadding(bytes[end - 1])) end--;
    const opens = end - start > 1 && (bytes[start] === QUOTE || bytes[start] === APOSTROPHE);
    const isWrapped = opens && this.#dialect.quotes !== "none" && this.#closingQuote(start, end) === end - 1;
    if (isWrapped) this.#addQuoted(start, end - 1);
    else this.#add(start, end);
    return after;
  }

  /** As Redshift's ESCAPE and Hive's ESCAPED BY write it. */
  #escapedCell(start: number): number {
    const { bytes } = this;
    let end = start;
    for (; end < this.#limit && bytes[end] !== this.#delimiter && bytes[end] !== LINE_FEED; end++) {
      if (bytes[end] === BACKSLASH && bytes[++end] === LINE_FEED) this.lines++;
    }
    end = Math.min(end, this.#limit);
    if (bytes.toString("latin1", start, end).trim() !== "\\N") this.#escaped.push(this.cells);
    this.#add(start, end);
    return end;
  }

  #quotedCell(opening: number): number {
    const closing = this.#closingQuote(opening, this.#limit);
    if (closing >= this.#limit) {
      this.fault = "a quote is opened and never closed";
      return this.#limit;
    }
    this.#addQuoted(opening, closing);
    const after = this.#cellEnd(closing + 1);
    if (this.#skipPadding(closing + 1) < after) this.fault = "text follows a closing quote";
    return after;
  }

  #closingQuote(opening: number, limit: number): number {
    const { bytes } = this;
    const quote = bytes[opening];
    const escaper = this.#dialect.backslash ? BACKSLASH : quote;
    let lines = 0;
    let hasEscape = false;
    let at = opening + 1;
    for (; at < limit; at++) {
      let byte = bytes[at];
      if (byte === quote || byte === escaper) {
        if (byte === quote && bytes[at + 1] !== quote) break;
        hasEscape = true;
        byte = bytes[++at];
      }
      if (byte === LINE_FEED) lines++;
    }
    this.#quotedLines = lines;
    this.#quotedHasEscape = hasEscape;
    return at;
  }

  #addQuoted(opening: number, closing: number): void {
    this.lines += this.#quotedLines;
    if (this.#quotedHasEscape) this.#escaped.push(this.cells);
    this.#add(opening + 1, closing);
  }

  #add(start: number, end: number): void {
    this.starts[this.cells] = start;
    this.ends[this.cells++] = end;
  }

  /** `bytes` hold the cell from `start` on. Returns its new end. */
  #unescape(cell: number, bytes: Buffer, start: number): number {
    const end = start + this.ends[cell] - this.starts[cell];
    const quote = this.#protection === "backslashes" ? BACKSLASH : this.bytes[this.starts[cell] - 1];
    const escaper = this.#dialect.backslash ? BACKSLASH : quote;
    let to = start;
    for (let at = start; at < end; at++) {
      if (bytes[at] === quote || bytes[at] === escaper) at++;
      bytes[to++] = bytes[at];
    }
    // The kernel reads a number on to its first other byte, which must not be a leftover digit.
    bytes.fill(quote, to, end);
    return to;
  }
}
