import { amountWithin, percent } from "../../base/format.ts";
import type { Distribution } from "../../training/distributions.ts";
import type { Metrics } from "../../training/run-metrics.ts";
import { html, type Markup } from "../markup.ts";
import { bar, figure, named, type Section } from "../parts.ts";

const SHOWN = 24;
const HEIGHT = 40;

export function distributionSection({ distributions }: Metrics): Section | undefined {
  if (!distributions?.length) return undefined;
  const cards = distributions.map(card);
  const folded = cards.slice(SHOWN);
  return {
    id: "distributions",
    term: "Distributions",
    title: "What each column holds",
    lead:
      "The columns that matter most come first. A histogram runs from the 1st percentile to the 99th, and categories show their commonest values. " +
      "Missing cells are left out, and a large input is sampled.",
    body: [
      html`<div class="cards">${cards.slice(0, SHOWN)}</div>`,
      folded.length > 0 &&
        html`<details><summary>${folded.length} more</summary><div class="cards">${folded}</div></details>`,
    ],
  };
}

function card(distribution: Distribution): Markup {
  const title = named(distribution.name, 40);
  if ("commonest" in distribution) {
    const items = distribution.commonest.map(
      ({ value, share }) => html`<li>${named(value, 30)}<span>${percent(share)}</span>${bar(share)}</li>`,
    );
    return figure(title, html`<ol>${items}</ol>`);
  }
  const { low, median, high, histogram } = distribution;
  const show = (value: number | string): string =>
    typeof value === "number" ? amountWithin(value, Number(high) - Number(low)) : value;
  const tallest = Math.max(...histogram);
  const bars = histogram.map(
    (share, bin) => `M${bin},${HEIGHT}v-${Math.ceil((HEIGHT * share) / tallest)}h.9V${HEIGHT}`,
  );
  return figure(
    title,
    html`<svg viewBox="0 0 ${histogram.length} ${HEIGHT}" preserveAspectRatio="none" role="img"
aria-label="A histogram"><path class="solid accent" d="${bars.join("")}"/></svg>
<p><span>${show(low)}</span><span>${show(high)}</span></p>`,
    `Median ${show(median)}`,
  );
}
