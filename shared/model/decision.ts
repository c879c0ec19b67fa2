// From the classes' probabilities to the class that is predicted.

import { argmax } from "../base/arrays.ts";
import { significant } from "../base/format.ts";
import type { Predictions } from "../data/predictions.ts";

/** The positive class is chosen from this probability up, and never below it. */
export interface Cutoff {
  positive?: number;
  threshold?: number;
}

export interface DecisionRule extends Cutoff {
  /** Each class's probability is divided by this before they are compared, which maximises balanced accuracy. */
  priors?: Float64Array;
}

/** The likeliest class of each row, unless the rule says otherwise. */
export function decide(outputs: Float64Array, classes: number, rule: DecisionRule = {}): Predictions {
  const { positive, threshold, priors } = rule;
  const compared = priors ? outputs.map((probability, at) => probability / priors[at % classes]) : outputs;
  const labels = new Uint32Array(outputs.length / classes);
  for (let i = 0, start = 0; i < labels.length; i++, start += classes) {
    if (positive === undefined || threshold === undefined) {
      labels[i] = argmax(compared, start, start + classes);
    } else if (outputs[start + positive] >= threshold) {
      labels[i] = positive;
    } else {
      labels[i] = likeliestBut(positive, compared, start, classes);
    }
  }
  return { outputs, labels };
}

function likeliestBut(excluded: number, outputs: Float64Array, start: number, classes: number): number {
  let best = excluded === 0 ? 1 : 0;
  for (let label = best + 1; label < classes; label++) {
    if (label !== excluded && outputs[start + label] > outputs[start + best]) best = label;
  }
  return best;
}

export function describeDecision({ positive, threshold, priors }: DecisionRule, classes: string[]): string[] {
  if (priors) return ["It predicts the class whose probability is highest relative to that class's prior."];
  if (positive === undefined || threshold === undefined) return [];
  return [`It predicts ${classes[positive]} from a probability of ${significant(threshold)} up.`];
}
