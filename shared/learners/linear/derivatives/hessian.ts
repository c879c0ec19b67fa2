// The coordinator's side of the Hessian: whether one can be afforded, how much to sample, and putting it
// together from the mappers' Gram matrices.

import { range } from "../../../base/arrays.ts";
import { seedFor } from "../../../base/random.ts";
import type { Vector } from "../../../base/vectors.ts";
import type { Dataset } from "../../../data/dataset.ts";
import { sizeOf } from "../../../data/selections/selection.ts";
import { type Space, spaceOf } from "../../../features/encoding/feature-space.ts";
import { pairsAmong } from "../../../features/generated/polynomial.ts";
import { mostEntries } from "../../../features/sparse/vocabulary.ts";
import { objectiveOf } from "../../objectives/losses.ts";
import type { StoppingRule } from "../../optimisers/optimiser.ts";
import { cellAt } from "../../optimisers/symmetric-matrix.ts";
import type { Problem } from "../problem.ts";
import { gramsIn, type HessianShape, type Sampling } from "./hessian-sampler.ts";

/** A matrix of this order is factorised in about a tenth of a second. */
export const MOST_ORDER = 1024;
/** L-BFGS meets a looser tolerance than this soon enough, so that only half that order is worth its time. */
const TIGHT = 1e-4;
/** Terms in the sample for each weight. The error of the estimate is about 1 / sqrt of this. */
const FEWEST_TERMS = 40;
const MOST_TERMS = 250;
/** Multiplications that take a few milliseconds, and so are not worth saving. */
const FREE_WORK = 5e6;
/** A sample may always take this many multiplications, or else as many as this many gradients. */
const CHEAP_WORK = 5e7;
const MOST_GRADIENTS = 8;

/** The multiplications in one term of the Hessian, and in a whole gradient. */
function workOf({ dataset, encoding, loss, rows }: Problem): { term: number; gradient: number } {
  const entries = entriesInRow(spaceOf(dataset.schema, encoding), dataset);
  return { term: pairsAmong(entries), gradient: 3 * entries * objectiveOf(loss).width * sizeOf(rows) };
}

export function isHessianAffordable(
  problem: Problem,
  shape: HessianShape,
  { tolerance }: StoppingRule,
): boolean {
  const { width, loss, rows } = problem;
  const vectors = objectiveOf(loss).width;
  const order = tolerance < TIGHT ? MOST_ORDER : MOST_ORDER / 2;
  const factorising = shape === "pairs" ? (vectors * width) ** 3 : vectors * width ** 3;
  const terms = Math.min(FEWEST_TERMS * vectors * width, gramsIn(shape, vectors) * sizeOf(rows));
  const { term, gradient } = workOf(problem);
  // Hashed substrings and terms come in no order, which the sampler cannot take.
  const { generated, texts } = problem.dataset.schema;
  const isPossible = !generated?.weightedDegree && !texts && factorising <= order ** 3;
  return isPossible && terms * term <= Math.max(CHEAP_WORK, MOST_GRADIENTS * gradient);
}

/** With the exact Hessian one step solves least squares, which is worth this many gradients or multiplications. */
const EXACT_GRADIENTS = 32;
const EXACT_WORK = 2e9;

export function firstSampleScale(problem: Problem): number {
  const { term, gradient } = workOf(problem);
  const isCheap = term * sizeOf(problem.rows) <= Math.max(EXACT_WORK, EXACT_GRADIENTS * gradient);
  return objectiveOf(problem.loss).hasConstantHessian && isCheap ? Number.POSITIVE_INFINITY : 1;
}

/** A sample that costs about as much as the gradient, times `sampleScale`. Each `draw` is a different one. */
export function samplingFor(problem: Problem, shape: HessianShape, draw: number, sampleScale = 1): Sampling {
  const { loss, width, rows, seed } = problem;
  const vectors = objectiveOf(loss).width;
  const { term, gradient } = workOf(problem);
  const slots = vectors * width;
  const terms = Math.max(
    Math.min(gradient / term, MOST_TERMS * slots),
    FEWEST_TERMS * slots,
    FREE_WORK / term,
  );
  const rate = (sampleScale * terms) / sizeOf(rows);
  const takesAll = rate >= gramsIn(shape, vectors);
  return { shape, rate: takesAll ? Number.POSITIVE_INFINITY : rate, seed: seedFor(seed, "hessian", draw) };
}

/** The blocks on the diagonal of the objective's Hessian. `pairs` gives the whole of it as one. */
export function hessianOf(
  { width, lambda, loss }: Problem,
  shape: HessianShape,
  grams: Vector,
): Float64Array[] {
  const vectors = objectiveOf(loss).width;
  const cells = pairsAmong(width);
  const blocks =
    shape === "pairs"
      ? [softmaxHessian(grams, vectors, width)]
      : range(vectors).map((k) => new Float64Array(grams.subarray(k * cells, (k + 1) * cells)));
  for (const block of blocks) {
    for (let j = 0; j < (vectors * width) / blocks.length; j++)
      if (j % width > 0) block[cellAt(j, j)] += lambda;
  }
  return blocks;
}

/** The sum over pairs of classes of (e_k - e_l)(e_k - e_l)' times the pair's Gram matrix. */
function softmaxHessian(grams: Vector, classes: number, width: number): Float64Array {
  const hessian = new Float64Array(pairsAmong(classes * width));
  let at = 0;
  for (let k = width; k < classes * width; k += width) {
    for (let l = 0; l < k; l += width) {
      for (let a = 0; a < width; a++) {
        for (let b = 0; b <= a; b++) {
          const value = grams[at++];
          hessian[cellAt(k + a, k + b)] += value;
          hessian[cellAt(l + a, l + b)] += value;
          hessian[cellAt(k + a, l + b)] = -value;
          hessian[cellAt(k + b, l + a)] = -value;
        }
      }
    }
  }
  return hessian;
}

/** About how many features of a row are not 0, leaving out its substrings. */
function entriesInRow(
  { numeric, indicators, categorical, sparse, products }: Space,
  dataset: Dataset,
): number {
  const plain =
    numeric.length +
    indicators.length +
    categorical.length +
    Math.min(sparse?.width ?? 0, mostEntries(dataset) / dataset.rows);
  return 1 + plain + (products ? pairsAmong(plain) : 0);
}
