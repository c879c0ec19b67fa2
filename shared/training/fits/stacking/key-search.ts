// Which columns, and which pairs of them, get target statistics. It is settled on a sample of the fit's own rows, which
// also lists the numbers and the pairs that are told apart.

import { joinArrays, joinField, pick, range, shareOut, sum } from "../../../base/arrays.ts";
import { seedFor, uniform } from "../../../base/random.ts";
import { commonCount } from "../../../data/common-categories.ts";
import { isView, pickColumn } from "../../../data/copied-rows.ts";
import { type Dataset, defineTablePass } from "../../../data/dataset.ts";
import { isRegression, type Schema } from "../../../data/schema.ts";
import { selectedRows } from "../../../data/selections/selected-rows.ts";
import { type Selection, sizeOf } from "../../../data/selections/selection.ts";
import { atMost } from "../../../data/selections/splits.ts";
import { type Flow, run } from "../../../engine/flow.ts";
import { append } from "../../../engine/pass.ts";
import type { Directions, StatisticsScope } from "../../../learners/learner.ts";
import { type Key, type Keys, pairsOf, placesAmong } from "../../../model/stacking/target-statistics.ts";
import {
  areAlike,
  firstRowsOf,
  type Grouping,
  gainBeyondParents,
  gainBeyondQuantiles,
  gainOfRareCategories,
  groupingOf,
  responsesOf,
} from "./key-gains.ts";

type Scope = Exclude<StatisticsScope, "none">;

/** Where one fit may look for keys. */
export interface KeySearch {
  /** Categories, and numbers that may turn out to be codes. */
  features: number[];
  scope: Scope;
}

/** In all the tables of one set of rows: 4 MB while they are being added up. */
export const MOST_SUMS = 2 ** 19;
const SAMPLE_ROWS = 2 ** 17;
const SAMPLE_CELLS = 2 ** 21;
/** Of a key. Trees tell fewer apart well enough themselves. */
const FEWEST_VALUES = { auto: 256, all: 16 };
/** With fewer rows, too few share a number to show that it is a code. */
const FEWEST_ROWS_FOR_CODES = 2000;
/**
 * What some column must gain, as a share of the target's variance, for there to be statistics at all. Among the tables
 * of test/bench/arena.ts, those that did better with them had a column of over 0.1. Those that did worse had 0.0004 in
 * a category, and up to 0.014 in a number, which near-duplicate rows make look like a code.
 */
const LEAST_GAIN = { category: 0.005, number: 0.04 };
/** Every pair of so many columns is tried. */
const MOST_PAIRED_COLUMNS = 10;
const MOST_PAIRS = 16;
/** Each is one more column for the trees. */
const MOST_STATISTICS = 96;

/** `undefined` when the schema and the number of rows leave nothing to look for, which then costs no round. */
export function keySearchFor(
  { features }: Schema,
  rows: Selection,
  scope: StatisticsScope,
  monotone: Directions = [],
): KeySearch | undefined {
  if (scope === "none") return undefined;
  // Most large tables have numbers, and should not all pay a round for the few whose numbers are codes.
  const readsCodes =
    scope === "all" || (sizeOf(rows) >= FEWEST_ROWS_FOR_CODES && sizeOf(rows) <= SAMPLE_ROWS);
  // A statistic of a constrained column would rise and fall with it.
  const usable = [...features.entries()].filter(([index, feature]) =>
    feature.type === "numeric"
      ? readsCodes && !feature.date && !isView(feature) && !monotone[index]
      : feature.type === "categorical",
  );
  const isPromising = usable.some(
    ([, feature]) => feature.type !== "categorical" || feature.categories.length >= FEWEST_VALUES[scope],
  );
  return isPromising ? { features: usable.map(([index]) => index), scope } : undefined;
}

