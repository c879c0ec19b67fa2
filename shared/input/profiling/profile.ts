// What a column holds, in a summary that merges across partitions and stays small whatever the column is.

import { isCompactDate, respelledDate } from "../../data/cells/date-spellings.ts";
import { DAY_SECONDS, type DateOrder, dependsOnOrder, parseDate } from "../../data/cells/dates.ts";
import { parseDuration } from "../../data/cells/durations.ts";
import { hasSymbols } from "../../data/cells/symbols.ts";
import { symbolIn, unitIn } from "../../data/cells/units.ts";
import { isCode, isMissing, parseNumber } from "../../data/cells/values.ts";
import { countUnspaced } from "../../data/cells/words.ts";
import type { RowRole } from "../../data/schema.ts";
import { type Column, countCodes, type ReadNumbers } from "../../data/shards/columns.ts";
import type { Texts } from "../../data/table.ts";
import type { Wanted } from "../expressions/derive.ts";
import type { Place } from "../place.ts";
import { addDate, type DateRanges, mergeRanges, noDates } from "./date-ranges.ts";
import {
  type Frequencies,
  frequenciesOf,
  mergeFrequencies,
  mergeSketches,
  type Sketch,
  sketchNumbers,
} from "./frequencies.ts";
import { mergeTails, type Tails, tailsOf } from "./tails.ts";

/** Every cell is one of the first five. */
const COUNTS = [
  "blanks",
  /** NA, null and the like. */
  "missingWords",
  "numbers",
  "infinities",
  "words",
  /** Of the numbers, if they were counted as distinct or read as text. */
  "fractions",
  /** Of the numbers: those such as 007. */
  "codes",
  /** In all the words together. */
  "characters",
  "spaces",
  /** Characters of scripts that are written with no spaces. */
  "unspaced",
  /** Words in which letters stand on both sides of a space, or that have unspaced characters. */
  "phrases",
  /** Words with symbols or punctuation, besides full stops and commas. */
  "withSymbols",
  /** Words that are dates: whichever of day and month comes first, and then under one order. */
  "dates",
  "dmyDates",
  "mdyDates",
  /** Words and numbers that would be dates if they were respelled. Numbers count only if tails are found. */
  "otherDates",
  /** Words that are clock times or durations. Of those, ones such as 1:02:03, and ones such as 59:30. */
  "times",
  "timesWithHours",
  "timesPastClock",
] as const;

const DATE_COUNTS = ["dates", "dmyDates", "mdyDates"] as const;
type DateCount = (typeof DATE_COUNTS)[number];

export interface Profile extends Record<(typeof COUNTS)[number], number> {
  firstWord?: Place & { text: string };
  /** Of a column that was read as text, leaving out blanks. */
  frequencies?: Frequencies;
  /** Of a column that was read as numbers. */
  sketch?: Sketch;
  /** Of the numbers. */
  tails?: Tails;
  /** Those of words such as 72 kg, and the signs of numbers such as $5. */
  units?: Frequencies;
  /** Of the dates behind each count. */
  dateRanges?: Partial<Record<DateCount, DateRanges>>;
}

export function emptyProfile(): Profile {
  return Object.fromEntries(COUNTS.map((key) => [key, 0])) as unknown as Profile;
}

export function mergeProfiles(earlier: Profile, later: Profile): Profile {
  for (const key of COUNTS) earlier[key] += later[key];
  earlier.firstWord ??= later.firstWord;
  if (later.frequencies)
    earlier.frequencies = earlier.frequencies
      ? mergeFrequencies(earlier.frequencies, later.frequencies)
      : later.frequencies;
  if (later.units) earlier.units = earlier.units ? mergeFrequencies(earlier.units, later.units) : later.units;
  if (later.tails) earlier.tails = mergeTails(earlier.tails, later.tails);
  if (later.sketch) earlier.sketch = mergeSketches(later.sketch, earlier.sketch);
  for (const key of DATE_COUNTS) {
    const ranges = later.dateRanges?.[key];
    if (ranges)
      earlier.dateRanges = { ...earlier.dateRanges, [key]: mergeRanges(ranges, earlier.dateRanges?.[key]) };
  }
  return earlier;
}

/** What takes time, and so is done only when it is asked for. */
interface ProfileOptions {
  countsDistinct?: boolean;
  findsTails?: boolean;
}

export function profileOf(
  column: Column,
  placeOf: (row: number) => Place,
  { countsDistinct = false, findsTails }: ProfileOptions,
): Profile {
  const units = new Map<string, number>();
  const profile =
    "texts" in column
      ? profileTexts(column, placeOf, countsDistinct, units)
      : profileNumbers(column, placeOf, countsDistinct, units);
  if (findsTails && profile.numbers > 0) profile.tails = tailsOf(column, placeOf);
  // Few columns have numbers of eight digits, and the others are spared a look at each.
  if (!("texts" in column) && (profile.tails?.high.extreme.value ?? 0) >= 1e7)
    profile.otherDates += countCompactDates(column);
  if (units.size > 0) profile.units = frequenciesOf([...units.keys()], [...units.values()]);
  return profile;
}

function addUnit(units: Map<string, number>, unit: string | undefined, count: number): void {
  if (unit) units.set(unit, (units.get(unit) ?? 0) + count);
}

