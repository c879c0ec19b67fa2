// Column statistics: what a model remembers of its training data, to detect unusual values and to make a typical row.

import { quoteAll } from "../../base/errors.ts";
import { amountWithin } from "../../base/format.ts";
import { dateOfDays, dateText } from "../../data/cells/dates.ts";
import { inputColumns } from "../../data/mixed-rows.ts";
import type { CategoricalFeature, Feature, Schema, TextColumn } from "../../data/schema.ts";
import { partOf, type ShardTable, textsOf } from "../../data/shards/shard-table.ts";
import type { Numbers } from "../../data/table.ts";
import { durationText } from "../formats/typed-cells.ts";

export interface ColumnStatistics {
  name: string;
  /** The median, or the commonest category. A text has none, and nor has a column that is mostly missing. */
  typical?: number | string;
  /** Of a quantity, as `quantitiesOf` gives it. */
  range?: [number, number];
  /** The share of the rows that had no value. */
  missing: number;
  /**
   * The share of rows whose category was unique or pooled as rare: the Good-Turing estimate of how many new rows' will
   * be.
   */
  rare?: number;
}

type QuantityKind = "number" | "date" | "time";

/** One of a model's columns, other than a sparse feature. */
export type ModelColumn = { name: string; statistics?: ColumnStatistics } & (
  | { kind: QuantityKind; index: number; feature: Feature }
  | { kind: "category"; index: number; feature: CategoricalFeature }
  | { kind: "text"; feature: Feature | TextColumn }
);
export type QuantityColumn = ModelColumn & { kind: QuantityKind };

const CATEGORIES_SHOWN = 6;

/** A model of format 1 has no statistics. */
export function modelColumnsOf(schema: Schema, statistics: ColumnStatistics[] = []): ModelColumn[] {
  const byName = new Map(statistics.map((statistics) => [statistics.name, statistics]));
  return inputColumns(schema).flatMap(({ name, features: [index], text, sparseIndex }): ModelColumn[] => {
    if (sparseIndex !== undefined) return [];
    const statistics = byName.get(name);
    if (text !== undefined)
      return [{ name, statistics, kind: "text", feature: (schema.texts as TextColumn[])[text] }];
    const feature = schema.features[index];
    if (feature.type === "sequence") return [{ name, statistics, kind: "text", feature }];
    if (feature.date)
      return [{ name, statistics, kind: feature.date.part === "seconds" ? "time" : "date", index, feature }];
    if (feature.type === "numeric") return [{ name, statistics, kind: "number", index, feature }];
    return [{ name, statistics, kind: "category", index, feature }];
  });
}

/** Numbers, dates as days since 1970, or times as seconds. Unlike a table's, the values may be in any order. */
export function quantitiesOf(table: ShardTable, { name, index, feature }: QuantityColumn): Numbers {
  const date = feature.type === "sequence" ? undefined : feature.date;
  if (!date) return table.numbers(index);
  const values = partOf(table, date.part === "seconds" ? date : { ...date, part: "moment" });
  return { values, codes: textsOf(table, name).codes };
}

/** A cell that is read as this quantity. */
export function cellOf(quantity: number, kind: QuantityKind): number | string {
  if (kind === "number") return quantity;
  return kind === "time" ? durationText(1000 * quantity) : dateText(dateOfDays(quantity));
}

/** What the column held in training, in words. */
export function expectedOf(column: ModelColumn): string {
  if (column.kind === "text") return "text";
  if (column.kind === "category") {
    const { categories, other } = column.feature;
    const typical = column.statistics?.typical;
    const named = categories.filter((category, code) => code !== other && category !== typical);
    return (
      quoteAll(typical === undefined ? named : [String(typical), ...named], CATEGORIES_SHOWN) || "nothing"
    );
  }
  const { kind, statistics } = column;
  if (!statistics?.range) return `${kind}s`;
  const span = statistics.range[1] - statistics.range[0];
  const [low, high] = statistics.range.map((end) =>
    kind === "number" ? amountWithin(end, span) : cellOf(end, kind),
  );
  return `${kind}s from ${low} to ${high}`;
}

/** The typical value of each column. No row of the input need have them all. */
export function typicalCells(
  schema: Schema,
  statistics?: ColumnStatistics[],
): Record<string, number | string | null> {
  return Object.fromEntries(
    modelColumnsOf(schema, statistics).map(({ name, statistics }) => [name, statistics?.typical ?? null]),
  );
}
