// `auto`, Shoal's AutoML: races the learners that suit the data on inner folds of each training set, all in the same
// passes, and then fits the best of them, or a calibrated blend, on the whole set.

import { sum } from "../../base/arrays.ts";
import { InputError } from "../../base/errors.ts";
import { taskOf } from "../../data/schema.ts";
import type { Selection } from "../../data/selections/selection.ts";
import { classWeightsOf, weighed } from "../../data/weights/class-weights.ts";
import { both } from "../../engine/both.ts";
import { all, type Flow, just, once, subflow } from "../../engine/flow.ts";
import type { Job } from "../../job/job.ts";
import { learnerNamed, paramsFor, refusal } from "../../learners/registry.ts";
import { headlineOfRows } from "../../metrics/tally.ts";
import { type Calibration, calibrate } from "../../model/calibration.ts";
import type { Blend } from "../../model/estimator.ts";
import type { AutoFindings, LeaderboardEntry } from "../choices.ts";
import { mostFitsInEnsemble } from "../ensembles/ensemble.ts";
import { type Blueprint, type Composer, type Composition, chosen } from "../fits/composition.ts";
import { jointly } from "../fits/fits.ts";
import { outOfFold, type ValidatedFold } from "../fits/out-of-fold.ts";
import type { Approach, Fitted, Setting } from "../fits/plans.ts";
import { monotoneRefusal } from "../monotone.ts";
import { ranked } from "../ranking.ts";
import { blend, mixtureOf } from "./blending.ts";
import { type Candidate, paramsAsStopped } from "./candidates.ts";
import { affordable } from "./cost-limit.ts";
import { innerFoldsFor } from "./inner-folds.ts";
import { approachOf, type ModelSelection, planSelection, unsuitability } from "./model-selection.ts";
import { race, type Standings } from "./racing.ts";
import { profileTarget } from "./target-profile.ts";
import { fitTemperature } from "./temperature.ts";
import { REFIT_SHARE } from "./work-budget.ts";

interface Choice {
  leaderboard: LeaderboardEntry[];
  auto: AutoFindings;
  /** Heaviest first. `fitted` is there when a trial's model is published as it is. */
  members: { approach: Approach; weight: number; fitted?: Fitted }[];
  calibration?: Calibration;
}

export function* chooseEach(
  setting: Setting,
  trainingSets: Selection[],
  job: Job,
  composer: Composer,
): Flow<Blueprint[]> {
  const choices = yield* subflow(selectEach(setting, trainingSets, job));
  return choices.map(({ members, calibration, ...findings }, set) => (rows) => {
    // A trial's model has seen the rest of the training set, so a part of that set is fitted afresh.
    const isWhole = rows === trainingSets[set];
    const usable = members.map((member) => ({ ...member, fitted: isWhole ? member.fitted : undefined }));
    const parts = usable.map(
      ({ approach, fitted }): Composition =>
        fitted ? { plans: [], compose: () => just(fitted) } : composer(approach, rows),
    );
    const composition = parts.length === 1 && !calibration ? parts[0] : blendOf(parts, usable, calibration);
    return chosen(composition, { ...findings, balance: job.balance });
  });
}

function blendOf(
  singleFits: Composition[],
  chosen: Choice["members"],
  calibration?: Calibration,
): Composition {
  return {
    plans: singleFits.flatMap(({ plans }) => plans),
    compose(refitted) {
      const fitted = chosen.map((member, index) => member.fitted ?? refitted[index]);
      const members = fitted.map(({ estimator }, index) => ({ estimator, weight: chosen[index].weight }));
      const blended: Blend = { algorithm: "blend", params: {}, state: { version: 1, members, calibration } };
      return just(jointly(blended, fitted));
    },
  };
}

