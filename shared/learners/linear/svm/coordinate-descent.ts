// Dual coordinate descent for the hinge (Hsieh and others 2008), on one subproblem's copy of the weights. Each row has
// a dual variable in [0, 1], and the weights are the sum of the rows, each times its dual, sign and weight.

import type { FeatureBatch } from "../../../features/encoding/encoder.ts";
import type { LossRows } from "../../objectives/objective.ts";
import { PairedWeights } from "./paired-weights.ts";

export interface Descent {
  /** Where the copy starts. */
  weights: Float32Array;
  /** The weights whose margins are found on the way. */
  candidate: Float32Array;
  /** How far a row of weight 1 moves the weights when its dual goes from 0 to 1. */
  stepScale: number;
  /** The square of the constant feature that the intercept is taken to multiply. */
  interceptSquare: number;
  positive: number;
}

/** A batch of rows. Their margins are the candidate's. */
export interface Visited extends Pick<LossRows, "count" | "targets" | "weights" | "margins"> {
  duals: Float32Array;
  /** Squared, without the intercept. */
  lengths: Float64Array;
  /** 1 for a row whose dual is at a bound and likely to stay there, which later visits skip (shrinking). */
  isShrunk: Uint8Array;
}

/** A row so near its margin may soon cross it. */
const NEAR = 0.1;

export class CoordinateDescent {
  readonly #descent: Descent;
  readonly #weights: PairedWeights;
  #intercept: number;

  constructor(descent: Descent, isHashed: boolean) {
    this.#descent = descent;
    this.#weights = new PairedWeights(descent.candidate, descent.weights, isHashed);
    this.#intercept = descent.weights[0];
  }

  /** Takes each row's dual to its best value in turn, and returns about what that gained. */
  visit(batch: FeatureBatch, rows: Visited): number {
    const { candidate, stepScale, interceptSquare, positive } = this.#descent;
    const [margins] = rows.margins;
    let gain = 0;
    this.#weights.load(batch);
    for (let i = 0; i < rows.count; i++) {
      const products = this.#weights.multiply(i);
      const length = products[2];
      const sign = rows.targets[i] === positive ? 1 : -1;
      const slack = 1 - sign * (products[1] + this.#intercept);
      const before = rows.duals[i];
      const rowScale = stepScale * rows.weights[i];
      const wanted = before + slack / (rowScale * (length + interceptSquare));
      rows.duals[i] = wanted > 0 ? Math.min(wanted, 1) : 0;
      margins[i] = products[0] + candidate[0];
      rows.lengths[i] = length;
      const change = rows.duals[i] - before;
      rows.isShrunk[i] = Number(change === 0 && Math.abs(slack) > NEAR);
      if (change === 0) continue;
      this.#weights.add(sign * change * rowScale);
      this.#intercept += sign * change * rowScale * interceptSquare;
      gain += rows.weights[i] * Math.abs(change * slack);
    }
    return gain;
  }

  /** How far the copy has moved, times `share`. The intercept is left to the coordinator. */
  finish(share: number): Float32Array {
    return this.#weights.finish(share);
  }
}
