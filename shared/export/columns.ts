// A graph's inputs, and the numbers and codes that are read from them.

import { quote } from "../base/errors.ts";
import { unitName } from "../data/cells/units.ts";
import { looksMissing } from "../data/cells/values.ts";
import { commonCodeTable, hasRareCategories } from "../data/common-categories.ts";
import { isView } from "../data/copied-rows.ts";
import type { CategoricalFeature, DateView, Feature, NumericFeature, Schema } from "../data/schema.ts";
import { categoryAmong, TRUTH_SPELLINGS } from "../data/shards/category-spellings.ts";
import { levelsOf } from "../features/bin-codes.ts";
import type { Indicator } from "../features/scaling.ts";
import type { Recipe } from "../input/recipe.ts";
import type { Graph, Value } from "./graph.ts";
import type { Port } from "./onnx-file.ts";

const DATE_PARTS_IN_WORDS: Record<DateView["part"], string> = {
  moment: "the days since 1970, with their fraction,",
  year: "the year",
  month: "the month",
  day: "the day of the month",
  dayOfYear: "the day of the year, from 1,",
  weekday: "the weekday",
  timeOfDay: "the hours since midnight, with their fraction,",
  seconds: "the length in seconds",
};
const MISSING_SPELLINGS = ["", "?", "na", "n/a", "#n/a", "<na>", "NaN", "NaT", "null", "\\n"];

/** One for each feature. Those that the caller must work out from other columns have a description. */
export function inputsOf(recipe: Recipe, outputNames: string[]): Port[] {
  const { features } = recipe.schema;
  const taken = new Set([...outputNames, ...features.map(({ name }) => name)]);
  const otherName = (name: string): string => (taken.has(name) ? otherName(`${name}_`) : name);
  return features.map((feature) => {
    const isRenamed = outputNames.includes(feature.name);
    return {
      name: isRenamed ? otherName(feature.name) : feature.name,
      type: feature.type === "numeric" ? "double" : "string",
      shape: [1],
      description: sourceOf(feature, recipe) ?? (isRenamed ? `the column ${quote(feature.name)}` : undefined),
    };
  });
}

function sourceOf(feature: Feature, { derive = {}, units = {} }: Recipe): string | undefined {
  const expressionOf = (name: string): string | undefined =>
    Object.hasOwn(derive, name) ? derive[name] : undefined;
  if (feature.type !== "sequence" && feature.date) {
    const { column, part } = feature.date;
    const choices = feature.type === "categorical" ? `: ${feature.categories.join(", ")}` : "";
    return `${DATE_PARTS_IN_WORDS[part]} of ${expressionOf(column) ?? quote(column)}${choices}`;
  }
  return (
    expressionOf(feature.name) ??
    (Object.hasOwn(units, feature.name) ? `in ${unitName(units[feature.name])}` : undefined)
  );
}

/** Reads each input once, for all the members of a blend. */
export class Columns {
  readonly graph: Graph;
  readonly schema: Schema;
  readonly #inputs: Port[];
  readonly #read: Value[] = [];
  readonly #pooled: Value[] = [];

  constructor(graph: Graph, schema: Schema, inputs: Port[]) {
    this.graph = graph;
    this.schema = schema;
    this.#inputs = inputs;
  }

