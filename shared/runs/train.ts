// A training run from start to end: read, fit every fold and the final model together, and score.

import { decode, encode } from "../base/codec.ts";
import type { Dataset } from "../data/dataset.ts";
import { allRows } from "../data/selections/selection.ts";
import { inBlocks } from "../data/shards/ranked-shards.ts";
import type { InputTable } from "../data/table.ts";
import { warnOfScale } from "../data/weights/summary.ts";
import { both } from "../engine/both.ts";
import { announce, type Flow, just, once, subflow } from "../engine/flow.ts";
import type { Attachment } from "../engine/text-parts.ts";
import { ingestTraining, type TrainingInput } from "../input/ingestion/training-input.ts";
import { learnStatistics } from "../input/statistics/summarise-columns.ts";
import type { Job } from "../job/job.ts";
import { joinPredicted, type PredictedRows } from "../metrics/predicted-rows.ts";
import { type Estimator, modelsIn, type StoredModel } from "../model/estimator.ts";
import { warnOfAbsentClasses } from "../training/checks/absent-classes.ts";
import { checkRows } from "../training/checks/data-checks.ts";
import { positiveOf, requireAnswerable, requireSomethingToLearn } from "../training/checks/target.ts";
import { withoutUnusedText } from "../training/checks/unused-text.ts";
import { warnOfTarget } from "../training/checks/warnings.ts";
import { type Extension, ingestExtension } from "../training/ensembles/extend.ts";
import { type Assessment, assess, planAssessment } from "../training/fits/assessment.ts";
import type { Composed } from "../training/fits/composition.ts";
import { planEvaluation } from "../training/fits/evaluation-plan.ts";
import { foldsNamedIn } from "../training/fits/splits.ts";
import { inputNeeds } from "../training/input-needs.ts";
import { settleMetric, warnOfOtherLoss } from "../training/job-metric.ts";
import { procedureOf } from "../training/procedure.ts";
import type { Findings, Sources } from "../training/run-metrics.ts";
import { type HeldOut, predictSplit } from "./comparison/held-out.ts";
import { digestRows, type RowDigest } from "./comparison/row-digest.ts";
import { findingsOf } from "./findings.ts";

export interface Outcome {
  model: StoredModel;
  findings: Findings;
  sources: Sources;
  attachments: Attachment[];
  digest?: RowDigest;
  heldOut?: HeldOut;
}

/** What to keep so that the model can be compared with others. */
interface Keeping {
  /** For comparisons with later models. */
  digest?: boolean;
  /** For one with an earlier model. */
  heldOut?: boolean;
}

export function* trainJob(job: Job, keeps: Keeping = {}): Flow<Outcome> {
  const procedure = procedureOf(job);
  yield* announce("reading");
  const input = yield* subflow(ingest(job));
  const { positive, inherited } = input;
  requireAnswerable(input.dataset, job, positive);
  const dataset = yield* subflow(inBlocks(input.dataset, foldsNamedIn(job)));
  const early = [
    ...input.warnings,
    ...warnOfScale(dataset),
    ...warnOfTarget(dataset, positive),
    ...warnOfOtherLoss(job),
  ];
  yield* once(({ warn }) => warn?.(early));

  const metric = yield* settleMetric(job, { dataset, positive });
  const plan = yield* planEvaluation(job, input, dataset);
  const { splits, separate, tests } = plan;
  const { discretizeOnce, test } = job.evaluation === "none" ? {} : job.evaluation;
  const setting = { dataset, positive, metric, discretizeOnce, inherited };
  const evaluating = planAssessment(setting, tests, job.seed, separate?.dataset);
  const trainingSets = [...splits.map(({ train }) => train), allRows(dataset)];
  const experiment = { job, setting, separate: separate?.dataset, splits: tests };
  function* use(
    composed: Composed,
    index: number,
  ): Flow<Assessment & { compared?: PredictedRows; digest?: RowDigest }> {
    const { estimator } = composed;
    const [assessment, [compared, digest]] = yield* both(
      assess(evaluating, composed, index),
      both(
        keeps.heldOut && index < tests.length ? predictSplit(experiment, estimator, index) : just(undefined),
        keeps.digest && index === splits.length
          ? digestRows(asSeenBy(estimator, input, input.dataset))
          : just(undefined),
      ),
    );
    return { ...assessment, compared, digest };
  }
  const [[checks, { statistics, shiftedColumns }], assessed] = yield* both(
    both(checkRows(input, evaluating), learnStatistics(input, separate?.dataset, test)),
    procedure(setting, trainingSets, use),
  );
  const published = assessed[splits.length].published as Composed;
  const used = withoutUnusedText(input, published.estimator);
  const warnings = [
    ...early,
    ...used.warnings,
    ...(separate?.warnings ?? []),
    ...warnOfAbsentClasses(dataset, splits),
    ...shiftedColumns,
  ];
  return {
    model: {
      recipe: { ...used.recipe, norms: statistics },
      estimator: unshared(published.estimator),
      positive,
      metric,
    },
    findings: findingsOf(
      { job, input: { ...input, ...used }, metric, plan, assessed, published, checks },
      warnings,
    ),
    attachments: [...(input.attachments ?? []), ...(separate?.attachments ?? [])],
    sources: { input: input.files, test: separate?.files },
    digest: assessed[splits.length].digest,
    heldOut: keeps.heldOut
      ? {
          experiment,
          tested: asSeenBy(published.estimator, input, (separate ?? input).dataset),
          predictions: joinPredicted(assessed.flatMap(({ compared }) => compared ?? [])),
        }
      : undefined,
  };
}

/** Rows are hashed as the stored model will read them, which is without any text that it has no use for. */
function asSeenBy(
  estimator: Estimator,
  input: TrainingInput,
  dataset: Dataset<InputTable>,
): Dataset<InputTable> {
  const { texts } = withoutUnusedText(input, estimator).recipe.schema;
  if (texts === dataset.schema.texts) return dataset;
  return { ...dataset, id: `${dataset.id} as published`, schema: { ...dataset.schema, texts } };
}

function* ingest(job: Job): Flow<TrainingInput & Partial<Extension>> {
  const stored = job.ensemble?.extend;
  const input = stored ? yield* ingestExtension(job, stored) : yield* ingestTraining(job, inputNeeds(job));
  requireSomethingToLearn(input.dataset, job);
  return stored ? input : { ...input, positive: positiveOf(input.dataset, job.positive) };
}

/**
 * Members share arrays, such as cuts, unless a checkpoint has copied them. A model's bytes must be the same either
 * way.
 */
function unshared(estimator: Estimator): Estimator {
  return modelsIn(estimator).length > 1 ? decode(encode(estimator)) : estimator;
}
