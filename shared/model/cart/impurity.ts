import { sum } from "../../base/arrays.ts";
import type { Schema } from "../../data/schema.ts";
import { topologyOf } from "../trees/trees.ts";
import { type Impurity, NodeStatistics, type TreeState } from "./nodes.ts";

/** For each feature, the decrease in impurity at the nodes that test it, weighted by their rows. */
export function impurityDecrease(state: TreeState, schema: Schema, impurity: Impurity): number[] {
  const topology = topologyOf(state.nodes, state.multiway);
  const statistics = new NodeStatistics(state.nodes, topology);
  const impurityOf = impurity === "gini" ? gini : entropy;
  const classes = schema.classes.length;
  const decrease = schema.features.map(() => 0);
  const totalsByDepth: Float64Array[] = [];

  /** Leaves the node's class weights at its depth, and returns their impurity. */
  function visit(node: number, depth: number): number {
    totalsByDepth[depth] ??= new Float64Array(classes);
    const totals = totalsByDepth[depth];
    const feature = topology.features[node] - 1;
    if (feature < 0) {
      statistics.weigh(node, totals);
      return impurityOf(totals);
    }
    let remaining = 0;
    for (let branch = node + 1; branch < topology.ends[node]; branch = topology.ends[branch]) {
      remaining += visit(branch, depth + 1);
      const below = totalsByDepth[depth + 1];
      for (let label = 0; label < classes; label++) {
        totals[label] = branch === node + 1 ? below[label] : totals[label] + below[label];
      }
    }
    const own = impurityOf(totals);
    decrease[feature] += Math.max(0, own - remaining);
    return own;
  }
  for (const root of topology.roots) visit(root, 0);
  return decrease;
}

/** The same for a numeric target, whose impurity is its variance. */
export function varianceDecrease(state: TreeState, schema: Schema): number[] {
  const topology = topologyOf(state.nodes, state.multiway);
  const statistics = new NodeStatistics(state.nodes, topology);
  const decrease = schema.features.map(() => 0);

  const total = new Float64Array(1);
  function visit(node: number): [weight: number, mean: number] {
    const feature = topology.features[node] - 1;
    if (feature < 0) return [statistics.weigh(node, total), statistics.mean(node)];
    const [firstWeight, firstMean] = visit(node + 1);
    const [secondWeight, secondMean] = visit(topology.ends[node + 1]);
    const share = secondWeight / (firstWeight + secondWeight);
    const gap = secondMean - firstMean;
    decrease[feature] += firstWeight * share * gap * gap;
    return [firstWeight + secondWeight, firstMean + share * gap];
  }
  for (const root of topology.roots) visit(root);
  return decrease;
}

// Both are multiplied by the node's weight.
function gini(weights: Float64Array): number {
  const total = sum(weights);
  let squares = 0;
  for (let label = 0; label < weights.length; label++) squares += weights[label] * weights[label];
  return total - squares / total;
}

function entropy(weights: Float64Array): number {
  const total = sum(weights);
  return weights.reduce((nats, weight) => (weight > 0 ? nats - weight * Math.log(weight / total) : nats), 0);
}
