import { sum } from "../../base/arrays.ts";
import { amount, percent } from "../../base/format.ts";
import { isOfClasses } from "../../metrics/evaluation.ts";
import { totalWeight } from "../../metrics/row-total.ts";
import type { Metrics } from "../../training/run-metrics.ts";
import { chart, dot, type Point, shareAxis, trace } from "../chart.ts";
import { html } from "../markup.ts";
import { figure, named, type Section, sideBySide, table } from "../parts.ts";

export function calibrationSection({ evaluation }: Metrics): Section | undefined {
  if (!isOfClasses(evaluation) || !evaluation.calibration) return undefined;
  const { calibration: bins, positive } = evaluation;
  const points = bins.map(({ predicted, observed }): Point => [predicted, observed]);
  const gap =
    sum(bins.map((bin) => bin.rows * Math.abs(bin.predicted - bin.observed))) / totalWeight(evaluation);
  const highest = Math.max(...points.flat()) || 1;
  const axes = { x: shareAxis("Probability given", [0, highest]), y: shareAxis("Came true", [0, highest]) };
  const diagonal = [0, highest].map((share): Point => [share, share]);
  const subject = positive === undefined ? "the class that it predicted" : html`<b>${named(positive)}</b>`;
  return {
    id: "calibration",
    term: "Calibration",
    title: "Whether its probabilities are calibrated",
    lead: html`Test rows are grouped by the probability that the model gave to ${subject}. Of the rows given 30%,
about 30% should turn out so.`,
    body: sideBySide([
      table(bins, [
        { heading: "Given, on average", kind: "text", cell: ({ predicted }) => percent(predicted) },
        { heading: "Came true", cell: ({ observed }) => percent(observed) },
        { heading: "Rows", cell: (bin) => amount(bin.rows) },
      ]),
      figure(
        "Reliability diagram",
        chart({
          ...axes,
          description: "How often each probability came true",
          shapes: [trace(diagonal, axes, "guide"), trace(points, axes, "line")],
          dots: points.map((point) => dot(point, axes)),
        }),
        `Below the dashed line it promises too much. The groups are off by ${(100 * gap).toFixed(1)} points ` +
          "on average, and small ones stray by chance.",
      ),
    ]),
  };
}
