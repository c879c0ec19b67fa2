// Which sheet of a workbook holds the table.

import { sum } from "../../../base/arrays.ts";
import { InputError, quote, quoteAll, suggest } from "../../../base/errors.ts";
import { columnFinder } from "../../column-names.ts";
import { rowsOf, type SheetRow } from "./sheet.ts";
import type { Workbook } from "./workbook.ts";

const SAMPLE_ROWS = 200;
/** A sheet with less than this share of the cells of the fullest is taken for notes on it. */
const SLIGHT = 0.25;

export async function firstRows(sheet: AsyncIterable<SheetRow[]>): Promise<SheetRow[]> {
  let sample: SheetRow[] = [];
  for await (const rows of sheet) {
    sample = sample.concat(rows).slice(0, SAMPLE_ROWS);
    if (sample.length === SAMPLE_ROWS) break;
  }
  return sample;
}

/** The one that is stated, by name or by its place from 1. Or else the first to look like the expected table. */
export async function chooseSheet(
  book: Workbook,
  address: string,
  stated: string | number | undefined,
  expectedNames: string[],
): Promise<{ path: string; warnings: string[] }> {
  const names = book.sheets.map(({ name }) => name);
  if (stated !== undefined) {
    const sheet = book.sheets[columnFinder(names)(String(stated)) ?? Number(stated) - 1];
    if (sheet) return { path: sheet.path, warnings: [] };
    throw new InputError(
      `${address} has no sheet ${quote(String(stated))}. ${suggest(String(stated), names)}`,
    );
  }
  const visible = book.sheets.filter(({ isVisible }) => isVisible);
  if (visible.length === 0) {
    const remedy =
      names.length > 0 ? `Name one of ${quoteAll(names)} in format.sheet` : "Save it again with one";
    throw new InputError(`${address} has no visible sheet of cells. ${remedy}.`);
  }
  if (visible.length === 1) return { path: visible[0].path, warnings: [] };

  const judged: (Workbook["sheets"][number] & SheetMatch)[] = [];
  for (const sheet of visible)
    judged.push({
      ...sheet,
      ...intraclassCorrelation(await firstRows(rowsOf(book, sheet.path)), expectedNames),
    });
  const mostNamed = Math.max(...judged.map(({ named }) => named));
  const fitting = judged.filter(({ named }) => named === mostNamed);
  const fullest = Math.max(...fitting.map(({ cells }) => cells));
  const chosen = fitting.find(({ cells }) => cells >= SLIGHT * fullest) ?? fitting[0];
  const others = judged.filter((sheet) => sheet !== chosen && sheet.cells > 0).map(({ name }) => name);
  const warning = `has several sheets. Only ${quote(chosen.name)} was read, and not ${quoteAll(others)}. To read another, set format.sheet.`;
  return { path: chosen.path, warnings: others.length > 0 ? [warning] : [] };
}

interface SheetMatch {
  /** The most expected names that one row holds. */
  named: number;
  /** Those that are filled. Lines of prose count for little. */
  cells: number;
}

function intraclassCorrelation(rows: SheetRow[], expectedNames: string[]): SheetMatch {
  const find = columnFinder(expectedNames);
  const filled = rows.map(({ cells }) => cells.filter((cell) => cell !== null));
  const named = filled.map((cells) => new Set(cells.flatMap((cell) => find(String(cell)) ?? [])).size);
  return {
    named: Math.max(0, ...named),
    cells: sum(filled.map(({ length }) => (length === 1 ? 0.1 : length))),
  };
}
