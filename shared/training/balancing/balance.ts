// Evens out the classes of some training rows. With more than two, every class is brought to within
// `ratio` of the rarest (undersample) or of the commonest (the other methods), by weight.

import { seedFor } from "../../base/random.ts";
import type { Selection } from "../../data/selections/selection.ts";
import { sample } from "../../data/selections/splits.ts";
import { classWeightsOf } from "../../data/weights/class-weights.ts";
import type { Job } from "../../job/job.ts";
import type { Balance } from "../../job/training.ts";

/** Leaves the rows as they are for `smote`, which adds to them in a pass of its own. They must have been `weighed`. */
export function balanced(rows: Selection, balance: Balance | undefined, seed: number): Selection {
  const weights = classWeightsOf(rows);
  switch (balance?.method) {
    case "undersample":
      return sample(rows, loweredCounts(rows.counts, weights, balance.ratio), seedFor(seed, "undersample"));
    case "oversample": {
      const factors = factorsFor(weights, balance.ratio);
      return { ...rows, weighting: { factors, repeatSeed: seedFor(seed, "oversample") } };
    }
    case "weights":
      return { ...rows, weighting: { factors: factorsFor(weights, balance.ratio) } };
    default:
      return rows;
  }
}

function loweredCounts(counts: number[], weights: number[], ratio: number): number[] {
  const rarest = weights.reduce((least, weight) => (weight > 0 && weight < least ? weight : least), Infinity);
  return counts.map((count, label) => {
    if (count === 0 || weights[label] === rarest) return count;
    return Math.min(count, Math.max(1, Math.round((rarest * ratio) / (weights[label] / count))));
  });
}

/** What each class's rows must be multiplied by. A class with no rows stays as it is. */
export function factorsFor(weights: number[], ratio: number): number[] {
  const commonest = weights.reduce((most, weight) => Math.max(most, weight));
  return weights.map((weight) =>
    weight === 0 || weight === commonest ? 1 : Math.max(1, commonest / ratio / weight),
  );
}

/** Whether the job gives up accuracy, and honest probabilities, to find more of a rare class. */
export function isRebalanced(job: Job): boolean {
  return Boolean(job.ensemble) || variesBalance(job) || (job.balance?.method ?? "none") !== "none";
}

export function variesBalance({ search }: Job): boolean {
  return Object.keys(search?.space ?? {}).some((key) => key.startsWith("balance"));
}
