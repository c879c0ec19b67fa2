// The top of a tree, from left to right: SVG branches under HTML cards. On a narrow screen the style sheet
// drops the branches and makes the cards an indented list.

import { type HierarchyRectangularNode, hierarchy, partition } from "d3-hierarchy";
import { scaleLinear } from "d3-scale";
import { linkHorizontal } from "d3-shape";
import { argmax, sum } from "../../base/arrays.ts";
import { count, counted } from "../../base/format.ts";
import { isRegression, type Schema } from "../../data/schema.ts";
import { type DescribedNode, describeCart, predictionInWords } from "../../model/cart/describe.ts";
import { treeFamily } from "../../model/cart/family.ts";
import type { StoredModel } from "../../model/estimator.ts";
import { belongsTo } from "../../model/family.ts";
import type { Metrics } from "../../training/run-metrics.ts";
import { html, type Markup } from "../markup.ts";
import { Palette, type Slice } from "../palette.ts";
import { partToDraw } from "../part-to-draw.ts";
import { length, named, type Section } from "../parts.ts";

const LEVELS = 3;
const MOST_BRANCHES = 5;
const MOST_LEAVES = 14;
/** In pixels. A card is as tall as the longest label needs, and the branches are stretched to match. */
const CARD_WIDTH = 190;
const GAP = 36;
const LEAF_HEIGHT = 100;
const THICKEST_BRANCH = 22;
/** In characters. Only a set of dozens of categories is longer. */
const LONGEST_TEST = 240;
/** As a share of the longest. */
const SHORTEST_BAR = 0.03;

/** A node as it is drawn. */
interface Card {
  /** The test that leads to it. */
  column: string;
  test: string;
  node: DescribedNode;
  children?: Card[];
}

/** How a node's training rows are shown, which depends on the kind of target. */
interface Look {
  /** What a bar means, in a sentence, and in colours. */
  meaning: string;
  legend?: Markup;
  hueOf(node: DescribedNode): string;
  barOf(node: DescribedNode): Slice[];
  outcomeOf(node: DescribedNode): [prediction: string, support: string];
}

export function treeSection(metrics: Metrics, { estimator, recipe }: StoredModel): Section | undefined {
  const part = partToDraw(estimator, (part) => belongsTo(treeFamily, part));
  if (!part) return undefined;
  const root = cardsOf(describeCart(part, recipe.schema, LEVELS));
  const look = isRegression(recipe.schema) ? numberLook(root, recipe.schema) : classLook(metrics);
  const isAlone = part === estimator && part.algorithm !== "forest";
  return {
    id: "tree",
    term: "Tree",
    title: isAlone ? "How it decides" : "How one of its trees decides",
    lead: [
      !isAlone &&
        "This is one tree among the parts of the model, and may have been grown on resampled rows. ",
      "Start from all rows and follow the test that a row passes. ",
      `${look.meaning} `,
      "Dots mean that the tree goes on.",
      part.algorithm !== "forest" && html` <code>shoal inspect</code> prints all of it.`,
    ],
    body: [look.legend, drawing(root, look)],
  };
}

function classLook(metrics: Metrics): Look {
  const palette = new Palette(metrics);
  return {
    meaning: "Each bar is the mix of classes among the training rows there.",
    legend: palette.legend(),
    hueOf: ({ shares }) => palette.hueOf(argmax(shares)),
    barOf: ({ shares }) => palette.slices(shares),
    outcomeOf: ({ shares, rows }) => [
      metrics.classes[argmax(shares)],
      `${Math.round(100 * shares[argmax(shares)])}% of ${counted(rows, "row")}`,
    ],
  };
}

function numberLook(root: Card, schema: Schema): Look {
  const meanOf = ({ prediction }: DescribedNode): number => Number(prediction);
  const means = hierarchy(root)
    .descendants()
    .map(({ data }) => meanOf(data.node));
  const shareOf = scaleLinear([Math.min(...means), Math.max(...means)], [SHORTEST_BAR, 1]);
  return {
    meaning: "Each card has the mean of the training rows there, and a bar that is longer for a higher mean.",
    hueOf: () => "accent",
    barOf: (node) => [{ hue: "accent", share: shareOf(meanOf(node)) }],
    outcomeOf: ({ prediction, rows }) => [predictionInWords(prediction, schema), counted(rows, "row")],
  };
}

