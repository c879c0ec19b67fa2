// The objective that a linear model minimises.

import type { Vector } from "../../base/vectors.ts";
import type { Dataset } from "../../data/dataset.ts";
import type { Selection } from "../../data/selections/selection.ts";
import type { Encoding } from "../../features/encoding/feature-space.ts";
import type { Loss } from "../objectives/losses.ts";

/** To minimise lambda/2 * |w|^2 + the mean loss over some rows. */
export interface Problem {
  dataset: Dataset;
  rows: Selection;
  encoding: Encoding;
  /** Of one weight vector, whose first slot is its intercept. */
  width: number;
  loss: Loss;
  lambda: number;
  seed: number;
}

/** lambda/2 * |w|^2, which leaves out the intercepts. */
export function penaltyOf({ width, lambda }: Problem, weights: Vector): number {
  let squares = 0;
  for (let start = 0; start < weights.length; start += width) {
    for (let j = start + 1; j < start + width; j++) squares += weights[j] * weights[j];
  }
  return (lambda / 2) * squares;
}
