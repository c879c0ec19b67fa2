// How an ensemble's members vote. A vote decides the label. The probabilities are always a mean of the
// members' own, because a count of votes takes too few values to rank rows well.

import { argmax } from "../base/arrays.ts";
import type { Predictions } from "../data/predictions.ts";
import { type Cutoff, decide } from "./decision.ts";

export const VOTINGS = ["majority", "f-weighted", "average"] as const;
export type Voting = (typeof VOTINGS)[number];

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
