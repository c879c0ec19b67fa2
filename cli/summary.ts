import { amount, count, percent, significant } from "../shared/base/format.ts";
import { isRegression } from "../shared/data/schema.ts";
import { type ClassEvaluation, type Evaluation, isOfClasses } from "../shared/metrics/evaluation.ts";
import { leadingFigure } from "../shared/metrics/leading-figure.ts";
import { METRICS, metricIn } from "../shared/metrics/metric.ts";
import { missedClasses } from "../shared/report/missed-classes.ts";
import { intervalInWords, thresholdInWords, verdict } from "../shared/report/verdict.ts";
import { isMain } from "../shared/training/importance/importance.ts";
import type { Metrics } from "../shared/training/run-metrics.ts";
import { describeEnsemble, describeLeaderboard, describeSearch } from "./choices.ts";
import { table } from "./terminal.ts";

const MOST_CLASSES_IN_MATRIX = 10;
const MOST_COLUMNS_NAMED = 5;
const MEASURES = ["accuracy", "logLoss", "auROC", "auPRC", "rmse", "mae", "r2"] as const;

export function describeRun(metrics: Metrics): string[] {
  const { algorithm, rows, target, classes, columns, training, evaluation } = metrics;
  const { auto, leaderboard, search, ensemble, weight } = metrics;
  const features = columns.filter(({ role }) => role === "feature").length;
  const width = features > 0 ? `and ${features} columns` : "of sparse features";
  const sections = [
    evaluation ? describeEvaluation(evaluation) : describeThreshold(metrics),
    describeImportance(metrics),
    auto && leaderboard && describeLeaderboard(leaderboard, auto),
    search && describeSearch(search),
    ensemble && describeEnsemble(ensemble),
  ];
  return [
    `${algorithm} on ${count(rows)} rows ${width}, predicting ${target} ` +
      `(${isRegression(metrics) ? "a number" : `${classes.length} classes`}): ${training.rounds} rounds, ${training.seconds.toFixed(1)} s`,
    ...(weight ? [`Rows are weighted by ${weight.column}, to a total of ${amount(weight.total)}.`] : []),
    ...sections.flatMap((lines) => (lines ? ["", ...lines] : [])),
  ];
}

function describeThreshold({ threshold }: Metrics): string[] | undefined {
  if (!threshold?.validation) return undefined;
  const { value, validation } = threshold;
  return [
    `The threshold is ${significant(value, 3)}. On ${count(validation.rows)} out-of-fold rows its precision is ` +
      `${percent(validation.precision)}, and its recall ${percent(validation.recall)}.`,
  ];
}

function describeImportance({ importance = [], importanceBasis }: Metrics): string[] | undefined {
  const main = importance.filter(isMain).slice(0, MOST_COLUMNS_NAMED);
  if (main.length === 0) return undefined;
  const shares = main.map(({ name, share }) => `${name} ${percent(share)}`).join(", ");
  return [
    `The columns that matter most${importanceBasis?.on === "training rows" ? " on training rows" : ""}: ${shares}.`,
  ];
}

export function describeEvaluation(evaluation: Evaluation, rows?: string): string[] {
  const byClass = isOfClasses(evaluation) ? ["", ...classTable(evaluation)] : [];
  return [
    verdict(evaluation, rows),
    ...[
      thresholdInWords(evaluation),
      intervalInWords(evaluation),
      missedClasses(evaluation),
      evaluation.note,
    ].flatMap((line) => line ?? []),
    "",
    ...measures(evaluation),
    ...byClass,
  ];
}

function measures(evaluation: Evaluation): string[] {
  const sides = ["test", "train"] as const;
  const leading = leadingFigure(evaluation).metric.name;
  const rows = [...new Set([leading, ...MEASURES])].flatMap((measure) =>
    sides.flatMap((side) => {
      const spread = evaluation.spread[side][measure];
      if (!spread || (side === "train" && measure !== leading)) return [];
      // The verdict's figure is that of all test rows pooled, which is not quite the mean of the folds'.
      const overall = (side === "test" ? metricIn(evaluation, measure) : undefined) ?? spread.mean;
      const figures = [overall, spread.sd, spread.min, spread.max].map((figure) =>
        METRICS[measure].format === amount ? amount(figure) : figure.toFixed(4),
      );
      return [[`${side} ${measure}`, ...figures]];
    }),
  );
  if (evaluation.folds.length === 1) return table(rows.map((row) => row.slice(0, 2)));
  return table([["", "overall", "sd", "min", "max"], ...rows]);
}

function classTable({ perClass, confusion, weight }: ClassEvaluation): string[] {
  const cellOf = weight === undefined ? String : amount;
  const shown = perClass.length <= MOST_CLASSES_IN_MATRIX ? perClass : [];
  return table([
    [
      "class",
      weight === undefined ? "rows" : "weight",
      "precision",
      "recall",
      "F1",
      ...shown.map((figures) => `as ${figures.class.slice(0, 12)}`),
    ],
    ...perClass.map(({ class: name, rows, precision, recall, f1 }, actual) => [
      name,
      cellOf(rows),
      ...[precision, recall, f1].map((figure) => figure.toFixed(3)),
      ...confusion[actual].slice(0, shown.length).map((rows) => cellOf(rows)),
    ]),
  ]);
}
