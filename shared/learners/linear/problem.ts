// The objective that a linear model minimises.

import type { Vector } from "../../base/vectors.ts";
import type { Dataset } from "../../data/dataset.ts";
import type { Selection } from "../../data/selections/selection.ts";
import type { Encoding } from "../../features/encoding/feature-space.ts";
import type { Loss } from "../objectives/losses.ts";
import { type L1Penalty, l1ValueOf } from "../optimisers/l1-penalty.ts";

/** To minimise lambda/2 * |w|^2 + any L1 penalty + the mean loss over some rows. */
export interface Problem {
  dataset: Dataset;
  rows: Selection;
  encoding: Encoding;
  /** Of one weight vector, whose first slot is its intercept. */
  width: number;
  loss: Loss;
  lambda: number;
  l1?: L1Penalty;
  seed: number;
}

/** Both penalties, which leave out the intercepts. */
export function penaltyOf({ width, lambda, l1 }: Problem, weights: Vector): number {
  let squares = 0;
  for (let start = 0; start < weights.length; start += width) {
    for (let j = start + 1; j < start + width; j++) squares += weights[j] * weights[j];
  }
  return (lambda / 2) * squares + l1ValueOf(l1, weights);
}
