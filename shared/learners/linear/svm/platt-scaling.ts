// Platt scaling (Platt 1999): probabilities for the svm from a sigmoid of the margin, fitted in one pass. Mappers emit
// a histogram of the margins, and the reducer fits the sigmoid to that.

import type { Vector } from "../../../base/vectors.ts";
import { defineTablePass } from "../../../data/dataset.ts";
import { selectedRows } from "../../../data/selections/selected-rows.ts";
import { selectedWeights } from "../../../data/weights/selected-weights.ts";
import { type Flow, run } from "../../../engine/flow.ts";
import { Encoder, MOST_BATCH_ROWS } from "../../../features/encoding/encoder.ts";
import { setMargins } from "../../../features/encoding/products.ts";
import type { Sigmoid } from "../../../model/linear/state.ts";
import { addSlices, joinSlices, type Slice, sliceUp } from "../../iterative/slices.ts";
import type { Problem } from "../problem.ts";

/** Rows of one class whose margins are close: their weight, and their mean margin less the intercept. */
interface Group {
  isPositive: boolean;
  weight: number;
  score: number;
}

// Bins are of the margin less the intercept, and widen in proportion to it. A rare class can leave the
// weights tiny and every margin near -1, and this tells such rows apart as well as any others.
const BINS_AN_OCTAVE = 16;
const LEAST_OCTAVE = -30;
const BINS_A_SIGN = 40 * BINS_AN_OCTAVE;
const BINS = 2 * BINS_A_SIGN;
const NEWTON_STEPS = 50;

export function* fitSigmoid(problem: Problem, weights: Vector, positive: number): Flow<Sigmoid> {
  const { dataset, rows, encoding } = problem;
  const bytes = weights.byteLength + 32 * BINS;
  const [sigmoid] = yield* run(binMargins, dataset, { rows, encoding, weights, positive }, bytes);
  return sigmoid;
}

type Args = Pick<Problem, "rows" | "encoding"> & { weights: Vector; positive: number };

const binMargins = defineTablePass<Args, Slice, Sigmoid>({
  name: "calibrate",
  isInexact: true,
  map({ rows: selection, encoding, weights, positive }, { schema }) {
    const encoder = new Encoder(schema, encoding);
    const margins = new Float64Array(MOST_BATCH_ROWS);
    // For the negative rows and then the positive, for each bin: the weight and the weighted score.
    const histogram = new Float64Array(4 * BINS);
    return {
      add(table) {
        const labels = table.labels();
        const rowWeights = selectedWeights(table, selection);
        encoder.forEachBatch(table, selectedRows(table, selection), (batch) => {
          setMargins(batch, weights, 0, margins);
          for (let i = 0; i < batch.rows.length; i++) {
            const score = margins[i] - weights[0];
            const weight = rowWeights ? rowWeights[batch.start + i] : 1;
            const at = 2 * (binOf(score) + (labels[batch.rows[i]] === positive ? BINS : 0));
            histogram[at] += weight;
            histogram[at + 1] += weight * score;
          }
        });
      },
      emit: () => sliceUp(histogram),
    };
  },
  merge: addSlices,
  finish(merged, _, { weights }) {
    const { slope, offset } = sigmoidFor(groupsOf(joinSlices([merged], merged.values)));
    return { slope, offset: offset - slope * weights[0] };
  },
});

function binOf(score: number): number {
  const step = Math.floor((Math.log2(Math.abs(score)) - LEAST_OCTAVE) * BINS_AN_OCTAVE);
  return Math.min(Math.max(step, 0), BINS_A_SIGN - 1) + (score > 0 ? BINS_A_SIGN : 0);
}

function groupsOf(histogram: Vector): Group[] {
  const groups: Group[] = [];
  for (let bin = 0; bin < 2 * BINS; bin++) {
    const weight = histogram[2 * bin];
    if (weight > 0) groups.push({ isPositive: bin >= BINS, weight, score: histogram[2 * bin + 1] / weight });
  }
  return groups;
}

/** Newton's method with step halving, on Platt's targets, which keep a separable set's slope finite. */
function sigmoidFor(groups: Group[]): Sigmoid {
  const total = (of: (group: Group) => number): number =>
    groups.reduce((sum, group) => sum + group.weight * of(group), 0);
  const positives = total(({ isPositive }) => Number(isPositive));
  const negatives = total(({ isPositive }) => Number(!isPositive));
  const targets = [1 / (negatives + 2), (positives + 1) / (positives + 2)];
  const flat = { slope: 0, offset: Math.log((positives + 1) / (negatives + 1)) };

  let best = { ...flat, ...newtonStep(groups, targets, flat) };
  let length = 1;
  for (let step = 0; step < NEWTON_STEPS && best.gain > 1e-12 * best.loss; step++) {
    const trial = { slope: best.slope + length * best.bySlope, offset: best.offset + length * best.byOffset };
    const next = { ...trial, ...newtonStep(groups, targets, trial) };
    length = next.loss < best.loss ? 1 : length / 2;
    if (next.loss < best.loss) best = next;
  }
  return best.slope > 0 ? { slope: best.slope, offset: best.offset } : flat;
}

/** The log loss of a sigmoid, the Newton step from it, and twice what that step should gain. */
function newtonStep(
  groups: Group[],
  targets: number[],
  { slope, offset }: Sigmoid,
): { loss: number; bySlope: number; byOffset: number; gain: number } {
  let [loss, error, errorScore, hessian, hessianScore, hessianSquare] = [0, 0, 0, 0, 0, 0];
  for (const { isPositive, weight, score } of groups) {
    const target = targets[Number(isPositive)];
    const logit = slope * score + offset;
    const probability = 1 / (1 + Math.exp(-logit));
    const curvature = weight * probability * (1 - probability);
    loss += weight * (Math.log1p(Math.exp(-Math.abs(logit))) + Math.max(logit, 0) - target * logit);
    error += weight * (probability - target);
    errorScore += weight * (probability - target) * score;
    hessian += curvature;
    hessianScore += curvature * score;
    hessianSquare += curvature * score * score;
  }
  const determinant = hessian * hessianSquare - hessianScore * hessianScore;
  // Every margin is the same, so no slope is better than another.
  if (determinant <= 1e-12 * hessian * hessianSquare) return { loss, bySlope: 0, byOffset: 0, gain: 0 };
  const bySlope = (hessianScore * error - hessian * errorScore) / determinant;
  const byOffset = (hessianScore * errorScore - hessianSquare * error) / determinant;
  return { loss, bySlope, byOffset, gain: -(bySlope * errorScore + byOffset * error) };
}
