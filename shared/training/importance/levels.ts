// Sums of some series of numbers by the values of a column: by category, or by range. They add up across folds.

import { groupBy, sum } from "../../base/arrays.ts";
import { entryOf, type InputColumn } from "../../data/mixed-rows.ts";
import type { Schema } from "../../data/schema.ts";
import { expand, type Table } from "../../data/table.ts";
import { binsOf } from "../../features/bin-codes.ts";
import { quantileCutsOf } from "../../features/cuts/quantiles.ts";

/** The rows that have one value, or a range of numbers. */
export interface Level {
  /** A number, or a category's code. NaN is a missing number. */
  value: number;
  rows: number;
  weight: number;
  /** The weighted sum of each series. */
  sums: number[];
}

export interface FeatureLevels {
  /** Absent for a sparse feature that has no dense view. */
  feature?: number;
  levels: Level[];
}

/** A category, or the mean of a range of numbers. `null` is missing. */
export type LevelValue = number | string | null;

/** Each fold keeps more levels than are shown, so that those of all folds can be regrouped. */
const LEVELS_KEPT = 24;
const FEWEST_ROWS = 10;

/** `weights` and each of the series have a number for each of the table's rows. */
export function levelsOf(
  { features, sparseIndex }: InputColumn,
  table: Table,
  weights: Float64Array,
  series: Float64Array[],
): FeatureLevels[] {
  function tally(values: Float64Array, feature?: number): FeatureLevels {
    const isCategory = categoriesOf(table.schema, feature) !== undefined;
    const bins = isCategory ? values : binsOf(values, quantileCutsOf(values, LEVELS_KEPT));
    const byBin: Level[] = [];
    for (let row = 0; row < values.length; row++) {
      byBin[bins[row]] ??= { value: values[row], rows: 0, weight: 0, sums: series.map(() => 0) };
      const level = byBin[bins[row]];
      // A running mean, so that equal values give just that.
      level.value += (values[row] - level.value) / ++level.rows;
      level.weight += weights[row];
      for (let k = 0; k < series.length; k++) level.sums[k] += weights[row] * series[k][row];
    }
    return { feature, levels: fewer(Object.values(byBin), LEVELS_KEPT, table.schema, feature) };
  }

  if (series.length === 0) return [];
  if (features.length === 0 && sparseIndex !== undefined) {
    const sparse = table.sparse();
    return [tally(weights.map((_, row) => sparse.values[entryOf(sparse, row, sparseIndex) ?? -1] ?? 0))];
  }
  return features.flatMap((feature) => {
    const { type } = table.schema.features[feature];
    if (type === "sequence") return [];
    return tally(
      type === "numeric" ? expand(table.numbers(feature)) : new Float64Array(table.categories(feature)),
      feature,
    );
  });
}

/** Joins the levels of every fold into at most `most` for each feature. One that is left with under two is dropped. */
export function pooledLevels(parts: FeatureLevels[], most: number, schema: Schema): FeatureLevels[] {
  return [...groupBy(parts, ({ feature }) => feature)].flatMap(([feature, alike]) => {
    const byValue = groupBy(
      alike.flatMap(({ levels }) => levels),
      ({ value }) => value,
    );
    const levels = fewer([...byValue.values()].map(joined), most, schema, feature).filter(
      ({ rows, weight }) => rows >= FEWEST_ROWS && weight > 0,
    );
    return levels.length < 2 ? [] : { feature, levels };
  });
}

export function levelValue({ value }: Level, schema: Schema, feature?: number): LevelValue {
  const categories = categoriesOf(schema, feature);
  if (categories) return categories[value] ?? null;
  return Number.isNaN(value) ? null : value;
}

export function datePartOf({ features }: Schema, feature?: number): string | undefined {
  const described = feature === undefined ? undefined : features[feature];
  return described?.type === "sequence" ? undefined : described?.date?.part;
}

/** The weighted variance of a series' mean from level to level. */
export function variation(levels: Level[], k: number): number {
  const { weight, sums } = joined(levels);
  return sum(levels.map((level) => level.sums[k] ** 2 / level.weight)) / weight - (sums[k] / weight) ** 2;
}

function categoriesOf({ features }: Schema, feature?: number): string[] | undefined {
  const described = feature === undefined ? undefined : features[feature];
  return described?.type === "categorical" ? described.categories : undefined;
}

/** The commonest categories, or ranges of numbers with about as many rows each and then the missing ones. */
function fewer(levels: Level[], most: number, schema: Schema, feature?: number): Level[] {
  const categories = categoriesOf(schema, feature);
  if (categories) {
    const known = levels.filter(({ value }) => value <= categories.length);
    return known.sort((a, b) => b.rows - a.rows || a.value - b.value).slice(0, most);
  }
  const missing = levels.filter(({ value }) => Number.isNaN(value));
  const ascending = levels.filter(({ value }) => !Number.isNaN(value)).sort((a, b) => a.value - b.value);
  if (ascending.length <= most) return [...ascending, ...missing];
  const ranges: Level[][] = [[]];
  let [left, filled] = [sum(ascending.map(({ rows }) => rows)), 0];
  for (const level of ascending) {
    // What is left is shared out afresh, so that one common value does not use up several ranges.
    if (filled >= left / (most - ranges.length + 1)) {
      [left, filled] = [left - filled, 0];
      ranges.push([]);
    }
    ranges[ranges.length - 1].push(level);
    filled += level.rows;
  }
  return [...ranges.map(joined), ...missing];
}

function joined(levels: Level[]): Level {
  const [first] = levels;
  const rows = sum(levels.map((level) => level.rows));
  return {
    value: first.value + sum(levels.map((level) => ((level.value - first.value) * level.rows) / rows)),
    rows,
    weight: sum(levels.map(({ weight }) => weight)),
    sums: first.sums.map((_, k) => sum(levels.map(({ sums }) => sums[k]))),
  };
}