function addMarked(profile: Profile, units: Map<string, number>, text: string, count: number): void {
  if (isCode(text)) profile.codes += count;
  else addUnit(units, symbolIn(text), count);
}

function profileNumbers(
  column: ReadNumbers,
  placeOf: (row: number) => Place,
  countsDistinct: boolean,
  units: Map<string, number>,
): Profile {
  const { unparsed, marked = [], packed } = column;
  const profile = emptyProfile();
  const words = unparsed.filter(({ text }) => parseNumber(text) === undefined);
  const absent = column.absent ?? countAbsent(column);
  profile.numbers = (packed?.scaled ?? column.codes ?? column.values).length - absent;
  profile.blanks = absent - unparsed.length;
  profile.words = words.length;
  profile.infinities = unparsed.length - words.length;
  if (words.length > 0) profile.firstWord = { ...placeOf(words[0].row), text: words[0].text };
  for (const { text } of words) addUnit(units, unitIn(text), 1);
  for (const { text } of marked) addMarked(profile, units, text, 1);
  if (countsDistinct) {
    const { values, codes } = column;
    const counts = codes && countCodes(codes, values.length);
    const used = counts ? values.filter((_, code) => counts[code] > 0) : values;
    profile.sketch = sketchNumbers(used);
    profile.fractions = used.filter((value) => Math.abs(value % 1) > 0).length;
  }
  return profile;
}

function countCompactDates({ values, codes }: ReadNumbers): number {
  const counts = codes && countCodes(codes, values.length);
  return values.reduce((total, value, i) => total + (isCompactDate(value) ? (counts?.[i] ?? 1) : 0), 0);
}

function countAbsent({ values, codes }: ReadNumbers): number {
  if (codes) return Number.isNaN(values.at(-1)) ? countCodes(codes, values.length)[values.length - 1] : 0;
  let absent = 0;
  for (let row = 0; row < values.length; row++) if (Number.isNaN(values[row])) absent++;
  return absent;
}

function profileTexts(
  { texts, codes }: Texts,
  placeOf: (row: number) => Place,
  countsDistinct: boolean,
  units: Map<string, number>,
): Profile {
  const profile = emptyProfile();
  const counts = countCodes(codes, texts.length);
  const isWord = new Uint8Array(texts.length);
  texts.forEach((text, code) => {
    const count = counts[code];
    if (count === 0) return;
    const number = parseNumber(text);
    if (isMissing(text)) {
      profile.blanks += count;
      counts[code] = 0;
    } else if (number === undefined) {
      isWord[code] = 1;
      addWord(profile, text, count);
      addUnit(units, unitIn(text), count);
    } else if (Number.isFinite(number)) {
      profile.numbers += count;
      addMarked(profile, units, text, count);
      if (isCompactDate(number)) profile.otherDates += count;
      if (!Number.isInteger(number)) profile.fractions += count;
    } else profile[Number.isNaN(number) ? "missingWords" : "infinities"] += count;
  });
  if (profile.words > 0) {
    const row = codes.findIndex((code) => isWord[code] === 1);
    profile.firstWord = { ...placeOf(row), text: texts[codes[row]].slice(0, 200) };
  }
  if (countsDistinct) profile.frequencies = frequenciesOf(texts, counts);
  return profile;
}

function addWord(profile: Profile, text: string, count: number): void {
  profile.words += count;
  profile.characters += count * text.length;
  for (let at = text.indexOf(" "); at >= 0; at = text.indexOf(" ", at + 1)) profile.spaces += count;
  const unspaced = countUnspaced(text);
  profile.unspaced += count * unspaced;
  if (unspaced > 0 || /[\p{L}\p{M}]{2}\p{P}? \p{L}/u.test(text)) profile.phrases += count;
  if (hasSymbols(text)) profile.withSymbols += count;
  const found = profile.dates + profile.dmyDates + profile.mdyDates + profile.times;
  if (dependsOnOrder(text)) {
    addIfDate(profile, "dmyDates", "dmy", text, count);
    addIfDate(profile, "mdyDates", "mdy", text, count);
  } else if (!addIfDate(profile, "dates", "dmy", text, count)) addIfTime(profile, text, count);
  const isRead = profile.dates + profile.dmyDates + profile.mdyDates + profile.times > found;
  if (!isRead && respelledDate(text)) profile.otherDates += count;
}

function addIfDate(profile: Profile, key: DateCount, order: DateOrder, text: string, count: number): boolean {
  const moment = parseDate(text, order);
  if (!moment) return false;
  profile[key] += count;
  profile.dateRanges ??= {};
  profile.dateRanges[key] ??= noDates();
  addDate(profile.dateRanges[key], moment, count);
  return true;
}

function addIfTime(profile: Profile, text: string, count: number): void {
  const seconds = parseDuration(text);
  if (seconds === undefined) return;
  profile.times += count;
  if (seconds === parseDuration(text, "minutes")) profile.timesWithHours += count;
  else if (seconds > DAY_SECONDS) profile.timesPastClock += count;
}

export interface ShardColumn extends Wanted, ProfileOptions {
  /** Its name in the shard, where that is not `name`. */
  storedAs?: string;
  /** Set for the weight, group and time columns, whose cells can make a row bad. */
  role?: RowRole;
  /** Whether a part of the input may lack it. */
  isOptional?: boolean;
}
