// From the first rows of a grid of cells: which are titles, whether there is a header, and the columns' names.

import { InputError, quote, quoteAll } from "../../base/errors.ts";
import { unitIn } from "../../data/cells/units.ts";
import { looksMissing, looksNumeric } from "../../data/cells/values.ts";
import { columnFinder, distinctNames, positionalName } from "../column-names.ts";
import { LIMITS } from "../limits.ts";
import type { Expectation, Layout } from "./format.ts";
import { commonest, countTitles, isName, type Verdict } from "./titles.ts";

interface Heading
  extends Pick<Layout, "names" | "looksNumeric" | "hasHeader" | "hasSpareCells" | "indexName" | "warnings"> {
  /** How many of the rows come before the data. */
  skipped: number;
  /** Cells in a row of data. */
  width: number;
}

type Vote = "word above numbers" | "word unlike the rest" | "whole number" | "like the rest";

/** The rows that a guess looks at. */
const VOTING_ROWS = 30;

/** `rows` are not blank, and there is at least one. `followsBlank` says which had a blank row above them. */
export function readHeading(
  rows: string[][],
  address: string,
  stated: boolean | undefined,
  expected: Expectation,
  followsBlank: boolean[] = [],
): Heading {
  const isHeaderAt = (row: number): Verdict => judgeHeader(rows[row], rows.slice(row + 1), expected);
  const titles = countTitles({ rows, followsBlank, isHeaderAt, expectedNames: expected.names });
  const [first, ...below] = rows.slice(titles);
  // SQL consoles underline the names.
  const isUnderlined =
    stated !== false && below[0]?.every((cell) => /^-+$/.test(cell)) && below[0].join("").includes("---");
  const rest = below.slice(Number(isUnderlined ?? 0));
  if (first.length > LIMITS.columns) {
    throw new InputError(
      `${address} has ${first.length} columns, and the limit is ${LIMITS.columns}. Check the delimiter, or save it as LIBSVM.`,
    );
  }
  const warnings =
    titles > 0
      ? [`has a title above its rows, which was passed over: ${quote(rows[0].join(" ").trim())}.`]
      : [];
  const usual = rest.length > 0 ? commonest(rest.map((cells) => cells.length)) : first.length;
  const endsEmpty = rest.every((cells) => cells.length !== usual || cells[usual - 1] === "");
  // R's write.table gives its row names no cell in the header.
  const lacksCorner = usual === first.length + 1 && !endsEmpty && hasRowNames(first, rest);
  const top = lacksCorner ? ["", ...first] : first;
  const { isHeader, isSure } =
    stated === undefined && !isUnderlined
      ? judgeHeader(top, rest, expected)
      : { isHeader: stated ?? true, isSure: true };
  if (!isSure) {
    const reading = isHeader ? "the names of its columns" : "data";
    warnings.push(
      `starts with ${quoteAll(first, 4)}, which was taken to be ${reading}. If that is wrong, set format.header to ${!isHeader}.`,
    );
  }

  const body = isHeader ? rest : [first, ...rest];
  const cells = isHeader ? top : first;
  const width = usual === cells.length + 1 && endsEmpty ? usual : cells.length;
  let named = cells.length;
  const isExpected = (length: number): boolean =>
    expected.orders?.some((order) => order.length === length) ?? false;
  const least = isHeader ? 1 : (expected.leastColumns ?? (isExpected(named) ? named : 1));
  while (named > least && cells[named - 1] === "" && body.every((row) => !row[named - 1])) named--;
  const mayWiden =
    !isHeader && expected.leastColumns !== undefined && (!expected.orders || isExpected(width));
  const names = namesFor(cells.slice(0, named), isHeader, address, expected);
  const voters = body.slice(0, VOTING_ROWS);
  return {
    names,
    looksNumeric: (voters.length > 0 ? names : []).map((_, column) =>
      looksNumeric(voters.map((row) => row[column] ?? "")),
    ),
    hasHeader: isHeader,
    indexName: isHeader && named > 1 && /^(|Unnamed: 0)$/.test(top[0].trim()) ? names[0] : undefined,
    warnings,
    skipped: rows.length - body.length,
    width,
    hasSpareCells: (mayWiden && named < width && width === cells.length) || undefined,
  };
}

