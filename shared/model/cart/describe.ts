// What the training rows were at each node of a tree.

import { argmax } from "../../base/arrays.ts";
import { amountWithin } from "../../base/format.ts";
import { isRegression, outputsOf, type Schema } from "../../data/schema.ts";
import { type Described, describeTree, rulesOf, TOP_LEVELS } from "../trees/describe.ts";
import { topologyOf } from "../trees/trees.ts";
import { NodeStatistics, type TreeModel } from "./nodes.ts";
import { treesOfCart } from "./predict.ts";

interface NodeSummary {
  /** The weight of the training rows that reached it: their number, unless they were resampled. */
  rows: number;
  /** In the order of the schema's classes. */
  shares: number[];
  /** The commonest class, or the mean of a numeric target. */
  prediction: string | number;
}

export type DescribedNode = Described<NodeSummary>;

/** A tree, or the first of a forest. */
export function describeCart(model: TreeModel, schema: Schema, maxDepth?: number): DescribedNode {
  const trees = treesOfCart(model, schema);
  const statistics = new NodeStatistics(model.state.nodes, trees);
  const totals = new Float64Array(outputsOf(schema));
  function summaryAt(node: number): NodeSummary {
    const rows = statistics.weigh(node, totals);
    const shares = Array.from(totals, (weight) => (rows > 0 ? weight / rows : 1 / totals.length));
    return {
      rows,
      shares,
      prediction: isRegression(schema) ? statistics.mean(node) : schema.classes[argmax(shares)],
    };
  }
  return describeTree(trees, schema, summaryAt, maxDepth);
}

/** A tree as indented rules. A forest gets a summary, and the top of its first tree. */
export function cartInWords(model: TreeModel, schema: Schema): string[] {
  const rules = (maxDepth?: number): string[] =>
    rulesOf(describeCart(model, schema, maxDepth), (summary) => summaryInWords(summary, schema));
  const { nodes, multiway } = model.state;
  const trees = topologyOf(nodes, multiway).roots.length;
  if (trees === 1) return rules();
  const leaves = nodes.features.filter((feature) => feature === 0).length;
  return [
    `${trees} trees, with ${Math.round(leaves / trees)} leaves each on average. The top of the first:`,
    ...rules(TOP_LEVELS),
  ];
}

export function predictionInWords(prediction: NodeSummary["prediction"], { numericTarget }: Schema): string {
  const { min = 0, max = 0 } = numericTarget ?? {};
  return typeof prediction === "number" ? amountWithin(prediction, max - min) : prediction;
}

function summaryInWords({ prediction, shares, rows }: NodeSummary, schema: Schema): string {
  const basis = isRegression(schema) ? "mean" : `${Number((100 * shares[argmax(shares)]).toFixed(1))}%`;
  const weight = Number(rows.toFixed(1));
  return `${predictionInWords(prediction, schema)} (${basis} of ${weight} ${weight === 1 ? "row" : "rows"})`;
}
