// A run's held-out rows, and what any job's fits predict for a sample of them. Selections and samples go by a row's
// place in the input, so the predictions of different jobs, from different readings, line up row by row.

import { sum } from "../../base/arrays.ts";
import { seedFor } from "../../base/random.ts";
import type { Dataset } from "../../data/dataset.ts";
import { outputsOf } from "../../data/schema.ts";
import type { BernoulliSample } from "../../data/selections/bernoulli.ts";
import { type Split, sizeOf } from "../../data/selections/selection.ts";
import { atMost } from "../../data/selections/splits.ts";
import type { InputTable } from "../../data/table.ts";
import { classWeightsIn } from "../../data/weights/class-weights.ts";
import { type Flow, subflow } from "../../engine/flow.ts";
import type { Job } from "../../job/job.ts";
import { trainingKeys } from "../../job/training.ts";
import { type Evaluation, evaluationOf } from "../../metrics/evaluation.ts";
import { joinPredicted, type PredictedRows } from "../../metrics/predicted-rows.ts";
import type { Estimator } from "../../model/estimator.ts";
import type { InheritedMembers } from "../../training/ensembles/ensemble.ts";
import type { Composed } from "../../training/fits/composition.ts";
import { predictRows } from "../../training/fits/out-of-fold.ts";
import type { Setting } from "../../training/fits/plans.ts";
import { score } from "../../training/fits/scoring.ts";
import { splitsFor } from "../../training/fits/splits.ts";
import { procedureOf } from "../../training/procedure.ts";

/** A job, and the rows that it is fitted and tested on. */
export interface Experiment {
  job: Job;
  setting: Setting & { inherited?: InheritedMembers };
  /** A separate test input. Otherwise each split's test rows are the setting's own. */
  separate?: Dataset;
  splits: Split[];
}

export interface HeldOut {
  experiment: Experiment;
  /** The input that was tested on, as it was read and as the published model sees it. */
  tested: Dataset<InputTable>;
  /** By the run's own fits, split after split. */
  predictions: PredictedRows;
}

/** The keys of a job that say how to get from training rows to predictions. Intervals are not compared. */
export type ProcedureKeys = Partial<Job>;

export function procedureKeysOf(job: Job): ProcedureKeys {
  const { evaluation, seed, positive, interval, ...keys } = trainingKeys;
  return Object.fromEntries(Object.keys(keys).map((key) => [key, job[key as keyof Job]]));
}

/** Enough rows to measure a difference of about half a per cent, and few enough for the coordinator to hold. */
const [MOST_ROWS, MOST_OUTPUTS] = [100_000, 2 ** 20];

export function comparedSample({ job, setting, splits }: Experiment): BernoulliSample {
  const most = Math.min(MOST_ROWS, MOST_OUTPUTS / outputsOf(setting.dataset.schema));
  return { share: most / sum(splits.map(({ test }) => sizeOf(test))), seed: seedFor(job.seed, "comparison") };
}

/** What the estimator of one split predicts for its sampled test rows. */
export function predictSplit(
  experiment: Experiment,
  estimator: Estimator,
  split: number,
): Flow<PredictedRows> {
  const { setting, separate = setting.dataset, splits } = experiment;
  return predictRows(estimator, separate, splits[split].test, { sample: comparedSample(experiment) });
}

/** Fits the job on a `share` of each split's training rows, and predicts split after split. */
export function* refit(experiment: Experiment, share = 1): Flow<PredictedRows> {
  const { job, setting, splits } = experiment;
  const seed = seedFor(job.seed, "learning curve");
  const trainingSets = splits.map(({ train }) => atMost(train, Math.ceil(share * sizeOf(train)), seed));
  const use = ({ estimator }: Composed, split: number): Flow<PredictedRows> =>
    predictSplit(experiment, estimator, split);
  return joinPredicted(
    yield* subflow(procedureOf({ ...job, interval: undefined })(setting, trainingSets, use)),
  );
}

/** A run that asked for no evaluation is tested on a holdout after all. */
export function* testAfterAll({ job, setting }: Experiment): Flow<Evaluation> {
  const { dataset, positive, metric } = setting;
  const { method, splits } = splitsFor({}, dataset, job.seed, 1);
  const [[test]] = yield* procedureOf({ ...job, interval: undefined })(
    setting,
    [splits[0].train],
    ({ estimator }) => score(estimator, dataset, [splits[0].test], setting),
  );
  return evaluationOf(method, [{ test }], { classes: dataset.schema.classes, positive, metric });
}

/** Always the metric's guess or the mean of the training rows, or their classes' shares. */
export function guessesFor(like: PredictedRows, { dataset, metric }: Setting): PredictedRows {
  const { numericTarget } = dataset.schema;
  const weights = classWeightsIn(dataset);
  const guess = numericTarget
    ? [metric?.guess ?? numericTarget.mean]
    : weights.map((weight) => weight / sum(weights));
  return { ...like, outputs: like.outputs.map((_, at) => guess[at % guess.length]) };
}
