// Predictions kept row by row, for whatever needs more than a tally.

import { joinField, pick } from "../base/arrays.ts";
import type { Predictions } from "../data/predictions.ts";
import { numbersAt } from "../data/table.ts";
import type { ScoredRows } from "./row-losses.ts";

export interface PredictedRows extends Predictions, ScoredRows {
  actual: Float64Array;
  /** Each row's number in the whole input. */
  rowNumbers?: Float64Array;
}

/** Each row has `width` outputs. */
export function takePredicted(
  { outputs, labels, actual, weights, rowNumbers }: PredictedRows,
  places: Uint32Array,
  width: number,
): PredictedRows {
  return {
    outputs: new Float64Array(places.length * width).map(
      (_, at) => outputs[places[Math.floor(at / width)] * width + (at % width)],
    ),
    labels: pick(labels, places),
    actual: numbersAt({ values: actual }, places),
    weights: weights && numbersAt({ values: weights }, places),
    rowNumbers: rowNumbers && pick(rowNumbers, places),
  };
}

export function joinPredicted(parts: PredictedRows[]): PredictedRows {
  const numbers = (key: "outputs" | "actual" | "weights" | "rowNumbers"): Float64Array =>
    joinField(parts, key, Float64Array);
  return {
    outputs: numbers("outputs"),
    labels: joinField(parts, "labels", Uint32Array),
    actual: numbers("actual"),
    weights: parts.some(({ weights }) => weights) ? numbers("weights") : undefined,
    rowNumbers: parts.some(({ rowNumbers }) => rowNumbers) ? numbers("rowNumbers") : undefined,
  };
}
