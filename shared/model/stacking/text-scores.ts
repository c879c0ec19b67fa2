// Text as the outputs of scorers: models of the text alone.

import { range } from "../../base/arrays.ts";
import { outputsOf, type Schema } from "../../data/schema.ts";
import { familyOf, type SingleModel } from "../families.ts";
import type { Scoring, StackedColumn } from "./scoring.ts";

/** What a scorer sees. */
export function textSchema({ sparse, generated, ...schema }: Schema): Schema {
  return { ...schema, features: [] };
}

/** Of two classes, the second's probability says it all. */
export function scoredOutputs(schema: Schema): number[] {
  return outputsOf(schema) === 2 ? [1] : range(outputsOf(schema));
}

export function scoreColumns(scorers: SingleModel[], schema: Schema): StackedColumn[] {
  return scorers.flatMap(({ algorithm }) =>
    scoredOutputs(schema).map((output) => ({
      name: `text score for ${schema.classes[output] ?? schema.target} (${algorithm})`,
      sources: [],
    })),
  );
}

export function textScoring(scorers: SingleModel[], schema: Schema): Scoring {
  const predictors = scorers.map((scorer) => familyOf(scorer).predictor(scorer, textSchema(schema)));
  const [outputs, scored] = [outputsOf(schema), scoredOutputs(schema)];
  return {
    allocate: (rows) =>
      range(scorers.length * scored.length).map(() => ({ values: new Float64Array(rows).fill(Number.NaN) })),
    fill: (table, rows, columns) =>
      predictors.forEach((predict, scorer) => {
        const predicted = predict(table, rows);
        scored.forEach((output, k) => {
          const { values } = columns[scorer * scored.length + k];
          for (let i = 0; i < rows.length; i++) values[rows[i]] = predicted[i * outputs + output];
        });
      }),
  };
}
