// Trees cannot use thousands of rare terms well. So they are stacked on scorers: models of the text alone, whose
// outputs they see as more numeric columns, after the schema's own.

import { range } from "../base/arrays.ts";
import { unboundedMemo } from "../data/memo.ts";
import { type NumericFeature, outputsOf, type Schema } from "../data/schema.ts";
import { type Table, viewOf } from "../data/table.ts";
import { familyOf, type SingleModel } from "./families.ts";
import type { Predictor } from "./family.ts";

/** What a scorer sees. */
export function textSchema({ sparse, generated, ...schema }: Schema): Schema {
  return { ...schema, features: [] };
}

/** Of two classes, the second's probability says it all. */
function scoredOutputs(schema: Schema): number[] {
  return outputsOf(schema) === 2 ? [1] : range(outputsOf(schema));
}

export function scoreFeatures(schema: Schema, scorers: { algorithm: string }[]): NumericFeature[] {
  return scorers.flatMap(({ algorithm }) =>
    scoredOutputs(schema).map((output): NumericFeature => {
      const name = `text score for ${schema.classes[output] ?? schema.target} (${algorithm})`;
      return { name, type: "numeric", missing: 0 };
    }),
  );
}

/** What a model with these scorers sees. */
export function scoredSchema(schema: Schema, scorers?: { algorithm: string }[]): Schema {
  if (!scorers) return schema;
  return { ...schema, features: [...schema.features, ...scoreFeatures(schema, scorers)], texts: undefined };
}

/** Sets some rows' scores, in a column for each of `scoreFeatures`. */
type Scoring = (table: Table, rows: Uint32Array, columns: Float64Array[]) => void;

export function scoringBy(scorers: SingleModel[], schema: Schema): Scoring {
  const predictors = scorers.map((scorer) => familyOf(scorer).predictor(scorer, textSchema(schema)));
  const [outputs, scored] = [outputsOf(schema), scoredOutputs(schema)];
  return (table, rows, columns) =>
    predictors.forEach((predict, scorer) => {
      const predicted = predict(table, rows);
      scored.forEach((output, k) => {
        const column = columns[scorer * scored.length + k];
        for (let i = 0; i < rows.length; i++) column[rows[i]] = predicted[i * outputs + output];
      });
    });
}

/** Any single model's predictor, whether or not it has scorers. */
export function predictorOf(model: SingleModel, schema: Schema): Predictor {
  const { textScorers: scorers } = model;
  const scored = scoredSchema(schema, scorers);
  const predict = familyOf(model).predictor(model, scored);
  if (!scorers) return predict;
  const score = scoringBy(scorers, schema);
  const own = schema.features.length;
  return (table, rows) => {
    const columns = scored.features.slice(own).map(() => new Float64Array(table.rows));
    score(table, rows, columns);
    const view = viewOf(table, {
      schema: scored,
      // Only the rows that were asked for have scores, so nothing made from them may be kept.
      memo: unboundedMemo(),
      numbers: (feature) => (feature < own ? table.numbers(feature) : { values: columns[feature - own] }),
    });
    return predict(view, rows);
  };
}
