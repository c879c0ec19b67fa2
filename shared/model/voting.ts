// How an ensemble's members vote. A vote decides the label. The probabilities are always a mean of the
// members' own, because a count of votes takes too few values to rank rows well.

import { argmax } from "../base/arrays.ts";
import type { Predictions } from "../data/predictions.ts";

export const VOTINGS = ["majority", "f-weighted", "average"] as const;
export type Voting = (typeof VOTINGS)[number];

/** The positive class is chosen from this probability up, and never below it. */
export interface Cutoff {
  positive?: number;
  threshold?: number;
}

/** The likeliest class of each row, unless a decision threshold is given. */
export function decide(outputs: Float64Array, classes: number, cutoff: Cutoff = {}): Predictions {
  const { positive, threshold } = cutoff;
  const labels = new Uint32Array(outputs.length / classes);
  for (let i = 0, start = 0; i < labels.length; i++, start += classes) {
    if (positive === undefined || threshold === undefined) {
      labels[i] = argmax(outputs, start, start + classes);
    } else if (outputs[start + positive] >= threshold) {
      labels[i] = positive;
    } else {
      labels[i] = likeliestBut(positive, outputs, start, classes);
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

/** Takes the members' predictions one at a time, so that memory does not grow with their number. */
export class VoteCounter {
  readonly #classes: number;
  readonly #outputs: Float64Array;
  readonly #votes: Float64Array;
  #weight = 0;

  constructor(rows: number, classes: number) {
    this.#classes = classes;
    this.#outputs = new Float64Array(rows * classes);
    this.#votes = new Float64Array(rows * classes);
  }

  add({ outputs, labels }: Predictions, weight: number): void {
    for (let i = 0; i < outputs.length; i++) this.#outputs[i] += weight * outputs[i];
    for (let i = 0; i < labels.length; i++) this.#votes[i * this.#classes + labels[i]] += weight;
    this.#weight += weight;
  }

  /** Decided by the mean probabilities. */
  average(cutoff?: Cutoff): Predictions {
    return decide(
      this.#outputs.map((total) => total / this.#weight),
      this.#classes,
      cutoff,
    );
  }

  /** Decided by the votes. The average breaks a tie, if it favours one of the tied classes. */
  count(cutoff?: Cutoff): Predictions {
    const { outputs, labels } = this.average(cutoff);
    const votes = this.#votes;
    for (let i = 0, start = 0; i < labels.length; i++, start += this.#classes) {
      const winner = argmax(votes, start, start + this.#classes);
      if (votes[start + winner] > votes[start + labels[i]]) labels[i] = winner;
    }
    return { outputs, labels };
  }
}
