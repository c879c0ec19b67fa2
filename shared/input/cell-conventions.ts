// The step between a reader's columns and a shard's, after which nothing depends on how a file was saved.

import { ANY_DATE, respelledDate } from "../data/cells/date-spellings.ts";
import { numberInUnit } from "../data/cells/units.ts";
import {
  amountWithPoint,
  type DecimalMark,
  isAccountingNegative,
  plainNumber,
} from "../data/cells/values.ts";
import { type Column, isVerbatim, type ReadNumbers } from "../data/shards/columns.ts";
import { expand, type Texts } from "../data/table.ts";
import type { Wanted } from "./expressions/derive.ts";

/** What a model remembers of how its cells were written. */
export interface Conventions {
  /**
   * By column: the unit that its numbers may be written with, or a notation that stands in place of one: multipliers,
   * the sides of a ledger, or any spelling of a date. A model that records none reads no such cell.
   */
  units?: Record<string, string>;
  /**
   * Set for a model of format 1, whose cells are read as they were when it was trained. Accounting negatives
   * are missing, spaces of other kinds are kept, merged cells are not filled, and times and float32s are as stored.
   */
  isLegacy?: boolean;
}

const OTHER_SPACES = /[\u00a0\u2000-\u200a\u202f]/g;
const ZERO_WIDTH_SPACES = /[\u200b\ufeff]/g;

export function tidy(
  column: Column,
  { name, as }: Wanted,
  mark: DecimalMark,
  { units = {}, isLegacy }: Conventions,
): Column {
  if (isVerbatim(as)) return column;
  if ("texts" in column) return tidyTexts(column, mark, isLegacy);
  if (isLegacy) return withoutAccounting(column);
  return Object.hasOwn(units, name) ? inUnit(column, units[name], mark) : column;
}

/** This comes after expressions, which may compare or search a date as it is written. */
export function withUsualDates(column: Column, { name, isDate }: Wanted, { units }: Conventions): Column {
  if (!isDate || units?.[name] !== ANY_DATE || !("texts" in column)) return column;
  return { texts: column.texts.map((text) => respelledDate(text) ?? text), codes: column.codes };
}

/** Trims texts, joins accents to letters, and respells decimal commas and spaces. */
function tidyTexts({ texts, codes }: Texts, mark: DecimalMark, isLegacy = false): Texts {
  const tidyText = (written: string): string => {
    const text =
      mark === ","
        ? (plainNumber(written, mark) ?? ((!isLegacy && amountWithPoint(written)) || written))
        : written;
    if (!/[\u0080-\uffff]/.test(text)) return text.trim();
    return (isLegacy ? text : text.replace(OTHER_SPACES, " ").replace(ZERO_WIDTH_SPACES, ""))
      .trim()
      .normalize();
  };
  return { texts: texts.map(tidyText), codes };
}

/** Cells in the unit become numbers. Those in any other stay words. */
function inUnit(column: ReadNumbers, unit: string, mark: DecimalMark): ReadNumbers {
  if (column.unparsed.length === 0 || unit === ANY_DATE) return column;
  const values = expand(column).slice();
  const unparsed = column.unparsed.filter(({ row, text }) => {
    const number = numberInUnit(text, unit, mark);
    if (number !== undefined) values[row] = number;
    return number === undefined;
  });
  return { values, unparsed, marked: column.marked };
}

function withoutAccounting(column: ReadNumbers): ReadNumbers {
  const negatives = column.marked?.filter(({ text }) => isAccountingNegative(text)) ?? [];
  if (negatives.length === 0) return column;
  const values = expand(column).slice();
  for (const { row } of negatives) values[row] = Number.NaN;
  return { values, unparsed: [...column.unparsed, ...negatives].sort((a, b) => a.row - b.row) };
}
