// Standardising numeric columns: one pass finds the mean and the standard deviation of each.

import { groupBy } from "../base/arrays.ts";
import { InputError, quote } from "../base/errors.ts";
import { coversCycle } from "../data/cells/calendar-cycles.ts";
import { type Dataset, defineTablePass } from "../data/dataset.ts";
import { memoized } from "../data/memo.ts";
import type { Limits, NumericFeature, Schema } from "../data/schema.ts";
import { selectedRows } from "../data/selections/selected-rows.ts";
import { rowsKey, type Selection } from "../data/selections/selection.ts";
import { expand, type Numbers, type Table } from "../data/table.ts";
import { fitWeights } from "../data/weights/row-weights.ts";
import { all, type Flow, just, run } from "../engine/flow.ts";

/** For each of `scaledFeatures`: a value becomes (value - mean) * factor. A constant column has factor 0. */
export interface Scaling {
  means: Float64Array;
  factors: Float64Array;
  /** The features that are missing in enough of the rows, and not in all. Each has an indicator of that. */
  flagged?: number[];
  /** The parts of dates that are left out, because the rows do not go past a whole cycle of them. */
  uncovered?: number[];
}

interface Moments {
  count: number;
  mean: number;
  /** The sum of squared distances from the mean. */
  scatter: number;
  least: number;
  most: number;
  /** The weight of the rows that are missing, which `count` leaves out. */
  missing: number;
}

/** The positions of the numeric features, less those that are only views of sparse ones. */
export function scaledFeatures({ features }: Schema): number[] {
  return features.flatMap((feature, index) =>
    feature.type === "numeric" && feature.sparseIndex === undefined ? [index] : [],
  );
}

/**
 * A column as it is standardised, with placeholders missing and outliers capped. Either would otherwise squeeze all the
 * other values into a point.
 */
export function limitedNumbers(
  table: Table,
  feature: number,
  limits = (table.schema.features[feature] as NumericFeature).limits,
): Numbers {
  const { placeholders } = table.schema.features[feature] as NumericFeature;
  return limits || placeholders
    ? withinLimits(table, feature, limits ?? {}, placeholders ?? [])
    : table.numbers(feature);
}

const withinLimits = memoized(
  (
    table: Table,
    feature: number,
    { least = -Infinity, most = Infinity }: Limits,
    placeholders: number[],
  ): Numbers => ({
    values: expand(table.numbers(feature)).map((value) =>
      placeholders.includes(value) ? Number.NaN : Math.max(least, Math.min(value, most)),
    ),
  }),
);

/** A feature that is 1 where a column holds a placeholder or, with none named, where it is missing. Elsewhere it is 0. */
export interface Indicator {
  feature: number;
  placeholder?: number;
}

export const indicatorNumbers = memoized((table: Table, feature: number, placeholder?: number): Numbers => {
  const { values, codes } = table.numbers(feature);
  const holds = (value: number): boolean =>
    placeholder === undefined ? Number.isNaN(value) : value === placeholder;
  return { values: values.map((value) => Number(holds(value))), codes };
});

/** The scaling of each selection. Balancing does not affect it, so selections of the same rows share the work. */
export function* findScalings(dataset: Dataset, selections: Selection[]): Flow<Scaling[]> {
  const columns = scaledFeatures(dataset.schema);
  const groups = [...groupBy(selections, rowsKey)];
  const found = yield* all(
    groups.map(([, [rows]]) => (columns.length > 0 ? run(measureColumns, dataset, { rows }) : just([[]]))),
  );
  const scalings = new Map(groups.map(([key], index) => [key, scalingOf(found[index][0], dataset.schema)]));
  return selections.map((selection) => scalings.get(rowsKey(selection)) as Scaling);
}

function scalingOf(moments: Moments[], schema: Schema): Scaling {
  const columns = scaledFeatures(schema);
  const overflowed = moments.findIndex(({ scatter }) => !Number.isFinite(scatter));
  if (overflowed >= 0) {
    throw new InputError(
      `Column ${quote(schema.features[columns[overflowed]].name)} has values too large to standardise. Rescale it with "derive", or ignore it.`,
    );
  }
  const flagged = columns.filter((column, i) => {
    // Placeholders were measured as missing, and have indicators of their own.
    const { placeholders, missing } = schema.features[column] as NumericFeature;
    return isWorthFlagging(moments[i]) && (missing > 0 || !placeholders);
  });
  const uncovered = uncoveredParts(moments, schema);
  return {
    means: Float64Array.from(moments, ({ mean }) => mean),
    factors: Float64Array.from(moments, ({ count, scatter }, i) =>
      scatter > 0 && !uncovered.includes(columns[i]) ? 1 / Math.sqrt(scatter / count) : 0,
    ),
    ...(flagged.length > 0 && { flagged }),
    ...(uncovered.length > 0 && { uncovered }),
  };
}

