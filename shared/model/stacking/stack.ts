// Trees cannot use thousands of rare terms or categories well. So they are stacked on simpler models of those, whose
// outputs they see as more numeric columns, after the schema's own.

import { unboundedMemo } from "../../data/memo.ts";
import type { Schema } from "../../data/schema.ts";
import { viewOf } from "../../data/table.ts";
import { familyOf, type SingleModel, type Stack } from "../families.ts";
import type { Predictor } from "../family.ts";
import type { Scoring, StackedColumn } from "./scoring.ts";
import { statisticColumns, statisticsScoring } from "./target-statistics.ts";
import { scoreColumns, textScoring } from "./text-scores.ts";

export function stackedColumns({ textScorers, targetStatistics }: Stack, schema: Schema): StackedColumn[] {
  return [
    ...(textScorers ? scoreColumns(textScorers, schema) : []),
    ...(targetStatistics ? statisticColumns(targetStatistics, schema) : []),
  ];
}

/** What a model on this stack sees. */
export function stackedSchema(stack: Stack, schema: Schema): Schema {
  const added = stackedColumns(stack, schema).map(({ name }) => ({
    name,
    type: "numeric" as const,
    missing: 0,
  }));
  if (added.length === 0) return schema;
  return { ...schema, features: [...schema.features, ...added], texts: undefined };
}

export function scoringsOf({ textScorers, targetStatistics }: Stack, schema: Schema): Scoring[] {
  return [
    ...(textScorers ? [textScoring(textScorers, schema)] : []),
    ...(targetStatistics ? [statisticsScoring(targetStatistics)] : []),
  ];
}

/** Any single model's predictor, whether or not it is stacked. */
export function predictorOf(model: SingleModel, schema: Schema): Predictor {
  const stacked = stackedSchema(model, schema);
  const predict = familyOf(model).predictor(model, stacked);
  const scorings = scoringsOf(model, schema);
  if (scorings.length === 0) return predict;
  const own = schema.features.length;
  return (table, rows) => {
    const added = scorings.flatMap(({ allocate, fill }) => {
      const columns = allocate(table.rows);
      fill(table, rows, columns);
      return columns;
    });
    const view = viewOf(table, {
      schema: stacked,
      // Only the rows that were asked for have values, so nothing made from them may be kept.
      memo: unboundedMemo(),
      numbers: (feature) => (feature < own ? table.numbers(feature) : added[feature - own]),
    });
    return predict(view, rows);
  };
}

/** A model's own importance of each of the schema's features. That of a stacked column is shared among its sources. */
export function unstackedImportance(model: SingleModel, schema: Schema): number[] {
  const importance = [...familyOf(model).builtInImportance(model, stackedSchema(model, schema))];
  stackedColumns(model, schema).forEach(({ sources }, column) => {
    const stacked = schema.features.length + column;
    for (const source of sources) importance[source] += importance[stacked] / sources.length;
    if (sources.length > 0) importance[stacked] = 0;
  });
  return importance;
}
