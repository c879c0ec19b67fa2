// Which classes the model gets right, and what it takes the others for.

import { sum } from "../../base/arrays.ts";
import { amount, count, percent } from "../../base/format.ts";
import type { ClassFigures } from "../../metrics/classes/figures.ts";
import { type ClassEvaluation, isOfClasses } from "../../metrics/evaluation.ts";
import { METRICS } from "../../metrics/metric.ts";
import type { Metrics } from "../../training/run-metrics.ts";
import { type Content, html, type Markup } from "../markup.ts";
import { commonestFirst } from "../palette.ts";
import { aside, clip, figure, length, meter, named, type Section, sideBySide, table, tag } from "../parts.ts";

/** Above this many classes, the matrix is a map with no figures in it. */
const MOST_IN_TABLE = 12;
/** Above this many, the table needs the whole width. */
const MOST_IN_SMALL_TABLE = 4;
const MOST_HEADINGS_ACROSS = 7;
const LETTERS_ACROSS_PHONE = 22;
const MOST_IN_MAP = 100;
const MOST_NAMED_IN_MAP = 40;
const MISTAKES_LISTED = 5;
const SHADES = 10;

export function confusionSection({ evaluation, classes }: Metrics): Section | undefined {
  if (!isOfClasses(evaluation)) return undefined;
  const isTable = classes.length <= MOST_IN_TABLE;
  const figures = [
    isTable ? matrix(evaluation.confusion, classes) : heatMap(evaluation),
    commonestMistakes(evaluation, classes),
  ];
  return {
    id: "confusion",
    term: "Confusion matrix",
    title: "What it gets right and wrong",
    lead:
      "Each line is a true class, spread over what the model predicted. " +
      "Blue, on the diagonal, is right, and orange is a mistake. A stronger colour is more of that class.",
    body: isTable && classes.length > MOST_IN_SMALL_TABLE ? figures : sideBySide(figures),
  };
}

function matrix(confusion: number[][], classes: string[]): Markup {
  const lines = confusion.map((counts, actual) => {
    const total = sum(counts);
    const cells = counts.map((rows, predicted) => {
      if (rows === 0) return html`<td class="empty">0</td>`;
      return html`<td class="${predicted === actual ? "accent" : "wrong"}"
style="--share:${length(rows / total)}" title="${percent(rows / total)} of the class">${amount(rows)}</td>`;
    });
    return html`<tr><th scope="row">${named(classes[actual], 30)}</th>${cells}</tr>`;
  });

  const headings = classes.map((name) => html`<th scope="col">${named(name, 20)}</th>`);
  return html`<figure class="scroll"><table class="matrix ${headingStyle(classes)}" style="--classes:${classes.length}">
<thead><tr><td></td><td colspan="${classes.length}">Predicted</td></tr><tr><td>True class</td>${headings}</tr></thead>
<tbody>${lines}</tbody></table></figure>`;
}

/** Headings that would not fit across are turned on their side: always, or only on a phone. */
function headingStyle(classes: string[]): "turned" | "crowded" | undefined {
  const longestWords = classes.map((name) =>
    Math.max(
      ...clip(name, 20)
        .split(" ")
        .map((word) => word.length),
    ),
  );
  if (sum(longestWords) <= LETTERS_ACROSS_PHONE || classes.every((name) => name.length <= 3))
    return undefined;
  return classes.length > MOST_HEADINGS_ACROSS ? "turned" : "crowded";
}