export function* chooseKeys(
  input: Dataset,
  rows: Selection,
  search: KeySearch,
  outputs: number[],
): Flow<Keys> {
  const width = search.features.length + outputs.length;
  const sample = atMost(rows, Math.min(SAMPLE_ROWS, SAMPLE_CELLS / width), seedFor(0, "keys"));
  const { features } = input.schema;
  const args = {
    ...search,
    rows: sample,
    outputs: isRegression(input.schema) ? undefined : outputs,
    categories: search.features.map((index) => {
      const feature = features[index];
      return feature.type === "categorical"
        ? { count: feature.categories.length, common: commonCount(feature) }
        : undefined;
    }),
  };
  const [keys] = yield* run(sampleKeys, input, args, 3 * 8 * sizeOf(sample) * width);
  return keys;
}

interface Args extends KeySearch {
  rows: Selection;
  /** Absent for a numeric target. */
  outputs?: number[];
  categories: Column["category"][];
}

interface Sampled {
  targets: Float64Array;
  signatures: Float64Array;
  /** A column that has a fraction is left out. */
  columns: (Float64Array | undefined)[];
}

const sampleKeys = defineTablePass<Args, Sampled[], Keys>({
  name: "choose keys",
  features: ({ features }) => features,
  map:
    ({ rows: selection, features }) =>
    (table) => {
      const rows = selectedRows(table, selection);
      const cells = features.map((feature) => pickColumn(table, feature, rows) as Float64Array);
      const targets = pick(table.targets(), rows);
      const columns = cells.map((column) => (areWhole(column) ? column : undefined));
      return [[{ targets, columns, signatures: signaturesOf([...cells, targets]) }]];
    },
  merge: append,
  finish(parts, _, args) {
    const responses = responsesOf(joinField(parts, "targets", Float64Array), args.outputs);
    const columns = args.features.flatMap((feature, i): Column[] => {
      const pieces = parts.flatMap(({ columns }) => columns[i] ?? []);
      if (pieces.length < parts.length) return [];
      const cells = joinArrays(pieces, Float64Array);
      const grouping = groupingOf(cells);
      const category = args.categories[i];
      return [{ feature, cells, grouping, category, size: category?.count ?? grouping.values.length }];
    });
    const unrepeated = firstRowsOf(groupingOf(joinField(parts, "signatures", Float64Array)));
    return keysAmong(columns, { responses, unrepeated }, args.scope);
  },
});

/** A random projection of each row, which only its duplicates share. */
function signaturesOf(columns: Float64Array[]): Float64Array {
  const signatures = new Float64Array(columns[0].length);
  for (const [place, cells] of columns.entries()) {
    const factor = 1 + uniform(0, place);
    for (let row = 0; row < cells.length; row++)
      signatures[row] += factor * (Number.isNaN(cells[row]) ? Math.PI : cells[row]);
  }
  return signatures;
}

function areWhole(cells: Float64Array): boolean {
  for (const cell of cells) if (!Number.isSafeInteger(cell) && !Number.isNaN(cell)) return false;
  return true;
}

interface Column {
  feature: number;
  cells: Float64Array;
  grouping: Grouping;
  /** Of a categorical one: how many categories it has, and how many of those have a code in trees. */
  category?: { count: number; common: number };
  /** Its number of values. */
  size: number;
}

interface Evidence {
  responses: Float64Array[];
  /** The rows less their duplicates, which would make any number look like a code. */
  unrepeated: Uint32Array;
}

