// Dates as they are written. The day and the time are those in the text, whatever its zone.

/** Whether 01/02/2024 is day first or month first. */
export type DateOrder = "dmy" | "mdy";
export const DATE_PARTS = ["moment", "year", "month", "day", "dayOfYear", "weekday", "timeOfDay"] as const;
export type DatePart = (typeof DATE_PARTS)[number];

export interface Moment {
  year: number;
  /** From 1, as is the day. */
  month: number;
  day: number;
  /** Since midnight. 0 when no time is written, and NaN for one that no clock shows. */
  seconds: number;
  /** The seconds by which its zone is ahead of UTC. */
  offset: number;
}

export const DAY_SECONDS = 86_400;

export const MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"];
export const WEEKDAYS = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"];

const TIME = String.raw`(?:(?:T|,? )(\d\d?):(\d\d)(?::(\d\d(?:[.,]\d+)?))? ?([ap]m)? ?(?:Z|UTC|GMT)?(?:([+-])(\d\d):?(\d\d)?)?)?$`;
const MONTH =
  "(jan(?:uary)?|feb(?:ruary)?|mar(?:ch)?|apr(?:il)?|may|june?|july?|aug(?:ust)?|sep(?:t|tember)?|oct(?:ober)?|nov(?:ember)?|dec(?:ember)?)\\.?";
const WEEKDAY = "(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?";
const YEAR_FIRST = new RegExp(String.raw`^(\d{4})[-/.](\d\d?)[-/.](\d\d?)${TIME}`, "i");
/** With dots the year must be in full, or version numbers would be dates. */
const YEAR_LAST = new RegExp(
  String.raw`^(\d\d?)(?:[-/]|\.(?=\d+\.\d{4}))(\d\d?)[-/.](\d{4}|\d\d)${TIME}`,
  "i",
);
const DAY_THEN_NAME = new RegExp(
  String.raw`^${WEEKDAY}(\d\d?)(?:st|nd|rd|th)?[- ]${MONTH},?[- ](\d{4}|\d\d)${TIME}`,
  "i",
);
const NAME_THEN_DAY = new RegExp(
  String.raw`^${WEEKDAY}${MONTH} (\d\d?)(?:st|nd|rd|th)?,? (\d{4})${TIME}`,
  "i",
);

/** In a year that is not a leap year. */
const DAYS_BEFORE_MONTH = [0, 31, 59, 90, 120, 151, 181, 212, 243, 273, 304, 334, 365];
const DAYS_BEFORE_1970 = 719_162;

/** `undefined` when the text is no date. With dots the day is always first. */
export function parseDate(text: string, order: DateOrder): Moment | undefined {
  if (text.length < 6 || text.length > 48) return undefined;
  const moment = plainIso(text) ?? anySpelling(text, order);
  return moment && isInCalendar(moment) ? moment : undefined;
}

/** Whether the text could mean another day, or none, under the other order. */
export function dependsOnOrder(text: string): boolean {
  return /^\d\d?[-/]\d/.test(text);
}

/** 2024-02-01, perhaps with 13:05:00. A column may hold millions, and this is several times a pattern's speed. */
function plainIso(text: string): Moment | undefined {
  const hasTime =
    text.length === 19 && (text[10] === " " || text[10] === "T") && text[13] === ":" && text[16] === ":";
  if (!(hasTime || text.length === 10) || text[4] !== "-" || text[7] !== "-") return undefined;
  const year = 100 * twoDigits(text, 0) + twoDigits(text, 2);
  const month = twoDigits(text, 5);
  const day = twoDigits(text, 8);
  const seconds = hasTime ? clockSeconds(twoDigits(text, 11), twoDigits(text, 14), twoDigits(text, 17)) : 0;
  return Number.isNaN(year + month + day + seconds) ? undefined : { year, month, day, seconds, offset: 0 };
}

function twoDigits(text: string, at: number): number {
  const tens = text.charCodeAt(at) - 48;
  const units = text.charCodeAt(at + 1) - 48;
  return tens >= 0 && tens <= 9 && units >= 0 && units <= 9 ? 10 * tens + units : Number.NaN;
}

