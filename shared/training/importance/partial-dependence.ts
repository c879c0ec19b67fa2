// Partial dependence (Friedman 2001). A row that is given another row's value shows what that value does with all else
// held fixed, so the swaps of permutation importance give it at no extra cost.

import { argmax, everyRow, groupBy, range, sum } from "../../base/arrays.ts";
import { entryOf, type InputColumn } from "../../data/mixed-rows.ts";
import { isRegression, outputsOf, type Schema } from "../../data/schema.ts";
import { expand, type Table } from "../../data/table.ts";
import { binsOf } from "../../features/bin-codes.ts";
import { quantileCutsOf } from "../../features/cuts/quantiles.ts";

export interface Effect {
  /** The part of a date that it goes by, such as "month". */
  part?: string;
  /** The class whose probability is followed: the positive one, or else that which moves most. */
  class?: string;
  /** As the column's number grows. Absent for categories. */
  direction?: "rises" | "falls" | "mixed";
  /** The mean prediction were every row given the value, which for a range is its mean. `null` is missing. */
  points: { value: number | string | null; prediction: number }[];
}

/** The swaps that brought one value, or a range of numbers. */
interface Level {
  /** A number, or a category's code. NaN is a missing number. */
  value: number;
  swaps: number;
  weight: number;
  /** For each followed output, the weighted sum of its changes. */
  changes: number[];
}

/** How the outputs answered to one of a column's features. */
export interface Response {
  /** Absent for a sparse feature that has no dense view. */
  feature?: number;
  levels: Level[];
}

/** Each fold keeps more levels than are shown, so that those of all folds can be regrouped. */
const LEVELS_KEPT = 24;
const LEVELS_SHOWN = 12;
const FEWEST_SWAPS = 10;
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

/** `mixed` has a row for each swap, and `changes` a list for each followed output. */
export function responsesTo(
  { features, sparseIndex }: InputColumn,
  mixed: Table,
  weights: Float64Array,
  changes: Float64Array[],
): Response[] {
  function respond(values: Float64Array, feature?: number): Response {
    const bins = binsOf(
      values,
      quantileCutsOf(values, categoriesOf(mixed.schema, feature) ? values.length : LEVELS_KEPT),
    );
    const levels = [...groupBy(everyRow(values.length), (swap) => bins[swap]).values()].map(
      (swaps): Level => {
        const total = (of: (swap: number) => number): number =>
          swaps.reduce((sum, swap) => sum + of(swap), 0);
        // From the first value, so that equal values give just that.
        const first = values[swaps[0]];
        return {
          value: first + total((swap) => values[swap] - first) / swaps.length,
          swaps: swaps.length,
          weight: total((swap) => weights[swap]),
          changes: changes.map((change) => total((swap) => weights[swap] * change[swap])),
        };
      },
    );
    return { feature, levels: fewer(levels, LEVELS_KEPT, mixed.schema, feature) };
  }

  if (changes.length === 0) return [];
  if (features.length === 0 && sparseIndex !== undefined) {
    const sparse = mixed.sparse();
    return [
      respond(
        new Float64Array(mixed.rows).map(
          (_, row) => sparse.values[entryOf(sparse, row, sparseIndex) ?? -1] ?? 0,
        ),
      ),
    ];
  }
  return features.flatMap((feature) => {
    const { type } = mixed.schema.features[feature];
    if (type === "sequence") return [];
    return respond(
      type === "numeric" ? expand(mixed.numbers(feature)) : new Float64Array(mixed.categories(feature)),
      feature,
    );
  });
}

function categoriesOf({ features }: Schema, feature?: number): string[] | undefined {
  const described = feature === undefined ? undefined : features[feature];
  return described?.type === "categorical" ? described.categories : undefined;
}

/** From every fold's responses to one column. `means` are those of the followed outputs. */
export function effectOf(
  responses: Response[],
  means: number[],
  schema: Schema,
  positive?: number,
): Effect | undefined {
  const curves = [...groupBy(responses, ({ feature }) => feature)].flatMap(([feature, alike]) => {
    const byValue = groupBy(
      alike.flatMap(({ levels }) => levels),
      ({ value }) => value,
    );
    const levels = fewer([...byValue.values()].map(joined), LEVELS_SHOWN, schema, feature).filter(
      ({ swaps, weight }) => swaps >= FEWEST_SWAPS && weight > 0,
    );
    return levels.length < 2 ? [] : means.map((_, k) => ({ feature, levels, k }));
  });
  if (curves.length === 0) return undefined;
  const { feature, levels, k } = curves[argmax(curves.map(({ levels, k }) => variation(levels, k)))];
  const described = feature === undefined ? undefined : schema.features[feature];
  const categories = categoriesOf(schema, feature);
  const points = levels.map(({ value, weight, changes }) => {
    const prediction = means[k] + changes[k] / weight;
    return {
      value: categories ? (categories[value] ?? null) : Number.isNaN(value) ? null : value,
      prediction: isRegression(schema) ? prediction : Math.min(1, Math.max(0, prediction)),
    };
  });
  const curve = points.flatMap(({ value, prediction }) => (typeof value === "number" ? prediction : []));
  return {
    part: described?.type === "sequence" ? undefined : described?.date?.part,
    class: schema.classes.at(positive ?? k),
    direction: curve.length > 1 ? directionOf(curve) : undefined,
    points,
  };
}

/** The commonest categories, or ranges of numbers with about as many swaps each and then the missing ones. */
function fewer(levels: Level[], most: number, schema: Schema, feature?: number): Level[] {
  const categories = categoriesOf(schema, feature);
  if (categories) {
    const known = levels.filter(({ value }) => value <= categories.length);
    return known.sort((a, b) => b.swaps - a.swaps || a.value - b.value).slice(0, most);
  }
  const missing = levels.filter(({ value }) => Number.isNaN(value));
  const ascending = levels.filter(({ value }) => !Number.isNaN(value)).sort((a, b) => a.value - b.value);
  if (ascending.length <= most) return [...ascending, ...missing];
  const ranges: Level[][] = [[]];
  let [left, filled] = [sum(ascending.map(({ swaps }) => swaps)), 0];
  for (const level of ascending) {
    // What is left is shared out afresh, so that one common value does not use up several ranges.
    if (filled >= left / (most - ranges.length + 1)) {
      [left, filled] = [left - filled, 0];
      ranges.push([]);
    }
    ranges[ranges.length - 1].push(level);
    filled += level.swaps;
  }
  return [...ranges.map(joined), ...missing];
}

function joined(levels: Level[]): Level {
  const [first] = levels;
  const swaps = sum(levels.map((level) => level.swaps));
  return {
    value: first.value + sum(levels.map((level) => ((level.value - first.value) * level.swaps) / swaps)),
    swaps,
    weight: sum(levels.map(({ weight }) => weight)),
    changes: first.changes.map((_, k) => sum(levels.map(({ changes }) => changes[k]))),
  };
}

/** The weighted variance of an output's mean change from level to level. */
function variation(levels: Level[], k: number): number {
  const { weight, changes } = joined(levels);
  return (
    sum(levels.map((level) => level.changes[k] ** 2 / level.weight)) / weight - (changes[k] / weight) ** 2
  );
}

function directionOf(curve: number[]): Effect["direction"] {
  const allowed = MOST_REVERSAL * (Math.max(...curve) - Math.min(...curve));
  const keepsUp = (values: number[]): boolean =>
    values.every((value, i) => Math.max(...values.slice(0, i)) - value < allowed);
  if (keepsUp(curve)) return "rises";
  return keepsUp(curve.toReversed()) ? "falls" : "mixed";
}
