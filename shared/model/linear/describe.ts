// What a linear model's weights say about the columns.

import { countBelow, range, sum } from "../../base/arrays.ts";
import { dot, type Vector } from "../../base/vectors.ts";
import { dateOfDays, dateText } from "../../data/cells/dates.ts";
import type { CategoricalFeature, NumericFeature, Schema } from "../../data/schema.ts";
import { sparseName } from "../../data/shards/sparse.ts";
import { type Space, type Span, spaceOf } from "../../features/encoding/feature-space.ts";
import { productsAreHashed } from "../../features/generated/polynomial.ts";
import { spreadOf } from "../../features/text/lexicon.ts";
import type { LinearState } from "./state.ts";

const WEIGHTS_SHOWN = 20;

/** The length of each feature's weights. A product's weight is shared between its two factors. */
export function weightLengths(state: LinearState, schema: Schema): number[] {
  const { weights, vocabulary, lexicons = [], textLength = 1 } = state;
  const space = spaceOf(schema, state);
  const owners = ownersOf(space, schema, vocabulary);
  const squares = schema.features.map(() => 0);
  const credit = (slot: number, square: number): void => {
    const owner = owners.get(slot);
    if (owner !== undefined) squares[owner] += square;
  };
  const { products, substrings } = space;
  for (const vector of weights) {
    for (const slot of owners.keys()) credit(slot, vector[slot] ** 2);
    if (products && !productsAreHashed(products.first - 1)) {
      within(vector, products).forEach((weight, place) => {
        for (const slot of factorsOf(place)) credit(slot, weight ** 2 / 2);
      });
    }
    if (substrings)
      squares[substrings.feature] += dot(within(vector, substrings), within(vector, substrings));
  }
  const texts = lexicons.map((lexicon, column) =>
    sum(weights.map((vector) => (textLength * spreadOf(lexicon, within(vector, space.terms[column]))) ** 2)),
  );
  return [...squares, ...texts].map(Math.sqrt);
}

export function describeWeights(state: LinearState, schema: Schema): string[] {
  const { weights, vocabulary, target } = state;
  const space = spaceOf(schema, state);
  const line = (weight: number, name: string): string => `  ${weight.toPrecision(4).padStart(11)}  ${name}`;
  const classes = target ? [schema.target] : schema.classes.slice(-weights.length);
  const { mean = 0, deviation = 1 } = target ?? {};
  return weights.flatMap((vector, k) => [
    `The largest weights for ${classes[k]} (of a numeric column, for each standard deviation):`,
    ...largestSlots(vector.subarray(0, space.terms[0]?.first)).map((slot) =>
      line(deviation * vector[slot], nameOf(slot, space, schema, vocabulary)),
    ),
    line(mean + deviation * vector[0], "intercept"),
  ]);
}

function within(vector: Vector, { first, width }: Span): Vector {
  return vector.subarray(first, first + width);
}

/** The schema's feature for each slot that has one. */
function ownersOf(
  { numeric, indicators, categorical, sparse }: Space,
  schema: Schema,
  vocabulary?: Uint32Array,
): Map<number, number> {
  const owners = new Map(
    [...numeric, ...indicators.map(({ feature }) => feature)].map((feature, i) => [1 + i, feature]),
  );
  for (const { feature, first, width } of categorical)
    for (const code of range(width)) owners.set(first + code, feature);
  schema.features.forEach((feature, index) => {
    if (!sparse || feature.type !== "numeric" || feature.sparseIndex === undefined) return;
    const place = vocabulary ? countBelow(vocabulary, feature.sparseIndex) : feature.sparseIndex;
    if (!vocabulary || vocabulary[place] === feature.sparseIndex) owners.set(sparse.first + place, index);
  });
  return owners;
}

/** The slots of the two factors of the product at this place among the products. */
function factorsOf(place: number): number[] {
  const high = Math.floor((Math.sqrt(8 * place + 1) - 1) / 2);
  return [1 + place - (high * (high + 1)) / 2, 1 + high];
}

function largestSlots(vector: Vector): number[] {
  let slots: number[] = [];
  let least = 0;
  for (let slot = 1; slot < vector.length; slot++) {
    if (Math.abs(vector[slot]) <= least) continue;
    slots = [...slots, slot]
      .sort((a, b) => Math.abs(vector[b]) - Math.abs(vector[a]))
      .slice(0, WEIGHTS_SHOWN);
    if (slots.length === WEIGHTS_SHOWN) least = Math.abs(vector[slots[WEIGHTS_SHOWN - 1]]);
  }
  return slots;
}

function nameOf(slot: number, space: Space, schema: Schema, vocabulary?: Uint32Array): string {
  const { numeric, indicators, categorical, sparse, products, substrings } = space;
  const holds = ({ first, width }: Span): boolean => slot >= first && slot < first + width;
  if (slot <= numeric.length) return schema.features[numeric[slot - 1]].name;
  if (slot <= numeric.length + indicators.length) {
    const { feature, placeholder = "missing" } = indicators[slot - 1 - numeric.length];
    const { name, date } = schema.features[feature] as NumericFeature;
    const isDate = date?.part === "moment" && placeholder !== "missing";
    return `${name} is ${isDate ? dateText(dateOfDays(placeholder)) : placeholder}`;
  }
  const column = categorical.find(holds);
  if (column) {
    const { name, categories } = schema.features[column.feature] as CategoricalFeature;
    return `${name} = ${categories[slot - column.first] ?? "?"}`;
  }
  if (sparse && holds(sparse)) {
    const place = slot - sparse.first;
    return sparseName((vocabulary?.[place] ?? place) + (schema.sparse?.base ?? 0));
  }
  if (products && holds(products)) {
    if (productsAreHashed(products.first - 1)) return `products in slot ${slot - products.first}`;
    return factorsOf(slot - products.first)
      .map((factor) => nameOf(factor, space, schema, vocabulary))
      .join(" * ");
  }
  return `substrings in slot ${slot - (substrings as Span).first}`;
}
