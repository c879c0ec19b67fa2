// Sums of trees, as ONNX's TreeEnsembleRegressor. Thresholds are doubles, so a value on one goes as in Shoal.

import { noExtremes, widenExtremes } from "../base/extremes.ts";
import {
  addValues,
  branchesOf,
  leafStarts,
  type NodeSplit,
  splitAt,
  type Trees,
} from "../model/trees/trees.ts";
import type { Columns } from "./columns.ts";
import type { Value } from "./graph.ts";
import type { Attribute } from "./onnx-file.ts";

/**
 * Codes are compared as fractions. ONNX Runtime 1.31 sends some rows down the wrong branch when neighbouring
 * tests of one column are for small whole numbers.
 */
const CODE_SHIFT = 0.5;

/** The operator's attributes, with an entry for each node. A node's id is its place within its tree. */
class NodeLists {
  readonly trees: number[] = [];
  readonly ids: number[] = [];
  readonly modes: string[] = [];
  readonly columns: number[] = [];
  readonly values: number[] = [];
  readonly takesMissing: number[] = [];
  readonly ifTrue: number[] = [];
  readonly ifFalse: number[] = [];
  /** With an entry for each output of each leaf. */
  readonly leaves = { places: [] as number[], outputs: [] as number[], weights: [] as number[] };

  /** Returns the node's place in the lists. */
  add(tree: number, mode: string, column = 0, value = 0, takesMissing = false): number {
    this.ids.push(this.trees.at(-1) === tree ? this.ids[this.ids.length - 1] + 1 : 0);
    this.modes.push(mode);
    this.columns.push(column);
    this.values.push(value);
    this.takesMissing.push(Number(takesMissing));
    this.ifTrue.push(0);
    this.ifFalse.push(0);
    return this.trees.push(tree) - 1;
  }
}

/** The sum of the values that each row reaches, of shape [rows, width]. */
export function sumOfTrees(trees: Trees, columns: Columns): Value {
  const { graph, schema } = columns;
  const { roots, cuts, width, multiway } = trees;
  const lists = new NodeLists();
  const inputs: Value[] = [];
  const columnOfFeature: number[] = [];

  function addTests(tree: number, { feature, codes }: NodeSplit): number[] {
    const isThreshold = !multiway && schema.features[feature].type === "numeric";
    const shiftedCodes = (): Value =>
      graph.apply("Add", [graph.cast(columns.binCodes(feature, cuts[feature]), "double"), CODE_SHIFT]);
    columnOfFeature[feature] ??= inputs.push(isThreshold ? columns.numbers([feature]) : shiftedCodes()) - 1;
    const column = columnOfFeature[feature];
    if (!isThreshold) return codes.map((code) => lists.add(tree, "BRANCH_EQ", column, code + CODE_SHIFT));
    return [lists.add(tree, "BRANCH_LEQ", column, cuts[feature]?.[codes[0]] ?? Infinity, codes.length > 1)];
  }

  /** Returns the leaf's id. */
  function addLeaf(tree: number, ...nodes: number[]): number {
    const place = lists.add(tree, "LEAF");
    const values = new Float64Array(width);
    addValues(trees, nodes, values, 0);
    for (const [output, value] of values.entries()) {
      if (output > 0 && value === 0) continue;
      lists.leaves.places.push(place);
      lists.leaves.outputs.push(output);
      lists.leaves.weights.push(value);
    }
    return lists.ids[place];
  }

  /** Returns the node's id. A split becomes a chain of tests, and a row that passes none takes what follows them. */
  function addNode(tree: number, node: number): number {
    const split = splitAt(trees, node);
    if (!split) return addLeaf(tree, node);
    const branches = branchesOf(trees, node);
    const tests = addTests(tree, split);
    if (multiway) addLeaf(tree, node);
    else addNode(tree, branches.pop() as number);
    const ids = branches.map((branch) => addNode(tree, branch));
    for (const [test, place] of tests.entries()) {
      lists.ifTrue[place] = ids[multiway ? test : 0];
      lists.ifFalse[place] = lists.ids[place] + 1;
    }
    return lists.ids[tests[0]];
  }

  for (const [tree, root] of roots.entries()) addNode(tree, root);
  // The operator needs a tree and a column, even for a model that learned nothing.
  if (roots.length === 0) addLeaf(0);
  const input = graph.join(inputs.length > 0 ? inputs : [graph.cast(columns.codes(0), "double")]);
  return graph.cast(graph.apply("TreeEnsembleRegressor", [input], attributesOf(lists, width)), "double");
}

/**
 * For trees of one score. The operator gives floats, whose 7 digits do for a probability but not for a price. So each
 * leaf's excess over the lowest is split in two: a coarse part, whose sums a float holds exactly, and the remainder.
 */
export function preciseSumOfTrees(trees: Trees, columns: Columns): Value {
  const { graph } = columns;
  const count = trees.roots.length;
  const [lowest, highest] = count > 0 ? widenExtremes(noExtremes(), trees.values) : [0, 0];
  const step = 2 ** (Math.ceil(Math.log2(count * (highest - lowest) || 1)) - 23);
  const values = new Float64Array(2 * trees.values.length);
  for (const [leaf, value] of trees.values.entries()) {
    // In steps, since a float's range is small too.
    const steps = (value - lowest) / step;
    values.set([Math.round(steps), steps - Math.round(steps)], 2 * leaf);
  }
  const parts = sumOfTrees({ ...trees, width: 2, valueStarts: leafStarts(trees, 2), values }, columns);
  return graph.apply("Add", [count * lowest, graph.apply("Mul", [step, graph.sumAlong(parts, 1, 1)])]);
}

function attributesOf(lists: NodeLists, width: number): Record<string, Attribute> {
  const { places, outputs, weights } = lists.leaves;
  const doubles = (values: number[]): Attribute => ({
    shape: [values.length],
    elements: Float64Array.from(values),
  });
  return {
    n_targets: width,
    aggregate_function: "SUM",
    nodes_treeids: { ints: lists.trees },
    nodes_nodeids: { ints: lists.ids },
    nodes_modes: { strings: lists.modes },
    nodes_featureids: { ints: lists.columns },
    nodes_values_as_tensor: doubles(lists.values),
    nodes_missing_value_tracks_true: { ints: lists.takesMissing },
    nodes_truenodeids: { ints: lists.ifTrue },
    nodes_falsenodeids: { ints: lists.ifFalse },
    target_treeids: { ints: places.map((place) => lists.trees[place]) },
    target_nodeids: { ints: places.map((place) => lists.ids[place]) },
    target_ids: { ints: outputs },
    target_weights_as_tensor: doubles(weights),
  };
}
