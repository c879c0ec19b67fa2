// What an expression can do with dates, clock times and durations. Any other value gives a missing result.

import { InputError, quote } from "../../base/errors.ts";
import {
  DAY_SECONDS,
  dependsOnOrder,
  type Moment,
  PART_OF,
  parseDate,
  secondsSince1970,
} from "../../data/cells/dates.ts";
import { parseDuration } from "../../data/cells/durations.ts";
import { textOf, type Value } from "../../data/cells/values.ts";
import type { Operation } from "./operation.ts";

/** An expression sees one cell at a time, so it cannot tell the order of day and month from the others. */
function momentIn(value: Value): Moment | undefined {
  const text = textOf(value);
  const dayFirst = parseDate(text, "dmy");
  const monthFirst = dependsOnOrder(text) ? parseDate(text, "mdy") : undefined;
  if (dayFirst && monthFirst && dayFirst.day !== monthFirst.day) {
    throw new InputError(
      `An expression was given the date ${quote(text)}, which could be day first or month first. ` +
        "Write its column as date(column, 'dmy') or date(column, 'mdy').",
    );
  }
  return dayFirst ?? monthFirst;
}

/** Since 1970 for a date, and since midnight for a clock time. */
function secondsIn(value: Value): number | undefined {
  const moment = momentIn(value);
  return moment ? secondsSince1970(moment) : parseDuration(textOf(value));
}

/** From one date to another, or from one time to another. */
export function secondsBetween(start: Value, end: Value): number | null {
  const [from, to] = [momentIn(start), momentIn(end)];
  if (from && to) return secondsSince1970(to) - secondsSince1970(from);
  const seconds = (parseDuration(textOf(end)) ?? Number.NaN) - (parseDuration(textOf(start)) ?? Number.NaN);
  return Number.isNaN(seconds) ? null : seconds;
}

function numeric(
  arity: Operation["arity"],
  compute: (...operands: Value[]) => number | null | undefined,
): Operation {
  const apply = (operands: Value[]): Value => {
    const result = compute(...operands);
    return result === undefined || Number.isNaN(result) ? null : result;
  };
  return { arity, takes: "dates", gives: "number", apply };
}

function ofCalendar(read: (moment: Moment) => number): Operation {
  return numeric([1, 1], (value) => {
    const moment = momentIn(value);
    return moment && read(moment);
  });
}

function ofClock(unit: number, cycle: number): Operation {
  return numeric([1, 1], (value) => {
    const seconds = momentIn(value)?.seconds ?? parseDuration(textOf(value));
    return seconds === undefined ? null : Math.floor(seconds / unit) % cycle;
  });
}

function inUnitsOf(unit: number): Operation {
  return numeric([1, 2], (start, end) => {
    const seconds = end === undefined ? secondsIn(start) : secondsBetween(start, end);
    return (seconds ?? Number.NaN) / unit;
  });
}

/** ISO text, which sorts by time and which the other functions read in one way only. */
export function toIso([value, order]: Value[]): Value {
  if (order !== undefined && order !== "dmy" && order !== "mdy")
    throw new InputError(
      `The function date was given the order ${quote(textOf(order))}. Give 'dmy' or 'mdy'.`,
    );
  const moment = order ? parseDate(textOf(value), order) : momentIn(value);
  if (!moment) return null;
  const local = new Date(1000 * secondsSince1970({ ...moment, offset: 0 })).toISOString();
  if (moment.offset === 0) return local.replace(/(T00:00:00)?\.000Z|Z/, "");
  const zone = new Date(1000 * Math.abs(moment.offset)).toISOString().slice(11, 16);
  return local.replace(/(\.000)?Z/, `${moment.offset < 0 ? "-" : "+"}${zone}`);
}

export const DATE_FUNCTIONS: Record<string, Operation> = {
  date: { arity: [1, 2], takes: "dates", gives: "other", apply: toIso },
  year: ofCalendar(PART_OF.year),
  month: ofCalendar(({ month }) => month),
  day: ofCalendar(PART_OF.day),
  dayOfYear: ofCalendar(PART_OF.dayOfYear),
  weekday: ofCalendar((moment) => PART_OF.weekday(moment) + 1),
  hour: ofClock(3600, 24),
  minute: ofClock(60, 60),
  second: ofClock(1, 60),
  days: inUnitsOf(DAY_SECONDS),
  hours: inUnitsOf(3600),
  minutes: inUnitsOf(60),
  seconds: inUnitsOf(1),
};
