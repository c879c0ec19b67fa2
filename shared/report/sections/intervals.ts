// Whether prediction intervals hold what they promise, for low predictions and for high ones.

import { range, sum } from "../../base/arrays.ts";
import { amount, count, percent, significant } from "../../base/format.ts";
import { isOfClasses } from "../../metrics/evaluation.ts";
import type { Metrics } from "../../training/run-metrics.ts";
import { amountAxis, chart, dot } from "../chart.ts";
import { html, type Markup } from "../markup.ts";
import { figure, meter, type Section, sideBySide, table } from "../parts.ts";

interface Row {
  predicted: number;
  width: number;
  isCovered: boolean;
}

const QUARTERS = 4;
const DOT_RADIUS = 2.5;

export function intervalSection({ evaluation }: Metrics): Section | undefined {
  if (!evaluation || isOfClasses(evaluation) || !evaluation.interval) return undefined;
  const { actual, predicted, lower = [], upper = [] } = evaluation.sample;
  const rows = actual
    .map(
      (value, i): Row => ({
        predicted: predicted[i],
        width: upper[i] - lower[i],
        isCovered: lower[i] <= value && value <= upper[i],
      }),
    )
    .sort((a, b) => a.predicted - b.predicted);
  const { level = 0 } = evaluation.interval;
  return {
    id: "intervals",
    term: "Prediction intervals",
    title: "How sure it is",
    lead: html`Each prediction comes with <code>lower</code> and <code>upper</code>, between which
${significant(100 * level)}% of the actual values should lie. These are ${rows.length < evaluation.rows ? `a random ${count(rows.length)} of` : "all"} the test rows, each counting once.`,
    body: sideBySide([byQuarter(rows), widths(rows)]),
  };
}

function byQuarter(rows: Row[]): Markup {
  const edge = (quarter: number): number => Math.round((quarter * rows.length) / QUARTERS);
  const quarters = range(QUARTERS).map((quarter) => rows.slice(edge(quarter), edge(quarter + 1)));
  const mean = (some: Row[], key: "width" | "isCovered"): number =>
    sum(some.map((row) => Number(row[key]))) / some.length;
  return table(
    quarters.filter(({ length }) => length > 0),
    [
      {
        heading: "Predicted",
        kind: "text",
        cell: (some) => `${amount(some[0].predicted)} to ${amount(some[some.length - 1].predicted)}`,
      },
      { heading: "Mean width", cell: (some) => amount(mean(some, "width")) },
      {
        heading: "Covered",
        kind: "meter",
        cell: (some) => meter(percent(mean(some, "isCovered")), mean(some, "isCovered")),
      },
    ],
  );
}

function widths(rows: Row[]): Markup {
  const axes = {
    x: amountAxis(
      "Predicted",
      rows.map(({ predicted }) => predicted),
    ),
    y: amountAxis("Width", [0, ...rows.map(({ width }) => width)]),
  };
  const dots = rows.map(({ predicted, width, isCovered }) =>
    dot([predicted, width], axes, isCovered ? "accent" : "wrong", DOT_RADIUS),
  );
  return figure(
    "Width against prediction",
    chart({
      ...axes,
      description: "The width of each row's interval against its prediction",
      dots: html`<g class="crowd">${dots}</g>`,
    }),
    "Each dot is a row. Those of the other colour lie outside their intervals.",
  );
}
