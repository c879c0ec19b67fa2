// How the candidates are compared for one training set, and which of them its budget admits.

import { isByTime, type Selection, type Split, sizeOf } from "../../data/selections/selection.ts";
import { classWeightsOf } from "../../data/weights/class-weights.ts";
import type { Job } from "../../job/job.ts";
import { type DataShape, dataShapeOf } from "../../learners/effort.ts";
import { defaultObjective, targetOf } from "../../learners/objectives/losses.ts";
import { paramsFor } from "../../learners/registry.ts";
import { METRICS } from "../../metrics/metric.ts";
import { isRebalanced } from "../balancing/balance.ts";
import { underDecisionRule } from "../decisions/decision-rule.ts";
import type { Approach, Setting } from "../fits/plans.ts";
import { lossFor } from "../job-metric.ts";
import { directionsOf } from "../monotone.ts";
import { isPositiveRare } from "../ranking.ts";
import { type Criterion, SELECTION_LOG_LOSS } from "./blending.ts";
import { type Candidate, candidatesFor, effortOf, type FitContext } from "./candidates.ts";
import { type InnerFolds, ROWS_FOR_ONE_FIT } from "./inner-folds.ts";
import { boundsFor, type TargetProfile } from "./target-profile.ts";
import { COLUMN_WORK, workBudget } from "./work-budget.ts";

export interface ModelSelection {
  candidates: Candidate[];
  /** The training set, and the splits of it or of its sample. */
  rows: Selection;
  splits: Split[];
  sampleRows?: number;
  trial: FitContext;
  final: FitContext;
  /** Whether the models of the one split are published as they are. */
  reusesTrials: boolean;
  mostMembers: number;
  criterion: Criterion;
  monotone?: Approach["monotone"];
  budget: number;
}

/** Of the budget, for a main candidate that stops early: its trials and its refit. */
const MAIN_FIT_SHARE = 0.45;
/** A refit has more rows than a trial, and more iterations. */
const REFIT_FITS = 1.4;
const MOST_MEMBERS = 5;
/** Weights from a sample say little about models of this many times its rows. */
const FAR_BEYOND_SAMPLE = 10;
/** Count tables are worth having while they are small, or else have rows to fill them. */
const FREE_COUNTS = 250_000;
const MOST_COUNTS_A_ROW = 20;
const MOST_COUNTS = 8_000_000;

/** With more rows for each column, an L2 penalty loses little to the useless ones. */
const WIDE_ROWS_A_COLUMN = 10;
/** With fewer, a gain by a network cannot be told from chance. */
const FEWEST_ROWS_FOR_COSTLY = 500;

export const TOO_SLOW = "There was no time for it.";

export function planSelection(
  setting: Setting,
  job: Job,
  rows: Selection,
  { sample, splits }: InnerFolds["sets"][number],
  target?: TargetProfile,
): ModelSelection {
  const { dataset } = setting;
  const [size, sampled] = [sizeOf(rows), sizeOf(sample)];
  const reusesTrials =
    sampled === size &&
    size >= ROWS_FOR_ONE_FIT &&
    splits.length === 1 &&
    !job.ensemble &&
    !isByTime(rows) &&
    sizeOf(splits[0].train) > 0.85 * size;
  const budget = workBudget(dataShapeOf(dataset, sampled));
  const fits = splits.length + (reusesTrials ? 0 : REFIT_FITS);
  const shape = dataShapeOf(dataset, size);
  return {
    candidates: candidatesFor(dataset.schema, lossFor(job)),
    rows,
    splits,
    sampleRows: sampled < size ? sampled : undefined,
    trial: {
      shape: dataShapeOf(dataset, sizeOf(splits[0].train)),
      isTrial: !reusesTrials,
      budget: (MAIN_FIT_SHARE * budget) / fits,
      target,
    },
    final: { ...finalContext(shape), target },
    reusesTrials,
    mostMembers: job.ensemble ? 1 : mostMembersFor(size, sampled),
    criterion: criterionFor(setting, job, rows),
    monotone: directionsOf(job, setting),
    budget,
  };
}

export function finalContext(shape: DataShape): FitContext {
  return { shape, isTrial: false, budget: workBudget(shape) };
}

function mostMembersFor(rows: number, sampled: number): number {
  if (sampled === rows) return MOST_MEMBERS;
  return rows < FAR_BEYOND_SAMPLE * sampled ? 2 : 1;
}

function criterionFor(setting: Setting, job: Job, rows: Selection): Criterion {
  if (!job.metric) return usualCriterion(setting, job, rows);
  if (job.metric === "logLoss") return { metric: SELECTION_LOG_LOSS };
  const metric = underDecisionRule(METRICS[job.metric], job);
  if (metric.task === "regression") return { metric };
  return { metric, positive: setting.positive, steadier: usualCriterion(setting, job, rows) };
}

/** Balancing and an ensemble's thresholds distort probabilities on purpose, which log loss would penalise. */
function usualCriterion({ dataset, positive }: Setting, job: Job, rows: Selection): Criterion {
  if (isRebalanced(job))
    return {
      metric: isPositiveRare(rows.counts, classWeightsOf(rows), positive) ? METRICS.auPRC : METRICS.brier,
      positive,
    };
  const { metric } = defaultObjective(targetOf(dataset.schema));
  return { metric: metric === METRICS.logLoss ? SELECTION_LOG_LOSS : metric };
}

/** Why a candidate does not suit so many rows and columns, whatever time there is. */
export function unsuitability(
  candidate: Candidate,
  final: FitContext,
  isSampled: boolean,
): string | undefined {
  if (candidate.hasLogLink && !final.target?.isSkewedAmount) return "The target is not skewed.";
  if (candidate.hasL1Penalty && final.shape.rows > WIDE_ROWS_A_COLUMN * final.shape.entries)
    return "The table is not wide.";
  const { jointCounts = 0, isBulky } = effortOf(candidate, final);
  if (jointCounts > Math.min(MOST_COUNTS, Math.max(FREE_COUNTS, MOST_COUNTS_A_ROW * final.shape.rows))) {
    return "Its count tables would be too large for these rows.";
  }
  if (isSampled && isBulky) return "It would be too large a model of so many rows.";
  if (candidate.isCostly && final.shape.rows < FEWEST_ROWS_FOR_COSTLY) return "The rows are too few for it.";
  return isSampled && (candidate.follows || candidate.isCostly) ? TOO_SLOW : undefined;
}

/** About the work of a candidate's trials and its refit. */
export function workFor(candidate: Candidate, { trial, splits, reusesTrials }: ModelSelection): number {
  const work = effortOf(candidate, trial).work + COLUMN_WORK * trial.shape.alphabets.length;
  return work * (splits.length + (reusesTrials ? 0 : REFIT_FITS));
}

/** Those, in order, that fit in what is left of the budget. */
export function admitted(
  waiting: Candidate[],
  work: number,
  workOf: (candidate: Candidate) => number,
): Candidate[] {
  let left = work;
  return waiting.filter((candidate) => {
    if (!candidate.isAlwaysTried && workOf(candidate) > left) return false;
    // One that is always tried may be slow, and must not crowd out all the rest.
    left -= Math.min(workOf(candidate), candidate.isAlwaysTried ? MAIN_FIT_SHARE * work : Infinity);
    return true;
  });
}

export function approachOf(
  algorithm: string,
  params: unknown,
  { balance }: Job,
  { final, monotone }: ModelSelection,
): Approach {
  const approach = { algorithm, params: paramsFor(algorithm, params), balance, monotone };
  return { ...approach, bounds: boundsFor(approach, final.target) };
}
