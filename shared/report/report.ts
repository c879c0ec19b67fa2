// report.html: one file that runs no script and fetches nothing.

import type { StoredModel } from "../model/estimator.ts";
import type { Metrics } from "../training/run-metrics.ts";
import { html, type Markup } from "./markup.ts";
import { clip, type Section } from "./parts.ts";
import { calibrationSection } from "./sections/calibration.ts";
import { leaderboardSection, memberSection, trialSection } from "./sections/choices.ts";
import { classSection, confusionSection } from "./sections/classes.ts";
import { columnSection, importanceSection } from "./sections/columns.ts";
import { curveSection, lossSection } from "./sections/curves.ts";
import { cutSection } from "./sections/cuts.ts";
import { distributionSection } from "./sections/distributions.ts";
import { effectSection } from "./sections/effects.ts";
import { errorSliceSection } from "./sections/error-slices.ts";
import { errorSection } from "./sections/errors.ts";
import { foldSection } from "./sections/folds.ts";
import { intervalSection } from "./sections/intervals.ts";
import { heading, heldBack, type Promoted, result, warnings } from "./sections/result.ts";
import { roundSection } from "./sections/rounds.ts";
import { sourceSection } from "./sections/sources.ts";
import { termSection } from "./sections/terms.ts";
import { thresholdSection } from "./sections/thresholds.ts";
import { treeSection } from "./sections/tree.ts";
import { STYLE } from "./style.ts";
import { settingsInWords } from "./wording.ts";

/** In the order of the page. Each gives `undefined` when a run has nothing for it to show. */
const SECTIONS: ((metrics: Metrics, model: StoredModel) => Section | undefined)[] = [
  importanceSection,
  thresholdSection,
  intervalSection,
  errorSliceSection,
  errorSection,
  confusionSection,
  classSection,
  distributionSection,
  effectSection,
  columnSection,
  curveSection,
  calibrationSection,
  foldSection,
  termSection,
  treeSection,
  lossSection,
  sourceSection,
  roundSection,
  memberSection,
  trialSection,
  leaderboardSection,
  cutSection,
];

export async function renderReport(metrics: Metrics & Promoted, model: StoredModel): Promise<string> {
  const sections = SECTIONS.flatMap((section) => section(metrics, model) ?? []);
  // The empty icon keeps a browser from asking a server for one.
  return html`<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy"
  content="default-src 'none'; style-src 'unsafe-inline'; img-src data:; base-uri 'none'; form-action 'none'">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${clip(metrics.name)} · Shoal report</title>
<link rel="icon" href="data:,">
${STYLE}
</head>
<body>
${heading(metrics, model)}
<main>
${heldBack(metrics)}
${result(metrics, model)}
${warnings(metrics)}
<nav aria-label="Contents">${sections.map(({ id, term }) => html`<a href="#${id}">${term}</a>`)}</nav>
${sections.map(sectionMarkup)}
</main>
${footer(model)}
</body>
</html>
`.toString();
}

function sectionMarkup({ id, term, title, lead, body }: Section): Markup {
  return html`<section id="${id}"><p class="term">${term}</p><h2>${title}</h2><p class="lead">${lead}</p>
${body}</section>\n`;
}

function footer({ estimator: { algorithm, params } }: StoredModel): Markup {
  const settings = settingsInWords(params ?? {});
  return html`<footer><p>Model: ${algorithm}${settings && `, with ${settings}`}.</p>
<p>metrics.json, beside this file, has the run's figures in full.</p></footer>`;
}
