// From the last rows of a grid of cells: which are totals or notes, and not data.
import { sum } from "../../base/arrays.ts";
import { quote } from "../../base/errors.ts";
import { isWord, parseNumber } from "../../data/cells/values.ts";

/** One that is not blank. */
export interface LastRow {
  cells: string[];
  followsBlank: boolean;
}

const MOST_FOOTER_ROWS = 12;
/** The rows that a footer is judged among. */
export const FOOTER_CONTEXT = 200;

/** As SQL Server, PostgreSQL, Oracle and MySQL end a result, and as Markdown ends a block of code. */
const CLOSING_LINE = /^\(\d+ (rows?|row\(s\))( affected)?\)$|^\d+ rows? (selected|affected|in set)\b|^```$/i;
const NOTE =
  /^(# |\*+ ?\p{L}|©)|^(sources?|notes?|completion time|total( \w+)?|(row|record) count) ?:|^(copyright|end of (report|file|data)|(report )?(generated|exported|printed|downloaded) (on|at|by|from))\b/iu;
const TOTAL =
  /^((grand |overall )?totals?\b.{0,30}|(all|sum|totale|totaal|summe|gesamt\w*|合計|合计|总计|итого) ?:?)$/i;
/** Figures that are shown rounded do not quite add up. */
const ROUNDING = 0.001;
/** With no word such as Total, it takes this many rows to show that a figure is their sum. */
const FEWEST_ADDENDS = 5;
const STATISTIC = /^(sub-?total|average|avg|mean|median|min(imum)?|max(imum)?|count) ?:?$/i;

/** Whether a row could be part of a footer. If the last cannot, the others need not be looked at. */
export function mayEndFooter(cells: string[], width: number): boolean {
  return isRemark(cells, width) || isFigures(cells) || CLOSING_LINE.test(cells[0]);
}

/** A row that was cut short must stay an error, and a row of data must stay data, so a footer needs a clear sign. */
export function findFooter(rows: LastRow[], width: number): { start: number; warning: string } | undefined {
  const lastData = rows.findLastIndex(({ cells }) => !mayEndFooter(cells, width));
  const start = rows.findIndex(
    (row, i) =>
      i > lastData && i >= rows.length - MOST_FOOTER_ROWS && opensFooter(row, rows.slice(0, i), width),
  );
  if (start < 0) return undefined;
  const text = rows[start].cells.filter((cell) => cell !== "").join(" ");
  return { start, warning: `has a footer below its rows, which was passed over: ${quote(text)}.` };
}

function opensFooter({ cells, followsBlank }: LastRow, above: LastRow[], width: number): boolean {
  if (CLOSING_LINE.test(cells[0])) return true;
  if (above.length === 0) return false;
  if (isFigures(cells))
    return isTotal(
      cells,
      above.map((row) => row.cells),
    );
  // Where rows of data hold only a phrase, or blank lines part them, neither is a sign.
  const isUsual = above.some((row) => isRemark(row.cells, width) && row.cells.length === cells.length);
  return !isUsual && (NOTE.test(cells[0]) || (followsBlank && !above.at(-1)?.followsBlank));
}

/** Words in the first cell, and little or nothing in the rest. */
function isRemark([first, ...rest]: string[], width: number): boolean {
  const filled = 1 + rest.filter((cell) => cell !== "").length;
  const isPhrase = /\p{L}/u.test(first) && /\S\s+\S/.test(first);
  if (NOTE.test(first) && rest.length + 1 < width) return true;
  return (isPhrase || NOTE.test(first)) && width > 1 && filled <= Math.max(1, width / 3);
}

/** Figures after a word such as Total, or after a gap. */
function isFigures(cells: string[]): boolean {
  const [first, ...rest] = cells.filter((cell) => cell !== "");
  const hasLabel = TOTAL.test(first) || STATISTIC.test(first);
  const figures = hasLabel ? rest : cells[0] === "" ? [first, ...rest] : [];
  return figures.length > 0 && figures.every((cell) => !isWord(cell));
}

/** Total may also be a category, so the figures must be sums, or leave a gap where the rows above have none. */
function isTotal(cells: string[], above: string[][]): boolean {
  const columns = cells.map((cell, column) => ({ cell, others: above.map((row) => row[column] ?? "") }));
  const hasNewGap = columns.some(({ cell, others }) => cell === "" && !others.includes(""));
  const figures = columns.filter(({ cell }) => !Number.isNaN(numberIn(cell)));
  const label = columns.find(({ cell }) => isWord(cell));
  if (!label)
    return hasNewGap && above.length >= FEWEST_ADDENDS && figures.length > 0 && figures.every(isSum);
  if (!TOTAL.test(label.cell) || label.others.includes(label.cell)) return false;
  return hasNewGap || !label.others.some(isWord) || figures.some(isSum);
}

/** The rows in view may be only the last of those that were added up. */
function isSum({ cell, others }: { cell: string; others: string[] }): boolean {
  const addends = others.map(numberIn).filter((value) => Math.abs(value) > 0);
  const [figure, total] = [numberIn(cell), sum(addends)];
  const isBeyond = figure >= total && addends.every((value) => value > 0);
  return addends.length > 1 && (isBeyond || Math.abs(figure - total) <= ROUNDING * Math.abs(total));
}

function numberIn(cell: string): number {
  return parseNumber(cell) ?? parseNumber(cell, ",") ?? Number.NaN;
}
