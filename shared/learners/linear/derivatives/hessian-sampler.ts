// A mapper's share of the Hessian, by importance sampling. A row is drawn in proportion to its second derivative times
// its approximate leverage, and weighted by the inverse of that probability. So the estimate is unbiased, and a rare
// category or an outlier is not missed.

import { addInto } from "../../../base/arrays.ts";
import { uniform } from "../../../base/random.ts";
import {
  copyRow,
  type FeatureBatch,
  MOST_BATCH_ROWS,
  type Part,
} from "../../../features/encoding/encoder.ts";
import { pairsAmong } from "../../../features/generated/polynomial.ts";
import type { LossRows } from "../../objectives/objective.ts";
import { Grams } from "../../optimisers/symmetric-matrix.ts";

/**
 * `blocks` has a Gram matrix for each weight vector. `pairs` has one for each two classes k > l,
 * weighted by p(k) p(l), from which the whole Hessian of the softmax is put together.
 */
export type HessianShape = "blocks" | "pairs";

export interface Sampling {
  shape: HessianShape;
  /** The terms to draw for each row, on average. Infinity gives the exact Hessian. */
  rate: number;
  seed: number;
}

export function gramsIn(shape: HessianShape, vectors: number): number {
  return shape === "pairs" ? pairsAmong(vectors - 1) : vectors;
}

const leverages = new Float64Array(MOST_BATCH_ROWS);

export class HessianSampler {
  /** The lower triangle of each Gram matrix, row by row. */
  readonly grams: Float64Array;
  readonly #sampling: Sampling;
  readonly #matrices: number;
  /**
   * Over the rows so far: their number, the sum of their hessians times their leverage, and each feature's squares.
   */
  #seen = 0;
  #importance = 0;
  readonly #squares: Float64Array;
  #pending?: Grams;

  constructor(sampling: Sampling, vectors: number, width: number) {
    this.#sampling = sampling;
    this.#matrices = gramsIn(sampling.shape, vectors);
    this.#squares = new Float64Array(width);
    this.grams = new Float64Array(this.#matrices * pairsAmong(width));
  }

  add(batch: FeatureBatch, rows: LossRows, firstRow: number): void {
    const { rate, seed, shape } = this.#sampling;
    const { margins: probabilities, hessians, weights } = rows;
    this.#pending ??= new Grams(this.#matrices, this.#squares.length);
    const grams = this.#pending;
    const dense = batch.dense.columns;
    const isExact = rate === Number.POSITIVE_INFINITY;
    if (!isExact) this.#estimateLeverages(batch, rows);
    const threshold = this.#importance / (rate * this.#seen);
    for (let i = 0; i < rows.count; i++) {
      // A term is drawn when its hessian passes `cut`, and then counts as at least `floor`.
      const floor = isExact ? 0 : threshold / leverages[i];
      const cut = floor * uniform(seed, firstRow + batch.rows[i]);
      let length = 0;
      for (let k = 0; k < hessians.length; k++) {
        if (hessians[k][i] <= cut) continue;
        length ||= copyRow(batch, i, 0, grams, 0);
        if (shape === "blocks") grams.add(k, Math.max(hessians[k][i], floor), length, dense);
        for (let l = 0; shape === "pairs" && l < k; l++) {
          const hessian = weights[i] * probabilities[k][i] * probabilities[l][i];
          if (hessian > cut) grams.add(pairsAmong(k - 1) + l, Math.max(hessian, floor), length, dense);
        }
      }
    }
  }

  /** Takes the sums out of the kernel's memory, so that the next fit can use it. */
  flush(): void {
    if (this.#pending) addInto(this.grams, this.#pending.cells);
    this.#pending?.release();
    this.#pending = undefined;
  }

  /** A row's leverage is approximated by its squared norm when every feature is scaled to a mean square of 1. */
  #estimateLeverages(batch: FeatureBatch, { count, hessians }: LossRows): void {
    this.#seen += count;
    batch.dense.squareRows(leverages);
    for (const part of batch.parts) addLeverages(part, count, this.#squares, this.#seen);
    let importance = 0;
    for (const hessian of hessians) for (let i = 0; i < count; i++) importance += hessian[i] * leverages[i];
    this.#importance += importance;
  }
}

function addLeverages(
  { entries, rows, first }: Part,
  count: number,
  squares: Float64Array,
  seen: number,
): void {
  const { offsets, indices, values } = entries;
  for (let i = 0; i < count; i++) {
    let leverage = 0;
    for (let at = offsets[rows[i]]; at < offsets[rows[i] + 1]; at++) {
      const square = values[at] * values[at];
      const total = squares[first + indices[at]] + square;
      squares[first + indices[at]] = total;
      if (square > 0) leverage += square / total;
    }
    leverages[i] += leverage * seen;
  }
}
