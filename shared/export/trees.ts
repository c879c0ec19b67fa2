import { range } from "../base/arrays.ts";
import { isRegression } from "../data/schema.ts";
import { type BoostModel, treesOfBoost } from "../model/boosting/family.ts";
import type { TreeModel } from "../model/cart/nodes.ts";
import { treesOfCart } from "../model/cart/predict.ts";
import type { Columns } from "./columns.ts";
import type { Value } from "./graph.ts";
import { preciseSumOfTrees, sumOfTrees } from "./tree-ensemble.ts";

export function cartOutputs(model: TreeModel, columns: Columns): Value {
  const { graph, schema } = columns;
  const trees = treesOfCart(model, schema);
  if (isRegression(schema))
    return graph.apply("Div", [preciseSumOfTrees(trees, columns), trees.roots.length]);
  const classes = schema.classes.length;
  const sums = sumOfTrees(trees, columns);
  const even = graph.apply("Div", [graph.pick(sums, [classes]), classes]);
  return graph.apply("Div", [graph.sum([graph.pick(sums, range(classes)), even]), trees.roots.length]);
}

export function boostOutputs({ state }: BoostModel, columns: Columns): Value {
  const { graph, schema } = columns;
  const sums = (isRegression(schema) ? preciseSumOfTrees : sumOfTrees)(treesOfBoost(state), columns);
  return graph.outputsFromScores(graph.apply("Add", [sums, graph.doubles(state.base)]), state);
}
