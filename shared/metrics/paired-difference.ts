// Two models' losses on the same rows, and the standard error of their difference. It comes from a delete-a-group
// jackknife (Kott 2001), which serves any metric. For a mean over rows it estimates that of the paired differences.

import { sum } from "../base/arrays.ts";
import { asLoss, type Metric } from "./metric.ts";
import { type PredictedRows, takePredicted } from "./predicted-rows.ts";

export interface PairedDifference {
  rows: number;
  /** As by `asLoss`. */
  losses: [first: number, second: number];
  standardError: number;
}

/** The standard error is itself then good to about a tenth. */
const REPLICATES = 50;

/**
 * Compares the rows at `places`. Rows with the same hash in `clusters` are left out together, as those of one group
 * must be. `undefined` when they are too few to give the metric and its error.
 */
export function pairedDifference(
  sides: [PredictedRows, PredictedRows],
  places: Uint32Array,
  clusters: Uint32Array,
  metric: Metric,
  positive?: number,
): PairedDifference | undefined {
  const lossesAt = (some: Uint32Array): number[] =>
    sides.map((side) => {
      const score = metric.score(
        takePredicted(side, some, side.outputs.length / side.actual.length),
        positive,
      );
      return score === undefined ? Number.NaN : asLoss(metric, score);
    });
  const replicates = [...new Set(places.map((place) => clusters[place] % REPLICATES))];
  if (replicates.length < 2) return undefined;
  const differences = replicates.map((left) => {
    const [first, second] = lossesAt(places.filter((place) => clusters[place] % REPLICATES !== left));
    return first - second;
  });
  const mean = sum(differences) / differences.length;
  const variance = (1 - 1 / differences.length) * sum(differences.map((each) => (each - mean) ** 2));
  const [first, second] = lossesAt(places);
  return Number.isFinite(variance)
    ? { rows: places.length, losses: [first, second], standardError: Math.sqrt(variance) }
    : undefined;
}
