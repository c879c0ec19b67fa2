import { html } from "./markup.ts";

// A tone class (accent, wrong, quiet, hue0...) only sets --tone, which bars, dots and cells then paint with.
export const STYLE = html`<style>
:root {
  color-scheme: light dark;
  --page: #f6f6f3; --card: #fff; --ink: #1c2430; --soft: #5b6573; --rule: #e4e6e8; --track: #edeff1;
  --accent: #2470b8; --wrong: #e07b28; --quiet: #9aa4b0; --link: #1d5f9f;
  --caution: #fdf5e2; --caution-rule: #ecd59c;
}
@media screen and (prefers-color-scheme: dark) {
  :root {
    --page: #11151a; --card: #1a2028; --ink: #e6eaef; --soft: #9ba6b4; --rule: #2c3540; --track: #272f3a;
    --accent: #549fe3; --wrong: #e58f45; --quiet: #6f7b8a; --link: #8cc1f2;
    --caution: #2a2415; --caution-rule: #5a4a1f;
  }
}
.accent, .hue0 { --tone: var(--accent) }
.wrong, .hue1 { --tone: var(--wrong) }
.quiet { --tone: var(--quiet) }
.hue2 { --tone: #35ab8a } .hue3 { --tone: #b876c4 } .hue4 { --tone: #dcbc3c }
.hue5 { --tone: #d65c6d } .hue6 { --tone: #7ccbe0 }

* { box-sizing: border-box; margin: 0; print-color-adjust: exact }
body {
  max-width: 62rem; margin: auto; padding: clamp(1.5rem, 5vw, 3rem) clamp(.75rem, 3vw, 2rem);
  background: var(--page); color: var(--ink); overflow-wrap: break-word;
  font: 1rem/1.5 -apple-system, BlinkMacSystemFont, "Segoe UI", Roboto, "Liberation Sans", sans-serif;
}
h1 { font-size: clamp(1.6rem, 5vw, 2.25rem); line-height: 1.2; letter-spacing: -.02em; margin: .2rem 0 .4rem }
h2 { font-size: 1.25rem; line-height: 1.3; letter-spacing: -.01em }
h3 { font-size: .95rem; margin-bottom: .5rem }
h1, h2, h3, b { font-weight: 600 }
b { color: var(--ink) }
ol, ul { padding: 0; list-style: none }
code { font: .9em ui-monospace, Menlo, Consolas, monospace }
small { display: block }
.long { overflow-wrap: anywhere }
small, figcaption, footer, .note { font-size: .8125rem; color: var(--soft) }
header, footer { padding: 0 .25rem; color: var(--soft) }
header h1 { color: var(--ink) }
footer { margin-top: 1.5rem }
section {
  margin-top: 1.25rem; padding: clamp(1rem, 4vw, 2rem); scroll-margin: 1rem;
  background: var(--card); border: 1px solid var(--rule); border-radius: 14px;
}
.term { font-size: .8125rem; font-weight: 600; color: var(--link) }
.lead { max-width: 46rem; margin-top: .4rem; font-size: .9375rem; color: var(--soft) }
.lead ~ * { margin-top: 1.5rem }
nav { display: flex; flex-wrap: wrap; gap: .4rem; margin-top: 1.25rem }
nav a {
  padding: .3rem .75rem; border: 1px solid var(--rule); border-radius: 1rem;
  font-size: .8125rem; color: var(--soft); text-decoration: none;
}
nav a:hover { color: var(--link); border-color: currentColor }

.verdict { margin-bottom: 1.25rem; font-size: clamp(1.15rem, 3vw, 1.55rem); line-height: 1.35; letter-spacing: -.01em }
.versus { display: grid; grid-template-columns: fit-content(35%) 1fr auto; gap: .6rem 1rem; align-items: center }
.versus > span { font-size: .9375rem; color: var(--soft) }
.versus b { font-size: 1.25rem; text-align: right }
.versus .bar { height: 1.25rem; border-radius: 5px }
.positive { margin-top: 1rem; font-size: .9375rem; color: var(--soft) }
.facts {
  display: grid; grid-template-columns: repeat(auto-fit, minmax(8rem, 1fr)); gap: 1rem 1.5rem;
  margin-top: 1.5rem; padding-top: 1.25rem; border-top: 1px solid var(--rule);
  font-size: .8125rem; line-height: 1.35; color: var(--soft);
}
.facts b { display: block; font-size: 1.25rem; line-height: 1.6 }
.caution { padding-block: 1.25rem; background: var(--caution); border-color: var(--caution-rule) }
.caution h2 { font-size: 1rem }
.caution :is(p, li) { margin-top: .4rem; font-size: .9375rem }
.caution li { margin-left: 1.1rem; list-style: disc }

.bar { display: flex; height: .5rem; overflow: hidden; background: var(--track); border-radius: 3px }
.bar i, .legend i { background: var(--tone) }
span.meter { display: grid; grid-template-columns: minmax(4.1rem, auto) 1fr; gap: 0 .3rem; align-items: center }
span.meter > :first-child { white-space: nowrap }
.tag {
  display: inline-block; margin-left: .2rem; padding: 0 .5rem; border-radius: 1rem; font-size: .75rem;
  background: color-mix(in srgb, var(--tone) 18%, transparent);
}
.legend { display: flex; flex-wrap: wrap; gap: .2rem 1rem; font-size: .8125rem }
.legend li { max-width: 100% }
.legend i { display: inline-block; width: .7rem; height: .7rem; margin-right: .35rem; border-radius: 3px }
.figures { display: grid; grid-template-columns: repeat(auto-fit, minmax(min(19rem, 100%), 1fr)); gap: 1.75rem 3rem }
.figures > * { min-width: 0 }
figcaption, .note { margin-top: .5rem }
.scroll { overflow-x: auto }

table { width: 100%; border-collapse: collapse }
table, .mistakes { font-size: .875rem; font-variant-numeric: tabular-nums }
th, thead td { font-size: .8125rem; font-weight: 400; color: var(--soft) }
.listing :is(th, td) { padding: .45rem 0 .45rem 1.25rem; text-align: left; border-bottom: 1px solid var(--rule) }
.listing :is(th, td):first-child { padding-left: 0 }
.listing .figure { text-align: right }
.listing td.figure { white-space: nowrap }
.listing .rank { width: 1%; color: var(--soft) }
.listing :is(th, td).meter { width: 26%; padding-left: 2rem }
.listing :is(th, td).wide { width: 60% }
.listing:has(details:not([open])) .folded { display: none }
summary { padding-top: .6rem; font-size: .8125rem; color: var(--link); cursor: pointer }
#slices span.meter { grid-template-columns: 1fr }
#slices .bar { height: .3rem }

.cards { display: grid; grid-template-columns: repeat(auto-fill, minmax(min(12rem, 100%), 1fr)); gap: 1.5rem 2rem }
details .cards { margin-top: 1rem }
.cards figure { min-width: 0; font-size: .8125rem; color: var(--soft) }
.cards h3 { color: var(--ink) }
.cards svg { display: block; width: 100%; height: 3.5rem; border-bottom: 1px solid var(--rule) }
.cards p { display: flex; justify-content: space-between; gap: 1rem }
.cards p :last-child { text-align: right }
.cards figcaption { margin: 0 }
.cards li { display: grid; grid-template-columns: minmax(0, 1fr) auto; gap: 0 .5rem; margin-bottom: .3rem }
.cards .bar { grid-column: 1 / -1; height: .3rem }

.matrix { border-collapse: separate; border-spacing: 3px; text-align: center }
.matrix :is(th, td) { padding: .2rem }
.matrix tbody td {
  height: 3rem; min-width: 1.75rem; border-radius: 6px;
  background: color-mix(in srgb, var(--tone) calc(6% + .54 * var(--share)), transparent);
}
.matrix tbody .empty { color: var(--quiet); background: none }
.matrix th { color: var(--ink) }
.matrix tr > :first-child { width: 22%; min-width: 4.5rem; padding-right: .4rem; text-align: right }
.matrix tbody bdi { display: -webkit-box; -webkit-box-orient: vertical; -webkit-line-clamp: 2; overflow: hidden }
.matrix thead :is(th, td) { vertical-align: bottom }
.matrix thead th { width: calc(78% / var(--classes)) }
.turned thead bdi { writing-mode: vertical-rl; white-space: nowrap }
.turned tbody td { height: 2.25rem }
.map { display: flex; gap: .4rem }
.map ol { display: grid; max-width: 35%; font-size: .6875rem; line-height: 1.2; text-align: right }
.map li { align-self: center; overflow: hidden; text-overflow: ellipsis; white-space: nowrap }
.map svg { flex: 1; min-width: 0; border: 1px solid var(--rule); shape-rendering: crispEdges }
.mistakes li {
  display: flex; justify-content: space-between; align-items: center; gap: 1rem;
  padding: .35rem 0; border-top: 1px solid var(--rule);
}
.mistakes li > :last-child { flex: none; text-align: right }

.chart {
  --gutter: max(3.25rem, var(--longest) + .5rem);
  padding: 0 1rem 1.5rem var(--gutter); font-size: .75rem; color: var(--soft);
}
.chart > svg { display: block; width: 100%; height: 16rem }
.chart.short > svg { height: 11rem }
.chart.strip > svg { height: 6rem; margin-top: .75rem }
.chart svg { overflow: visible }
.chart text { fill: currentColor; text-anchor: middle }
.chart .up text { text-anchor: end }
.chart line { stroke: var(--rule) }
.chart :is(path, rect) { vector-effect: non-scaling-stroke }
.chart circle { fill: var(--tone); fill-opacity: .8; stroke: var(--card) }
.chart .crowd circle { fill-opacity: .4; stroke: none }
.chart rect { fill: var(--tone); fill-opacity: .85; stroke: var(--card) }
.y-title { margin: 0 0 .75rem calc(-1 * var(--gutter)) }
.x-title { margin: 1.5rem 0 -1.5rem; text-align: center }
.line { fill: none; stroke: var(--accent); stroke-width: 2; stroke-linejoin: round }
.guide { fill: none; stroke: var(--quiet); stroke-width: 1.5; stroke-dasharray: 4 4 }
.shade { fill: var(--accent); opacity: .1 }
.solid { fill: var(--tone) }

.tree { position: relative; font-size: .75rem; line-height: 1.3 }
.tree svg { position: absolute }
.tree path { fill: none; stroke: var(--tone); opacity: .4; vector-effect: non-scaling-stroke }
.tree ol { display: grid; grid-auto-columns: var(--width); grid-auto-rows: 1fr; column-gap: var(--gap) }
.tree li {
  position: relative; align-self: center; display: grid; grid-template-columns: 100%; gap: 2px;
  margin: 5px 0; padding: .4rem .6rem; overflow-wrap: anywhere;
  background: var(--card); border: 1px solid var(--rule); border-radius: 8px;
}
.tree .bar { height: 5px; margin: 2px 0 }
.tree .outcome { display: flex; flex-wrap: wrap; justify-content: space-between; gap: 0 .5rem }
.tree .outcome span { color: var(--soft) }
.tree .goes-on::after { content: "…"; position: absolute; left: calc(100% + .3rem); top: 36%; color: var(--soft) }

@media (max-width: 61rem) {
  .tree svg { display: none }
  .tree ol { display: block }
  .tree li { max-width: 24rem; margin: .4rem 1rem 0 calc(1.25rem * var(--depth)) }
  .tree li + li::before {
    content: ""; position: absolute; right: 100%; top: -.4rem; width: .7rem; height: 1.4rem;
    border: solid var(--quiet); border-width: 0 0 1px 1px; border-bottom-left-radius: 6px;
  }
}
@media (max-width: 40rem) {
  .crowded thead bdi { writing-mode: vertical-rl; white-space: nowrap }
  .minor { display: none }
  .versus { grid-template-columns: 1fr auto; gap: 0 .75rem }
  .versus > span:not(.bar) { grid-column: 1 / -1; margin-top: .3rem }
  .listing :is(th, td), .listing :is(th, td).meter { padding-left: .6rem }
  .listing :is(th, td).wide { width: 30% }
  span.meter { grid-template-columns: 1fr }
  span.meter .bar { height: .3rem }
}
@media print {
  nav { display: none }
  figure, .chart, .tree, tr { break-inside: avoid }
}
</style>`;
