// A metric as a plain value, which can be sent to a task and stored in a model.

export type MetricName =
  | "accuracy"
  | "balancedAccuracy"
  | "error"
  | "logLoss"
  | "brier"
  | "auROC"
  | "auPRC"
  | "f1"
  | "f2"
  | "rmse"
  | "mae"
  | "rmsle"
  | "poisson"
  | "tweedie"
  | "pinball"
  | "r2";

export interface MetricChoice {
  name: MetricName;
  /** Of the pinball loss. */
  quantile?: number;
  tweediePower?: number;
  /** For a number: the best prediction, by this metric, that knows no column. Default: the mean. */
  guess?: number;
}

/** Some figures, under their keys in metrics.json. */
export type MetricValues = Partial<Record<MetricName, number>>;

export const MEDIAN = 0.5;
export const USUAL_TWEEDIE_POWER = 1.5;
