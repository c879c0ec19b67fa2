import { sum } from "../base/arrays.ts";
import { asLoss, METRICS, type Metric, metricIn } from "../metrics/metric.ts";
import type { Ranked } from "./choices.ts";

/** Below this share of the rows, log loss says little about how well the positive class is found. */
const RARE_SHARE = 0.05;

export function isPositiveRare(counts: number[], weights: number[], positive?: number): boolean {
  return positive !== undefined && counts[positive] > 1 && weights[positive] < RARE_SHARE * sum(weights);
}

/** Best first and failures last. Log loss breaks a tie, and after that the order that they came in. */
export function ranked<T extends Omit<Ranked, "rank">>(entries: T[], metric: Metric): (T & Ranked)[] {
  const logLossOf = ({ validation }: T): number => asLoss(METRICS.logLoss, metricIn(validation, "logLoss"));
  const order = (a: T, b: T): number =>
    asLoss(metric, a.score) - asLoss(metric, b.score) || logLossOf(a) - logLossOf(b);
  return entries.toSorted(order).map((entry, index) => ({ rank: index + 1, ...entry }));
}
