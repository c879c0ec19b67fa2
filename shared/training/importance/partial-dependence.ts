// Partial dependence (Friedman 2001). A row that is given another row's value shows what that value does with all else
// held fixed, so the swaps of permutation importance give it at no extra cost.

import { argmax, range, sum } from "../../base/arrays.ts";
import { isRegression, outputsOf, type Schema } from "../../data/schema.ts";
import {
  datePartOf,
  type FeatureLevels,
  type LevelValue,
  levelValue,
  pooledLevels,
  variation,
} from "./levels.ts";

export interface Effect {
  /** The part of a date that it goes by, such as "month". */
  part?: string;
  /** The class whose probability is followed: the positive one, or else that which moves most. */
  class?: string;
  /** As the column's number grows. Absent for categories. */
  direction?: "rises" | "falls" | "mixed";
  /** The mean prediction were every row given the value. */
  points: { value: LevelValue; prediction: number }[];
}

const LEVELS_SHOWN = 12;
const MOST_FOLLOWED = 30;
/** A curve is monotonic if it never reverses by more than this share of its range. */
const MOST_REVERSAL = 1 / 3;

/** The outputs to compute it for. None when there are too many classes for one to be representative. */
export function followedOutputs(schema: Schema, positive?: number): number[] {
  if (positive !== undefined) return [positive];
  return outputsOf(schema) > MOST_FOLLOWED ? [] : range(outputsOf(schema));
}

/**
 * The change in an output from each swap, less its regression on the output before the swap (a control variate). A
 * high output mostly falls whatever value it is given, and that would only add noise to each value's mean.
 */
export function changesBetween(before: Float64Array, after: Float64Array): Float64Array {
  const mean = sum(before) / before.length;
  let [covariance, variance] = [0, 0];
  for (let swap = 0; swap < before.length; swap++) {
    covariance += (before[swap] - mean) * (after[swap] - before[swap]);
    variance += (before[swap] - mean) ** 2;
  }
  const slope = Math.max(-1, Math.min(0, covariance / variance || 0));
  return after.map((output, swap) => output - before[swap] - slope * (before[swap] - mean));
}

/** From every fold's changes in the followed outputs, by the value that one column was given. `means` are the outputs'. */
export function effectOf(
  responses: FeatureLevels[],
  means: number[],
  schema: Schema,
  positive?: number,
): Effect | undefined {
  const curves = pooledLevels(responses, LEVELS_SHOWN, schema).flatMap((pooled) =>
    means.map((_, k) => ({ ...pooled, k })),
  );
  if (curves.length === 0) return undefined;
  const { feature, levels, k } = curves[argmax(curves.map(({ levels, k }) => variation(levels, k)))];
  const points = levels.map((level) => {
    const prediction = means[k] + level.sums[k] / level.weight;
    return {
      value: levelValue(level, schema, feature),
      prediction: isRegression(schema) ? prediction : Math.min(1, Math.max(0, prediction)),
    };
  });
  const curve = points.flatMap(({ value, prediction }) => (typeof value === "number" ? prediction : []));
  return {
    part: datePartOf(schema, feature),
    class: schema.classes.at(positive ?? k),
    direction: curve.length > 1 ? directionOf(curve) : undefined,
    points,
  };
}

function directionOf(curve: number[]): Effect["direction"] {
  const allowed = MOST_REVERSAL * (Math.max(...curve) - Math.min(...curve));
  const keepsUp = (values: number[]): boolean =>
    values.every((value, i) => Math.max(...values.slice(0, i)) - value < allowed);
  if (keepsUp(curve)) return "rises";
  return keepsUp(curve.toReversed()) ? "falls" : "mixed";
}
