// How many of the first rows of a grid of cells are above its table.
import { isDateOrTime } from "../../data/cells/durations.ts";
import { isWord, looksMissing } from "../../data/cells/values.ts";
import { columnFinder } from "../column-names.ts";

/** On whether a row is a header. */
export interface Verdict {
  isHeader: boolean;
  isSure: boolean;
}

interface Grid {
  rows: string[][];
  followsBlank: boolean[];
  isHeaderAt(row: number): Verdict;
  expectedNames: string[];
}

const MOST_TITLES = 30;

export function commonest(values: number[]): number {
  const counts = new Map<number, number>();
  for (const value of values) counts.set(value, (counts.get(value) ?? 0) + 1);
  return [...counts].reduce((best, entry) =>
    entry[1] > best[1] || (entry[1] === best[1] && best[0] === 1) ? entry : best,
  )[0];
}

export function isName(cell: string): boolean {
  return isWord(cell) && !isDateOrTime(cell);
}

export function countTitles(grid: Grid): number {
  const { rows, isHeaderAt } = grid;
  return countAboveFullHeader(rows, isHeaderAt) || countFullTitles(grid) || countSlightRows(rows, isHeaderAt);
}

/**
 * A title as wide as the table could be the header, above a row of units. So the row below needs a sign that it is
 * the header: it alone has names that are expected, a blank row sets it off, or the title has a year or a date in it.
 */
function countFullTitles({ rows, followsBlank, isHeaderAt, expectedNames }: Grid): number {
  const find = columnFinder(expectedNames);
  const isExpected = (cells: string[]): boolean => cells.some((cell) => find(cell) !== undefined);
  const isDated = (cells: string[]): boolean => {
    const others = cells.filter((cell) => cell !== "" && !isName(cell));
    return (
      others.length > 0 && 2 * others.length < cells.length && others.every((cell) => /\d{4}/.test(cell))
    );
  };
  for (let row = 1; row <= MOST_TITLES && row < rows.length - 1 && !isExpected(rows[row - 1]); row++) {
    const [above, names, below] = [rows.slice(0, row), rows[row], rows.slice(row + 1)];
    const isSetOff = followsBlank[row] && !followsBlank[row + 2];
    if (!(isExpected(names) || isSetOff || above.every(isDated))) continue;
    if (!names.every(isName) || new Set(names).size < names.length || names.length !== below[0].length)
      continue;
    const figures = [...names.keys()].filter((column) =>
      holdsFigures(below.map((cells) => cells[column] ?? "")),
    );
    const isData = (cells: string[]): boolean => figures.every((column) => !isName(cells[column] ?? "-"));
    if (figures.length > 0 ? above.some(isData) : !isExpected(names)) continue;
    const { isHeader, isSure } = isHeaderAt(row);
    if (isHeader && isSure) return row;
  }
  return 0;
}

function holdsFigures(column: string[]): boolean {
  return !column.some(isName) && !column.every(looksMissing);
}

/** Above a sure header that names every column in use, any row that is wider or much emptier is a title. */
function countAboveFullHeader(rows: string[][], isHeaderAt: (row: number) => Verdict): number {
  const extents = rows.map((cells) => cells.findLastIndex((cell) => cell !== "") + 1);
  for (let row = 0; row <= MOST_TITLES && row < rows.length - 1; row++) {
    const names = rows[row].slice(0, extents[row]);
    const below = extents.slice(row + 1);
    const spansTable =
      10 * below.filter((extent) => extent > names.length).length < below.length &&
      below.includes(names.length);
    if (names.length < 2 || !spansTable || !names.every((cell, i) => isName(cell) || i + cell.length === 0))
      continue;
    // A name that is merged down over two rows of a sheet is in both.
    const isTitle = (cells: string[], i: number): boolean =>
      extents[i] > names.length ||
      3 * cells.filter((cell, column) => cell !== "" && cell !== names[column]).length <= 2 * names.length;
    const { isHeader, isSure } = isHeaderAt(row);
    return isHeader && isSure && rows.slice(0, row).every(isTitle) ? row : 0;
  }
  return 0;
}

/** A title is a row that fills few cells, above a header; or a line of text above rows of many cells. */
function countSlightRows(rows: string[][], isHeaderAt: (row: number) => Verdict): number {
  const width = commonest(rows.map((cells) => cells.length));
  const titles = rows.slice(0, MOST_TITLES + 1).findIndex((cells) => !isSlight(cells, width));
  if (titles < 0) return 0;
  if (groupsColumns(rows[titles], rows[titles + 1] ?? [])) {
    const { isHeader, isSure } = isHeaderAt(titles + 1);
    if (isHeader && isSure) return titles + 1;
  }
  if (titles === 0) return 0;
  const { isHeader, isSure } = isHeaderAt(titles);
  const areLines = rows
    .slice(0, titles)
    .every(
      ([text, ...rest]) => text.startsWith("#") || (rest.length === 0 && isWord(text) && /\s/.test(text)),
    );
  return (isHeader && (isSure || rows[0].length === 1)) || areLines ? titles : 0;
}

function isSlight(cells: string[], width: number): boolean {
  const filled = cells.filter((cell) => cell !== "").length;
  if (filled === 1 || cells[0].startsWith("#"))
    return cells.length !== width || (filled < width && cells[0] !== "");
  const endsEarly = 2 * filled <= width && cells.slice(filled).every((cell) => cell === "");
  return endsEarly || cells.length < width - 1;
}

/** Whether a row could be names that each span several columns, above the columns' own. */
function groupsColumns(upper: string[], lower: string[]): boolean {
  const blanks = upper.filter((cell) => cell === "").length;
  return (
    2 * blanks >= upper.length && upper.length > 2 && lower.length === upper.length && lower.every(isName)
  );
}
