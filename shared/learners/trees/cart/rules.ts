// The hyperparameters and sizes that determine a tree, wherever it is grown.

import { sum } from "../../../base/arrays.ts";
import { seedFor } from "../../../base/random.ts";
import { isRegression, outputsOf, type Schema, type TargetKind, taskOf } from "../../../data/schema.ts";
import { type Selection, sizeOf } from "../../../data/selections/selection.ts";
import { balancedWeightsOf } from "../../../data/weights/class-weights.ts";
import { type Cuts, levelsOf } from "../../../features/bin-codes.ts";
import type { Impurity } from "../../../model/cart/nodes.ts";
import { numericFlags } from "./row-codes.ts";
import type { TargetGrid } from "./target-grid.ts";

export interface Rules {
  /** Of classes. A numeric target goes by its variance. */
  impurity: Impurity;
  /** A branch for each value, as in ID3. Otherwise splits are binary. */
  multiway: boolean;
  maxDepth: number;
  /** The least weight on either side of a binary split. */
  minLeaf: number;
  /** How many columns a node tries. */
  maxFeatures: number;
  trees: number;
  bootstrap: boolean;
  /** The most rows that a bootstrap may draw, if the user has said. */
  taskRows?: number;
}

/** The trees of one fit, yet to be grown. */
export interface TreeFit {
  rules: Rules;
  rows: Selection;
  cuts: Cuts;
  seed: number;
  /** Set for a numeric target, before any tree is grown. */
  grid?: TargetGrid;
  /** A bootstrap's draws, as a share of the rows. 1 if absent. */
  sampledShare?: number;
}

/** The rules, with the sizes that the data gives a histogram. */
export interface Shape extends Rules {
  task: TargetKind;
  /** A numeric target counts as one class. */
  classes: number;
  /** The sums kept for a bin: the weight of each class, and then the weighted sum of a numeric target. */
  cellsInBin: number;
  grid?: TargetGrid;
  sampledShare: number;
  /** For each column, its codes in training. The last stands for missing. */
  bins: number[];
  /** For each column, 1 if its bins are in order, and 0 if they are categories. */
  numeric: number[];
  /** Whether the input has weights, as against only those of balancing. */
  weightsAreRows: boolean;
}

/** Where growth starts. The seeds decide the columns and the rows that a forest's tree draws. */
export interface Start {
  depth: number;
  seed?: number;
  bootstrapSeed?: number;
}

export function shapeOf({ rules, rows, cuts, grid, sampledShare = 1 }: TreeFit, schema: Schema): Shape {
  return {
    ...rules,
    classes: outputsOf(schema),
    task: taskOf(schema),
    cellsInBin: isRegression(schema) ? 2 : schema.classes.length,
    grid,
    sampledShare,
    bins: schema.features.map((feature, index) => levelsOf(feature, cuts[index]) + 1),
    numeric: numericFlags(schema),
    weightsAreRows: rows.classWeights !== undefined,
  };
}

/** How many draws a whole bootstrap makes. */
export function drawsOf({ rows }: TreeFit): number {
  return rows.classWeights ? sum(balancedWeightsOf(rows)) : sizeOf(rows);
}

export function mostBins({ bins }: Shape): number {
  return bins.reduce((most, count) => Math.max(most, count), 1);
}

export function rootOf({ seed }: TreeFit, tree: number): Required<Start> {
  return { depth: 0, seed: seedFor(seed, "columns", tree), bootstrapSeed: seedFor(seed, "bootstrap", tree) };
}

/** A fit of one tree, which takes all its rows and tries all columns. */
export interface Tree {
  fit: TreeFit;
  shape: Shape;
}
