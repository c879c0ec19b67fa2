import { amount, count, percent, significant } from "../../base/format.ts";
import type { CurvePoint } from "../../metrics/classes/score-curves.ts";
import type { ThresholdOutcome } from "../../metrics/classes/thresholds.ts";
import { isOfClasses } from "../../metrics/evaluation.ts";
import { totalWeight } from "../../metrics/row-total.ts";
import type { ThresholdFindings } from "../../training/choices.ts";
import type { Metrics } from "../../training/run-metrics.ts";
import { chart, type Point, shade, shareAxis, trace } from "../chart.ts";
import { html, type Markup } from "../markup.ts";
import { figure, named, note, type Section, sideBySide, table } from "../parts.ts";

export function thresholdSection({ evaluation, threshold }: Metrics): Section | undefined {
  if (!isOfClasses(evaluation)) return undefined;
  const { thresholds, curve, perClass } = evaluation;
  const rows = totalWeight(evaluation);
  const positive = perClass.find((figures) => figures.class === evaluation.positive);
  if (!thresholds || !curve || !positive) return undefined;
  const prevalence = positive.rows / rows;
  return {
    id: "thresholds",
    term: "Thresholds and gains",
    title: "Which rows to act on",
    lead: html`Flag each row whose <code>${named(`p_${positive.class}`)}</code> is at least the threshold.
<b>Precision</b> is the share of flagged rows that are ${named(positive.class)}, and <b>recall</b> the share of all
such rows that are flagged. <b>Lift</b> is how many times better that is than flagging at random.`,
    body: [
      sideBySide([flaggingTable(thresholds, rows, prevalence), gains(curve, prevalence)]),
      note(
        threshold
          ? originInWords(threshold)
          : "To have the model decide at one of these, give --threshold to shoal train or shoal predict.",
      ),
    ],
  };
}

function originInWords({ value, goal, validation }: ThresholdFindings): string {
  const own = `The model's own threshold is ${significant(value, 3)}`;
  if (!validation) return `${own}, as the job gave it.`;
  return `${own}. It was found for ${goal} on ${count(validation.rows)} out-of-fold training rows. Each model that was tested found its own in the same way.`;
}

function flaggingTable(thresholds: ThresholdOutcome[], rows: number, prevalence: number): Markup {
  return table(thresholds, [
    { heading: "Threshold", kind: "text", cell: ({ threshold }) => threshold },
    { heading: "Flagged", cell: ({ flagged }) => amount(flagged) },
    { heading: "Share", isMinor: true, cell: ({ flagged }) => percent(flagged / rows) },
    { heading: "Precision", cell: ({ precision }) => percent(precision) },
    { heading: "Recall", cell: ({ recall }) => percent(recall) },
    { heading: "Lift", isMinor: true, cell: ({ precision }) => (precision / prevalence).toFixed(1) },
  ]);
}

function gains(curve: CurvePoint[], prevalence: number): Markup {
  const axes = { x: shareAxis("Rows flagged, highest scores first"), y: shareAxis("Found (recall)") };
  const origin: Point = [0, 0];
  const points = [
    origin,
    ...curve.map(
      ({ recall, falsePositiveRate }): Point => [
        recall * prevalence + falsePositiveRate * (1 - prevalence),
        recall,
      ],
    ),
  ];
  return figure(
    "Cumulative gains",
    chart({
      ...axes,
      description: "The cumulative gains curve",
      shapes: [shade(points, axes), trace([origin, [1, 1]], axes, "guide"), trace(points, axes, "line")],
    }),
    "The sooner it climbs, the fewer rows need a look. The dashed line is flagging at random.",
  );
}
