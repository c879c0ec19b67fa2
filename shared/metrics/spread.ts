// How a figure varies from fold to fold.

import { sum } from "../base/arrays.ts";
import { METRICS } from "./metric.ts";
import type { MetricName, MetricValues } from "./metric-choice.ts";

export interface Spread {
  min: number;
  max: number;
  mean: number;
  /** The sample standard deviation, and 0 for one value. */
  sd: number;
}

export type Spreads = Partial<Record<MetricName, Spread>>;

export function spreadsOf(headlines: MetricValues[]): Spreads {
  const spreads: Spreads = {};
  for (const { name } of Object.values(METRICS)) {
    const values = headlines.flatMap((headline) => headline[name] ?? []);
    if (values.length === 0) continue;
    const mean = sum(values) / values.length;
    const sd = Math.sqrt(sum(values.map((value) => (value - mean) ** 2)) / Math.max(1, values.length - 1));
    spreads[name] = { min: Math.min(...values), max: Math.max(...values), mean, sd };
  }
  return spreads;
}
