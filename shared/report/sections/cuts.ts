import { range, sum } from "../../base/arrays.ts";
import { count, significant } from "../../base/format.ts";
import { inputColumns } from "../../data/mixed-rows.ts";
import { type Cuts, shortCuts } from "../../features/bin-codes.ts";
import { layoutOf, tableOver } from "../../model/bayes/count-layout.ts";
import { bayesFamily } from "../../model/bayes/family.ts";
import type { BayesState } from "../../model/bayes/predict.ts";
import type { StoredModel } from "../../model/estimator.ts";
import type { SingleModel } from "../../model/families.ts";
import { belongsTo } from "../../model/family.ts";
import type { Metrics } from "../../training/run-metrics.ts";
import { chart, SIDE } from "../chart.ts";
import { html, type Markup } from "../markup.ts";
import { Palette } from "../palette.ts";
import { partToDraw } from "../part-to-draw.ts";
import { aside, figure, length, named, type Section, sideBySide, table } from "../parts.ts";

const MOST_DRAWN = 4;
const MOST_CUTS_DRAWN = 60;
const MOST_CUTS_LABELLED = 4;
const MOST_CUTS_LISTED = 16;

interface CutColumn {
  feature: number;
  name: string;
  cuts: number[];
}

export function cutSection(metrics: Metrics, { estimator, recipe }: StoredModel): Section | undefined {
  const part = partToDraw(estimator, isCutByMdlp);
  if (!part) return undefined;
  const { cuts } = part.state;
  const byColumn = new Map(metrics.importance?.map(({ name, share }) => [name, share]));
  const shares = new Map(
    inputColumns(recipe.schema).flatMap(({ name, features }) =>
      features.map((feature) => [feature, byColumn.get(name)]),
    ),
  );
  const columns = recipe.schema.features
    .flatMap(({ name }, feature) => (cuts[feature] ? { feature, name, cuts: shortCuts(cuts[feature]) } : []))
    .sort((a, b) => (shares.get(b.feature) ?? 0) - (shares.get(a.feature) ?? 0));
  if (columns.length === 0) return undefined;
  return {
    id: "cuts",
    term: "MDLP cuts",
    title: "Where numbers were cut into ranges",
    lead: [
      "A numeric column is cut where the mix of classes changes, and only where the rows bear that out. ",
      "A value equal to a cut goes in the range below it.",
      part !== estimator && ` These are the cuts of one ${part.algorithm} in the ${estimator.algorithm}.`,
    ],
    body: [
      belongsTo(bayesFamily, part) && classMixes(columns, part.state, new Palette(metrics)),
      table(columns, [
        { heading: "Column", kind: "text", cell: ({ name }) => named(name) },
        { heading: "Cut at", kind: "text", cell: ({ cuts }) => listOf(cuts) },
      ]),
    ],
  };
}

function isCutByMdlp(part: SingleModel): part is Extract<SingleModel, { state: { cuts: Cuts } }> {
  return "binning" in part.params && part.params.binning === "mdlp";
}

function listOf(cuts: number[]): string | Markup {
  if (cuts.length === 0) return aside("No cut tells the classes apart.");
  const rest = cuts.length > MOST_CUTS_LISTED ? ` and ${count(cuts.length - MOST_CUTS_LISTED)} more` : "";
  return cuts.slice(0, MOST_CUTS_LISTED).join(", ") + rest;
}

function classMixes(columns: CutColumn[], state: BayesState, palette: Palette): Markup | undefined {
  const drawn = columns
    .filter(({ cuts }) => cuts.length > 0 && cuts.length <= MOST_CUTS_DRAWN)
    .slice(0, MOST_DRAWN);
  if (drawn.length === 0) return undefined;
  const layout = layoutOf(state.alphabets, state.order);
  const classes = state.counts.length;
  const figures = drawn.map(({ feature, name, cuts }) => {
    const counts = tableOver(layout, state.counts, [feature]);
    const ranges = range(cuts.length + 1).map((i) => counts.subarray(i * classes, (i + 1) * classes));
    return figure(named(name), classMix(cuts, ranges, palette));
  });
  return html`${palette.legend()}${sideBySide(figures)}`;
}

/** A stack of class shares for each range, with the cuts written between the stacks. */
function classMix(cuts: number[], ranges: Float64Array[], palette: Palette): Markup {
  const width = SIDE / ranges.length;
  const stacks = ranges.map((counts, i) => {
    const total = sum(counts);
    let top = SIDE;
    return palette.slices(counts.map((rows) => rows / total)).map(({ hue, share }) => {
      top -= SIDE * share;
      return html`<rect class="${hue}" x="${Math.round(i * width)}" y="${Math.round(top)}"
width="${Math.round(width)}" height="${Math.round(SIDE * share)}"/>`;
    });
  });
  const step = Math.ceil(cuts.length / MOST_CUTS_LABELLED);
  const ticks = cuts
    .map((cut, i) => ({ value: i + 1, label: significant(cut, 5) }))
    .filter((_, i) => i % step === 0);
  return chart({
    description: "The mix of classes in each range",
    size: "strip",
    x: { scale: (boundary) => boundary / ranges.length, ticks },
    y: { scale: (share) => share, ticks: [0, 0.5, 1].map((value) => ({ value, label: length(value) })) },
    shapes: stacks,
  });
}