/** One path for each colour and shade, as an element for each of 10,000 cells would be most of the file. */
function heatMap({ confusion, perClass }: ClassEvaluation): Markup {
  const labels = commonestFirst(perClass.map(({ rows }) => rows)).slice(0, MOST_IN_MAP);
  const paths = { accent: Array<string>(SHADES).fill(""), wrong: Array<string>(SHADES).fill("") };
  labels.forEach((actual, y) => {
    labels.forEach((predicted, x) => {
      const share = confusion[actual][predicted] / perClass[actual].rows;
      if (share > 0)
        paths[x === y ? "accent" : "wrong"][Math.ceil(SHADES * share) - 1] += `M${x},${y}h1v1h-1`;
    });
  });
  const layers = Object.entries(paths).map(([tone, shades]) =>
    shades.map(
      (path, i) => html`<path class="solid ${tone}" opacity="${(i + 1.5) / (SHADES + 0.5)}" d="${path}"/>`,
    ),
  );
  const side = labels.length;
  const names =
    side <= MOST_NAMED_IN_MAP && labels.map((label) => html`<li>${named(perClass[label].class, 20)}</li>`);
  return figure(
    side < perClass.length
      ? `The ${side} commonest of ${count(perClass.length)} classes`
      : `All ${side} classes`,
    html`<div class="map">${names && html`<ol>${names}</ol>`}<svg viewBox="0 0 ${side} ${side}"
preserveAspectRatio="none" role="img" aria-label="The confusion matrix">${layers}</svg></div>`,
    "True classes run down and predictions across, both commonest first.",
  );
}

function commonestMistakes({ confusion, perClass }: ClassEvaluation, classes: string[]): Markup {
  const mistakes: { actual: number; predicted: number; rows: number }[] = [];
  confusion.forEach((counts, actual) => {
    counts.forEach((rows, predicted) => {
      if (rows > 0 && predicted !== actual) mistakes.push({ actual, predicted, rows });
    });
  });
  const items = mistakes
    .sort((a, b) => b.rows - a.rows)
    .slice(0, MISTAKES_LISTED)
    .map(
      ({ actual, predicted, rows }) =>
        html`<li><span><b>${named(classes[actual], 40)}</b> taken for <b>${named(classes[predicted], 40)}</b></span>
<span>${amount(rows)} ${rows === 1 ? "row" : "rows"}${aside(`${percent(rows / perClass[actual].rows)} of the class`)}</span></li>`,
    );
  const list = items.length > 0 ? html`<ol class="mistakes">${items}</ol>` : html`<p>It made none.</p>`;
  return figure("Commonest mistakes", list);
}

export function classSection({ evaluation, classes, classCounts, rows }: Metrics): Section | undefined {
  if (classes.length === 0) return undefined;
  const heading = { id: "classes", term: "Classes" };
  if (!isOfClasses(evaluation)) {
    const body = table(commonestFirst(classCounts), [
      { heading: "Class", kind: "text", cell: (label) => named(classes[label]) },
      { heading: "Rows", cell: (label) => count(classCounts[label]) },
      { heading: "Share", kind: "meter", cell: (label) => shareMeter(classCounts[label] / rows) },
    ]);
    return { ...heading, title: "What it learned to tell apart", lead: "The classes of the input.", body };
  }
  return {
    ...heading,
    title: "How each class fares",
    lead: html`<b>Recall</b> is how much of a class the model finds. <b>Precision</b> is how often it is right
when it names that class. <b>F1</b> is high only when both are.`,
    body: classTable(evaluation),
  };
}

function classTable({ perClass, confusion, positive }: ClassEvaluation): Markup {
  const isPredicted = (label: number): boolean => confusion.some((counts) => counts[label] > 0);
  const of = (label: number): ClassFigures => perClass[label];
  return table(commonestFirst(perClass.map(({ rows }) => rows)), [
    {
      heading: "Class",
      kind: "text",
      cell: (label) => [named(of(label).class), of(label).class === positive && tag("positive", "quiet")],
    },
    { heading: "Rows", cell: (label) => amount(of(label).rows) },
    {
      heading: "Recall",
      kind: "meter",
      cell: (label) => (of(label).rows > 0 ? shareMeter(of(label).recall) : aside("not tested")),
    },
    {
      heading: "Precision",
      kind: "meter",
      cell: (label) => (isPredicted(label) ? shareMeter(of(label).precision) : aside("never predicted")),
    },
    { heading: "F1", isMinor: true, cell: (label) => METRICS.f1.format(of(label).f1) },
  ]);
}

function shareMeter(share: number): Content {
  return meter(percent(share), share);
}