function keysAmong(candidates: Column[], evidence: Evidence, scope: Scope): Keys {
  const { responses } = evidence;
  const distinct = candidates.filter(
    ({ size, grouping }, i) =>
      size > 1 && !candidates.slice(0, i).some((other) => areAlike(other.grouping, grouping)),
  );
  const gains = new Map(distinct.map((column) => [column, gainOf(column, evidence, scope)]));
  const gain = (column: Column): number => gains.get(column) as number;
  if (!distinct.some((column) => gain(column) > LEAST_GAIN[column.category ? "category" : "number"]))
    return { columns: [], keys: [] };
  const width = responses.length + 1;
  const mostKeys = Math.floor(MOST_STATISTICS / width);
  const ranked = distinct.toSorted(
    (a, b) => gain(b) - gain(a) || Number(!a.category) - Number(!b.category) || b.size - a.size,
  );
  const singles = ranked.filter((column) => gain(column) > 0).slice(0, mostKeys);
  const pairs = bestPairs(ranked.slice(0, MOST_PAIRED_COLUMNS), responses, FEWEST_VALUES[scope]);
  const mostPairs = Math.min(MOST_PAIRS, mostKeys - singles.length);
  return listKeys(singles, pairs.slice(0, mostPairs), Math.floor(MOST_SUMS / width));
}

function gainOf(
  { size, category, cells, grouping }: Column,
  { responses, unrepeated }: Evidence,
  scope: Scope,
): number {
  if (size < FEWEST_VALUES[scope]) return 0;
  if (!category)
    return gainBeyondQuantiles(
      pick(cells, unrepeated),
      responses.map((response) => pick(response, unrepeated)),
    );
  return scope === "all" ? 1 : gainOfRareCategories(grouping, category.common, responses);
}

/** Those that tell more than their two columns do, best first. */
function bestPairs(columns: Column[], responses: Float64Array[], fewestValues: number): Column[][] {
  const tried = columns.flatMap((first, i) =>
    columns.slice(i + 1).map((second) => {
      const [a, b] = [first.grouping, second.grouping];
      const both = groupingOf(pairsOf(a.groups, b.groups, b));
      const isFiner = both.values.length > Math.max(fewestValues - 1, a.values.length, b.values.length);
      return { pair: [first, second], gain: isFiner ? gainBeyondParents(both, [a, b], responses) : 0 };
    }),
  );
  return tried
    .filter(({ gain }) => gain > 0)
    .sort((a, b) => b.gain - a.gain)
    .map(({ pair }) => pair);
}

/** Where there is no room for all values or pairs, the commonest are listed. Pairs have at least a quarter of it. */
function listKeys(singles: Column[], pairs: Column[][], room: number): Keys {
  const used = [...new Set([...singles, ...pairs.flat()])];
  const shares = shareOut(
    used.map(({ size }) => size + 1),
    Math.floor(pairs.length > 0 ? 0.75 * room : room),
  );
  const columns = used.map(({ feature, category, grouping }, i) => ({
    feature,
    // Rare categories are in order of frequency already, and the last code is that of a missing value.
    values: category
      ? Float64Array.from([...range(Math.min(category.count, shares[i] - 1)), category.count])
      : commonest(grouping, shares[i]),
  }));
  const groupings = pairs.map((pair) => {
    const [first, second] = pair.map((column) => columns[used.indexOf(column)]);
    const [a, b] = [first, second].map(({ values }, i) => placesAmong(values, pair[i].cells));
    const isListed = (row: number): boolean => a[row] < first.values.length && b[row] < second.values.length;
    return groupingOf(pairsOf(a, b, second).filter((_, row) => isListed(row)));
  });
  const pairShares = shareOut(
    groupings.map(({ values }) => values.length),
    room - sum(columns.map(({ values }) => values.length)),
  );
  const keys: Key[] = [
    ...singles.map((_, i) => ({ columns: [i] })),
    ...pairs.map((pair, i) => ({
      columns: pair.map((column) => used.indexOf(column)),
      pairs: commonest(groupings[i], pairShares[i]),
    })),
  ];
  return { columns, keys: keys.filter(({ pairs }) => pairs?.length !== 0) };
}

/** Ascending, and without NaN. */
function commonest({ values, sizes }: Grouping, most: number): Float64Array {
  const present = range(values.length).filter((group) => !Number.isNaN(values[group]));
  const kept = present.length > most ? present.sort((a, b) => sizes[b] - sizes[a]).slice(0, most) : present;
  return Float64Array.from(kept, (group) => values[group]).sort();
}
