// Numbers that are written with what they measure: 72 kg, 36 months, $5.
import { type DecimalMark, parseNumber } from "./values.ts";

/** One word, such as kg, km/h, m² or °C. */
const QUANTITY = /^([+\u2212-]?\.?\d(?:[\d.,'\s]*\d)?)(\s?)((?:sq\.? )?[\p{L}°][\p{L}/²³]{0,15})\.?$/u;
/** Ranks, clock times and days of a month. */
const NO_UNIT = /^(st|nd|rd|th|am|pm|jan|feb|mar|apr|may|jun|jul|aug|sept?|oct|nov|dec)$/i;
/** Any other letter that touches its number is more likely a seat or a flat, as in 12B. */
const ONE_LETTER_UNIT = /^[ghlmsLVW°]$/;
const MULTIPLIER = /^(k|m|b|bn|mn|thousand|million|billion|lakh|crore)$/i;
const SYMBOL = /[$€£¥₹%]/;
const LONGEST = 48;

interface Quantity {
  number: number;
  /** In the singular and, unless it is one letter, in lower case. */
  unit: string;
}

export function parseQuantity(text: string, mark: DecimalMark = "."): Quantity | undefined {
  const match = text.length <= LONGEST ? QUANTITY.exec(text) : null;
  if (!match) return undefined;
  const [, digits, gap, word] = match;
  const number = parseNumber(digits, mark);
  if (number === undefined || NO_UNIT.test(word)) return undefined;
  if (word.length > 1)
    return { number, unit: word.toLowerCase().replace(/(?<=\p{L}{2})(?<!s)s$|(?<=ch)es$/u, "") };
  return gap || ONE_LETTER_UNIT.test(word) ? { number, unit: word } : undefined;
}

/** The unit of a word such as 72 kg, under either decimal mark. */
export function unitIn(text: string): string | undefined {
  return (parseQuantity(text) ?? parseQuantity(text, ","))?.unit;
}

/** The sign of a currency, or of percent, in a number. */
export function symbolIn(text: string): string | undefined {
  return SYMBOL.exec(text)?.[0];
}

/** Beside 5k, a bare 500 is not in the same unit. */
export function mayMultiply(unit: string): boolean {
  return MULTIPLIER.test(unit);
}

/** A cell without any unit, for judging its decimal mark. */
export function withoutUnit(text: string): string {
  return unitIn(text) ? (QUANTITY.exec(text) as string[])[1] : text;
}
