// The keys of a job that say what question its model is to answer: by which metric, at what threshold, how surely.

import * as z from "zod";

const CLASS_METRICS = ["logLoss", "accuracy", "balancedAccuracy", "auROC", "auPRC", "f1"] as const;
const NUMBER_METRICS = ["rmse", "mae", "rmsle", "poisson", "tweedie"] as const;
export const JOB_METRICS = [...CLASS_METRICS, ...NUMBER_METRICS] as const;

const RATE_GOAL = /^\s*(precision|recall)\s*>=\s*(0?\.\d*[1-9]\d*|1(\.0*)?)\s*$/;
const THRESHOLD_FORMS = "expected a probability, f1, precision>=0.9 or recall>=0.8";

export const probabilityThreshold = z.number().min(0).max(1);

export const questionKeys = {
  metric: z
    .enum(JOB_METRICS)
    .optional()
    .describe(
      "What auto, a search and the promotion gate choose by, and what results lead with. For a number it also picks the loss. Default: logLoss or rmse.",
    ),
  threshold: z
    .union(
      [probabilityThreshold, z.literal("f1"), z.string().regex(RATE_GOAL, THRESHOLD_FORMS)],
      THRESHOLD_FORMS,
    )
    .optional()
    .describe(
      'The probability from which the positive class is predicted, or a goal to find it by: "f1", "precision>=0.9" or "recall>=0.8". When scoring, a probability overrides the model\'s own.',
    ),
  interval: z
    .number()
    .gt(0)
    .lt(1)
    .optional()
    .describe(
      "Gives each predicted number an interval that covers this share of the actual values, such as 0.9.",
    ),
};

export interface RateGoal {
  rate: "precision" | "recall";
  floor: number;
}

/** `undefined` for a threshold of another form. */
export function rateGoalOf(threshold?: number | string): RateGoal | undefined {
  const [, rate, floor] = RATE_GOAL.exec(String(threshold)) ?? [];
  return rate === "precision" || rate === "recall" ? { rate, floor: Number(floor) } : undefined;
}
