// Numbers that are written with what they measure, or with their scale or sign: 72 kg, $5, 4500円, 12.3K, 80 DR.
import { type DecimalMark, parseNumber } from "./values.ts";

/** One word, such as kg, km/h, m² or °C. */
const QUANTITY = /^([+\u2212-]?\.?\d(?:[\d.,'\s]*\d)?)(\s?)((?:sq\.? )?[\p{L}°][\p{L}/²³]{0,15})\.?$/u;
/** Ranks, clock times and days of a month. */
const NO_UNIT = /^(st|nd|rd|th|am|pm|jan|feb|mar|apr|may|jun|jul|aug|sept?|oct|nov|dec)$/i;
/** Any other letter that touches its number is more likely a seat or a flat, as in 12B. */
const ONE_LETTER_UNIT = /^[ghlmsLVW°]$/;
const SYMBOL = /[$€£¥₹%]/;
const LONGEST = 48;
/** Any number, even $1.2, before letters or a currency's sign; or after such a sign. */
const AFFIXED =
  /^(?<before>\P{L}*\d)\s?(?<suffix>\p{L}{1,9}|\p{Sc})\.?$|^(?<sign>-?)(?<prefix>\p{Sc})\s?(?<after>.*\d)$/u;

/** As powers of ten. */
const MULTIPLIERS = new Map(
  Object.entries({
    3: "k thousand 千 천",
    4: "万 萬 만",
    5: "lakh lac",
    6: "m mn mio million",
    7: "cr crore",
    8: "億 亿 억",
    9: "b bn mrd billion",
    12: "t tn trillion",
  }).flatMap(([power, names]) => names.split(" ").map((name) => [name, Number(power)])),
);

/** Short units that are often written in capitals, against their number. Other such letters make a code, as in 459PC. */
const USUAL_UNIT =
  /^([kmgtp]i?b(ps)?|[kmg]?(hz|wh?)|[kmc]?m|[km]g|[mcd]l|lb|oz|ft|in|mi|yd|sqft|sqm|cc|b?hp|nm|rpm|[kmb]ph|kmh|kmpl|mpg|bpm|fps|dpi|px|mp|mah|kv|psi|db|k?cal|btu|ms|sec|min|hr|day|mo|yr|bhk|°[cf]|[cd]r|[bm]n)$/;

// A model records one of these in place of a unit. No unit has a space in it, or starts with #.
/** 12.3K is 12300. */
export const FULL_FIGURES = "full figures";
/** DR is negative, as on a bank statement. */
export const CREDITS = "CR less DR";
/** CR is negative, as on a bill, where debits have no mark. */
export const DEBITS = "DR less CR";
/** Starts a unit that `parseQuantity` does not find, as in a spreadsheet's number format: #円. */
const AFFIX = "#";

interface Quantity {
  number: number;
  /** In the singular and, unless it is one letter, in lower case. */
  unit: string;
}

/** Stored models know units by this, so it must never find more. */
function parseQuantity(text: string, mark: DecimalMark = "."): Quantity | undefined {
  const match = text.length <= LONGEST ? QUANTITY.exec(text) : null;
  if (!match) return undefined;
  const [, digits, gap, word] = match;
  const number = parseNumber(digits, mark);
  if (number === undefined || NO_UNIT.test(word)) return undefined;
  if (word.length > 1)
    return { number, unit: word.toLowerCase().replace(/(?<=\p{L}{2})(?<!s)s$|(?<=ch)es$/u, "") };
  return gap || ONE_LETTER_UNIT.test(word) ? { number, unit: word } : undefined;
}

function parseAffixed(text: string, mark: DecimalMark): Quantity | undefined {
  const { before, suffix, sign, prefix, after } =
    (text.length <= LONGEST && AFFIXED.exec(text)?.groups) || {};
  if (!(suffix ?? prefix)) return undefined;
  const digits = before ?? sign + after;
  const number = parseNumber(digits, mark) ?? parseNumber(digits, ",") ?? Number.NaN;
  const unit = prefix ?? (suffix.length > 1 ? suffix.toLowerCase().replace(/s$/, "") : suffix);
  return Number.isFinite(number) ? { number, unit } : undefined;
}

/** The number in a cell of a column whose model records this unit. `undefined` if the cell is in another. */
export function numberInUnit(text: string, unit: string, mark: DecimalMark): number | undefined {
  if (![FULL_FIGURES, CREDITS, DEBITS].includes(unit) && !unit.startsWith(AFFIX)) {
    const quantity = parseQuantity(text, mark) ?? parseQuantity(text, ",");
    return quantity?.unit === unit ? quantity.number : undefined;
  }
  const { number = 0, unit: found = "" } = parseAffixed(text, mark) ?? {};
  if (unit.startsWith(AFFIX)) return AFFIX + found === unit ? number : undefined;
  if (unit !== FULL_FIGURES) {
    if (!isLedgerSide(found)) return undefined;
    return (found === "cr") === (unit === CREDITS) ? number : 0 - number;
  }
  const power = MULTIPLIERS.get(found.toLowerCase());
  return power && Number((number * 10 ** power).toPrecision(15));
}

/**
 * What goes with the number in a word such as 72 kg, under either decimal mark. It is in capitals if it is more
 * likely part of a code.
 */
export function unitIn(text: string): string | undefined {
  const { unit } = parseQuantity(text) ?? parseQuantity(text, ",") ?? {};
  if (unit) return /\d[A-Z]{2,}$/.test(text) && !isUsualUnit(unit) ? unit.toUpperCase() : unit;
  const { unit: affix } = parseAffixed(text, ".") ?? {};
  return affix && (affix.length === 1 || isMultiplier(affix) || isLedgerSide(affix))
    ? AFFIX + affix
    : undefined;
}

/** As it is written. */
export function unitName(unit: string): string {
  return unit.replace(AFFIX, "");
}

let currencies: Set<string> | undefined;

export function isUsualUnit(unit: string): boolean {
  currencies ??= new Set(Intl.supportedValuesOf("currency"));
  return USUAL_UNIT.test(unit) || currencies.has(unit.toUpperCase());
}

/** Whether it is one letter of an alphabet that touches its number, and so no unit: a seat, a flat or a multiplier. */
export function isLoneLetter(unit: string): boolean {
  return unit.startsWith(AFFIX) && /^\p{LC}$/u.test(unitName(unit));
}

export function isMultiplier(unit: string): boolean {
  return MULTIPLIERS.has(unitName(unit).toLowerCase());
}

export function isLedgerSide(unit: string): boolean {
  return /^[cd]r$/.test(unitName(unit));
}

/** The sign of a currency, or of percent, in a number. */
export function symbolIn(text: string): string | undefined {
  return SYMBOL.exec(text)?.[0];
}

/** A cell without any unit, for judging its decimal mark. */
export function withoutUnit(text: string): string {
  if (!unitIn(text)) return text;
  const { before, after } = AFFIXED.exec(text)?.groups ?? {};
  return QUANTITY.exec(text)?.[1] ?? before ?? after;
}
