// The cells of a job's `time` column, as numbers that put rows in order.
import { respelledDate } from "./date-spellings.ts";
import { DAY_SECONDS, type DateOrder, parseDate, secondsSince1970 } from "./dates.ts";
import { parseDuration } from "./durations.ts";
import { parseNumber } from "./values.ts";

/** `undefined` when the text is missing, or is no finite number, date, month, quarter, week or duration. */
export function parseTime(text: string, order: DateOrder): number | undefined {
  const moment = parseDate(text, order);
  if (moment) return secondsSince1970(moment);
  const number = parseNumber(text);
  if (number !== undefined) return Number.isFinite(number) ? number : undefined;
  const respelled = respelledDate(text);
  return respelled ? parseTime(respelled, order) : (parseDuration(text) ?? startOfPeriod(text));
}

const WEEK_SECONDS = 7 * DAY_SECONDS;

/** Of 2024-03, Mar 2024, 2024Q1 or 2024-W09. A week is counted from New Year's Day, which keeps their order. */
function startOfPeriod(text: string): number | undefined {
  const startOf = (date: string): number | undefined => {
    const moment = parseDate(date, "dmy");
    return moment && secondsSince1970(moment);
  };
  const [, year, unit, count] = /^(\d{4})[- ]?([QW])(\d\d?)$/i.exec(text) ?? [];
  if (!unit) return startOf(`${text}-01`) ?? startOf(`1 ${text}`);
  if (/q/i.test(unit)) return startOf(`${year}-${3 * Number(count) - 2}-01`);
  const newYear = startOf(`${year}-01-01`);
  return newYear === undefined || Number(count) > 53
    ? undefined
    : newYear + WEEK_SECONDS * (Number(count) - 1);
}
