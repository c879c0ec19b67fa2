// Which parts of a column's dates are worth a feature, from the least and the greatest value of each.
import { coversCycle } from "../../data/cells/calendar-cycles.ts";
import { DATE_PARTS, type DatePart, type Moment, PART_OF } from "../../data/cells/dates.ts";
import { addTally, mergeTallies, type TailTallies } from "./tails.ts";

export interface DateRanges {
  /** In the order of DATE_PARTS. */
  least: number[];
  greatest: number[];
  /** Of the moments. */
  tails: TailTallies;
}

const READERS = DATE_PARTS.map((part) => PART_OF[part]);

export function noDates(): DateRanges {
  return {
    least: DATE_PARTS.map(() => Infinity),
    greatest: DATE_PARTS.map(() => -Infinity),
    tails: { low: { tallies: [] }, high: { tallies: [] } },
  };
}

export function addDate({ least, greatest, tails }: DateRanges, moment: Moment, cells: number): void {
  for (let i = 0; i < READERS.length; i++) {
    const value = READERS[i](moment);
    if (value < least[i]) least[i] = value;
    if (value > greatest[i]) greatest[i] = value;
    if (DATE_PARTS[i] !== "moment") continue;
    addTally(tails.low.tallies, value, cells, -1);
    addTally(tails.high.tallies, value, cells, 1);
  }
}

export function mergeRanges(a: DateRanges, b = noDates()): DateRanges {
  return {
    least: a.least.map((value, i) => Math.min(value, b.least[i])),
    greatest: a.greatest.map((value, i) => Math.max(value, b.greatest[i])),
    tails: {
      low: { tallies: mergeTallies(a.tails.low.tallies, b.tails.low.tallies, -1) },
      high: { tallies: mergeTallies(a.tails.high.tallies, b.tails.high.tallies, 1) },
    },
  };
}

/** The moment, and the parts that vary and whose cycle fits in so many days, less any that only repeats another. */
export function usefulParts({ least, greatest }: DateRanges, days: number): DatePart[] {
  const varying = DATE_PARTS.filter((part, i) => least[i] < greatest[i] && coversCycle(part, days));
  const isUseful = (part: DatePart): boolean =>
    varying.includes(part) && (part !== "dayOfYear" || varying.includes("day"));
  return DATE_PARTS.filter((part) => part === "moment" || isUseful(part));
}
