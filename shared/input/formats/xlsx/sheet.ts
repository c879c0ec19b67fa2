// One sheet of a workbook, as rows of values.
import type { Value } from "../../../data/cells/values.ts";
import { shownValue } from "./number-formats.ts";
import type { Attributes, Visitor } from "./office-package.ts";
import { RichText, unescapeText, type Workbook } from "./workbook.ts";

export interface SheetRow {
  /** From 0. */
  number: number;
  /** With holes where cells are empty. There is at least one that is not. */
  cells: Value[];
  /** The column of a formula whose result was not saved. */
  unsaved?: number;
  /** The merged cells that cross the row, of which only the first column has been filled. */
  merges?: Merge[];
}

/** Its edges are inside it. */
interface Merge {
  top: number;
  left: number;
  bottom: number;
  right: number;
  value?: Value;
}

const MOST_COLUMNS = 2 ** 14;
const MOST_MERGES = 2 ** 22;
const MERGE = /<(?:\w+:)?mergeCell\s+ref=["']([A-Z]{1,3})(\d{1,7}):([A-Z]{1,3})(\d{1,7})["']/g;
const LONGEST_MERGE = 100;

/** The rows that are not blank, some at a time. */
export async function* rowsOf(book: Workbook, path: string): AsyncIterable<SheetRow[]> {
  const rows: SheetRow[] = [];
  const inline = new RichText();
  let row: SheetRow = { number: -1, cells: [] };
  let cell: Attributes = {};
  let [column, content, hasFormula] = [0, "", false];

  const valueInCell = (): Value => {
    const { t: type = "n", s: style = "0" } = cell;
    const text = inline.take();
    if (hasFormula && type === "n" && (content === "" || (content === "0" && book.awaitsCalculation))) {
      row.unsaved ??= column;
      return null;
    }
    if (text !== "" || content === "") return text;
    if (type === "s") return sharedString(content);
    if (type === "b") return content === "1" || content === "true";
    if (type === "e") return null;
    if (type !== "n") return unescapeText(content);
    const display = book.displays[Number(style)] ?? "number";
    return shownValue(Number(content), display, book.countsFrom1904);
  };
  const sharedString = (index: string): string => {
    const text = book.strings[Number(index)];
    if (text === undefined) throw book.parts.refusal(path, "a cell refers to text that is not in the file");
    return text;
  };
  const visitor: Visitor = {
    open: (element, attributes) => {
      inline.open(element);
      if (element === "row")
        [row, column] = [{ number: (Number(attributes.r) || row.number + 2) - 1, cells: [] }, -1];
      if (element === "f") hasFormula = true;
      if (element !== "c") return;
      column = attributes.r ? columnNumber(attributes.r) : column + 1;
      [cell, content, hasFormula] = [attributes, "", false];
    },
    close: (element, text) => {
      inline.close(element, text);
      if (element === "v") content = text;
      const value = element === "c" ? valueInCell() : "";
      if (value !== "" && column >= 0 && column < MOST_COLUMNS) row.cells[column] = value;
      if (element === "row" && row.cells.length > 0) rows.push(row);
    },
  };
  for await (const _ of book.parts.visitInSteps(path, visitor)) yield rows.splice(0);
}

/** The same rows, with each merged cell's value in all of its rows. */
export async function* mergedRowsOf(book: Workbook, path: string): AsyncIterable<SheetRow[]> {
  const waiting = (await mergesIn(book, path)).sort((a, b) => b.top - a.top);
  const byColumn = new Map<number, Merge>();
  for await (const rows of rowsOf(book, path)) {
    for (const row of rows) {
      while (waiting.length > 0 && waiting[waiting.length - 1].top <= row.number) {
        const merge = waiting.pop() as Merge;
        const value = row.cells[merge.left];
        if (merge.top === row.number && value !== undefined) byColumn.set(merge.left, { ...merge, value });
      }
      for (const { left, bottom, value = null } of byColumn.values()) {
        if (bottom < row.number) byColumn.delete(left);
        else row.cells[left] = value;
      }
      if (byColumn.size > 0) row.merges = [...byColumn.values()];
    }
    yield rows;
  }
}

/** They are listed after the rows. A search of the bytes finds them in a fraction of the time that parsing takes. */
async function mergesIn({ parts }: Workbook, path: string): Promise<Merge[]> {
  const merges: Merge[] = [];
  let carried: Uint8Array = new Uint8Array();
  for await (const chunk of parts.bytesOf(path)) {
    // One that lies in the carried bytes is found twice, which does no harm.
    const bytes = Buffer.concat([carried, chunk]);
    carried = bytes.subarray(-LONGEST_MERGE);
    if (!bytes.includes("mergeCell")) continue;
    for (const [, left, top, right, bottom] of bytes.toString("latin1").matchAll(MERGE)) {
      merges.push({
        top: Number(top) - 1,
        left: columnNumber(left),
        bottom: Number(bottom) - 1,
        right: columnNumber(right),
      });
    }
    if (merges.length > MOST_MERGES) throw parts.refusal(path, "it has impossibly many merged cells");
  }
  return merges;
}

/** From 0, for a reference such as AB12. */
function columnNumber(reference: string): number {
  let number = 0;
  for (let at = 0; reference.charCodeAt(at) >= 0x41; at++)
    number = 26 * number + (reference.charCodeAt(at) & 31);
  return number - 1;
}
