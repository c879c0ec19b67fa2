import type { Codes } from "../base/arrays.ts";

export interface Predictions {
  /** For the i-th row asked about: its number, or each class's probability at `[i * classes + label]`. */
  outputs: Float64Array;
  /** All 0 when the target is a number. */
  labels: Codes;
}

/** The ends of each row's prediction interval. */
export interface Intervals {
  lower: Float64Array;
  upper: Float64Array;
}
