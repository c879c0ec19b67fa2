// Categories as target statistics (Micci-Barreca 2001; Prokhorenkova and others 2018): the smoothed mean of the target
// among the training rows that share a value, or a pair of values, and how many those were.

import { type Codes, countBelow } from "../../base/arrays.ts";
import { counted } from "../../base/format.ts";
import { pickColumn } from "../../data/copied-rows.ts";
import type { Schema } from "../../data/schema.ts";
import type { Table } from "../../data/table.ts";
import type { Scoring, StackedColumn } from "./scoring.ts";

export interface KeyColumn {
  feature: number;
  /** The codes, or the whole numbers, that are told apart, ascending. A row's level is its value's place here. */
  values: Float64Array;
}

/** A column or two by which rows are grouped. A row's slot is its level, or its pair's place in `pairs`. */
export interface Key {
  /** Places in `columns`. */
  columns: number[];
  /** As `pairsOf` numbers them, ascending. */
  pairs?: Float64Array;
}

/** Whatever is not listed has the level, or the slot, after the last. */
export interface Keys {
  columns: KeyColumn[];
  keys: Key[];
}

export interface TargetStatistics extends Keys {
  /** The classes whose shares are kept, or 0 for a number. */
  outputs: number[];
  /** A statistic is rounded to one of these ascending values, and so takes a byte in the model and in a shard. */
  means: Float64Array;
  counts: Float64Array;
  /** For each key, slot after slot: a place in `means` for each output, and then one in `counts`. */
  tables: Uint8Array[];
}

export function slotCount({ columns }: Keys, { columns: [first], pairs }: Key): number {
  return (pairs ?? columns[first].values).length + 1;
}

/** A number for each pair of levels. The second levels are those of `values`. */
export function pairsOf(first: Codes, second: Codes, { values }: Pick<KeyColumn, "values">): Float64Array {
  const pairs = new Float64Array(first.length);
  for (let i = 0; i < pairs.length; i++) pairs[i] = first[i] * (values.length + 1) + second[i];
  return pairs;
}

export function placesAmong(ascending: Float64Array, values: Float64Array): Uint32Array {
  const places = new Uint32Array(values.length);
  for (let i = 0; i < values.length; i++) {
    const place = countBelow(ascending, values[i]);
    places[i] = place < ascending.length && ascending[place] === values[i] ? place : ascending.length;
  }
  return places;
}

/** Calls `visit` for each key, with the slot of each of the rows. */
export function forEachKey(
  { columns, keys }: Keys,
  table: Table,
  rows: Uint32Array,
  visit: (slots: Uint32Array, key: number) => void,
): void {
  const levels = columns.map(({ feature, values }) =>
    placesAmong(values, pickColumn(table, feature, rows) as Float64Array),
  );
  keys.forEach(({ columns: [first, second], pairs }, key) => {
    visit(
      pairs ? placesAmong(pairs, pairsOf(levels[first], levels[second], columns[second])) : levels[first],
      key,
    );
  });
}

function sourcesOf({ columns }: Keys, key: Key): number[] {
  return key.columns.map((column) => columns[column].feature);
}

function nameOf(statistics: Keys, key: Key, { features }: Schema): string {
  return sourcesOf(statistics, key)
    .map((feature) => features[feature].name)
    .join(" and ");
}

export function statisticColumns(statistics: TargetStatistics, schema: Schema): StackedColumn[] {
  const { classes, target, features } = schema;
  const subjects = statistics.outputs.map((output) =>
    classes.length > 0 ? `share of ${classes[output]}` : `mean ${target}`,
  );
  // A shard holds its columns by name.
  const taken = new Set([target, ...features.map(({ name }) => name)]);
  const unique = (name: string): string => (taken.has(name) ? unique(`${name}_`) : name);
  return statistics.keys.flatMap((key) =>
    [...subjects, "rows"].map((subject) => {
      const name = unique(`${subject} by ${nameOf(statistics, key, schema)}`);
      taken.add(name);
      return { name, sources: sourcesOf(statistics, key) };
    }),
  );
}

export function statisticsScoring(statistics: TargetStatistics): Scoring {
  const { keys, outputs, tables } = statistics;
  const [means, counts] = [statistics.means, statistics.counts].map((grid) =>
    Float64Array.of(...grid, Number.NaN),
  );
  const grids = [...outputs.map(() => means), counts];
  return {
    allocate: (rows) =>
      keys.flatMap(() =>
        grids.map((values) => ({ values, codes: new Uint8Array(rows).fill(values.length - 1) })),
      ),
    fill: (table, rows, columns) =>
      forEachKey(statistics, table, rows, (slots, key) => {
        const [lines, width] = [tables[key], grids.length];
        for (let k = 0; k < width; k++) {
          const codes = columns[key * width + k].codes as Codes;
          for (let i = 0; i < rows.length; i++) codes[rows[i]] = lines[slots[i] * width + k];
        }
      }),
  };
}

export function describeStatistics(statistics: TargetStatistics | undefined, schema: Schema): string[] {
  if (!statistics) return [];
  const width = statistics.outputs.length + 1;
  const lines = statistics.keys.map((key, index) => {
    const seen = statistics.tables[index].filter((place, at) => at % width === width - 1 && place > 0).length;
    return `  ${nameOf(statistics, key, schema)} (${counted(seen, key.pairs ? "pair" : "value")})`;
  });
  return ["It takes target statistics of:", ...lines];
}