/** Ten rows for each weight is the usual rule (Peduzzi and others 1996). In a tiny table, a tenth of the rows will do. */
const FEWEST_FLAGGED = { rows: 10, share: 0.1 };

function isWorthFlagging({ count, missing }: Moments): boolean {
  return count > 0 && missing >= Math.min(FEWEST_FLAGGED.rows, FEWEST_FLAGGED.share * (count + missing));
}

/** The schema has the parts that the whole input covers. An early fold of a split by time may cover fewer. */
function uncoveredParts(moments: Moments[], schema: Schema): number[] {
  const daysOf = new Map(
    scaledFeatures(schema).flatMap((feature, i) => {
      const { date } = schema.features[feature] as NumericFeature;
      return date?.part === "moment" ? [[date.column, moments[i].most - moments[i].least]] : [];
    }),
  );
  return schema.features.flatMap((feature, index) => {
    const date = feature.type === "sequence" ? undefined : feature.date;
    if (!date || date.part === "seconds" || date.part === "moment") return [];
    return coversCycle(date.part, daysOf.get(date.column) ?? Infinity) ? [] : [index];
  });
}

const NO_MOMENTS: Moments = { count: 0, mean: 0, scatter: 0, missing: 0, least: Infinity, most: -Infinity };

const measureColumns = defineTablePass<{ rows: Selection }, Moments[]>({
  name: "standardise",
  isInexact: true,
  map({ rows: selection }, { schema }) {
    const columns = scaledFeatures(schema);
    let moments = columns.map(() => NO_MOMENTS);
    return {
      add(table) {
        const rows = selectedRows(table, selection);
        if (rows.length === 0) return;
        const weights = fitWeights(table, rows);
        moments = columns.map((column, i) =>
          mergeMoments(moments[i], momentsOf(limitedNumbers(table, column), rows, weights)),
        );
      },
      emit: () => [moments],
    };
  },
  merge: (earlier, later) => earlier.map((moments, i) => mergeMoments(moments, later[i])),
});

/** Sums distances from the first value, which keeps the digits of a small spread on a huge offset. */
function momentsOf({ values, codes }: Numbers, rows: Uint32Array, weights?: Float32Array): Moments {
  let origin = Number.NaN;
  for (let i = 0; i < rows.length && Number.isNaN(origin); i++) {
    origin = values[codes ? codes[rows[i]] : rows[i]];
  }
  let count = 0;
  let total = 0;
  let squares = 0;
  let least = Infinity;
  let most = -Infinity;
  let missing = 0;
  for (let i = 0; i < rows.length; i++) {
    const value = values[codes ? codes[rows[i]] : rows[i]];
    const distance = value - origin;
    if (Number.isNaN(distance)) {
      missing += weights ? weights[i] : 1;
      continue;
    }
    const weight = weights ? weights[i] : 1;
    if (value < least) least = value;
    if (value > most) most = value;
    count += weight;
    total += weight * distance;
    squares += weight * distance * distance;
  }
  if (count === 0) return { ...NO_MOMENTS, missing };
  return {
    count,
    mean: origin + total / count,
    scatter: squares - (total * total) / count,
    least,
    most,
    missing,
  };
}

/** Chan, Golub and LeVeque (1979). */
function mergeMoments(a: Moments, b: Moments): Moments {
  const missing = a.missing + b.missing;
  if (a.count === 0 || b.count === 0) return { ...(a.count === 0 ? b : a), missing };
  const count = a.count + b.count;
  const gap = b.mean - a.mean;
  return {
    count,
    mean: a.mean + (gap * b.count) / count,
    scatter: a.scatter + b.scatter + (gap * gap * a.count * b.count) / count,
    least: Math.min(a.least, b.least),
    most: Math.max(a.most, b.most),
    missing,
  };
}

/**
 * A model that multiplies takes a larger feature to be this large, so that no sum of products can overflow.
 * Single precision holds it too.
 */
export const LARGEST_FEATURE = 2 ** 127;
