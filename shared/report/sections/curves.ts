import { scaleLinear, scaleLog } from "d3-scale";
import { curveStepBefore } from "d3-shape";
import { counted, percent, significant } from "../../base/format.ts";
import type { ClassFigures } from "../../metrics/classes/figures.ts";
import type { CurvePoint } from "../../metrics/classes/score-curves.ts";
import { type ClassEvaluation, isOfClasses } from "../../metrics/evaluation.ts";
import { METRICS } from "../../metrics/metric.ts";
import { totalWeight } from "../../metrics/row-total.ts";
import { partsOf, type StoredModel } from "../../model/estimator.ts";
import type { Metrics } from "../../training/run-metrics.ts";
import { type Axis, axisOf, chart, dot, type Point, roundAxis, shade, shareAxis, trace } from "../chart.ts";
import { html, type Markup } from "../markup.ts";
import { figure, named, type Section, sideBySide } from "../parts.ts";

export function curveSection({ evaluation }: Metrics): Section | undefined {
  if (!isOfClasses(evaluation)) return undefined;
  const positive = evaluation.perClass.find((figures) => figures.class === evaluation.positive);
  if (!evaluation.curve || !positive) return undefined;
  const { curve } = evaluation;
  return {
    id: "curves",
    term: "ROC and precision-recall",
    title: "Finding more, or being surer",
    lead: html`The model scores each row by how likely it is to be <b>${named(positive.class)}</b>. Acting on lower
scores finds more of those rows, and raises more false alarms. The dot marks the model's own predictions,
and the dashed line is guessing.`,
    body: sideBySide([roc(curve, positive, evaluation), precisionRecall(curve, positive, evaluation)]),
  };
}

function roc(curve: CurvePoint[], positive: ClassFigures, { auROC = 0 }: ClassEvaluation): Markup {
  const axes = { x: shareAxis("False alarms, as a share of the other rows"), y: shareAxis("Found (recall)") };
  const origin: Point = [0, 0];
  const points = [
    origin,
    ...curve.map(({ falsePositiveRate, recall }): Point => [falsePositiveRate, recall]),
  ];
  return figure(
    "ROC curve",
    chart({
      ...axes,
      description: "The ROC curve",
      shapes: [shade(points, axes), trace([origin, [1, 1]], axes, "guide"), trace(points, axes, "line")],
      dots: dot([positive.falsePositiveRate, positive.recall], axes),
    }),
    `Nearer the top left is better. The area under it (auROC) is ${METRICS.auROC.format(auROC)}.`,
  );
}

/** Drawn in steps, because auPRC is average precision and is never interpolated. */
function precisionRecall(curve: CurvePoint[], positive: ClassFigures, evaluation: ClassEvaluation): Markup {
  const axes = { x: shareAxis("Found (recall)"), y: shareAxis("Right when it says so (precision)") };
  const steps = curve.map(({ recall, precision }): Point => [recall, precision]);
  const points: Point[] = [[0, curve[0].precision], ...steps];
  const chance = positive.rows / totalWeight(evaluation);
  const guessing = [0, 1].map((recall): Point => [recall, chance]);
  return figure(
    "Precision-recall curve",
    chart({
      ...axes,
      description: "The precision-recall curve",
      shapes: [
        shade(points, axes, curveStepBefore),
        trace(guessing, axes, "guide"),
        trace(points, axes, "line", curveStepBefore),
      ],
      dots: positive.recall > 0 && dot([positive.recall, positive.precision], axes),
    }),
    `Nearer the top right is better. The area under it (auPRC) is ${METRICS.auPRC.format(evaluation.auPRC ?? 0)}; ` +
      `guessing has a precision of ${percent(chance)}.`,
  );
}

export function lossSection({ training }: Metrics, { estimator }: StoredModel): Section | undefined {
  const points = (training.lossCurve ?? [])
    .map((loss, index): Point => [index + 1, loss])
    .filter(([, loss]) => Number.isFinite(loss));
  if (points.length < 2) return undefined;
  const [rounds, last] = points[points.length - 1];
  const axes = { x: roundAxis(1, rounds), y: lossAxis(points.map(([, loss]) => loss)) };
  return {
    id: "loss",
    term: "Loss curve",
    title: partsOf(estimator).length > 1 ? "How one member's training settled" : "How training settled",
    lead:
      `Training lowers the loss, a measure of misfit on the training rows. ` +
      `It went from ${significant(points[0][1])} to ${significant(last)} in ${counted(rounds, "round")}. ` +
      "A curve that ends flat has little left to gain.",
    body: chart({
      ...axes,
      description: "The loss after each round",
      size: "short",
      shapes: [shade(points, axes), trace(points, axes, "line")],
    }),
  };
}

/** Beyond this ratio of highest to lowest, a linear axis would flatten all but the first rounds. */
const WIDEST_LINEAR_RANGE = 100;

function lossAxis(losses: number[]): Axis {
  const [lowest, highest] = [Math.min(...losses), Math.max(...losses)];
  if (lowest <= 0 || highest < WIDEST_LINEAR_RANGE * lowest) {
    return axisOf("Loss", scaleLinear([0, highest], [0, 1]).nice(4));
  }
  const axis = axisOf("Loss, on a log scale", scaleLog([lowest, highest], [0, 1]).nice());
  return { ...axis, ticks: axis.ticks.filter(({ value }) => value.toExponential(0).startsWith("1")) };
}
