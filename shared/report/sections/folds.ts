import { quote } from "../../base/errors.ts";
import { count, percent } from "../../base/format.ts";
import type { Evaluation } from "../../metrics/evaluation.ts";
import { leadingFigure } from "../../metrics/leading-figure.ts";
import { METRICS, metricIn } from "../../metrics/metric.ts";
import type { MetricName } from "../../metrics/metric-choice.ts";
import type { Spread, Spreads } from "../../metrics/spread.ts";
import type { Metrics } from "../../training/run-metrics.ts";
import { amountAxis, chart, dot, shareAxis } from "../chart.ts";
import type { Markup } from "../markup.ts";
import { type Column, type Section, table } from "../parts.ts";

const SHOWN = ["accuracy", "logLoss", "auROC", "auPRC", "f1", "rmse", "mae", "r2"] as const;
/** The axis reaches this far past the dots, so that a tiny spread does not fill it. */
const MARGIN = 0.01;

const OVERFITTING = "A much better score on its own training rows means that it has partly memorised them.";

export function foldSection({ evaluation }: Metrics): Section | undefined {
  if (!evaluation) return undefined;
  const { folds, method, note = "" } = evaluation;
  if (folds.length === 1) {
    return {
      id: "folds",
      term: "Test and training",
      title: "New rows beside familiar ones",
      lead: `It was tested once, on ${count(evaluation.rows)} rows that it had not seen. ${splitInWords(evaluation)}${OVERFITTING} ${note}`,
      body: spreadTable(evaluation),
    };
  }
  return {
    id: "folds",
    term: method === "cross-validation" ? "Folds" : "Holdouts",
    title: "How steady the score is",
    lead:
      `It was trained ${count(folds.length)} times, each time with different rows set aside to test on. ` +
      splitInWords(evaluation) +
      `Each dot is one of those runs: the closer together, the steadier the score. ${OVERFITTING} ${note}`,
    body: [strip(evaluation), spreadTable(evaluation)],
  };
}

/** A sentence for each column that the rows were split by, with a space after it. */
function splitInWords({ splitBy: { group, time } = {} }: Evaluation): string {
  return (
    (group === undefined
      ? ""
      : `Rows were split by group: no value of ${quote(group)} was both trained and tested on. `) +
    (time === undefined ? "" : `Tests were on later rows by ${quote(time)} than any that were trained on. `)
  );
}

function strip(evaluation: Evaluation): Markup {
  const { name: measure, label: name, isLoss } = leadingFigure(evaluation).metric;
  const test = evaluation.folds.flatMap((fold) => metricIn(fold, measure) ?? []);
  const train = evaluation.folds.flatMap((fold) => metricIn(fold.train, measure) ?? []);
  const [lowest, highest] = [Math.min(...test, ...train), Math.max(...test, ...train)];
  const margin = MARGIN * (isLoss ? highest : 1);
  const [start, end] = [Math.max(0, lowest - margin), highest + margin];
  const [upper, lower] = [0.72, 0.28];
  const axes = {
    x: (METRICS[measure].format === percent ? shareAxis : amountAxis)(name, [
      start,
      isLoss ? end : Math.min(1, end),
    ]),
    y: {
      scale: (height: number): number => height,
      ticks: [
        { value: upper, label: "Unseen" },
        { value: lower, label: "Training" },
      ],
    },
  };
  return chart({
    ...axes,
    description: `${name} in each run, on unseen rows and on its training rows`,
    size: "strip",
    dots: [
      test.map((score) => dot([score, upper], axes)),
      train.map((score) => dot([score, lower], axes, "quiet")),
    ],
  });
}

/** It leads with the figures of all test rows pooled, as the rest of the page does, and not with the folds' mean. */
function spreadTable(evaluation: Evaluation): Markup {
  const {
    folds,
    spread: { test, train },
  } = evaluation;
  const column = (heading: string, spreads: Spreads, statistic: keyof Spread): Column<MetricName> => ({
    heading,
    cell: (measure) => spreads[measure] && METRICS[measure].format(spreads[measure][statistic]),
  });
  const isRepeated = folds.length > 1;
  return table(
    [...new Set([leadingFigure(evaluation).metric.name, ...SHOWN])].filter((measure) => test[measure]),
    [
      { heading: "Measure", kind: "word", cell: (measure) => METRICS[measure].label },
      { heading: "Unseen", cell: (measure) => METRICS[measure].format(metricIn(evaluation, measure) ?? 0) },
      isRepeated && { ...column("Standard deviation", test, "sd"), isMinor: true },
      isRepeated && column("Lowest", test, "min"),
      isRepeated && column("Highest", test, "max"),
      column("Training", train, "mean"),
    ],
  );
}