function* selectEach(setting: Setting, trainingSets: Selection[], job: Job): Flow<Choice[]> {
  const { dataset } = setting;
  const [inner, targets] = yield* both(
    subflow(innerFoldsFor(setting, trainingSets, job.seed)),
    all(trainingSets.map((rows) => profileTarget(dataset, rows))),
  );
  const selections = (yield* weighed(dataset, trainingSets)).map((rows, set) =>
    planSelection(setting, job, rows, inner.sets[set], targets[set]),
  );
  const unsuited = selections.map(({ candidates, final, sampleRows }) =>
    candidates
      .map(
        ({ algorithm, params }) =>
          monotoneRefusal(algorithm, job) ??
          refusal(learnerNamed(algorithm), dataset.schema, paramsFor(algorithm, params(final))),
      )
      .map((refused, index) => refused ?? unsuitability(candidates[index], final, sampleRows !== undefined)),
  );
  // The selection on all the rows is the last, and costs most.
  const last = selections[selections.length - 1];
  const suitable = last.candidates.filter((_, index) => !unsuited[selections.length - 1][index]);
  const workloads = [
    {
      dataset: inner.dataset,
      context: last.trial,
      fits: sum(selections.map(({ splits }) => splits.length)),
      learners: Infinity,
    },
    {
      dataset,
      context: last.final,
      fits: selections.length * mostFitsInEnsemble(job),
      learners: last.mostMembers,
    },
  ];
  const taken = affordable(suitable, dataset, workloads, yield* once((_, capacity) => capacity));
  const tooCostly = "It could take the run past its cost limit. Raise limits.maxCostUsd to try it.";
  const isTooCostly = last.candidates.map(
    (candidate) => suitable.includes(candidate) && !taken.includes(candidate),
  );
  const exclusions = unsuited.map((reasons) =>
    reasons.map((reason, index) => reason ?? (isTooCostly[index] ? tooCostly : undefined)),
  );
  const refitting = sum(
    selections.map(({ final, reusesTrials }) => (reusesTrials ? 0 : REFIT_SHARE * final.budget)),
  );
  const standings = yield* race(inner.dataset, selections, exclusions, job, refitting);
  return selections.map((selection, set) => choose(selection, standings[set], setting, job));
}

function choose(
  selection: ModelSelection,
  standings: Standings,
  { dataset, positive }: Setting,
  job: Job,
): Choice {
  const { candidates, splits, criterion, rows, sampleRows } = selection;
  const { metric } = criterion;
  // Those that dropped out were not validated on every fold.
  const finalists = standings.filter(
    (trials): trials is ValidatedFold[] => typeof trials !== "string" && trials.length === splits.length,
  );
  if (finalists.length === 0) throw new InputError(`auto found no learner for this data. ${standings[0]}`);
  const predictions = finalists.map(outOfFold);
  const weights = blend(
    predictions,
    finalists.map(([{ bytes }]) => bytes),
    criterion,
    selection.mostMembers,
  );
  const mixture = mixtureOf(predictions, weights);
  // Models of far more rows than the sample are more confident, so its calibration would not hold for them.
  const calibration =
    (criterion.steadier ?? criterion).metric.name === "logLoss" && !sampleRows
      ? fitTemperature(mixture, classWeightsOf(rows))
      : undefined;
  if (calibration) calibrate(mixture.outputs, calibration);

  const entries = candidates.map((candidate, index) => {
    const { algorithm } = candidate;
    const trials = standings[index];
    if (typeof trials === "string")
      return { algorithm, params: candidate.params(selection.final), weight: 0, failure: trials };
    const validated = outOfFold(trials);
    const weight = weights[finalists.indexOf(trials)] ?? 0;
    return {
      algorithm,
      params: paramsToPublish(candidate, trials, selection),
      weight,
      score: metric.score(validated, criterion.positive),
      validation: headlineOfRows(validated, taskOf(dataset.schema), positive),
    };
  });
  const members = entries
    .flatMap(({ algorithm, params, weight }, index) =>
      weight > 0
        ? {
            approach: approachOf(algorithm, params, job, selection),
            weight,
            fitted: (standings[index] as ValidatedFold[])[0].fitted,
          }
        : [],
    )
    .sort((a, b) => b.weight - a.weight);
  return {
    members,
    calibration,
    leaderboard: ranked(entries, metric),
    auto: {
      metric: metric.name,
      published: members.length === 1 ? members[0].approach.algorithm : "blend",
      score: metric.score(mixture, criterion.positive),
      validationRows: mixture.actual.length,
      sampleRows,
      calibration: calibration?.power,
    },
  };
}

/** A learner that stopped early need not find out again where to, unless it now has far more rows. */
function paramsToPublish(
  candidate: Candidate,
  trials: ValidatedFold[],
  selection: ModelSelection,
): Record<string, unknown> {
  const { trial, final, reusesTrials, sampleRows } = selection;
  if (reusesTrials) return candidate.params(trial);
  const stopped = paramsAsStopped(candidate.algorithm, trials, final.shape.rows / trial.shape.rows);
  if (sampleRows || !stopped) return candidate.params(final);
  return Object.fromEntries(
    Object.entries({ ...candidate.params(trial), ...stopped }).filter(([, value]) => value !== undefined),
  );
}
