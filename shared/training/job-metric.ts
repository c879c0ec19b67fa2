// The job's metric: which one it is, the loss that goes with it, and what guessing scores by it.

import { InputError, quote } from "../base/errors.ts";
import type { Dataset } from "../data/dataset.ts";
import { isRegression, taskOf } from "../data/schema.ts";
import { allRows } from "../data/selections/selection.ts";
import { weighed } from "../data/weights/class-weights.ts";
import type { Flow } from "../engine/flow.ts";
import type { Job } from "../job/job.ts";
import { SEARCH_METRICS } from "../job/training.ts";
import { findLoss, isOnLogScale, type LossParams } from "../learners/objectives/loss-params.ts";
import { objectiveOf } from "../learners/objectives/losses.ts";
import { learnerNamed } from "../learners/registry.ts";
import { METRICS, type Metric, metricOf } from "../metrics/metric.ts";
import type { MetricChoice, MetricName } from "../metrics/metric-choice.ts";
import { outputsFromScores } from "../model/link.ts";
import type { Setting } from "./fits/plans.ts";

export type LossName = NonNullable<LossParams["loss"]>;

/** The loss that each metric is the measure of. */
const LOSSES: Partial<Record<MetricName, LossName>> = {
  mae: "absolute",
  pinball: "quantile",
  rmsle: "squared-log",
  poisson: "poisson",
  tweedie: "tweedie",
};

/** The metrics of the losses that do not predict a mean, which RMSE would wrong. */
const NOT_OF_THE_MEAN: MetricName[] = ["mae", "pinball", "rmsle"];

/** The one that it names, or that its loss calls for. `undefined` leaves each part of a run to its default. */
export function chosenMetric({ metric, params }: Pick<Job, "metric" | "params">): MetricChoice | undefined {
  const { loss, quantile, tweediePower }: LossParams = params;
  const name = metric ?? NOT_OF_THE_MEAN.find((each) => LOSSES[each] === loss);
  return (
    name && { name, ...(name === "pinball" && { quantile }), ...(name === "tweedie" && { tweediePower }) }
  );
}

/** `undefined` where the learners' usual loss will do. */
export function lossFor({ metric }: Pick<Job, "metric">): LossName | undefined {
  return metric && LOSSES[metric];
}

export function takesLoss(algorithm: string, loss: LossName): boolean {
  return learnerNamed(algorithm).params.safeParse({ loss }).success;
}

/** The job, with its metric's loss among its learner's params, unless it has chosen a loss itself. */
export function withLossOfMetric(job: Job): Job {
  const { algorithm, params, search } = job;
  const loss = lossFor(job);
  if (!loss || "loss" in { ...params, ...search?.space } || !takesLoss(algorithm, loss)) return job;
  return { ...job, params: { loss, ...params } };
}

export function warnOfOtherLoss(job: Job): string[] {
  const { algorithm, metric } = job;
  const loss = lossFor(job);
  if (!loss || algorithm === "auto" || takesLoss(algorithm, loss)) return [];
  return [`${algorithm} cannot minimise ${metric}, so it is only scored by that. Use boost or auto.`];
}

/** Rejects a metric that cannot be had of this target. `subject` goes before "by" and its name. */
export function checkedMetric(choice: MetricChoice, { dataset, positive }: Setting, subject: string): Metric {
  const { schema } = dataset;
  const metric = metricOf(choice);
  const refusal = (cause: string): InputError => new InputError(`${subject} by ${metric.name}, ${cause}.`);
  if (metric.task !== taskOf(schema)) {
    const suited = SEARCH_METRICS.filter((other) => METRICS[other].task === taskOf(schema));
    const found = isRegression(schema) ? "a number" : "read as classes";
    throw refusal(`because the target ${quote(schema.target)} is ${found}. Use ${suited.join(", ")}`);
  }
  if (metric.needsPositive && positive === undefined)
    throw refusal(`which needs a positive class. Name one with "positive", or use logLoss`);
  const { min = 0 } = schema.numericTarget ?? {};
  if (min < 0 && isOnLogScale({ loss: LOSSES[metric.name] }))
    throw refusal(`because the target ${quote(schema.target)} goes down to ${min}. Use rmse or mae`);
  return metric;
}

/** The job's metric, checked, and with its `guess`. */
export function* settleMetric(job: Job, setting: Setting): Flow<MetricChoice | undefined> {
  const choice = chosenMetric(job);
  if (!choice) return undefined;
  // A loss that does not suit the target has a better message of its own.
  if (job.metric) checkedMetric(choice, setting, "The job cannot be scored");
  return isRegression(setting.dataset.schema)
    ? { ...choice, guess: yield* bestGuess(choice, setting.dataset) }
    : choice;
}

/** What a learner with the metric's loss starts from. */
function* bestGuess({ name, quantile }: MetricChoice, dataset: Dataset): Flow<number> {
  const [rows] = yield* weighed(dataset, [allRows(dataset)]);
  const { initialScores, output } = objectiveOf(
    yield* findLoss(dataset, rows, { loss: LOSSES[name], quantile }),
  );
  return outputsFromScores(initialScores([]), 1, output)[0];
}