  /** These columns and then some numeric ones, which `schema` has as well. */
  followedBy(numbers: Value[], schema: Schema): Columns {
    const own = this.schema.features.length;
    const longer = new Columns(this.graph, schema, this.#inputs);
    longer.#readOnce = (index) => (index < own ? this.#readOnce(index) : numbers[index - own]);
    return longer;
  }

  /** Doubles, of shape [rows, features], from numeric features. */
  numbers(features: number[]): Value {
    return this.graph.join(features.map((index) => this.#readOnce(index)));
  }

  /** The same, with placeholders missing. */
  withoutPlaceholders(features: number[]): Value {
    const { graph } = this;
    const without = (numbers: Value, placeholder: number): Value =>
      graph.apply("Where", [graph.apply("Equal", [numbers, placeholder]), Number.NaN, numbers]);
    return graph.join(
      features.map((index) => {
        const { placeholders = [] } = this.schema.features[index] as NumericFeature;
        return placeholders.reduce(without, this.#readOnce(index));
      }),
    );
  }

  /** Doubles, of shape [rows, 1]: the counterpart of `indicatorNumbers`. */
  indicator({ feature, placeholder }: Indicator): Value {
    const { graph } = this;
    const numbers = this.#readOnce(feature);
    const holds =
      placeholder === undefined
        ? graph.apply("IsNaN", [numbers])
        : graph.apply("Equal", [numbers, placeholder]);
    return graph.cast(holds, "double");
  }

  /** Integers, of shape [rows, 1]: the counterpart of `binCodes`. */
  binCodes(index: number, cuts?: Float64Array): Value {
    const { graph } = this;
    const feature = this.schema.features[index];
    if (feature.type !== "categorical" || !hasRareCategories(feature)) return this.codes(index, cuts);
    this.#pooled[index] ??= graph.apply("Gather", [
      graph.integers(commonCodeTable(feature)),
      this.codes(index),
    ]);
    return this.#pooled[index];
  }

  /** The same, but rare categories keep their own codes. */
  codes(index: number, cuts?: Float64Array): Value {
    const { graph } = this;
    const feature = this.schema.features[index];
    const read = this.#readOnce(index);
    if (feature.type !== "numeric") return read;
    // With no cuts the column held no numbers in training, so missing is 0 and any number is new.
    const isAbove = graph.apply("Greater", [read, graph.doubles(cuts ? [...cuts, Infinity] : [-Infinity])]);
    const bins = graph.sumAlong(graph.cast(isAbove, "int64"), 1, 1);
    return graph.apply("Where", [
      graph.apply("IsNaN", [read]),
      graph.integers([levelsOf(feature, cuts)]),
      bins,
    ]);
  }

  /** Each row's line of a table that has `width` numbers for each code. A code beyond the table gets zeros. */
  lookUp(codes: Value, table: ArrayLike<number>, width: number): Value {
    const { graph } = this;
    const lines = table.length / width;
    const padded = new Float64Array(table.length + width);
    padded.set(table);
    const line = graph.apply("Min", [graph.pick(codes, [0], []), graph.integers([lines], [])]);
    return graph.apply("Gather", [graph.constant(padded, [lines + 1, width]), line]);
  }

  /** The feature that is a view of the given sparse one. */
  viewOf(sparseIndex: number): number {
    return this.schema.features.findIndex(
      (feature) => feature.type === "numeric" && feature.sparseIndex === sparseIndex,
    );
  }

  #readOnce = (index: number): Value => {
    const { name } = this.#inputs[index];
    const feature = this.schema.features[index];
    this.#read[index] ??=
      feature.type === "categorical" ? this.#encode(name, feature) : this.#clean(name, feature);
    return this.#read[index];
  };

  /** Shoal reads an infinity as missing, and a missing sparse feature as 0. */
  #clean(input: Value, feature: Feature): Value {
    const { graph } = this;
    const finite = graph.apply("Where", [graph.apply("IsInf", [input]), Number.NaN, input]);
    return isView(feature) ? graph.orElse(finite, 0) : finite;
  }

  #encode(input: Value, { categories, other }: CategoricalFeature): Value {
    const codes = new Map<string, number>();
    for (const text of [...categories, ...MISSING_SPELLINGS, ...TRUTH_SPELLINGS].flatMap(spellingsOf)) {
      const tidy = text.trim().normalize();
      const code = categoryAmong(categories, tidy) ?? (looksMissing(tidy) ? categories.length : undefined);
      if (code !== undefined) codes.set(text, code);
    }
    return this.graph.apply("LabelEncoder", [input], {
      keys_strings: { strings: [...codes.keys()] },
      values_int64s: { ints: [...codes.values()] },
      default_int64: other ?? categories.length + 1,
    });
  }
}

/** A graph matches whole strings, so it is given the likeliest of the other spellings that Shoal accepts. */
function spellingsOf(text: string): string[] {
  const lower = text.toLowerCase();
  const number = Number(text);
  const asNumber = Number.isNaN(number) ? [] : [String(number), number.toFixed(1)];
  return [
    text,
    lower,
    text.toUpperCase(),
    text.charAt(0).toUpperCase() + lower.slice(1),
    text.normalize("NFD"),
    ` ${text}`,
    `${text} `,
    ...asNumber,
  ];
}
