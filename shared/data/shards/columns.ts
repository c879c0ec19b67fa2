// The columns of some rows as they were read, before anything is known of the input as a whole.

import {
  addInto,
  allocateCodes,
  type Codes,
  countBelow,
  joinArrays,
  pick,
  recode,
} from "../../base/arrays.ts";
import {
  amountWithPoint,
  type DecimalMark,
  isMarked,
  numberOf,
  plainNumber,
  textOf,
  type Value,
} from "../cells/values.ts";
import { expand, type Numbers, type Texts } from "../table.ts";
import type { ScaledNumbers } from "./packing.ts";

/** A cell of a column that was read as numbers, as it was written. */
interface UnparsedCell {
  row: number;
  text: string;
}

export interface ReadNumbers extends Numbers {
  /** Words and infinities, which stand as NaN, by ascending row. */
  unparsed: UnparsedCell[];
  /** Numbers whose text says more than their value, such as 007 and $5. */
  marked?: UnparsedCell[];
  /** Set when the reader has packed the values already. Each look at `values` then unpacks them. */
  packed?: ScaledNumbers;
  /** How many rows are NaN, if that is known. */
  absent?: number;
  /** How many rows hold each code, if that is known. */
  counts?: Uint32Array;
}

export type Column = ReadNumbers | Texts;

/**
 * "verbatim" is text in which not even a decimal comma is changed. "kept" is the same, but that a format whose
 * cells have types tags each with its own: see input/formats/kept-cells.ts.
 */
export type Form = "numbers" | "texts" | "verbatim" | "kept";

export function isVerbatim(form: Form): boolean {
  return form === "verbatim" || form === "kept";
}

/** A column from values of any kind. With `codes`, row r holds `values[codes[r]]`. */
export function columnOf(form: Form, values: ArrayLike<Value>, codes?: Codes): Column {
  if (form !== "numbers") return codes ? { texts: Array.from(values, textOf), codes } : textsOf(values);
  if (codes || !repeats(values)) return numbersColumn(values, codes);
  const coded = intern(values);
  return numbersColumn(coded.distinct, coded.codes);
}

/** It has codes only if it is given them. */
export function numbersColumn(values: ArrayLike<Value>, codes?: Codes): ReadNumbers {
  const [odd, markedTexts] = [new Map<number, string>(), new Map<number, string>()];
  const numbers =
    values instanceof Float64Array ? finiteOf(values, odd) : numbersOf(values, odd, markedTexts);
  const written = { unparsed: unparsedCellsOf(odd, codes), marked: unparsedCellsOf(markedTexts, codes) };
  if (!codes) return { values: numbers, ...written };
  const { ascending, ranks } = rankValues(numbers);
  return { values: ascending, codes: recode(codes, ranks, ascending.length), ...written };
}

/** Notes the texts of the values that are no finite numbers, which stand as NaN, and of those that are marked. */
function numbersOf(
  values: ArrayLike<Value>,
  odd: Map<number, string>,
  marked: Map<number, string>,
): Float64Array {
  const numbers = new Float64Array(values.length);
  for (let i = 0; i < values.length; i++) {
    const value = values[i];
    const number = numberOf(value);
    const isOdd = number === undefined || Math.abs(number) === Infinity;
    if (isOdd) odd.set(i, textOf(value));
    else if (typeof value === "string" && isMarked(value.trim())) marked.set(i, value.trim());
    numbers[i] = isOdd ? Number.NaN : number;
  }
  return numbers;
}

/** The same for doubles, with no object made for each. */
function finiteOf(values: Float64Array, odd: Map<number, string>): Float64Array {
  const numbers = new Float64Array(values.length);
  for (let i = 0; i < values.length; i++) {
    const isOdd = Math.abs(values[i]) === Infinity;
    if (isOdd) odd.set(i, textOf(values[i]));
    // A NaN may have any bits, and adding zero turns -0 into 0.
    numbers[i] = isOdd || Number.isNaN(values[i]) ? Number.NaN : values[i] + 0;
  }
  return numbers;
}

export const REPEAT_SAMPLE = 4096;

/** Whether the first values repeat enough that codes will save both room and work. */
export function repeats(values: ArrayLike<Value>): boolean {
  const length = Math.min(values.length, REPEAT_SAMPLE);
  const seen = new Set<Value>();
  for (let row = 0; row < length && 4 * seen.size < length; row++) seen.add(values[row]);
  return 4 * seen.size < length;
}