function anySpelling(text: string, order: DateOrder): Moment | undefined {
  if (!/\d\D+\d/.test(text)) return undefined;
  let match = YEAR_FIRST.exec(text);
  if (match) return momentOf(match[1], Number(match[2]), match[3], match);
  match = YEAR_LAST.exec(text);
  if (match) {
    const isDayFirst = order === "dmy" || text[match[1].length] === ".";
    return momentOf(match[3], Number(match[isDayFirst ? 2 : 1]), match[isDayFirst ? 1 : 2], match);
  }
  match = DAY_THEN_NAME.exec(text);
  if (match) return momentOf(match[3], monthNamed(match[2]), match[1], match);
  match = NAME_THEN_DAY.exec(text);
  return match ? momentOf(match[3], monthNamed(match[1]), match[2], match) : undefined;
}

function monthNamed(name: string): number {
  return MONTHS.findIndex((month) => name.toLowerCase().startsWith(month.toLowerCase())) + 1;
}

/** Years of two digits run from 1969 to 2068, as in POSIX. */
function momentOf(year: string, month: number, day: string, match: string[]): Moment {
  const century = year.length > 2 ? 0 : Number(year) < 69 ? 2000 : 1900;
  const [hour = "0", minute = "0", second = "0", half, sign, zoneHours = "0", zoneMinutes = "0"] =
    match.slice(4);
  const offset = 3600 * Number(zoneHours) + 60 * Number(zoneMinutes);
  return {
    year: century + Number(year),
    month,
    day: Number(day),
    seconds: clockSeconds(hourOfDay(Number(hour), half), Number(minute), Number(second.replace(",", "."))),
    offset: sign === "-" ? -offset : offset,
  };
}

/** `half` is am or pm, if either is written. */
export function hourOfDay(hour: number, half?: string): number {
  return half && hour <= 12 ? (hour % 12) + (/^p/i.test(half) ? 12 : 0) : hour;
}

/** 24:00 and a leap second both occur. */
function clockSeconds(hour: number, minute: number, second: number): number {
  return hour <= 24 && minute < 60 && second < 61 ? 3600 * hour + 60 * minute + second : Number.NaN;
}

function isInCalendar({ year, month, day }: Moment): boolean {
  return (
    month >= 1 && month <= 12 && day >= 1 && day <= daysBefore(year, month + 1) - daysBefore(year, month)
  );
}

function daysBefore(year: number, month: number): number {
  const hasLeapDay = month > 2 && year % 4 === 0 && (year % 100 !== 0 || year % 400 === 0);
  return DAYS_BEFORE_MONTH[month - 1] + (hasLeapDay ? 1 : 0);
}

function daysSince1970({ year, month, day }: Moment): number {
  const past = year - 1;
  const leapDays = Math.floor(past / 4) - Math.floor(past / 100) + Math.floor(past / 400);
  return 365 * past + leapDays + daysBefore(year, month) + day - 1 - DAYS_BEFORE_1970;
}

/** In UTC, which a moment with no zone is taken to be in. */
export function secondsSince1970(moment: Moment): number {
  return DAY_SECONDS * daysSince1970(moment) + (moment.seconds || 0) - moment.offset;
}

/** Each part as a number. The moment is in days since 1970, and the time of day in hours. */
export const PART_OF: Record<DatePart, (moment: Moment) => number> = {
  moment: (moment) => secondsSince1970(moment) / DAY_SECONDS,
  year: ({ year }) => year,
  /** A position in MONTHS. */
  month: ({ month }) => month - 1,
  day: ({ day }) => day,
  dayOfYear: ({ year, month, day }) => daysBefore(year, month) + day,
  /** A position in WEEKDAYS. 1970 began on a Thursday. */
  weekday: (moment) => ((daysSince1970(moment) % 7) + 10) % 7,
  timeOfDay: ({ seconds }) => seconds / 3600,
};

/** From days since 1970. */
export function dateOfDays(days: number): Date {
  return new Date(Math.round(days * (1000 * DAY_SECONDS)));
}

/** A moment as ISO text in UTC, with no time if it is midnight. Empty when it is not valid. */
export function dateText(date: Date): string {
  return Number.isNaN(date.getTime()) ? "" : date.toISOString().replace(/T00:00:00\.000Z|\.000(?=Z)/, "");
}
