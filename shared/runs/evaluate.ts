import { allRows } from "../data/selections/selection.ts";
import { both } from "../engine/both.ts";
import type { Flow } from "../engine/flow.ts";
import { ingestByRecipe, type RecipeOptions } from "../input/ingestion/by-recipe.ts";
import { warnOfShiftedColumns } from "../input/statistics/file-warnings.ts";
import { type Evaluation, type EvaluationOptions, evaluationOf } from "../metrics/evaluation.ts";
import type { StoredModel } from "../model/estimator.ts";
import { score } from "../training/fits/scoring.ts";

/** Shaped like metrics.json, so that one reader serves both. */
interface ModelEvaluation {
  algorithm: string;
  rows: number;
  classes: string[];
  warnings: string[];
  evaluation: Evaluation;
}

/** Tests a stored model on labelled rows. */
export function* evaluateModel(
  model: StoredModel,
  options: Omit<RecipeOptions, "id" | "labelled">,
): Flow<ModelEvaluation> {
  const { estimator, recipe } = model;
  const { classes } = recipe.schema;
  const { dataset, ...read } = yield* ingestByRecipe(recipe, { ...options, id: "test", labelled: true });
  const [[test], odd] = yield* both(
    score(estimator, dataset, [allRows(dataset)], model),
    warnOfShiftedColumns(dataset, recipe.norms, options.input),
  );
  const warnings = [...read.warnings, ...odd];
  const evaluation = evaluationOf("test", [{ test }], evaluationOptionsOf(model));
  return { algorithm: estimator.algorithm, rows: dataset.rows, classes, warnings, evaluation };
}

export function evaluationOptionsOf({ recipe, estimator, positive, metric }: StoredModel): EvaluationOptions {
  const { decision, interval } = estimator;
  return {
    classes: recipe.schema.classes,
    positive,
    metric,
    threshold: decision?.threshold,
    level: interval?.level,
  };
}
