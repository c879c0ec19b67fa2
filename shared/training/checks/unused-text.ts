// When none of a model's learners uses text, the text columns are dropped from it with a warning.

import { quoteAll } from "../../base/errors.ts";
import { taskOf } from "../../data/schema.ts";
import type { TrainingInput } from "../../input/ingestion/training-input.ts";
import { learnerNamed, learners } from "../../learners/registry.ts";
import { type Estimator, modelsIn } from "../../model/estimator.ts";

export function withoutUnusedText(
  { recipe, columns }: TrainingInput,
  estimator: Estimator,
): Pick<TrainingInput, "recipe" | "columns" | "warnings"> {
  const { texts, ...schema } = recipe.schema;
  const algorithms = [...new Set(modelsIn(estimator).map(({ algorithm }) => algorithm))];
  if (!texts || algorithms.some((name) => learnerNamed(name).takes?.text))
    return { recipe, columns, warnings: [] };
  const names = texts.map(({ name }) => name);
  const reason = `${algorithms.join(" and ")} cannot use text`;
  const able = learners.filter(({ takes, tasks }) => takes?.text && tasks.includes(taskOf(schema)));
  return {
    recipe: { ...recipe, schema },
    columns: columns.map((column) =>
      names.includes(column.name) ? { ...column, role: "ignored", reason } : column,
    ),
    warnings: [
      `Left out ${quoteAll(names)}, as ${reason}. These can: ${able.map(({ name }) => name).join(", ")}.`,
    ],
  };
}
