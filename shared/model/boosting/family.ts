import { counted, significant } from "../../base/format.ts";
import type { Schema } from "../../data/schema.ts";
import type { Cuts } from "../../features/bin-codes.ts";
import type { Family } from "../family.ts";
import { describeLink, type Linked, outputsFromScores } from "../link.ts";
import { describeTree, rulesOf, TOP_LEVELS } from "../trees/describe.ts";
import { treeScorer } from "../trees/scoring.ts";
import type { Trees } from "../trees/trees.ts";
import { type BoostedTrees, boostedTrees } from "./stored-trees.ts";

export interface BoostState extends Linked {
  cuts: Cuts;
  /** The initial scores, before any tree. */
  base: Float64Array;
  trees: BoostedTrees;
  /** For each of the schema's features, the total gain of its splits. */
  gains: Float64Array;
  /** The constraints that it was grown under: for each feature, 1 if the raw score never falls with it, and -1 if it never rises. */
  monotone?: number[];
}

export interface BoostModel {
  algorithm: "boost";
  params: object;
  state: BoostState;
}

export const boostFamily: Family<BoostModel> = {
  algorithms: ["boost"],
  predictor({ state }, schema) {
    const addTrees = treeScorer(treesOfBoost(state), schema);
    return (table, rows) => {
      const scores = baseScores(state.base, rows.length);
      addTrees(scores, table, rows);
      return outputsFromScores(scores, state.base.length, state);
    };
  },
  builtInImportance: ({ state }) => Array.from(state.gains),
  describe({ state }, schema) {
    const trees = treesOfBoost(state);
    const { roots, values, valueStarts, width } = trees;
    const unit = state.target?.deviation ?? 1;
    const summaryAt = (node: number): { added: string[] } => ({
      added: Array.from(values.subarray(valueStarts[node], valueStarts[node + 1]), (value) =>
        significant(unit * value, 3),
      ),
    });
    return [
      `${counted(roots.length, "boosted tree")}, with ${counted(values.length / width, "leaf", "leaves")} in all.`,
      ...describeLink(state),
      ...describeConstraints(state, schema),
      "The columns that matter are in the run's report, and under importance in its metrics.json.",
      ...(roots.length > 0
        ? [
            "The top of the first tree, with what its leaves add to the raw score:",
            ...rulesOf(describeTree(trees, schema, summaryAt, TOP_LEVELS), ({ added }) => added.join(", ")),
          ]
        : []),
    ];
  },
};

function describeConstraints({ monotone = [] }: BoostState, { features, classes }: Schema): string[] {
  const subject = classes.length > 0 ? `The probability of ${classes[1]}` : "The prediction";
  return monotone.flatMap((direction, feature) =>
    direction
      ? `${subject} never ${direction > 0 ? "falls" : "rises"} as ${features[feature].name} rises.`
      : [],
  );
}

export function treesOfBoost({ trees, cuts, base }: BoostState): Trees {
  return boostedTrees(trees, cuts, base.length);
}

/** `base` again and again, for so many rows. */
export function baseScores(base: Float64Array, rows: number): Float64Array {
  const scores = new Float64Array(rows * base.length);
  for (let at = 0; at < scores.length; at++) scores[at] = base[at % base.length];
  return scores;
}
