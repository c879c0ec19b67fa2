// A link function ties a model's raw scores to its predictions. The model file records which one a model has.

import { clamp } from "../base/extremes.ts";
import type { TargetScaling } from "../features/target-scaling.ts";

interface LinkFunction {
  /** From `width` raw scores for each row to its number, or its classes' probabilities. It may reuse `scores`. */
  inverse(scores: Float64Array, width: number): Float64Array;
}

/** A log link predicts no more than e to this, which is about the largest target, so that errors can be squared. */
export const LARGEST_LOG = 323;

const LINKS = {
  identity: { inverse: (scores) => scores },
  log: { inverse: (scores) => scores.map((score) => Math.exp(Math.min(score, LARGEST_LOG))) },
  /** The score is log(1 + target), of a target that is never negative. */
  log1p: { inverse: (scores) => scores.map((score) => Math.expm1(clamp(0, LARGEST_LOG, score))) },
  /** One score: the log-odds of the second of two classes. */
  logit: {
    inverse(scores) {
      const pairs = new Float64Array(2 * scores.length);
      for (let i = 0; i < scores.length; i++) pairs[2 * i + 1] = scores[i];
      return softmaxRows(pairs, 2);
    },
  },
  softmax: { inverse: (scores, width) => softmaxRows(scores, width) },
} satisfies Record<string, LinkFunction>;

type Link = keyof typeof LINKS;

/** The part of a model's state that turns its raw scores into predictions. */
export interface Linked {
  link: Link;
  /** Set when the scores are for a standardised target, or with a log link for its standardised logarithm. */
  target?: TargetScaling;
}

/** Laid out as in `Predictions`. It may reuse `scores`. */
export function outputsFromScores(
  scores: Float64Array,
  width: number,
  { link, target }: Linked,
): Float64Array {
  const unscaled = target ? scores.map((score) => target.mean + target.deviation * score) : scores;
  return LINKS[link].inverse(unscaled, width);
}

export function isKnownLink(link: string): link is Link {
  return Object.hasOwn(LINKS, link);
}

/** Turns log scores into probabilities in place, one row of `classes` at a time. */
export function softmaxRows(scores: Float64Array, classes: number): Float64Array {
  for (let start = 0; start < scores.length; start += classes) {
    let largest = Number.NEGATIVE_INFINITY;
    for (let i = start; i < start + classes; i++) largest = Math.max(largest, scores[i]);
    let total = 0;
    for (let i = start; i < start + classes; i++) {
      scores[i] = Math.exp(scores[i] - largest);
      total += scores[i];
    }
    for (let i = start; i < start + classes; i++) scores[i] /= total;
  }
  return scores;
}

/** For `inspect`: how to read the numbers that follow, where they are not in the target's units. */
export function describeLink({ link }: Linked): string[] {
  if (link !== "log" && link !== "log1p") return [];
  return [
    `It has a log link: the prediction is e to the power of the raw score${link === "log1p" ? ", less 1" : ""}.`,
  ];
}
