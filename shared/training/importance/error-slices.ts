// Where a model errs: its error on test rows, by their value of one column.

import { argmax } from "../../base/arrays.ts";
import { isRegression, outputsOf, type Schema } from "../../data/schema.ts";
import type { PredictedRows } from "../../metrics/predicted-rows.ts";
import { squaredErrors } from "../../metrics/row-losses.ts";
import {
  datePartOf,
  type FeatureLevels,
  type LevelValue,
  levelValue,
  pooledLevels,
  variation,
} from "./levels.ts";

export interface ErrorSlices {
  /** The part of a date that they go by, such as "month". */
  part?: string;
  slices: ErrorSlice[];
}

export interface ErrorSlice {
  value: LevelValue;
  /** Of the test rows, by weight. */
  share: number;
  /** The share that was wrongly classed, or the RMSE. */
  error: number;
  /** The means of a numeric target; or the positive class's share, and its mean probability. */
  actual?: number;
  predicted?: number;
}

const SLICES_SHOWN = 8;

/** Each row's error; then its actual and predicted value, where those are one number each. */
export function errorSeries(rows: PredictedRows, schema: Schema, positive?: number): Float64Array[] {
  const { actual, outputs, labels } = rows;
  if (isRegression(schema)) return [squaredErrors(rows), actual, outputs];
  const mistakes = actual.map((label, row) => Number(label !== labels[row]));
  if (positive === undefined) return [mistakes];
  const width = outputsOf(schema);
  return [
    mistakes,
    actual.map((label) => Number(label === positive)),
    actual.map((_, row) => outputs[row * width + positive]),
  ];
}

/** From every fold's levels of those series. A date goes by the part along which the error varies most. */
export function errorSlicesOf(
  parts: FeatureLevels[],
  weight: number,
  schema: Schema,
): ErrorSlices | undefined {
  const features = pooledLevels(parts, SLICES_SHOWN, schema);
  if (features.length === 0) return undefined;
  const { feature, levels } = features[argmax(features.map(({ levels }) => variation(levels, 0)))];
  const slices = levels.map((level): ErrorSlice => {
    const [loss, actual, predicted] = level.sums.map((total) => total / level.weight);
    const error = isRegression(schema) ? Math.sqrt(loss) : loss;
    return {
      value: levelValue(level, schema, feature),
      share: level.weight / weight,
      error,
      actual,
      predicted,
    };
  });
  return { part: datePartOf(schema, feature), slices };
}
