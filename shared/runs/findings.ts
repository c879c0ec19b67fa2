// What a training run found out, put together for metrics.json.

import { isRegression, taskOf } from "../data/schema.ts";
import type { TrainingInput } from "../input/ingestion/training-input.ts";
import { type Job, nameOf } from "../job/job.ts";
import { type Evaluation, type EvaluationOptions, evaluationOf } from "../metrics/evaluation.ts";
import type { MetricChoice } from "../metrics/metric-choice.ts";
import { partsOf } from "../model/estimator.ts";
import { isRebalanced } from "../training/balancing/balance.ts";
import { type DataChecks, warnOfChecks } from "../training/checks/data-checks.ts";
import { assessDuplicates } from "../training/checks/duplicates.ts";
import { warnOfGuessing } from "../training/checks/warnings.ts";
import { decisionGoalOf } from "../training/decisions/decision-rule.ts";
import { warnOfShortfall } from "../training/decisions/shortfalls.ts";
import { mainDistributions } from "../training/distributions.ts";
import { ensembleFindings } from "../training/ensembles/member-scores.ts";
import type { Assessment } from "../training/fits/assessment.ts";
import type { Composed } from "../training/fits/composition.ts";
import type { EvaluationPlan } from "../training/fits/evaluation-plan.ts";
import { importanceOf } from "../training/importance/importance.ts";
import type { Findings } from "../training/run-metrics.ts";
import { warnOfTrials } from "../training/search/random-search.ts";
import { evaluationOptionsOf } from "./evaluate.ts";

/** What a run has in hand once its fits are scored. */
interface ScoredRun {
  job: Job;
  input: TrainingInput & { positive?: number };
  metric?: MetricChoice;
  plan: EvaluationPlan;
  assessed: Assessment[];
  published: Composed;
  checks: DataChecks;
}

/** `warnings` are those that came before any fit. */
export function findingsOf(scored: ScoredRun, warnings: string[]): Findings {
  const { job, input, metric, plan, assessed, published, checks } = scored;
  const { dataset, positive } = input;
  const beta = job.evaluation === "none" ? undefined : job.evaluation.beta;
  const metricOptions = {
    ...evaluationOptionsOf({ recipe: input.recipe, estimator: published.estimator, positive, metric }),
    beta,
  };
  const evaluation = evaluate(scored, metricOptions);
  const shuffled = assessed.flatMap((assessment) => assessment.shuffled ?? []);
  const rosters = assessed.flatMap((assessment) => assessment.roster ?? []);
  const ranked = importanceOf(
    shuffled,
    evaluation ? "held-out rows" : "training rows",
    input.recipe.schema,
    positive,
  );
  return {
    ...describe(job, input, published),
    ...ranked,
    distributions: mainDistributions(checks.distributions, ranked.importance),
    warnings: [
      ...warnings,
      ...warnOfChecks(checks, evaluation, dataset.schema),
      ...warnOfResult(job, published, evaluation, (plan.separate ?? input).dataset.rows),
    ],
    evaluation,
    ensemble:
      published.roster &&
      ensembleFindings(published.roster, rosters, evaluation ? "test" : "validation", metricOptions),
  };
}

function evaluate(
  { job, input, plan, assessed, checks: { duplicateSearch } }: ScoredRun,
  metricOptions: EvaluationOptions,
): Evaluation | null {
  const { method, splitBy, note } = plan;
  if (!method || job.evaluation === "none") return null;
  const tallies = assessed.flatMap((assessment) => assessment.tallies ?? []);
  const predicted = assessed.flatMap((assessment) => assessment.predicted ?? []);
  const copies =
    duplicateSearch && assessDuplicates(duplicateSearch, predicted, input.dataset.schema, metricOptions);
  const { discretizeOnce } = job.evaluation;
  return {
    ...evaluationOf(method, tallies, metricOptions),
    copies,
    discretizeOnce,
    splitBy,
    note,
  } as Evaluation;
}

function describe(
  job: Job,
  { dataset, columns }: TrainingInput,
  { estimator, choices, rounds, objective, lossCurve }: Composed,
): Omit<Findings, "warnings" | "evaluation"> {
  const { schema, rows, classCounts, weights } = dataset;
  const newest = estimator.algorithm === "ensemble" ? partsOf(estimator).at(-1) : estimator;
  return {
    formatVersion: 1,
    name: nameOf(job),
    algorithm: job.algorithm,
    params: newest?.params,
    target: schema.target,
    task: taskOf(schema),
    rows,
    weight: weights && { column: weights.column, total: weights.total, unit: weights.scale.unit },
    classes: schema.classes,
    classCounts: isRegression(schema) ? [] : classCounts,
    numericTarget: schema.numericTarget,
    columns,
    training: { fitRounds: rounds, objective, lossCurve },
    balance: job.balance,
    ...choices,
  };
}

function warnOfResult(job: Job, published: Composed, evaluation: Evaluation | null, rows: number): string[] {
  const { warnings = [], choices } = published;
  const givesUpAccuracy = isRebalanced(job) || decisionGoalOf(job) !== undefined;
  return [
    ...warnings,
    ...(job.search && choices?.search ? warnOfTrials(choices.search.trials, job.search.trials) : []),
    ...(evaluation ? warnOfGuessing(evaluation, Math.min(rows, evaluation.rows), givesUpAccuracy) : []),
    ...(evaluation ? warnOfShortfall(evaluation, choices) : []),
  ];
}
