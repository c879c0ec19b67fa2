import type { Vector } from "../../base/vectors.ts";
import type { Encoding } from "../../features/encoding/feature-space.ts";
import type { TextState } from "../../features/text/lexicon.ts";
import type { Linked } from "../link.ts";

/** The probability is 1 / (1 + exp(-(slope * margin + offset))). The slope is never negative. */
export interface Sigmoid {
  slope: number;
  offset: number;
}

export interface LinearState extends Encoding, TextState, Linked {
  /** A vector for each class, laid out as weight-layout.ts says. Of two classes, only the second has one. */
  weights: Vector[];
  /** For each vector of an svm. */
  sigmoids?: Sigmoid[];
}
