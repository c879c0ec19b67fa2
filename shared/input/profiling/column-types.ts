// What kind of column a profile shows. Nothing here depends on the format or on the partitioning.

import type { DateOrder } from "../../data/cells/dates.ts";
import { distinctIn, sizeOfSet } from "./frequencies.ts";
import type { Profile } from "./profile.ts";

export type ColumnType = "numeric" | "categorical" | "date" | "time" | "sequence" | "identifier" | "text";

interface Naming {
  name: string;
  isIndex: boolean;
}

/** Up to this share of a column's cells may fail to fit its type. */
export const MOST_MISMATCHED_SHARE = 0.1;
/** A tenth of postal codes start with 0. A smaller share than this is more likely a typo in a quantity. */
const FEWEST_CODES = 0.01;
/** With this many distinct values, a column that is half numbers is not categorical. */
const MANY_VALUES = 50;
/** A fixed list of answers is never this long. */
const MANY_PHRASES = 500;
const MANY_SHORT_PHRASES = 5000;
/** About as long as a word or a person's name, in a script with no spaces. */
const UNSPACED_WORD = 3;
/** Fewer cells than this may all differ by chance. */
const FEWEST_IDENTIFIERS = 16;

export function presentIn({ numbers, infinities, words }: Profile): number {
  return numbers + infinities + words;
}

export function distinctOf({ frequencies, sketch }: Profile): number | undefined {
  return frequencies ? distinctIn(frequencies) : sketch && sizeOfSet(sketch);
}

export function hasFewWords(profile: Profile): boolean {
  const { words, numbers } = profile;
  return words <= MOST_MISMATCHED_SHARE * presentIn(profile) || (words === 1 && numbers >= 4);
}

/** Whether enough of the numbers are such as 02702 for all of them to be codes. */
export function holdsCodes({ codes, numbers, fractions }: Profile): boolean {
  return codes > 0 && codes >= FEWEST_CODES * numbers && fractions === 0;
}

export function isNumeric(profile: Profile): boolean {
  const isVaried = profile.numbers > profile.words && (distinctOf(profile) ?? 0) >= MANY_VALUES;
  return (hasFewWords(profile) || isVaried) && !holdsCodes(profile);
}

/** Numbers that all differ are most often measurements, so those of an identifier need a name that says so. */
export function mayIdentify({ name, isIndex }: Naming): boolean {
  if (isIndex) return true;
  return (
    /(^|[\s_.-])(id|uid|index|idx|row_?(id|num|number))$|^id[\s_.-]/i.test(name) ||
    /[a-z](Id|ID)$|^RowNumber$/.test(name)
  );
}

export function datesIn({ dates, dmyDates, mdyDates }: Profile): number {
  return dates + Math.max(dmyDates, mdyDates);
}

/** Whether it holds dates, some of which must be respelled to be read. */
export function needsRespelling(profile: Profile, isStatedDate: boolean): boolean {
  const { otherDates } = profile;
  return (
    otherDates + profile.numbers > 0 &&
    (isStatedDate || datesIn(profile) + otherDates >= (1 - MOST_MISMATCHED_SHARE) * presentIn(profile))
  );
}

/** The order that more of the dates make sense in, if there is one. */
export function evidentOrder({ dmyDates, mdyDates }: Profile): DateOrder | undefined {
  if (dmyDates === mdyDates) return undefined;
  return dmyDates > mdyDates ? "dmy" : "mdy";
}

export function typeOf(profile: Profile, naming: Naming): ColumnType {
  const present = presentIn(profile);
  const distinct = distinctOf(profile) ?? 0;
  const isUnique =
    present >= (naming.isIndex ? 1 : FEWEST_IDENTIFIERS) && distinct >= (1 - MOST_MISMATCHED_SHARE) * present;
  if (isNumeric(profile)) {
    return mayIdentify(naming) && isUnique && profile.fractions === 0 ? "identifier" : "numeric";
  }
  if (datesIn(profile) >= (1 - MOST_MISMATCHED_SHARE) * present) return "date";
  if (profile.times >= (1 - MOST_MISMATCHED_SHARE) * present) return "time";
  if (isText(profile, naming)) return "text";
  return isUnique ? "identifier" : "categorical";
}

/** Sentences, or else short phrases such as titles. Those must be more varied, and longer than a person's name. */
function isText(profile: Profile, naming: Naming): boolean {
  const { words, characters, spaces, unspaced, phrases } = profile;
  const present = presentIn(profile);
  if (words === 0 || present < FEWEST_IDENTIFIERS) return false;
  const isVaried = (enough: number): boolean => (distinctOf(profile) ?? 0) >= Math.min(present / 2, enough);
  const gaps = spaces + unspaced / UNSPACED_WORD;
  if (gaps >= 3 * words && characters >= 20 * words) return isVaried(MANY_PHRASES);
  if (phrases < words / 2 || mayIdentify(naming)) return false;
  // With no spaces to count words by, anything longer than one word is a phrase. Its pairs of characters tell it from
  // others as well as a category would, so it need only be new often enough for a category to fail.
  if (unspaced > UNSPACED_WORD * words && unseenShare(profile) >= MOST_MISMATCHED_SHARE) return true;
  return gaps >= 1.5 * words && isVaried(MANY_SHORT_PHRASES);
}

/** The Good-Turing estimate of how many new cells will hold a value that was never seen. */
function unseenShare(profile: Profile): number {
  const { counts = [], sketch } = profile.frequencies ?? {};
  return sketch ? 1 : counts.filter((count) => count === 1).length / presentIn(profile);
}
