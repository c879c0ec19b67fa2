import { quote } from "../base/errors.ts";
import { amount, percent, significant } from "../base/format.ts";
import { type Evaluation, isOfClasses } from "../metrics/evaluation.ts";
import { leadingFigure, nameInSentence } from "../metrics/leading-figure.ts";
import { type Metric, metricIn } from "../metrics/metric.ts";
import { totalWeight } from "../metrics/row-total.ts";
import { clip } from "./parts.ts";

export function methodInWords(evaluation: Evaluation): string {
  const { group, time } = evaluation.splitBy ?? {};
  const ways = [
    group !== undefined && `by group ${quote(group)}`,
    time !== undefined && `on later rows by ${quote(time)}`,
  ];
  const weighted = evaluation.weight !== undefined && "weighted";
  return [splitsInWords(evaluation), ways.filter(Boolean).join(" and "), weighted].filter(Boolean).join(", ");
}

function splitsInWords({ method, folds }: Evaluation): string {
  if (method === "cross-validation") return `${folds.length}-fold cross-validation`;
  if (method === "test") return "the test input";
  return folds.length === 1 ? "held-out rows" : `${folds.length} holdouts`;
}

/** The result in a plain sentence. `rows` says which were tested on. */
export function verdict(evaluation: Evaluation, rows = testRowsInWords(evaluation)): string {
  const { metric, figure, guessing, guess } = leadingFigure(evaluation);
  const { format } = metric;
  const result = `${scoreInWords(metric, figure, rows)}; always guessing ${guess} ${metric.name === "rmse" ? "is off by" : "gets"} ${format(guessing)}.`;
  const { flatter, share = 0, without, near } = evaluation.copies ?? {};
  if (!flatter) return result;
  const honest = metricIn(without, metric.name);
  const others =
    honest === undefined
      ? ""
      : `, and on the others it is ${USUAL_WORDS[metric.name] ?? ""}${format(honest)}`;
  return `${result} But ${percent(share)} of them were ${near ? "near " : ""}duplicates of training rows${others}.`;
}

const USUAL_WORDS: Record<string, string> = { accuracy: "right on ", rmse: "off by " };

function scoreInWords(metric: Metric, figure: number, rows: string): string {
  if (metric.name === "accuracy") return `Right on ${percent(figure)} of ${rows}`;
  if (metric.name === "rmse") return `Off by ${amount(figure)} (root mean square) on ${rows}`;
  return `Its ${nameInSentence(metric)} is ${metric.format(figure)} on ${rows}`;
}

export function thresholdInWords(evaluation: Evaluation): string | undefined {
  if (!isOfClasses(evaluation) || !evaluation.threshold) return undefined;
  const { threshold, flagged, precision, recall } = evaluation.threshold;
  return (
    `It predicts ${quote(clip(evaluation.positive ?? ""))} from a probability of ${significant(threshold, 3)} up. ` +
    `That flags ${percent(flagged / totalWeight(evaluation))} of the rows, with precision ${percent(precision)} and recall ${percent(recall)}.`
  );
}

export function intervalInWords(evaluation: Evaluation): string | undefined {
  if (isOfClasses(evaluation) || !evaluation.interval) return undefined;
  const { level = 0, coverage, meanWidth } = evaluation.interval;
  return `Its ${significant(100 * level)}% intervals cover ${percent(coverage)} of the rows, and are ${amount(meanWidth)} wide on average.`;
}

function testRowsInWords(evaluation: Evaluation): string {
  return `${evaluation.copies?.flatter ? "the test rows" : "rows it had not seen"} (${methodInWords(evaluation)})`;
}
