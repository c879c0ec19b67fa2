// The top of the page: what was learned, how well, and what to be wary of.

import { amount, count, counted, percent } from "../../base/format.ts";
import { type ClassEvaluation, type Evaluation, isOfClasses } from "../../metrics/evaluation.ts";
import { leadingFigure } from "../../metrics/leading-figure.ts";
import { METRICS, metricIn } from "../../metrics/metric.ts";
import type { StoredModel } from "../../model/estimator.ts";
import type { Metrics } from "../../training/run-metrics.ts";
import { type Content, html, type Markup } from "../markup.ts";
import { missedClasses } from "../missed-classes.ts";
import { bar, named, note } from "../parts.ts";
import { intervalInWords, methodInWords, thresholdInWords, verdict } from "../verdict.ts";
import { algorithmInWords } from "../wording.ts";

export function heading(
  { name, target, classes, columns, rows, weight }: Metrics,
  { recipe }: StoredModel,
): Markup {
  const { sparse } = recipe.schema;
  const used = columns.filter(({ role }) => role === "feature").length;
  const sources = sparse ? counted(sparse.width, "sparse feature") : counted(used, "column");
  return html`<header><p class="term">Shoal report</p><h1>${named(name)}</h1>
<p>Predicts <b>${named(target)}</b>, ${classes.length > 0 ? `one of ${count(classes.length)} classes` : "a number"}, from ${sources}.
Learned from ${counted(rows, "row")}${weight && html`, weighted by <b>${named(weight.column)}</b> to a total of ${amount(weight.total)}`}.</p></header>`;
}

/** What a run on AWS adds to its metrics. */
export interface Promoted {
  promotion?: { promoted: boolean; reason: string };
}

export function heldBack({ promotion }: Promoted): Content {
  if (!promotion || promotion.promoted) return undefined;
  return html`<section id="held-back" class="caution"><h2>This run was held back, and did not go live</h2>
<p>${promotion.reason}</p></section>`;
}

const MEANINGS = [
  ["accuracy", "The share of the rows that it gets right"],
  ["auROC", "How well it ranks rows; 0.5 is guessing, 1 perfect"],
  ["auPRC", "How clear of false alarms its top rows are, up to 1"],
  ["logLoss", "How far off its probabilities are; lower is better"],
  ["rmse", "How far off it is, with large errors counting for more"],
  ["mae", "How far off it is on average"],
  ["r2", "The share of the variation that it explains, up to 1"],
] as const;

const WEIGHTED =
  "The figures are weighted: in every score, table and count of rows, a test row counts for its weight.";

export function result({ evaluation }: Metrics, { estimator }: StoredModel): Markup {
  const leading = evaluation && leadingFigure(evaluation).metric.name;
  const measures = MEANINGS.filter(([measure]) => measure !== leading).map(([measure, meaning]) => {
    const value = metricIn(evaluation ?? undefined, measure);
    const { label: name, format } = METRICS[measure];
    return value !== undefined && fact(name, format(value), meaning);
  });
  const tested = evaluation
    ? fact("Tested on", counted(evaluation.rows, "row"), `Using ${methodInWords(evaluation)}`)
    : undefined;
  return html`<section id="result" aria-label="Result">${evaluation ? score(evaluation) : unscored()}
<dl class="facts">${fact("Model", estimator.algorithm, algorithmInWords(estimator.algorithm))}${measures}${tested}
</dl>${evaluation?.weight !== undefined && note(WEIGHTED)}</section>`;
}

function score(evaluation: Evaluation): Markup {
  const missed = missedClasses(evaluation);
  const promised = thresholdInWords(evaluation) ?? intervalInWords(evaluation);
  const detail = promised
    ? html`<p class="positive">${promised}</p>`
    : isOfClasses(evaluation) && positiveInWords(evaluation);
  return html`<p class="verdict">${verdict(evaluation)}${missed && html` <b>${missed}</b>`}</p>\n${versus(evaluation)}${detail}`;
}

/** The model's figure above that of guessing, as bars. */
function versus(evaluation: Evaluation): Markup {
  const { metric, figure, guessing, guess } = leadingFigure(evaluation);
  const full = metric.isLoss ? Math.max(figure, guessing) : 1;
  const format = (value: number): string =>
    `${metric.name === "rmse" ? "off by " : ""}${metric.format(value)}`;
  const guessed = isOfClasses(evaluation) && metric.name === "accuracy" ? commonestClass(evaluation) : guess;
  return html`<div class="versus"><span>This model</span>${bar(figure / full)}<b>${format(figure)}</b>
<span>Always guessing ${guessed}</span>${bar(guessing / full, "quiet")}<b>${format(guessing)}</b></div>`;
}

function commonestClass({ perClass }: ClassEvaluation): Markup {
  const commonest = perClass.reduce((most, figures) => (figures.rows > most.rows ? figures : most));
  return html`“${named(commonest.class, 24)}”`;
}

/** When one class is what matters, and above all when it is rare, this says more than accuracy does. */
function positiveInWords({ perClass, positive, weight }: ClassEvaluation): Content {
  const figures = perClass.find((figures) => figures.class === positive);
  if (!figures?.rows) return undefined;
  const tested = weight === undefined ? counted(figures.rows, "test row") : "test rows";
  const rows = html`the ${tested} of “${named(figures.class, 40)}”`;
  if (figures.recall === 0) return html`<p class="positive">It finds <b>none</b> of ${rows}.</p>`;
  return html`<p class="positive">It finds <b>${percent(figures.recall)}</b> of ${rows}, and is right
<b>${percent(figures.precision)}</b> of the times that it names that class.</p>`;
}

function unscored(): Markup {
  return html`<p class="verdict">The model was trained but not tested, so how well it predicts is not known.</p>
<p>Train with evaluation on, or run <code>shoal evaluate</code> on labelled rows that it has not seen.</p>`;
}

function fact(name: string, value: string, meaning: Content): Markup {
  return html`<div><dt>${name}</dt><dd><b>${value}</b>${meaning}</dd></div>`;
}

const OPTIMISTIC =
  "The score is too optimistic: with discretizeOnce, numeric columns were cut using every row, test rows included. " +
  "Leave it out for an honest estimate.";

export function warnings(metrics: Metrics): Content {
  const all = [...(metrics.evaluation?.discretizeOnce ? [OPTIMISTIC] : []), ...metrics.warnings];
  if (all.length === 0) return undefined;
  return html`<section id="warnings" class="caution"><h2>Before you rely on it</h2>
<ul>${all.map((warning) => html`<li>${warning}</li>`)}</ul></section>`;
}
