// Warns when test rows show that a threshold's goal, or an interval's coverage, does not hold.

import { percent } from "../../base/format.ts";
import { rateGoalOf } from "../../job/question.ts";
import {
  type ClassEvaluation,
  type Evaluation,
  isOfClasses,
  type NumberEvaluation,
} from "../../metrics/evaluation.ts";
import { totalWeight } from "../../metrics/row-total.ts";
import type { Choices, IntervalFindings, ThresholdFindings } from "../choices.ts";

const STANDARD_ERRORS = 3;
const CAUSE = "Test rows may differ from training rows, as later ones often do.";

export function warnOfShortfall(evaluation: Evaluation, { threshold, interval }: Choices = {}): string[] {
  if (isOfClasses(evaluation)) return threshold ? warnOfGoal(evaluation, threshold) : [];
  return interval ? warnOfCoverage(evaluation, interval) : [];
}

function warnOfGoal(evaluation: ClassEvaluation, { goal, isMet, validation }: ThresholdFindings): string[] {
  const { threshold: outcome, perClass, positive } = evaluation;
  const { rate, floor = 0 } = rateGoalOf(goal) ?? {};
  if (!rate || !isMet || !validation || !outcome) return [];
  const positives = perClass.find((figures) => figures.class === positive)?.rows ?? 0;
  const share = (rate === "precision" ? outcome.flagged : positives) / totalWeight(evaluation);
  if (!isShort(outcome[rate], floor, evaluation, validation.rows, share)) return [];
  return [
    `The threshold was found for ${goal}, but on test rows its ${rate} is ${percent(outcome[rate])}. ${CAUSE}`,
  ];
}

function warnOfCoverage(evaluation: NumberEvaluation, { level, validationRows }: IntervalFindings): string[] {
  const { coverage = level } = evaluation.interval ?? {};
  if (!isShort(coverage, level, evaluation, validationRows)) return [];
  return [
    `The intervals are meant to cover ${percent(level)} of the rows, but cover ${percent(coverage)} of the test rows. ${CAUSE}`,
  ];
}

/** Beyond chance in the test rows, and in those that it was calibrated on. The rate is of this `share` of each. */
function isShort(
  found: number,
  promised: number,
  { rows, effectiveRows = rows }: Evaluation,
  validationRows: number,
  share = 1,
): boolean {
  const variance = ((promised * (1 - promised)) / (share * effectiveRows)) * (1 + rows / validationRows);
  return promised - found > STANDARD_ERRORS * Math.sqrt(variance);
}
