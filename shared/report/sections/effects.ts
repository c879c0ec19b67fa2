// Which way each of the main columns moves the prediction: in a few words, and drawn.

import { scaleLinear } from "d3-scale";
import { amountWithin, percent } from "../../base/format.ts";
import type { LevelValue } from "../../training/importance/levels.ts";
import type { Effect } from "../../training/importance/partial-dependence.ts";
import type { Metrics } from "../../training/run-metrics.ts";
import { amountAxis, axisOf, chart, dot, type Point, shareAxis, trace } from "../chart.ts";
import { type Content, html, type Markup } from "../markup.ts";
import { figure, meter, named, type Section, sideBySide, table } from "../parts.ts";

const DAY_MILLISECONDS = 86_400_000;
const PARTS: Record<string, string> = {
  moment: "date",
  dayOfYear: "day of the year",
  day: "day of the month",
  timeOfDay: "hour of the day",
};

export function effectInWords(
  { part, class: label, direction, points }: Effect,
  { target }: Metrics,
): Content {
  const subject = label === undefined ? named(target, 30) : html`the chance of “${named(label, 30)}”`;
  if (direction) {
    const cause = part ? `A later ${PARTS[part] ?? part}` : "A higher value";
    if (direction === "mixed")
      return html`Moves ${subject} both ways${part && `, by ${PARTS[part] ?? part}`}`;
    return html`${cause} ${direction === "rises" ? "raises" : "lowers"} ${subject}`;
  }
  const highest = points.reduce((most, point) => (point.prediction > most.prediction ? point : most));
  return html`${valueInWords(highest.value)} raises ${subject} most`;
}

export function effectSection(metrics: Metrics): Section | undefined {
  const figures = (metrics.importance ?? []).flatMap(({ name, effect }) =>
    effect ? effectFigure(name, effect, metrics) : [],
  );
  if (figures.length === 0) return undefined;
  return {
    id: "effects",
    term: "Partial dependence",
    title: "What the main columns do",
    lead: "Each plot shows the mean prediction if every row were given that value and kept its others.",
    body: sideBySide(figures),
  };
}

function effectFigure(name: string, effect: Effect, metrics: Metrics): Markup {
  const { part, class: label, direction, points } = effect;
  const measure = label === undefined ? named(metrics.target, 40) : html`Chance of “${named(label, 40)}”`;
  const { min = 0, max = 0 } = metrics.numericTarget ?? {};
  const show = (value: number): string =>
    label === undefined ? amountWithin(value, max - min) : percent(value);
  const title = columnTitle(name, part);
  if (!direction) return figure(title, categoryBars(effect, measure, show));
  const missing = points.find(({ value }) => value === null);
  return figure(
    title,
    curve(name, effect, measure),
    missing && `Where it is missing: ${show(missing.prediction)}.`,
  );
}

export function columnTitle(name: string, part?: string): Content {
  return [named(name, 40), part && `, by ${PARTS[part] ?? part}`];
}

function curve(name: string, { part, class: label, points }: Effect, measure: Content): Markup {
  const known = points.flatMap(({ value, prediction }): Point[] =>
    typeof value === "number" ? [[value, prediction]] : [],
  );
  const [values, predictions] = [0, 1].map((axis) => known.map((point) => point[axis]));
  const [x, y] = [
    part === "moment"
      ? axisOf(undefined, scaleLinear([values[0], values[values.length - 1]], [0, 1]), dayInWords)
      : amountAxis("Value", values),
    label === undefined
      ? amountAxis("Prediction", predictions)
      : shareAxis(measure, [Math.min(...predictions), Math.max(...predictions)]),
  ];
  return chart({
    description: `The mean prediction for each value of ${name}`,
    size: "short",
    x: part === "moment" ? { ...x, ticks: x.ticks.filter((_, i) => i % 2 === 0) } : x,
    y,
    shapes: trace(known, { x, y }, "line"),
    dots: known.map((point) => dot(point, { x, y }, "accent", 3.5)),
  });
}

function categoryBars(
  { class: label, points }: Effect,
  measure: Content,
  show: (value: number) => string,
): Markup {
  const sorted = points.toSorted((a, b) => b.prediction - a.prediction);
  const [highest, lowest] = [sorted[0].prediction, sorted[sorted.length - 1].prediction];
  // A number has no natural floor, so its bars show only the differences.
  const floor = label === undefined ? lowest - (highest - lowest) / 10 : 0;
  return table(sorted, [
    { heading: "Value", kind: "text", cell: ({ value }) => valueInWords(value) },
    {
      heading: measure,
      kind: "wide meter",
      cell: ({ prediction }) => meter(show(prediction), (prediction - floor) / (highest - floor)),
    },
  ]);
}

export function valueInWords(value: LevelValue): Content {
  return value === null ? html`<i>no value</i>` : named(String(value), 30);
}

export function dayInWords(days: number): string {
  return new Date(days * DAY_MILLISECONDS).toISOString().slice(0, 10);
}
