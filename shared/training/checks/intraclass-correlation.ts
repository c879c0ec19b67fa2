// The intraclass correlation of the target among rows that share a value, if those values could be identifiers at all.

import { sum } from "../../base/arrays.ts";
import { parseDate } from "../../data/cells/dates.ts";
import { parseNumber } from "../../data/cells/values.ts";

/** The rows that share a value. A target is a vector: its one number, or 1 for its class and 0 for the others. */
export interface Group {
  hash: number;
  value: string | number;
  rows: number;
  /** Of the targets, and of their squared lengths. */
  sums: number[];
  squares: number;
}

const FEWEST_REPEATED = 10;
/** The share of the rows that must be in a group of two or more, and the most that one group may have. */
const LEAST_REPEATING = 0.05;
const LARGEST_GROUP = 0.15;
/** A group's weight grows with its rows up to this many. */
const FULL_WEIGHT = 10;
/** With fewer groups than about half this outside the commonest class, their rows can agree by luck. */
const LEAST_CLASS_VARIATION = 5;
const SIGNIFICANT = 4;
/** Groups of neighbouring numbers must differ by this share of what any two do. */
const LEAST_ROUGHNESS = 0.6;
/** A longer value is text, and not an identifier. */
const LONGEST_VALUE = 64;
/** A word with more rows than this is more likely a category, such as a state, than someone's name. */
const MOST_ROWS_TO_A_NAME = 30;

/**
 * The intraclass correlation: 1 when each group has one target, and 0 when its rows are no more alike than any.
 * It is 0 too when the values are not like identifiers, or the groups too few to tell.
 */
export function intraclassCorrelation(groups: Group[], isNamed: boolean, isRegression: boolean): number {
  const repeated = groups.filter(({ rows }) => rows > 1);
  const rowsIn = (some: Group[]): number => sum(some.map(({ rows }) => rows));
  const [allRows, largest] = [rowsIn(groups), Math.max(...groups.map(({ rows }) => rows))];
  if (repeated.length < FEWEST_REPEATED || rowsIn(repeated) < LEAST_REPEATING * allRows) return 0;
  if (!isNamed && (largest > LARGEST_GROUP * allRows || !couldIdentify(repeated))) return 0;

  const weights = repeated.map(({ rows }) => Math.min(rows - 1, FULL_WEIGHT));
  const average = (of: (group: Group) => number): number =>
    sum(repeated.map((group, i) => weights[i] * of(group))) / sum(weights);
  const centre = repeated[0].sums.map((_, k) => average(({ sums, rows }) => sums[k] / rows));
  const variance = average(({ squares, rows }) => squares / rows) - squaredLength(centre);
  const within = average(({ squares, sums, rows }) => (squares - squaredLength(sums) / rows) / (rows - 1));
  if (variance * repeated.length <= (isRegression ? Number.EPSILON : LEAST_CLASS_VARIATION)) return 0;
  const correlation = 1 - within / variance;
  // Rounded, since sums of numbers differ in their last digits with the partitioning.
  return correlation * Math.sqrt(sum(weights)) < SIGNIFICANT ? 0 : Number(correlation.toFixed(6));
}

/** Rows of one day or of one price may share a target too, but then so do those of the next day or price. */
function couldIdentify(groups: Group[]): boolean {
  const numbered = groups.flatMap(({ value, sums, rows }) => {
    const number = typeof value === "number" ? value : parseNumber(value);
    return number === undefined ? [] : { number, mean: sums.map((total) => total / rows) };
  });
  if (2 * numbered.length < groups.length) {
    const most = (test: (text: string, rows: number) => unknown): boolean =>
      2 * groups.filter(({ value, rows }) => test(String(value), rows)).length > groups.length;
    if (most((text) => text.length > LONGEST_VALUE || parseDate(text, "mdy"))) return false;
    return most((text, rows) => /\d/.test(text) || rows <= MOST_ROWS_TO_A_NAME);
  }
  if (!numbered.every(({ number }) => Number.isInteger(number))) return false;
  const means = numbered.toSorted((a, b) => a.number - b.number).map(({ mean }) => mean);
  const centre = means[0].map((_, k) => sum(means.map((mean) => mean[k])) / means.length);
  const distance = (a: number[], b: number[]): number => squaredLength(a.map((value, k) => value - b[k]));
  const steps = sum(means.slice(1).map((mean, i) => distance(mean, means[i])));
  return steps >= LEAST_ROUGHNESS * 2 * sum(means.map((mean) => distance(mean, centre)));
}

function squaredLength(vector: number[]): number {
  return sum(vector.map((value) => value * value));
}
