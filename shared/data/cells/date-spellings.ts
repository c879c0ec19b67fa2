// The rarer spellings of dates, rewritten as the usual ones. Only a column that its model marks is read this way.
import { dateText, parseDate } from "./dates.ts";
import { parseNumber } from "./values.ts";

/** That mark, in place of a unit. */
export const ANY_DATE = "any date";

const LONGEST = 90;
const MONTH = "(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)";
/** It spares the millions of identifiers and titles in other columns all the patterns below. */
const MAY_BE_DATE = new RegExp(
  String.raw`^\[?((\d{4}|\d\d?)([-/.:_,] ?\d|[-/. ]?${MONTH}| ?[年년]|st|nd|rd|th)|-?\d{8}|(${MONTH}|mon|tue|wed|thu|fri|sat|sun).*\d)`,
  "i",
);
const CLOCK = String.raw`\d\d?:\d\d(?::\d\d(?:[.,]\d+)?)?(?: ?[ap]m)?`;

/** Hours ahead of UTC: the zones of RFC 2822, and others whose names mean one place. */
const ZONES: Record<string, number> = {
  ...{ EST: -5, EDT: -4, CST: -6, CDT: -5, MST: -7, MDT: -6, PST: -8, PDT: -7 },
  ...{ WEST: 1, BST: 1, CET: 1, CEST: 2, EET: 2, EEST: 3, MSK: 3, JST: 9, KST: 9, AEST: 10, AEDT: 11 },
};

/** They apply in turn, so that any spelling of the day goes with any of the time. */
const REWRITES: [pattern: string, replacement: string][] = [
  // Apache's brackets, and the name that JavaScript, Java or Go puts after an offset
  [String.raw`^\[(.*)\]$`, "$1"],
  [String.raw`(Z|[+-]\d\d:?\d\d)( ?\(.*\)|\[.*\]| [a-z]+)$`, "$1"],
  [String.raw`,? +(at )?(?=\d\d?:)| {2,}`, " "],
  // 20240717T131856Z
  [String.raw`^(\d{4})(\d\d)(\d\d)(?=$|[T _-]|\d{4}$|\d{6}$)[T _-]?`, "$1-$2-$3 "],
  // 2024年7月17日(水) 午後1時18分, and Korean's 2024. 7. 17.
  [
    String.raw`^(\d{4}) ?[年년.] ?(\d\d?) ?[月월.] ?(\d\d?) ?[日일号.] ?(\(.\)|(星期|周).|.(曜日|요일))? ?`,
    "$1-$2-$3 ",
  ],
  [String.raw`(\d\d?)[時时点시] ?(\d\d)[分분](?: ?(\d\d)[秒초])?`, "$1:$2:$3"],
  ["(?:午前|上午|오전) ?(.*)", "$1 am"],
  ["(?:午後|下午|오후) ?(.*)", "$1 pm"],
  // Apache's 17/Jul/2024:13:18:56, and SAS's 17JUL2024
  [String.raw`^(\d\d?)[/.]?${MONTH}[/.]?(\d{4}|\d\d)(?:[: ]|$)`, "$1 $2 $3 "],
  [String.raw`^(\d{4})[-/ ]${MONTH}[-/ ](\d\d?)\b`, "$3 $2 $1"],
  [String.raw`^${MONTH}[-/](\d\d?)[-/](\d{4})\b`, "$2 $1 $3"],
  // C's Wed Jul 17 13:18:56 2024, perhaps with a zone before the year
  [String.raw`^(?:[a-z]{3} )?${MONTH} (\d\d?) (${CLOCK}(?: \S+)?) (\d{4})\b`, "$2 $1 $4 $3"],
  // Exif's 2024:07:17, Db2's 2024-07-17-13.18.56, and the stamps in file names
  [String.raw`^(\d{4})[-:_](\d\d)[-:_](\d\d)[-_ T](?=\d)`, "$1-$2-$3 "],
  // Oracle's 01.18.56 PM, and ISO's 131856
  [String.raw`(?<=\d )(\d\d?)[.-](\d\d)[.-](\d\d)`, "$1:$2:$3"],
  [String.raw`(?<=-\d\d )(\d\d)(\d\d)(\d\d)?(?!\d)`, "$1:$2:$3"],
  [":(?=$|[Z +-])", ""],
  [String.raw`([ap])\. ?m\.`, "$1m"],
];
const PATTERNS = REWRITES.map(([pattern]) => new RegExp(pattern, "gi"));
const NAMED_ZONE = new RegExp(String.raw`(?<=${CLOCK}) (?![ap]m$)([a-z]{3,4}|[a-z]+/[\w/-]+)$`, "i");

function isDate(text: string): boolean {
  return (parseDate(text, "dmy") ?? parseDate(text, "mdy")) !== undefined;
}

/** `undefined` if the text is no date, or is one that `parseDate` reads already. */
export function respelledDate(written: string): string | undefined {
  if (written.length > LONGEST || !MAY_BE_DATE.test(written) || isDate(written)) return undefined;
  const number = parseNumber(written);
  if (number !== undefined && !isCompactDate(number)) return unixDate(number);
  // A program that took 20240717 for a number may have saved it as 20240717.0.
  const start = String(number ?? written);
  const text = PATTERNS.reduce((soFar, pattern, i) => soFar.replace(pattern, REWRITES[i][1]), start)
    .trim()
    .replace(NAMED_ZONE, (_, name) => offsetOf(name));
  return isDate(text) ? text : undefined;
}

/** Unix time in seconds, from 2001 to 2030, or in milliseconds, as pandas' JSON has it. Nothing is typed by this. */
function unixDate(number: number): string | undefined {
  if (number >= 1e9 && number < 1.9e9) return dateText(new Date(1000 * number));
  return Math.abs(number) >= 1e10 && Math.abs(number) < 1e13 ? dateText(new Date(number)) : undefined;
}

/** A zone that is not listed is left out, as if none were written. */
function offsetOf(zone: string): string {
  const hours = ZONES[zone.toUpperCase()] ?? 0;
  return ` ${hours < 0 ? "-" : "+"}${String(Math.abs(hours)).padStart(2, "0")}00`;
}

/** Whether a number is a day such as 20240717, perhaps with its time. It is of this or the last century, or "never". */
export function isCompactDate(value: number): boolean {
  const date = Math.floor(value / (value < 1e8 ? 1 : value < 1e12 ? 1e4 : 1e6));
  // Arithmetic turns nearly all other numbers away, far sooner than a pattern would.
  if (!(date >= 19e6 && (date < 21e6 || date === 99991231) && date % 1e4 <= 1231)) return false;
  const [, year, month, day] =
    /^(\d{4})(\d\d)(\d\d)(([01]\d|2[0-3])([0-5]\d){1,2})?$/.exec(String(value)) ?? [];
  return year !== undefined && isDate(`${year}-${month}-${day}`);
}
