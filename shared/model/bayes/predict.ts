// score(c) = sum over parent sets s of W_s P(x_s, c) * product over other columns j of P(x_j | x_s, c)
// Webb and others (2012), "Learning by extrapolation from marginal to full-multivariate probability
// distributions: decreasingly naive Bayesian classification".

import { kernelPool } from "../../base/wasm.ts";
import type { Cuts } from "../../features/bin-codes.ts";
import type { Predictor } from "../family.ts";
import { type Counts, type Layout, layoutOf, subsets } from "./count-layout.ts";
import { type ParentSet, type ProfileStore, Profiles, type Smoothing } from "./profiles.ts";
import { blockRowsFor, visitBlocks } from "./slots.ts";

export interface BayesState extends Counts {
  cuts: Cuts;
  /** W_s for each of `subsets(features, order)`. Absent when all are 1. */
  weights?: Float64Array;
}

/** Those that have any weight. */
export function parentSetsOf({ order, alphabets, weights }: BayesState): ParentSet[] {
  return subsets(alphabets.length, order)
    .map((columns, s) => ({ columns, weight: weights ? weights[s] : 1 }))
    .filter(({ weight }) => weight > 0);
}

export function bayesPredictor(state: BayesState, smoothing: Smoothing): Predictor {
  const { order, alphabets, counts, cuts } = state;
  const layout = layoutOf(alphabets, order);
  const sets = parentSetsOf(state);
  const profiles = new Profiles(layout, counts, sets, smoothing);
  const scorer = loadScorer(layout, sets, profiles);
  const classes = counts.length;
  const width = alphabets.length;

  return (table, rows) => {
    const probabilities = new Float64Array(rows.length * classes);
    visitBlocks(table, rows, cuts, layout, scorer.slots, (from, to) => {
      for (let row = scorer.score(0, to - from); row < to - from; row = scorer.score(row, to - from)) {
        profiles.makeFor(scorer.slots.subarray(row * width, (row + 1) * width), scorer);
      }
      normalise(scorer.scores, classes, probabilities.subarray(from * classes, to * classes));
    });
    return probabilities;
  };
}

/** The kernel gives scores in pairs, so with an odd number of classes each row has one to spare. */
function normalise(scores: Float64Array, classes: number, shares: Float64Array): void {
  for (let to = 0, from = 0; to < shares.length; to += classes, from += classes + (classes % 2)) {
    let total = 0;
    for (let label = 0; label < classes; label++) total += scores[from + label];
    for (let label = 0; label < classes; label++) shares[to + label] = scores[from + label] / total;
  }
}

/** kernels/bayes.as.ts */
interface Functions {
  setShape(order: number, width: number, sets: number, pairs: number): void;
  setModel(parents: number, lastStarts: number, modes: number, emptyTerms: number): void;
  setSpace(changes: number, terms: number, index: number, pool: number): void;
  scoreRows(slots: number, scores: number, from: number, to: number): number;
}

/** The kernel with a model in it, and views of its memory. */
interface Scorer extends ProfileStore {
  /** A block of rows, and their scores. */
  slots: Int32Array;
  scores: Float64Array;
  /** Scores the block's rows [from, to), up to the first that lacks a profile, and returns where it stopped. */
  score(from: number, to: number): number;
}

const kernels = kernelPool<Functions>("bayes");

function loadScorer(layout: Layout, sets: ParentSet[], profiles: Profiles): Scorer {
  const { pairs, lengths } = profiles;
  const order = sets[0].columns.length;
  const width = layout.alphabets.length;
  const blockRows = blockRowsFor(width);
  // It is never released, because the profiles that are cached in it are made one by one.
  const { call, layOut, buffer } = kernels.borrow();
  const [parents, lastStarts, modes, emptyTerms, slots, scores, changes, terms, index, pool] = layOut(
    4 * sets.length * order,
    layout.starts[order].byteLength,
    4 * width,
    8 * sets.length,
    4 * blockRows * width,
    16 * blockRows * pairs,
    4 * width + 16,
    16 * sets.length * pairs,
    4 * lengths.index,
    8 * lengths.pool,
  );
  new Int32Array(buffer(), parents).set(sets.flatMap(({ columns }) => columns));
  new Int32Array(buffer(), lastStarts).set(layout.starts[order]);
  new Int32Array(buffer(), modes).set(profiles.modes);
  new Float64Array(buffer(), emptyTerms).set(profiles.emptyTerms());
  call.setShape(order, width, sets.length, pairs);
  call.setModel(parents, lastStarts, modes, emptyTerms);
  call.setSpace(changes, terms, index, pool);
  return {
    slots: new Int32Array(buffer(), slots, blockRows * width),
    scores: new Float64Array(buffer(), scores, 2 * blockRows * pairs),
    index: new Int32Array(buffer(), index, lengths.index),
    pool: new Float64Array(buffer(), pool, lengths.pool),
    score: (from, to) => call.scoreRows(slots, scores, from, to),
  };
}
