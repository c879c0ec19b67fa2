// The graph holds the model's own counts, and works out the formula in model/bayes/predict.ts from them.

import { packInOrder, range, sum } from "../base/arrays.ts";
import { narrow } from "../data/counts.ts";
import { layoutOf } from "../model/bayes/count-layout.ts";
import type { BayesModel } from "../model/bayes/family.ts";
import { type BayesState, parentSetsOf } from "../model/bayes/predict.ts";
import type { ParentSet } from "../model/bayes/profiles.ts";
import type { Columns } from "./columns.ts";
import type { Value } from "./graph.ts";

/** Parent sets are scored in batches of this many counts for a row and a class, to bound a runtime's memory. */
const BATCH_COUNTS = 256;

export function bayesOutputs({ state, params: { smoothing } }: BayesModel, columns: Columns): Value {
  const { graph } = columns;
  const { alphabets, counts } = state;
  const rows = sum(counts.map(([total]) => total));
  const countsOf = countFinder(state, columns);

  /** The logs of `part / whole`, each one smoothed over its number of `outcomes`, and summed for each set. */
  function logShares(part: Value, whole: Value | number, outcomes: number[][]): Value {
    const shape = [outcomes.length, outcomes[0].length, 1];
    const pseudoCounts = outcomes.flat().map((count) => (smoothing === "laplace" ? 1 : 1 / count));
    const pseudoTotals = smoothing === "laplace" ? graph.doubles(outcomes.flat(), shape) : 1;
    const above = graph.apply("Add", [part, graph.doubles(pseudoCounts, shape)]);
    const below = graph.apply("Add", [whole, pseudoTotals]);
    return graph.sumAlong(graph.apply("Log", [graph.apply("Div", [above, below])]), 2);
  }

  /** log W_s + log P(x_s, c) + the sum of log P(x_j | x_s, c), of shape [rows, sets, classes]. */
  function logTerms(sets: ParentSet[]): Value {
    const logWeights = sets.map(({ weight }) => Math.log(weight));
    const cells = sets.map((set) => [set.columns.reduce((cells, j) => cells * alphabets[j], counts.length)]);
    const parents = countsOf(sets.map((set) => [set.columns]));
    const priors = graph.sum([graph.doubles(logWeights, [sets.length, 1]), logShares(parents, rows, cells)]);

    const children = sets.map((set) => range(alphabets.length).filter((j) => !set.columns.includes(j)));
    if (children[0].length === 0) return priors;
    const tuples = sets.map((set, s) => children[s].map((j) => [...set.columns, j].sort((a, b) => a - b)));
    const codes = children.map((own) => own.map((j) => alphabets[j]));
    return graph.sum([priors, logShares(countsOf(tuples), parents, codes)]);
  }

  const batches = packInOrder(parentSetsOf(state), () => alphabets.length, BATCH_COUNTS);
  const terms = graph.join(batches.map(logTerms));
  const scores = graph.apply("ReduceLogSumExp", [terms], { axes: { ints: [1] }, keepdims: 0 });
  return graph.softmax(scores);
}

/** From a grid of tuples of ascending columns to the counts of each row's codes: [rows, ...grid, classes]. */
function countFinder(
  { order, alphabets, counts, cuts }: BayesState,
  columns: Columns,
): (tuples: number[][][]) => Value {
  const { graph } = columns;
  const { firstSlots, starts, levels, size } = layoutOf(alphabets, order);
  const classes = counts.length;
  // A code that was never seen leads past the end, to one more line that is all zeros.
  const byPlace = new Float64Array((size + 1) * classes);
  for (const [label, own] of counts.entries())
    for (let at = 0; at < size; at++) byPlace[at * classes + label] = own[at];
  const table = graph.constant(narrow(byPlace), [size + 1, classes]);

  const codes = graph.join(alphabets.map((_, j) => columns.binCodes(j, cuts[j])));
  const slots = graph.apply("Where", [
    graph.apply("Less", [codes, graph.integers(alphabets)]),
    graph.apply("Add", [codes, graph.integers(firstSlots.slice(0, -1))]),
    graph.integers(firstSlots.slice(-1)),
  ]);
  const offsets = starts
    .slice(1)
    .map((own) => graph.apply("Gather", [graph.integers([...own, size]), slots]));

  return (tuples) => {
    const grid = [tuples.length, tuples[0].length];
    const level = tuples[0][0].length;
    const columnsAt = (position: number): number[] => tuples.flat().map((tuple) => tuple[position]);
    const terms = range(level).map((position) => graph.pick(offsets[position], columnsAt(position), grid));
    const places = graph.sum([...terms, graph.integers([levels[level]], [1, 1, 1])]);
    const lines = graph.apply("Min", [places, graph.integers([size])]);
    return graph.cast(graph.apply("Gather", [table, lines]), "double");
  };
}
