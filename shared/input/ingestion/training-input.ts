import { InputError } from "../../base/errors.ts";
import type { Dataset } from "../../data/dataset.ts";
import type { Schema } from "../../data/schema.ts";
import { withWeights } from "../../data/weights/summary.ts";
import type { Flow } from "../../engine/flow.ts";
import type { Job } from "../../job/job.ts";
import type { ColumnReport } from "../profiling/column-report.ts";
import type { Recipe } from "../recipe.ts";
import { type InputNeeds, ingestByInference } from "./by-inference.ts";
import type { Ingested } from "./ingested.ts";

export interface TrainingInput extends Ingested {
  recipe: Recipe;
  columns: ColumnReport[];
}

/** Reads a job's input, and refuses it if it cannot be learned from. */
export function* ingestTraining(job: Job, needs: InputNeeds = {}): Flow<TrainingInput> {
  const { problem, located: _located, ...input } = yield* ingestByInference(job, needs);
  if (problem) throw new InputError(problem);
  const weighted = yield* withWeights(input.dataset, input.dataset.schema.weight);
  const schema = withWeightedMean(weighted);
  return { ...input, dataset: { ...weighted, schema }, recipe: { ...input.recipe, schema } };
}

/** The weighted mean is the baseline that a regression has to beat. */
function withWeightedMean({ schema, weights }: Dataset): Schema {
  const { numericTarget } = schema;
  return numericTarget && weights
    ? { ...schema, numericTarget: { ...numericTarget, mean: weights.targetMean } }
    : schema;
}
