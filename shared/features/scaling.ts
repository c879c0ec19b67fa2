// Standardising numeric columns: one pass finds the mean and the standard deviation of each.

import { groupBy } from "../base/arrays.ts";
import { InputError, quote } from "../base/errors.ts";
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
  /** The features that are missing in some of the rows and not in all. Each has an indicator of that. */
  flagged?: number[];
}

interface Moments {
  count: number;
  mean: number;
  /** The sum of squared distances from the mean. */
  scatter: number;
  hasMissing?: boolean;
}

/** The positions of the numeric features, less those that are only views of sparse ones. */
export function scaledFeatures({ features }: Schema): number[] {
  return features.flatMap((feature, index) =>
    feature.type === "numeric" && feature.sparseIndex === undefined ? [index] : [],
  );
}

/** A column as it is standardised. One outlier would otherwise squeeze all the others into a point. */
export function limitedNumbers(
  table: Table,
  feature: number,
  limits = (table.schema.features[feature] as NumericFeature).limits,
): Numbers {
  return limits ? withinLimits(table, feature, limits) : table.numbers(feature);
}

const withinLimits = memoized(
  (table: Table, feature: number, { least = -Infinity, most = Infinity }: Limits): Numbers => ({
    values: expand(table.numbers(feature)).map((value) => Math.max(least, Math.min(value, most))),
  }),
);

/** 1 where a column is missing, and otherwise 0. */
export const missingIndicator = memoized((table: Table, feature: number): Numbers => {
  const { values, codes } = table.numbers(feature);
  return { values: values.map((value) => Number(Number.isNaN(value))), codes };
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
  const flagged = columns.filter((_, i) => moments[i].hasMissing && moments[i].count > 0);
  return {
    means: Float64Array.from(moments, ({ mean }) => mean),
    factors: Float64Array.from(moments, ({ count, scatter }) =>
      scatter > 0 ? 1 / Math.sqrt(scatter / count) : 0,
    ),
    ...(flagged.length > 0 && { flagged }),
  };
}

const NO_MOMENTS: Moments = { count: 0, mean: 0, scatter: 0 };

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
  let hasMissing = false;
  for (let i = 0; i < rows.length; i++) {
    const distance = values[codes ? codes[rows[i]] : rows[i]] - origin;
    if (Number.isNaN(distance)) {
      hasMissing = true;
      continue;
    }
    const weight = weights ? weights[i] : 1;
    count += weight;
    total += weight * distance;
    squares += weight * distance * distance;
  }
  if (count === 0) return { ...NO_MOMENTS, hasMissing };
  return { count, mean: origin + total / count, scatter: squares - (total * total) / count, hasMissing };
}

/** Chan, Golub and LeVeque (1979). */
function mergeMoments(a: Moments, b: Moments): Moments {
  const hasMissing = a.hasMissing || b.hasMissing;
  if (a.count === 0 || b.count === 0) return { ...(a.count === 0 ? b : a), hasMissing };
  const count = a.count + b.count;
  const gap = b.mean - a.mean;
  return {
    count,
    mean: a.mean + (gap * b.count) / count,
    scatter: a.scatter + b.scatter + (gap * gap * a.count * b.count) / count,
    hasMissing,
  };
}

/**
 * A model that multiplies takes a larger feature to be this large, so that no sum of products can overflow.
 * Single precision holds it too.
 */
export const LARGEST_FEATURE = 2 ** 127;
