// The features that a column of dates or of times becomes.
import { quote } from "../../base/errors.ts";
import { counted } from "../../base/format.ts";
import { type DateOrder, type DatePart, dateOfDays, MONTHS, WEEKDAYS } from "../../data/cells/dates.ts";
import type { DateView, Feature } from "../../data/schema.ts";
import { datesIn, evidentOrder, presentIn } from "./column-types.ts";
import { mergeRanges, noDates, usefulParts } from "./date-ranges.ts";
import { placeholdersIn, valuesOf, warnOfPlaceholders } from "./placeholders.ts";
import type { Profile } from "./profile.ts";

interface Made {
  features: Feature[];
  missing: number;
  warnings: string[];
}

interface Judgement {
  /** Set if it matters. */
  order?: DateOrder;
  unread: number;
  warnings: string[];
}

const CATEGORIES: Partial<Record<DatePart, string[]>> = { month: MONTHS, weekday: WEEKDAYS };

export function dateFeatures(column: string, profile: Profile, stated?: DateOrder): Made {
  const { order, unread, warnings } = judgeDates(column, profile, stated);
  const missing = profile.blanks + profile.missingWords + unread;
  const { dateRanges = {} } = profile;
  const ranges = mergeRanges(dateRanges.dates ?? noDates(), order && dateRanges[`${order}Dates`]);
  const { low, high } = ranges.tails;
  const placeholders = placeholdersIn(ranges.tails, presentIn(profile) - unread, "dates");
  const [first, last] = placeholders?.range ?? [low, high].map(({ tallies }) => tallies.at(0)?.value ?? 0);
  // A placeholder's other parts are ordinary values, and its indicator makes up for them.
  const moments = valuesOf(placeholders);
  const years = [...new Set(moments.map((days) => dateOfDays(days).getUTCFullYear()))];
  const features = usefulParts(ranges, last - first).map((part): Feature => {
    const common = { name: `${column}.${part}`, missing, date: { column, part, order } };
    const categories = CATEGORIES[part];
    if (categories) return { ...common, type: "categorical", categories };
    const own = part === "moment" ? moments : part === "year" ? years : [];
    return { ...common, type: "numeric", ...(own.length > 0 && { placeholders: own }) };
  });
  return { features, missing, warnings: [...warnings, ...warnOfPlaceholders(column, placeholders, "dates")] };
}

export function timeFeatures(column: string, profile: Profile): Made {
  const { unread, warnings } = judgeTimes(column, profile);
  const missing = profile.blanks + profile.missingWords + unread;
  // Beside 1:02:03, 59:30 is a stopwatch's minutes and seconds.
  const leading = profile.timesWithHours > 0 && profile.timesPastClock > 0 ? "minutes" : undefined;
  const date: DateView = { column, part: "seconds", leading };
  return { features: [{ name: `${column}.seconds`, type: "numeric", missing, date }], missing, warnings };
}

/** How to read a model's column of dates or times in new rows, and what is odd in them. */
export function judgeView(
  { column, part, order }: DateView,
  profile: Profile,
  stated?: DateOrder,
): Judgement {
  return part === "seconds" ? judgeTimes(column, profile) : judgeDates(column, profile, stated, order);
}

/** `doubts` are those of the warnings that are about the order. */
export function judgeDates(
  name: string,
  profile: Profile,
  stated?: DateOrder,
  known?: DateOrder,
): Judgement & { doubts: string[] } {
  const matters = profile.dmyDates + profile.mdyDates > 0;
  const settled = stated ?? known ?? evidentOrder(profile);
  const order = matters ? (stated ?? evidentOrder(profile) ?? known ?? "mdy") : undefined;
  const unread = presentIn(profile) - (order ? profile.dates + profile[`${order}Dates`] : datesIn(profile));
  const doubts: string[] = [];
  if (matters && !settled) {
    doubts.push(
      `The dates in ${quote(name)} could be day first or month first, and were read as month first. If that is wrong, set format.dates to "dmy".`,
    );
  }
  return { order, unread, doubts, warnings: [...doubts, ...unreadWarnings(name, "dates", unread)] };
}

function judgeTimes(name: string, profile: Profile): Judgement {
  const unread = presentIn(profile) - profile.times;
  return { unread, warnings: unreadWarnings(name, "times", unread) };
}

function unreadWarnings(name: string, held: string, unread: number): string[] {
  if (unread === 0) return [];
  return [
    `Column ${quote(name)} holds ${held} but has ${counted(unread, "cell")} with other text, read as missing.`,
  ];
}
