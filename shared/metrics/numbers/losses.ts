// The metrics of a predicted number that are a mean of a loss for each row, or the square root of one.

import { MEDIAN, type MetricChoice, type MetricName, USUAL_TWEEDIE_POWER } from "../metric-choice.ts";

type RowLoss = (actual: number, predicted: number) => number;

/** A deviance is infinite at a prediction of 0 or less, so predictions are clipped, as log loss clips probabilities. */
const LEAST_MEAN = 1e-15;

/** Each is NaN for an actual value that the metric cannot take. */
export function lossesBy(
  choice: MetricChoice,
  actual: ArrayLike<number>,
  predicted: Float64Array,
): Float64Array {
  const loss = rowLossOf(choice);
  return predicted.map((output, i) => loss(actual[i], output));
}

/** `undefined` when some row could not be scored. */
export function figureFrom(name: MetricName, meanLoss: number): number | undefined {
  if (!Number.isFinite(meanLoss)) return undefined;
  return name === "rmse" || name === "rmsle" ? Math.sqrt(meanLoss) : meanLoss;
}

function rowLossOf({ name, quantile = MEDIAN, tweediePower = USUAL_TWEEDIE_POWER }: MetricChoice): RowLoss {
  switch (name) {
    case "mae":
      return (actual, predicted) => Math.abs(actual - predicted);
    case "pinball":
      return (actual, predicted) => (actual - predicted) * (actual < predicted ? quantile - 1 : quantile);
    case "rmsle":
      return (actual, predicted) => (Math.log1p(actual) - Math.log1p(Math.max(0, predicted))) ** 2;
    case "poisson":
      return deviance(1);
    case "tweedie":
      return deviance(tweediePower);
    default:
      return (actual, predicted) => (actual - predicted) ** 2;
  }
}

/** The Tweedie deviance, as scikit-learn defines it. */
function deviance(power: number): RowLoss {
  /** The integral of t^(exponent - 1). */
  const integral = (from: number, to: number, exponent: number): number =>
    exponent === 0 ? Math.log(to / from) : (to ** exponent - from ** exponent) / exponent;
  return (actual, predicted) => {
    const mean = Math.max(LEAST_MEAN, predicted);
    const gain = actual === 0 ? 0 : actual * integral(mean, actual, 1 - power);
    return 2 * (gain - integral(mean, actual, 2 - power));
  };
}
