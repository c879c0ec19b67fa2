// Warnings about the target, and about a result that is no better than chance.

import { argmax, sum } from "../../base/arrays.ts";
import { quote, quoteAll } from "../../base/errors.ts";
import { percent, significant } from "../../base/format.ts";
import type { Dataset } from "../../data/dataset.ts";
import { isRegression } from "../../data/schema.ts";
import { classWeightsIn } from "../../data/weights/class-weights.ts";
import {
  type ClassEvaluation,
  type Evaluation,
  isOfClasses,
  type NumberEvaluation,
} from "../../metrics/evaluation.ts";
import { leadingFigure, nameInSentence } from "../../metrics/leading-figure.ts";
import { totalWeight } from "../../metrics/row-total.ts";

const FEWEST_IDENTIFIERS = 10;
/** How far the commonest class may outnumber the positive one, or else the rarest of many. */
const SEVERE_FOR_POSITIVE = 20;
const SEVERE_AMONG_MANY = 100;
/** Standard errors by which a result must beat chance. */
const SIGNIFICANT = 3;
/** A gain in accuracy that needs no test, however few the rows. */
const PLAIN_GAIN = 0.25;
const MOST_UNEVEN = 4;
/** The share of the error of guessing the mean that a model must save. */
const LEAST_ERROR_SAVED = 0.005;

export function warnOfTarget(dataset: Dataset, positive?: number): string[] {
  if (isRegression(dataset.schema)) return [];
  const misfit = warnOfIdentifier(dataset);
  return misfit ? [misfit] : [...warnOfLoneRows(dataset), ...warnOfImbalance(dataset, positive)];
}

function warnOfIdentifier({ schema: { target, classes }, rows }: Dataset): string | undefined {
  if (classes.length < FEWEST_IDENTIFIERS || classes.length <= rows / 2) return undefined;
  return `The target ${quote(target)} looks like an identifier: it has ${classes.length} distinct values in ${rows} rows, and each is taken as a class. Name another target.`;
}

function warnOfLoneRows({ schema, classCounts }: Dataset): string[] {
  const lone = schema.classes.filter((_, label) => classCounts[label] === 1);
  if (lone.length === 0) return [];
  const subject =
    lone.length === 1 ? `The class ${quoteAll(lone)} has` : `The classes ${quoteAll(lone)} each have`;
  return [
    `${subject} only one row, which is too few both to learn from and to test on. Add rows, or merge classes.`,
  ];
}

function warnOfImbalance(dataset: Dataset, positive?: number): string[] {
  const { classes } = dataset.schema;
  const classCounts = classWeightsIn(dataset);
  const common = argmax(classCounts);
  const rare = argmax(classCounts.map((count) => (count > 0 ? -count : -Infinity)));
  const ratio = classCounts[common] / classCounts[rare];
  const isOfInterest = classes.length === 2 || rare === positive;
  if (ratio < (isOfInterest ? SEVERE_FOR_POSITIVE : SEVERE_AMONG_MANY)) return [];
  return [
    `The classes are severely imbalanced: ${Math.round(ratio)} rows of ${quote(classes[common])} for each of ` +
      `${quote(classes[rare])}${dataset.weights ? ", by weight" : ""}. Accuracy says little about the rare class, so go by its precision and recall.`,
  ];
}

/** `distinctRows` is how many different rows were tested, since repeats add no evidence. */
export function warnOfGuessing(
  evaluation: Evaluation,
  distinctRows: number,
  givesUpAccuracy: boolean,
): string[] {
  if (!isOfClasses(evaluation)) return warnOfGuessingANumber(evaluation);
  const { accuracy, baseline, perClass } = evaluation;
  if (perClass.filter(({ rows }) => rows > 0).length < 2) return [];
  const comparison = `no better than guessing the commonest class: ${percent(accuracy)} right against ${percent(baseline)}`;
  if (!isPlainGain(evaluation) && !beatsChance(evaluation, distinctRows)) {
    return [
      `The model is ${comparison}, which is within chance. The columns may hold no signal, or the rows be too few.`,
    ];
  }
  // Balancing and thresholds give up accuracy on purpose.
  if (accuracy > baseline || givesUpAccuracy) return [];
  return [
    `Accuracy is ${comparison}, though the model does find some signal. Go by each class's precision and recall.`,
  ];
}

/** A few heavy rows can make any gain look large. */
function isPlainGain({ accuracy, baseline, rows, effectiveRows = rows }: ClassEvaluation): boolean {
  return accuracy >= baseline + PLAIN_GAIN && effectiveRows >= rows / MOST_UNEVEN;
}

/** Whether it agrees with the labels, or ranks them, better than it would if they were shuffled. */
function beatsChance(evaluation: ClassEvaluation, distinctRows: number): boolean {
  const { confusion, perClass, rows, effectiveRows = rows, accuracy, auROC, positive } = evaluation;
  // Uneven weights reduce the effective sample size.
  const evidence = distinctRows * (effectiveRows / rows);
  const total = totalWeight(evaluation);
  const actual = perClass.map((figures) => figures.rows / total);
  const predicted = actual.map((_, label) => sum(confusion.map((row) => row[label])) / total);
  // The variance of agreement by chance is that of Cohen's kappa: Fleiss, Cohen and Everitt (1969).
  const chance = sum(actual.map((share, c) => share * predicted[c]));
  const spread =
    chance + chance ** 2 - sum(actual.map((share, c) => share * predicted[c] * (share + predicted[c])));
  if (spread > Number.EPSILON && accuracy - chance > SIGNIFICANT * Math.sqrt(spread / evidence)) return true;
  if (auROC === undefined) return false;
  const share = actual[perClass.findIndex((figures) => figures.class === positive)];
  return auROC - 0.5 > SIGNIFICANT / Math.sqrt(12 * share * (1 - share) * evidence);
}

/** It goes by the job's metric, since a model of a median or a quantile may rightly lose to the mean by RMSE. */
function warnOfGuessingANumber(evaluation: NumberEvaluation): string[] {
  const { metric, figure, guessing, guess } = leadingFigure(evaluation);
  if (figure < (1 - LEAST_ERROR_SAVED) * guessing) return [];
  return [
    `The model is no better than guessing ${guess}: its ${nameInSentence(metric)} is ${significant(figure)} against ${significant(guessing)}. ` +
      "The columns may hold no signal, or the rows be too few.",
  ];
}
