// Under a log link a cell far outside its column's range multiplies the prediction without bound. This finds where to
// cap each numeric column so that it cannot.

import { type Extremes, noExtremes, widenExtremes } from "../../base/extremes.ts";
import type { Vector } from "../../base/vectors.ts";
import { defineTablePass } from "../../data/dataset.ts";
import type { Limits, NumericFeature } from "../../data/schema.ts";
import { selectedRows } from "../../data/selections/selected-rows.ts";
import type { Selection } from "../../data/selections/selection.ts";
import { numbersAt } from "../../data/table.ts";
import { type Flow, run } from "../../engine/flow.ts";
import { limitedNumbers, scaledFeatures } from "../../features/scaling.ts";
import type { Problem } from "./problem.ts";

/**
 * Limits for each of `scaledFeatures`, at which a cell has changed the prediction by `factor` since the end of the
 * training range. Time is expected to leave its range, and may always go on for as long again.
 */
export function* extrapolationLimits(
  { dataset, rows, encoding }: Problem,
  weights: Vector,
  factor: number,
): Flow<Limits[]> {
  const { schema } = dataset;
  const [ranges] = yield* run(findRanges, dataset, { rows, columns: scaledFeatures(schema) });
  return scaledFeatures(schema).map((feature, i) => {
    const { name, date, limits = {} } = schema.features[feature] as NumericFeature;
    const [low, high] = ranges[i];
    const slope = Math.abs(weights[1 + i] * encoding.scaling.factors[i]);
    const isTime = (date && date.part !== "seconds") || name === schema.time?.column;
    const margin = Math.max(Math.log(factor) / slope, isTime ? high - low : 0);
    if (!Number.isFinite(margin)) return limits;
    return {
      least: Math.max(low - margin, limits.least ?? -Infinity),
      most: Math.min(high + margin, limits.most ?? Infinity),
    };
  });
}

const findRanges = defineTablePass<{ rows: Selection; columns: number[] }, Extremes[]>({
  name: "column ranges",
  features: ({ columns }) => columns,
  map:
    ({ rows, columns }) =>
    (table) => {
      const selected = selectedRows(table, rows);
      const valuesOf = (column: number): Float64Array => numbersAt(limitedNumbers(table, column), selected);
      return [columns.map((column) => widenExtremes(noExtremes(), valuesOf(column)))];
    },
  merge: (earlier, later) => earlier.map((extremes, i) => widenExtremes([...extremes], later[i])),
});