function namesFor(cells: string[], isHeader: boolean, address: string, { orders }: Expectation): string[] {
  const order = orders?.find((names) => names.length === cells.length);
  if (isHeader) {
    const names = distinctNames(cells);
    // Where the expected columns have no names of their own, those in a header cannot be matched to them.
    const isNameless = orders?.[0].every((name, i) => name === positionalName(i));
    return isNameless && order && !names.some((name) => /^c\d+$/i.test(name)) ? order : names;
  }
  if (!orders) return cells.map((_, index) => positionalName(index));
  if (order) return order;
  throw new InputError(
    `${address} has no header and ${cells.length} columns, where ${orders[0].length} are expected. ` +
      `Add a header that names them from ${quoteAll(orders[0], 6)}.`,
  );
}

function hasRowNames(header: string[], rows: string[][]): boolean {
  const isUnique = new Set(rows.map((cells) => cells[0])).size === rows.length;
  return (
    isUnique &&
    header.every(isName) &&
    rows.every((cells) => cells.length === header.length + 1) &&
    rows.length > 1
  );
}

/** Each column votes on whether its first cell is like the rest. */
function judgeHeader(first: string[], rest: string[][], expected: Expectation): Verdict {
  // Files that were joined end to end repeat their header, which must not make it look like data.
  const others = rest.filter((row) => row.some((cell, column) => cell !== first[column]));
  const below = others.some((row) => row.some((cell) => !isName(cell))) ? others : rest;
  const find = columnFinder(expected.names);
  const isNamed = (cell: string, column: number): boolean =>
    find(cell) !== undefined && below.every((row) => row[column] !== cell);
  if (2 * first.filter(isNamed).length > Math.min(first.length, expected.names.length))
    return { isHeader: true, isSure: true };

  const order = expected.orders?.find((names) => names.length === first.length);
  const numeric = new Set(expected.numeric);
  const votes = first.map((cell, column) =>
    voteOn(
      cell,
      below.map((row) => row[column] ?? ""),
      numeric.has(order?.[column] ?? ""),
    ),
  );
  const count = (kind: Vote): number => votes.filter((vote) => vote === kind).length;
  const forHeader = 2 * count("word above numbers") + count("word unlike the rest");
  const [data, wholes] = [count("like the rest"), count("whole number")];
  if (countsUp(first, below)) return { isHeader: true, isSure: forHeader > 0 };
  if (forHeader + data === 0) {
    const isHeader = !order && first.every((cell) => cell === "" || isName(cell));
    return { isHeader, isSure: order !== undefined || wholes > 0 || below.length === 0 };
  }
  // Years can name columns, but any other whole number above numbers is most often one more of them.
  const years = new Set(first.filter((cell) => /^(19|20)\d\d$/.test(cell)));
  const forData = data + wholes / 2;
  const isHeader = forHeader > forData || (data === 0 && years.size === wholes);
  return { isHeader, isSure: isHeader ? forHeader >= 3 * forData : forData >= 3 * forHeader };
}

function voteOn(cell: string, column: string[], isNumeric: boolean): Vote | undefined {
  if (looksMissing(cell)) return cell === "" ? undefined : "like the rest";
  const present = column.filter((other) => !looksMissing(other));
  const voters = present.slice(0, VOTING_ROWS);
  if (!isName(cell)) return /^\d+$/.test(cell) ? "whole number" : "like the rest";
  if (present.includes(cell)) return "like the rest";
  // Below a word, 72 kg counts as a number.
  const words = voters.filter((other) => isName(other) && (unitIn(cell) || !unitIn(other)));
  if (isNumeric || 2 * words.length < voters.length) return "word above numbers";
  // A word that never recurs means little where many do not.
  const counts = new Map<string, number>();
  for (const other of present) counts.set(other, (counts.get(other) ?? 0) + 1);
  const singles = [...counts.values()].filter((count) => count === 1).length;
  return present.length >= 4 && 20 * singles <= present.length ? "word unlike the rest" : undefined;
}

/** Whether the row starts 0, 1, 2, as pandas names columns that had no names, and no other row does. */
function countsUp(first: string[], below: string[][]): boolean {
  const counts = (cells: string[]): boolean => {
    const numbers = cells.slice(Number(cells[0] === ""), -1);
    return numbers.length >= 3 && numbers.every((cell, i) => cell === String(i));
  };
  return (
    counts(first) &&
    below.length > 0 &&
    !below.some(counts) &&
    below.some((row) => row.some((cell) => !/^\d*$/.test(cell)))
  );
}
