// What a fit should take, from the size of the data alone. The figures only have to be of the right order.
//
// Work is counted in a fixed unit: about a second of CPU for a learner whose `speed` is 1. Choices go by work, and so
// stay as they are when a learner gets faster. Forecasts and progress lines go by seconds.

import { commonCount } from "../data/common-categories.ts";
import { isView } from "../data/copied-rows.ts";
import type { Dataset } from "../data/dataset.ts";
import { outputsOf, type TargetKind, taskOf } from "../data/schema.ts";
import { meanWeightIn } from "../data/weights/class-weights.ts";
import { totalBytes } from "../engine/pass.ts";
import { termsInRow } from "../features/text/find-lexicons.ts";

export interface DataShape {
  rows: number;
  /** How many rows each counts for. Default: 1. */
  meanWeight?: number;
  task: TargetKind;
  /** 1 for a numeric target. */
  classes: number;
  /** About how many codes each column has for the count-based learners. */
  alphabets: number[];
  /** The share of codes that are not their column's commonest. Default: all. */
  offModeShare?: number;
  /** About how many values a row has for the linear ones. */
  entries: number;
  /** How many of those are the terms of its texts. */
  terms?: number;
}

export interface Effort {
  /** When its rows are too many for one task. */
  rounds: number;
  work: number;
  /** The size of its count tables over several columns, which need rows to fill them. */
  jointCounts?: number;
  /** Whether its model grows with its rows, to hundreds of megabytes. */
  isBulky?: boolean;
  /** Set when its rows are too many for one task, so that it takes samples: one after another, or all at once. */
  stages?: Samples & { scoreBytes: number };
  bootstraps?: Samples;
}

interface Samples {
  count: number;
  /** Of each, and what one task does with it, which is part of the fit's work. */
  bytes: number;
  work: number;
}

/** The rows by weight. Work goes by their number, and regularisation by this. */
export function weightIn({ rows, meanWeight = 1 }: DataShape): number {
  return rows * meanWeight;
}

export const NANO = 1e-9;

const SPARSE_ENTRY_BYTES = 8;

export function dataShapeOf(dataset: Dataset, rows: number): DataShape {
  const { features, sparse } = dataset.schema;
  // MDLP finds more cuts the more rows it has.
  const intervals = 1 + Math.cbrt(rows) / 3;
  const sparseEntries = sparse ? totalBytes(dataset.partitions) / dataset.rows / SPARSE_ENTRY_BYTES : 0;
  return {
    rows,
    meanWeight: meanWeightIn(dataset),
    task: taskOf(dataset.schema),
    classes: outputsOf(dataset.schema),
    alphabets: features.map((feature) => (feature.type === "categorical" ? commonCount(feature) : intervals)),
    entries:
      features.filter((feature) => !isView(feature)).length + sparseEntries + termsInRow(dataset.schema),
    terms: termsInRow(dataset.schema),
  };
}

/** The text models share their rounds, and between them go through the rows about three times in each. */
const SCORING_ROUNDS = 25;

/** For a learner that takes text as scores: its own effort, with that of the text models. */
export function withTextScoring(own: Effort, { rows, classes, terms = 0 }: DataShape): Effort {
  if (terms === 0) return own;
  const work = 3 * SCORING_ROUNDS * rows * terms * Math.max(1, classes - 1) * 10 * NANO;
  return { ...own, rounds: own.rounds + SCORING_ROUNDS, work: own.work + work };
}
