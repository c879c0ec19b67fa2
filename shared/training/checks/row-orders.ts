// The ways in which a sample's rows may be in order of time: by a column, or as they come in the input.

import { groupBy, range } from "../../base/arrays.ts";
import { parseDate } from "../../data/cells/dates.ts";
import { parseTime } from "../../data/cells/times.ts";
import { isRegression, type Schema } from "../../data/schema.ts";
import { namesTime } from "../../input/profiling/name-hints.ts";

/** Some rows, in the order of the input. */
export interface OrderedSample {
  rowNumbers: Float64Array;
  /** What a shuffle keeps together: a group, or else the row alone. */
  units: Float64Array;
  targets: Float64Array;
  columns: Float64Array[];
  /** The cells of each column that may hold a time. None, if it was not stored. */
  times: string[][];
}

interface RowOrder {
  /** Absent for the order of the input. */
  column?: string;
  /** Ways to tell the late rows, every one of which must show a change. */
  cuts: IsLate[];
}

type IsLate = (row: number) => boolean;

/** The share of a column's cells that must be times. */
const LEAST_READ = 0.9;
/** Fewer values than this are more likely a season or a weekday than a point in time. */
const FEWEST_TIMES = 13;
const FEWEST_YEARS = 3;
/** A column is sorted if this share of its changes go one way, which leaves room for sorting within classes. */
const SORTED = 0.9;

/** The likeliest first. About `lateShare` of the rows are late in each. */
export function ordersOf(
  sample: OrderedSample,
  schema: Schema,
  features: number[],
  timeNames: string[],
  lateShare: number,
): RowOrder[] {
  const byColumns = timeNames.flatMap((column, i): RowOrder[] => {
    const times = timesIn(sample.times[i], column);
    return times ? [{ column, cuts: [lateBy(times, lateShare)] }] : [];
  });
  // Groups that lie together in the input would pass for a change over time.
  return [...byColumns, ...(schema.group ? [] : inputOrder(sample, schema, features, lateShare))];
}

function timesIn(cells: string[], name: string): number[] | undefined {
  const readings = (["mdy", "dmy"] as const).map((order) =>
    cells.map(
      (cell) => ((namesTime(name) || parseDate(cell, order)) && parseTime(cell, order)) ?? Number.NaN,
    ),
  );
  const [read, readDayFirst] = readings.map((times) => times.filter((time) => !Number.isNaN(time)));
  const known = readDayFirst.length > read.length ? readDayFirst : read;
  const fewest = known.every((time) => time > 1000) ? FEWEST_YEARS : FEWEST_TIMES;
  if (known.length < LEAST_READ * cells.length || new Set(known).size < fewest) return undefined;
  return readings[Number(known === readDayFirst)];
}

/** Rows of one time stay together, so there may be more than the share. */
function lateBy(times: number[], share: number): IsLate {
  const ascending = times.filter((time) => !Number.isNaN(time)).sort((a, b) => a - b);
  const first = ascending[Math.floor((1 - share) * ascending.length)];
  return (row) => times[row] >= first;
}

/** None if the input is sorted by its target, or by a column that has nothing to do with time. */
function inputOrder(
  { rowNumbers, targets, columns }: OrderedSample,
  schema: Schema,
  features: number[],
  share: number,
): RowOrder[] {
  // Rows of categories alone are often listed kind by kind, in an order that no one column shows.
  if (features.every((index) => schema.features[index].type !== "numeric")) return [];
  if (isSorted(targets, isRegression(schema))) return [];
  const sorting = features.flatMap((index, i) => {
    const feature = schema.features[index];
    const isOfTime = namesTime(feature.name) || (feature.type !== "sequence" && feature.date);
    if (isOfTime || !isSorted(columns[i], feature.type === "numeric")) return [];
    return { name: feature.name, isCounter: keepsStep(columns[i], rowNumbers) };
  });
  const counter = sorting.find(({ isCounter }) => isCounter);
  if (sorting.length > 0 && !counter) return [];
  // In an input that is nearly sorted by class the last rows are of classes never seen, and the last of each are not.
  const classes = groupBy(range(targets.length), (row) => (isRegression(schema) ? 0 : targets[row]));
  const late = new Set(
    [...classes.values()].flatMap((rows) => rows.slice(Math.ceil((1 - share) * rows.length))),
  );
  const isLast: IsLate = (row) => row >= (1 - share) * targets.length;
  return [{ column: counter?.name, cuts: [isLast, (row) => late.has(row)] }];
}

function isSorted(values: Float64Array, isNumeric: boolean): boolean {
  const present = values.filter((value) => !Number.isNaN(value));
  const steps = present.subarray(1).map((value, i) => value - present[i]);
  const [ups, downs] = [steps.filter((step) => step > 0).length, steps.filter((step) => step < 0).length];
  if (ups + downs === 0) return false;
  if (isNumeric) return Math.max(ups, downs) >= SORTED * (ups + downs);
  // A category that is all but unique, or all but constant, has few runs in any order.
  const counts = [...groupBy(present, (value) => value).values()].map(({ length }) => length);
  const shuffledChanges = counts.reduce(
    (changes, count) => changes - (count * count) / present.length,
    present.length,
  );
  return ups + downs <= 2 * counts.length && ups + downs < shuffledChanges / 4;
}

/** Whether a column rises by the same amount from each row of the input to the next. */
function keepsStep(values: Float64Array, rowNumbers: Float64Array): boolean {
  const last = values.length - 1;
  const step = (values[last] - values[0]) / (rowNumbers[last] - rowNumbers[0]);
  return values.every(
    (value, i) => Math.abs(value - values[0] - step * (rowNumbers[i] - rowNumbers[0])) <= step,
  );
}
