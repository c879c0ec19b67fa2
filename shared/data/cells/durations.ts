// Clock times and lengths of time, as seconds. A clock time is the length of time since midnight.
import { DAY_SECONDS, hourOfDay, parseDate } from "./dates.ts";

/** What the first of two fields is, as in 12:30. */
type LeadingUnit = "hours" | "minutes";

const AMOUNT = String.raw`(\d+(?:[.,]\d+)?)`;
/** As pandas, Python and PostgreSQL write them. The days and the rest each have a sign of their own. */
const WITH_DAYS = /^([+-]?\d+) days?(?:,? (.+:.+))?$/i;
const FIELDS = /^([+-])?(\d{1,4}):([0-5]\d)(?::([0-5]\d))?([.,]\d+)? ?([ap]\.?m\.?)?(?:Z|[+-]\d\d:\d\d)?$/i;
const ISO_8601 = new RegExp(
  `^(-)?P(?=.*T|.*D$)(?:${AMOUNT}D)?(?:T(?=.)(?:${AMOUNT}H)?(?:${AMOUNT}M)?(?:${AMOUNT}S)?)?$`,
);
const LONGEST = 40;

/** `undefined` when the text is neither. Two fields with a fraction, as in 1:23.4, are minutes and seconds. */
export function parseDuration(text: string, leading: LeadingUnit = "hours"): number | undefined {
  if (text.length > LONGEST) return undefined;
  const withDays = WITH_DAYS.exec(text);
  if (!withDays) return inFields(text, leading) ?? inIso8601(text);
  const rest = withDays[2] === undefined ? 0 : inFields(withDays[2], "hours");
  return rest === undefined ? undefined : DAY_SECONDS * Number(withDays[1]) + rest;
}

export function isDateOrTime(text: string): boolean {
  return (parseDate(text, "dmy") ?? parseDate(text, "mdy") ?? parseDuration(text)) !== undefined;
}

function inFields(text: string, leading: LeadingUnit): number | undefined {
  const match = FIELDS.exec(text);
  if (!match) return undefined;
  const [, sign, first, second, third, fraction, half] = match;
  const hasHours = third !== undefined || half !== undefined || (leading === "hours" && !fraction);
  const whole = hasHours
    ? 3600 * hourOfDay(Number(first), half) + 60 * Number(second) + amountOf(third)
    : 60 * Number(first) + Number(second);
  return signed(sign, whole + amountOf(fraction));
}

function inIso8601(text: string): number | undefined {
  const match = ISO_8601.exec(text);
  if (!match) return undefined;
  const [days, hours, minutes, seconds] = match.slice(2).map((amount) => amountOf(amount));
  return signed(match[1], DAY_SECONDS * days + 3600 * hours + 60 * minutes + seconds);
}

function amountOf(written = "0"): number {
  return Number(written.replace(",", "."));
}

/** Subtracting from zero never gives -0. */
function signed(sign: string | undefined, seconds: number): number {
  return sign === "-" ? 0 - seconds : seconds;
}