/** Opens the node with the most rows, again and again, while there is room. */
function cardsOf(node: DescribedNode): Card {
  const root: Card = { column: "", test: "All rows", node };
  const closed = [root];
  let leaves = 1;
  for (let card = closed.pop(); card; card = closed.pop()) {
    const children = childCardsOf(card);
    if (children.length === 0 || leaves + children.length - 1 > MOST_LEAVES) continue;
    card.children = children;
    leaves += children.length - 1;
    closed.push(...children);
    closed.sort((a, b) => a.node.rows - b.node.rows);
  }
  return root;
}

/** Of many branches, the smallest become one card. */
function childCardsOf({ node: { column = "", branches } }: Card): Card[] {
  const cards = branches.map((branch): Card => ({ column, ...branch }));
  if (cards.length <= MOST_BRANCHES) return cards;
  const rest = cards.toSorted((a, b) => b.node.rows - a.node.rows).slice(MOST_BRANCHES - 1);
  const rows = sum(rest.map(({ node }) => node.rows));
  const shares = rest[0].node.shares.map(
    (_, label) => sum(rest.map(({ node }) => node.rows * node.shares[label])) / rows,
  );
  const others = {
    column,
    test: `${count(rest.length)} other branches`,
    node: { ...rest[0].node, rows, shares, column, branches: [] },
  };
  const merged = new Set(rest);
  return [...cards.filter((card) => !merged.has(card)), others];
}

function drawing(root: Card, look: Look): Markup {
  // d3 lays a tree out downwards, so its x is our row of the grid, with one row for each leaf.
  const tree = hierarchy(root).count();
  const leaves = tree.leaves().length;
  const layout = partition<Card>().size([leaves, 1]).round(true)(tree);
  const leftOf = (depth: number): number => depth * (CARD_WIDTH + GAP);
  const middleOf = ({ x0, x1 }: HierarchyRectangularNode<Card>): number => (LEAF_HEIGHT * (x0 + x1)) / 2;
  const width = leftOf(layout.height) + CARD_WIDTH;

  const branches: Markup[] = [];
  const cards: Markup[] = [];
  layout.eachBefore((place) => {
    const { x0, x1, depth, data, parent } = place;
    cards.push(html`<li style="--depth:${depth};grid-area:${x0 + 1}/${depth + 1}/${x1 + 1}">
${cardFace(data, look)}</li>`);
    if (!parent) return;
    const path = linkHorizontal()({
      source: [leftOf(depth) - GAP, middleOf(parent)],
      target: [leftOf(depth), middleOf(place)],
    });
    const thickness = Math.max(1.5, (THICKEST_BRANCH * data.node.rows) / root.node.rows).toFixed(1);
    branches.push(
      html`<path class="${look.hueOf(data.node)}" stroke-width="${thickness}" d="${path ?? ""}"/>`,
    );
  });
  return html`<div class="tree" style="--width:${CARD_WIDTH}px;--gap:${GAP}px">
<svg width="${width}" height="100%" viewBox="0 0 ${width} ${leaves * LEAF_HEIGHT}" preserveAspectRatio="none"
aria-hidden="true">${branches}</svg><ol>${cards}</ol></div>`;
}

function cardFace({ column, test, node, children }: Card, look: Look): Markup {
  const condition = test.replace(/^<=/, "≤").replace(/^!=/, "≠");
  const mix = look
    .barOf(node)
    .map(({ hue, share }) => html`<i class="${hue}" style="width:${length(share)}"></i>`);
  const goesOn = node.column !== undefined && !children;

  const [prediction, support] = look.outcomeOf(node);
  return html`<p class="${goesOn && "goes-on"}">${named(column)}</p>
<b>${named(condition, LONGEST_TEST)}</b><span class="bar">${mix}</span>
<p class="outcome">${named(prediction)}<span>${support}</span></p>`;
}
