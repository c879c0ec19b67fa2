// Temperature scaling: finds the power (one over the temperature) that calibrates a blend on its validation rows.

import { argmin, joinArrays, range, sum } from "../../base/arrays.ts";
import type { ScoredRows } from "../../metrics/row-losses.ts";
import { rowTotalOf, sizeFrom } from "../../metrics/row-total.ts";
import { type Calibration, calibrate } from "../../model/calibration.ts";
import { errorOf, SELECTION_LOG_LOSS } from "./blending.ts";

/** The powers tried are 2 to these. */
const EXPONENTS = range(25).map((step) => (step - 12) / 10);
/** The standard deviation of the exponent's prior. It holds the power near 1 when there are few rows. */
const PRIOR_DEVIATION = 0.25;
/** A smaller share of the log loss is not worth the step. */
const WORTHWHILE = 0.001;
/** With very many classes, some of the rows tell enough. */
const MOST_OUTPUTS = 100_000;

export function fitTemperature(
  { outputs, actual, weights }: ScoredRows,
  classWeights: number[],
): Calibration | undefined {
  const shares = Float64Array.from(classWeights, (weight) => (weight || 0.5) / sum(classWeights));
  const step = Math.ceil(outputs.length / MOST_OUTPUTS);
  const rows = range(actual.length).filter((row) => row % step === 0);
  const sampled = joinArrays(
    rows.map((row) => outputs.subarray(row * shares.length, (row + 1) * shares.length)),
    Float64Array,
  );
  const labels = Float64Array.from(rows, (row) => actual[row]);
  const rowWeights = weights && Float64Array.from(rows, (row) => weights[row]);
  const { effectiveRows = rows.length } = sizeFrom(rowTotalOf(rows.length, rowWeights));
  const costs = EXPONENTS.map((exponent) => {
    const calibrated = calibrate(sampled.slice(), { power: 2 ** exponent, shares });
    return (
      errorOf({ outputs: calibrated, actual: labels, weights: rowWeights }, { metric: SELECTION_LOG_LOSS }) +
      (exponent / PRIOR_DEVIATION) ** 2 / 2 / effectiveRows
    );
  });
  const best = argmin(costs);
  return costs[best] < (1 - WORTHWHILE) * costs[EXPONENTS.indexOf(0)]
    ? { power: 2 ** EXPONENTS[best], shares }
    : undefined;
}
