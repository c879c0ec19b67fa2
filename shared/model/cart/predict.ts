// A tree or a forest predicts the mean of its leaves: their means, or their class shares with `smoothing` spread evenly.

import { allocateCodes, range } from "../../base/arrays.ts";
import { outputsOf, type Schema } from "../../data/schema.ts";
import type { Predictor } from "../family.ts";
import { treeScorer } from "../trees/scoring.ts";
import { leafStarts, type NodeValues, type Topology, type Trees, topologyOf } from "../trees/trees.ts";
import { NodeStatistics, type Nodes, type TreeModel } from "./nodes.ts";

export function cartPredictor(model: TreeModel, schema: Schema): Predictor {
  const trees = treesOfCart(model, schema);
  const addTrees = treeScorer(trees, schema);
  const [outputs, width, count] = [outputsOf(schema), trees.width, trees.roots.length];
  return (table, rows) => {
    const sums = new Float64Array(rows.length * width);
    addTrees(sums, table, rows);
    const means = new Float64Array(rows.length * outputs);
    for (let i = 0; i < rows.length; i++) {
      const even = width > outputs ? sums[i * width + outputs] / outputs : 0;
      for (let k = 0; k < outputs; k++) means[i * outputs + k] = (sums[i * width + k] + even) / count;
    }
    return means;
  };
}

/** For classes there is one score more than there are classes: the share that goes to all of them evenly. */
export function treesOfCart({ state, params }: TreeModel, schema: Schema): Trees {
  const { nodes, multiway, cuts } = state;
  const topology = topologyOf(nodes, multiway);
  const values = nodes.means
    ? { width: 1, valueStarts: leafStarts(nodes, 1), values: nodes.means }
    : classShares(nodes, topology, schema.classes.length, params.smoothing);
  return { ...topology, ...values, cuts };
}

function classShares(nodes: Nodes, topology: Topology, classes: number, smoothing: number): NodeValues {
  const { features, sizes, codes, weights } = nodes;
  const valueStarts = new Uint32Array(features.length + 1);
  // A row with no branch at a multiway split gets the shares of that node.
  const ofSplit = topology.multiway ? classes + 1 : 0;
  for (let node = 0; node < features.length; node++)
    valueStarts[node + 1] = valueStarts[node] + (features[node] === 0 ? sizes[node] + 1 : ofSplit);
  const values = new Float64Array(valueStarts[features.length]);
  const valueScores = allocateCodes(values.length, classes + 1).fill(classes);
  const statistics = topology.multiway ? new NodeStatistics(nodes, topology) : undefined;
  for (let node = 0, weight = 0; node < features.length; node++) {
    const start = valueStarts[node];
    const count = valueStarts[node + 1] - start - 1;
    if (count < 0) continue;
    let total = smoothing;
    if (statistics && features[node] > 0) {
      total = statistics.weigh(node, values.subarray(start, start + count), smoothing);
      valueScores.set(range(classes), start);
    } else {
      for (let i = 0; i < count; i++) {
        valueScores[start + i] = codes[topology.codeStarts[node] + i];
        values[start + i] = weights[weight++];
        total += values[start + i];
      }
    }
    for (let i = 0; i < count; i++) values[start + i] /= total;
    // The bootstrap of a very few rows can be empty.
    values[start + count] = count === 0 ? 1 : smoothing / total;
  }
  return { width: classes + 1, valueStarts, values, valueScores };
}
