// Which class to predict: by the job's threshold or its metric, from out-of-fold probabilities.

import { range } from "../../base/arrays.ts";
import type { Job } from "../../job/job.ts";
import { rateGoalOf } from "../../job/question.ts";
import { atLeast, balancedAccuracy, bestThreshold, fBeta } from "../../metrics/classes/best-threshold.ts";
import { scoresOfRows } from "../../metrics/classes/score-curves.ts";
import type { Metric } from "../../metrics/metric.ts";
import { probabilitiesOf, type ScoredRows, weightedMean } from "../../metrics/row-losses.ts";
import { rowTotalOf, sizeFrom, totalWeight } from "../../metrics/row-total.ts";
import { type DecisionRule, decide } from "../../model/decision.ts";
import type { ThresholdFindings } from "../choices.ts";

/** A probability, or what to find a rule by: a job's goal, or "balancedAccuracy". */
export type DecisionGoal = number | string;

export interface Decision {
  rule: DecisionRule;
  findings?: ThresholdFindings;
}

const BALANCED = "balancedAccuracy";

/** The likeliest class serves neither F1 nor balanced accuracy. An ensemble has thresholds of its own for the first. */
export function decisionGoalOf({ threshold, metric, ensemble }: Job): DecisionGoal | undefined {
  return threshold ?? (metric === BALANCED || (metric === "f1" && !ensemble) ? metric : undefined);
}

export function givenThreshold(threshold: number, positive?: number): Decision {
  return { rule: { positive, threshold }, findings: { value: threshold } };
}

/** `undefined` when the rows lack a class that the goal is about. */
export function decisionFor(goal: DecisionGoal, rows: ScoredRows, positive?: number): Decision | undefined {
  if (typeof goal === "number") return givenThreshold(goal, positive);
  const classes = rows.outputs.length / rows.actual.length;
  if (positive === undefined || (goal === BALANCED && classes > 2)) {
    // The model's mean probabilities, and not the classes' shares, since its rows may have been balanced.
    const priorOf = (label: number): number => weightedMean(probabilitiesOf(rows, label), rows.weights) || 1;
    return { rule: { priors: Float64Array.from(range(classes), priorOf) } };
  }
  const size = sizeFrom(rowTotalOf(rows.actual.length, rows.weights));
  const rateGoal = rateGoalOf(goal);
  const maximised = goal === BALANCED ? balancedAccuracy : fBeta(1);
  const rowsPerWeight = (size.effectiveRows ?? size.rows) / totalWeight(size);
  const merit = rateGoal ? atLeast(rateGoal.rate, rateGoal.floor, rowsPerWeight) : maximised;
  const best = bestThreshold(scoresOfRows(rows, positive), merit);
  if (!best) return undefined;
  const { hits, falseAlarms, positives } = best.flagged;
  return {
    rule: { positive, threshold: best.threshold },
    findings: {
      value: best.threshold,
      goal,
      isMet: rateGoal && best.merit > 1,
      validation: { rows: size.rows, precision: hits / (hits + falseAlarms), recall: hits / positives },
    },
  };
}

/** The metric as the published model would score by it, whose decision rule is yet to be found. */
export function underDecisionRule(metric: Metric, job: Job): Metric {
  const goal = decisionGoalOf(job);
  if (goal === undefined || !metric.isOfDecisions) return metric;
  return {
    ...metric,
    score(rows, positive) {
      const { rule } = decisionFor(goal, rows, positive) ?? {};
      return metric.score(
        { ...rows, ...decide(rows.outputs, rows.outputs.length / rows.actual.length, rule) },
        positive,
      );
    },
  };
}
