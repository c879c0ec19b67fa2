// A sheet of a workbook as a table: titles, a header and a footer are found as they are in delimited text.

import { quote } from "../../../base/errors.ts";
import { type DecimalMark, textOf, type Value } from "../../../data/cells/values.ts";
import { respell } from "../../../data/shards/columns.ts";
import { FOOTER_CONTEXT, findFooter } from "../footer.ts";
import type { Frame, Layout, Reader } from "../format.ts";
import { readHeading } from "../header.ts";
import { BadRecord, RowCollector } from "../row-frames.ts";
import { judgeDecimalMark } from "../text/decimal-mark.ts";
import { place } from "../text/delimited.ts";
import { legacyDisplayOf } from "./number-formats.ts";
import { mergedRowsOf, rowsOf, type SheetRow } from "./sheet.ts";
import { chooseSheet, firstRows } from "./sheet-choice.ts";
import { openWorkbook } from "./workbook.ts";

interface SheetLayout extends Layout {
  /** The sheet's part of the file. */
  path: string;
  /** The sheet's row and column, from 0, where the data starts. */
  firstRow: number;
  firstColumn: number;
  /** The decimal mark of numbers that were typed in as text. */
  typedMark?: DecimalMark;
}

/** About what a cell takes as text. */
const CELL_BYTES = 8;

export const xlsxReader: Reader<SheetLayout> = {
  async sniff(file, format, expected) {
    const book = await openWorkbook(file);
    const { path, warnings: aboutSheets } = await chooseSheet(
      book,
      file.address,
      format.sheet,
      expected.names,
    );
    const sample = await firstRows(mergedRowsOf(book, path));
    if (sample.length === 0)
      return { format: "xlsx", names: [], looksNumeric: [], warnings: [], path, firstRow: 0, firstColumn: 0 };
    const firstColumn = leftEdgeOf(sample);
    const width = Math.max(...sample.map(({ cells }) => cells.length)) - firstColumn;
    const grid = sample.map((row) => textsOf(row, firstColumn, width));
    const followsBlank = sample.map(({ number }, i) => i > 0 && number > sample[i - 1].number + 1);
    const {
      skipped,
      width: _,
      ...heading
    } = readHeading(grid, file.address, format.header, expected, followsBlank);
    // Only numbers that were typed in as text have a decimal mark to judge.
    const typed = sample
      .slice(skipped)
      .map(({ cells }) =>
        Array.from({ length: firstColumn + width }, (_, i) => (typeof cells[i] === "string" ? cells[i] : "")),
      );
    const { decimal, warnings } = format.decimal
      ? { decimal: format.decimal, warnings: [] }
      : judgeDecimalMark(typed, "", expected.decimal);
    return {
      format: "xlsx",
      ...heading,
      warnings: [...aboutSheets, ...heading.warnings, ...warnings],
      typedMark: decimal,
      path,
      firstRow: skipped > 0 ? sample[skipped - 1].number + 1 : 0,
      firstColumn,
    };
  },

  async *read(file, layout, { span, wanted, frameBytes, isLegacy }): AsyncIterable<Frame> {
    if (span.start > 0) return;
    const { names, path, firstColumn, typedMark = "." } = layout;
    const placed = place(wanted, names, file);
    const warnings: string[] = [];
    let collector = new RowCollector(wanted);
    let [bytes, hasUnsaved] = [0, false];
    const sheet = isLegacy
      ? rowsOf(await openWorkbook(file, legacyDisplayOf), path)
      : mergedRowsOf(await openWorkbook(file), path);
    for await (const rows of dataRows(sheet, layout, warnings)) {
      for (const row of rows) {
        if (row.unsaved !== undefined && !hasUnsaved) {
          hasUnsaved = true;
          warnings.push(
            `has formulas with no saved result, first in ${quote(names[row.unsaved - firstColumn] ?? "")} at row ${row.number + 1}. ` +
              "They were read as missing. To have them worked out, open the workbook in Excel and save it.",
          );
        }
        const isOutside =
          row.cells.length > firstColumn + names.length || row.cells.slice(0, firstColumn).some(() => true);
        collector.attempt(row.number, isOutside ? row.cells.join(",") : "", () => {
          if (isOutside)
            throw new BadRecord(`the row has a cell outside the table's ${names.length} columns. Clear it`);
          const cells = filledAcross(row);
          return placed.map(({ cell, as }) => respell(cells[firstColumn + cell] ?? null, as, typedMark));
        });
        bytes += CELL_BYTES * names.length;
        if (bytes < frameBytes) continue;
        yield { ...collector.finish(), bytes };
        [collector, bytes] = [new RowCollector(wanted), 0];
      }
    }
    yield { ...collector.finish(), bytes, warnings };
  },
};

/** The first column that the table uses. A title or a note may start further left. */
function leftEdgeOf(sample: SheetRow[]): number {
  const ofTable = sample.filter(({ cells }) => cells.filter(() => true).length > 1);
  const rows = 2 * ofTable.length > sample.length ? ofTable : sample;
  return Math.min(...rows.map(({ cells }) => cells.findIndex((cell) => cell !== undefined)));
}

/** A row that starts left of the table is given from its own start. */
function textsOf({ cells }: SheetRow, firstColumn: number, width: number): string[] {
  const start = Math.min(
    firstColumn,
    cells.findIndex((cell) => cell !== undefined),
  );
  return Array.from({ length: width }, (_, i) => textOf(cells[start + i] ?? null).trim());
}

/** Only data is filled across: a title that filled its row would look like a header. */
function filledAcross({ cells, merges = [] }: SheetRow): Value[] {
  for (const { left, right, value = null } of merges) {
    cells.length = Math.max(cells.length, right + 1);
    cells.fill(value, left, right + 1);
  }
  return cells;
}

/** The rows between the header and any footer, which is reported in `warnings`. */
async function* dataRows(
  sheet: AsyncIterable<SheetRow[]>,
  { firstRow, firstColumn, names }: SheetLayout,
  warnings: string[],
): AsyncIterable<SheetRow[]> {
  let held: SheetRow[] = [];
  for await (const rows of sheet) {
    held = held.concat(rows.filter(({ number }) => number >= firstRow));
    yield held.splice(0, held.length - FOOTER_CONTEXT);
  }
  const last = held.map((row, i) => ({
    cells: textsOf(row, firstColumn, names.length),
    followsBlank: i > 0 && row.number > held[i - 1].number + 1,
  }));
  const footer = findFooter(last, names.length);
  if (footer) warnings.push(footer.warning);
  yield held.slice(0, footer?.start);
}
