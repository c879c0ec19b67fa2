// For formats that are read a row at a time: gathers rows of values into frames.

import type { Value } from "../../data/cells/values.ts";
import { columnOf } from "../../data/shards/columns.ts";
import type { Wanted } from "../expressions/derive.ts";
import { Decoder } from "../files/encoding.ts";
import { FAULT_TEXT_BYTES, type Fault, type Frame } from "./format.ts";
import { LINE_FEED, type LineParser } from "./text/lines.ts";

/** Thrown for one record, and caught as a fault. Its message is the cause and the remedy. */
export class BadRecord extends Error {}

export class RowCollector {
  readonly #wanted: Wanted[];
  readonly #values: Value[][];
  readonly #lines: number[] = [];
  readonly #faults: Fault[] = [];

  constructor(wanted: Wanted[]) {
    this.#wanted = wanted;
    this.#values = wanted.map(() => []);
  }

  add(line: number, row: Value[]): void {
    for (let i = 0; i < row.length; i++) this.#values[i].push(row[i]);
    this.#lines.push(line);
  }

  /** Adds the row that `read` makes of some text, if it makes one, or else the fault that it finds. */
  attempt(line: number, text: string, read: (text: string) => Value[] | undefined): void {
    try {
      const row = read(text);
      if (row) this.add(line, row);
    } catch (error) {
      if (!(error instanceof BadRecord)) throw error;
      this.#faults.push({ line, cause: error.message, text: text.slice(0, FAULT_TEXT_BYTES) });
    }
  }

  finish(): Omit<Frame, "bytes"> {
    const columns = this.#wanted.map(({ as }, i) => columnOf(as, this.#values[i]));
    return { rows: this.#lines.length, columns, lines: Uint32Array.from(this.#lines), faults: this.#faults };
  }
}

/** A parser for records of one line each. `read` gets each line that is not blank, trimmed. */
export function lineParser(wanted: Wanted[], read: (line: string) => Value[] | undefined): LineParser {
  return {
    parse({ bytes, until, line: firstLine }) {
      const collector = new RowCollector(wanted);
      const decoder = new Decoder();
      let at = 0;
      let line = firstLine;
      for (; at < until; line++) {
        const end = bytes.indexOf(LINE_FEED, at);
        if (end < 0) break;
        const text = decoder.decode(bytes, at, end).trim();
        if (text !== "") collector.attempt(line, text, read);
        at = end + 1;
      }
      return {
        frame: { ...collector.finish(), western: decoder.guessed },
        bytes: at,
        lines: line - firstLine,
      };
    },
  };
}
