// How a job is evaluated: by splits of its own rows, on a separate input, or not at all.

import type { Dataset } from "../../data/dataset.ts";
import { allRows, type Split } from "../../data/selections/selection.ts";
import { type Flow, subflow } from "../../engine/flow.ts";
import type { Ingested } from "../../input/ingestion/ingested.ts";
import type { TrainingInput } from "../../input/ingestion/training-input.ts";
import type { Job } from "../../job/job.ts";
import { dataShapeOf } from "../../learners/effort.ts";
import { affordableFolds } from "../auto/work-budget.ts";
import { foldsForDecisions } from "../decisions/decisions.ts";
import { DEFAULT_FOLDS, type Splitting, splitsFor } from "./splits.ts";
import { ingestTestInput } from "./test-input.ts";

export interface EvaluationPlan extends Partial<Splitting> {
  /** Of the job's own rows. Each has a model trained for it. */
  splits: Split[];
  separate?: Ingested;
  /** Those splits, or one that tests the published model on the separate input. */
  tests: Split[];
}

/** `dataset` is the input's, in blocks if it has a group or a time. */
export function* planEvaluation(job: Job, input: TrainingInput, dataset: Dataset): Flow<EvaluationPlan> {
  const settings = job.evaluation;
  if (settings === "none") return { splits: [], tests: [] };
  const mostFolds =
    job.algorithm === "auto"
      ? affordableFolds(dataShapeOf(dataset, dataset.rows), foldsForDecisions(job, dataset.rows))
      : DEFAULT_FOLDS;
  const splitting = splitsFor(settings, dataset, job.seed, mostFolds);
  const separate = settings.test && (yield* subflow(ingestTestInput(settings.test, input, job)));
  const tests = separate ? [{ train: allRows(dataset), test: allRows(separate.dataset) }] : splitting.splits;
  return { ...splitting, separate, tests };
}