/** `odd` goes by code or, with no codes, by row. */
export function unparsedCellsOf(odd: Map<number, string>, codes?: Codes): UnparsedCell[] {
  if (odd.size === 0) return [];
  if (!codes) return Array.from(odd, ([row, text]) => ({ row, text }));
  const unparsed: UnparsedCell[] = [];
  for (let row = 0; row < codes.length; row++) {
    const text = odd.get(codes[row]);
    if (text !== undefined) unparsed.push({ row, text });
  }
  return unparsed;
}

/** The distinct values, ascending with NaN last, and the place of each value among them. */
export function rankValues(values: Float64Array): { ascending: Float64Array; ranks: Uint32Array } {
  const ascending = values.toSorted().filter((value, i, all) => i === 0 || !Object.is(value, all[i - 1]));
  const ranks = new Uint32Array(values.length);
  for (let i = 0; i < values.length; i++) {
    ranks[i] = Number.isNaN(values[i]) ? ascending.length - 1 : countBelow(ascending, values[i]);
  }
  return { ascending, ranks };
}

/** The distinct items in order of appearance, and each item's place among them. */
export function intern<T>(items: ArrayLike<T>): { distinct: T[]; codes: Codes } {
  const codeOf = new Map<T, number>();
  const codes = new Uint32Array(items.length);
  for (let row = 0; row < items.length; row++) {
    const code = codeOf.get(items[row]);
    codes[row] = code ?? codeOf.size;
    if (code === undefined) codeOf.set(items[row], codeOf.size);
  }
  return { distinct: [...codeOf.keys()], codes: narrowCodes(codes, codeOf.size) };
}

function textsOf(values: ArrayLike<Value>): Texts {
  if (values.length === 1) return { texts: [textOf(values[0])], codes: new Uint8Array(1) };
  const { distinct, codes } = intern(values);
  return { texts: distinct.map(textOf), codes };
}

/** A copy in the narrowest type. */
export function narrowCodes(codes: Codes, alphabet: number): Codes {
  const narrowed = allocateCodes(codes.length, alphabet);
  narrowed.set(codes);
  return narrowed;
}

/** How many rows hold each code. */
export function countCodes(codes: Codes, alphabet: number): Uint32Array {
  // Odd and even rows are counted apart, or in a column that is mostly one code each would wait for the last.
  const [counts, odd] = [new Uint32Array(alphabet), new Uint32Array(alphabet)];
  for (let row = 1; row < codes.length; row += 2) {
    counts[codes[row - 1]]++;
    odd[codes[row]]++;
  }
  if (codes.length % 2) counts[codes[codes.length - 1]]++;
  return addInto(counts, odd);
}

/** The column with only these ascending rows. */
export function takeRows(column: Column, rows: Uint32Array): Column {
  if ("texts" in column) return { texts: column.texts, codes: pick(column.codes, rows) };
  const among = (cells: UnparsedCell[] = []): UnparsedCell[] =>
    cells.flatMap(({ row, text }) => {
      const place = countBelow(rows, row);
      return rows[place] === row ? [{ row: place, text }] : [];
    });
  const { values, codes } = column;
  const written = { unparsed: among(column.unparsed), marked: among(column.marked) };
  return codes
    ? { values, codes: pick(codes, rows), ...written }
    : { values: pick(values, rows), ...written };
}

/** One column from the same column of consecutive rows. */
export function joinColumns(parts: (Numbers | Texts)[]): Numbers | Texts {
  if (parts.length === 1) return parts[0];
  const isCoded = parts.every((part) => part.codes);
  if (!isCoded) return { values: joinArrays((parts as Numbers[]).map(expand), Float64Array) };
  const entries = parts.map((part): ArrayLike<Value> => ("texts" in part ? part.texts : part.values));
  const all = entries.flatMap((values) => Array.from(values));
  const codes = joinArrays(
    parts.map((part) => part.codes as Codes),
    Uint32Array,
  );
  for (let part = 0, row = 0, shift = 0; part < parts.length; shift += entries[part++].length) {
    for (const end = row + (parts[part].codes as Codes).length; row < end; row++) codes[row] += shift;
  }
  if (!("texts" in parts[0])) {
    const { ascending, ranks } = rankValues(Float64Array.from(all as number[]));
    return { values: ascending, codes: recode(codes, ranks, ascending.length) };
  }
  const { texts, codes: lookup } = textsOf(all);
  return { texts, codes: recode(codes, lookup, texts.length) };
}

/** Text among typed values, respelled with a decimal point. "1,5" is a number under one mark only. */
export function respell(value: Value, form: Form, mark: DecimalMark): Value {
  if (typeof value !== "string" || isVerbatim(form) || (form === "texts" && mark === ".")) return value;
  const amount = form === "numbers" && mark === "," ? amountWithPoint(value) : undefined;
  return plainNumber(value, mark) ?? plainNumber(value, ",") ?? amount ?? value;
}
