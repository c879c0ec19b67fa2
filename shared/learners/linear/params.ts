import * as z from "zod";
import { type LexiconRequest, TERM_WEIGHTINGS } from "../../features/text/find-lexicons.ts";
import { type LossParams, linearLossKeys } from "../objectives/loss-params.ts";

export interface Params extends LossParams {
  lambda: number;
  l1Ratio?: number;
  optimizer: "auto" | "lbfgs" | "sgd";
  iterations: number;
  tolerance: number;
  stepSize: number;
  miniBatchFraction: number;
  textPenalty: number;
  termWeighting: LexiconRequest["weighting"];
  maxExtrapolation?: number;
}

/** It has no default in its schema, so that a model stores it only if it was given. */
export const elasticNetKeys = {
  l1Ratio: z
    .number()
    .min(0)
    .max(1)
    .optional()
    .describe(
      "The share of lambda that goes to an L1 penalty, which sets weights to exactly 0. 1 is the lasso. Default: 0.",
    ),
};

/** What `linear` takes besides. */
export const regressionKeys = {
  ...elasticNetKeys,
  ...linearLossKeys,
  maxExtrapolation: z
    .number()
    .gt(1)
    .optional()
    .describe(
      "With a log link: the largest factor by which a cell past its column's training range changes a prediction. Default: no limit.",
    ),
};

export function paramsWith(tolerance: number, ownKeys = {}): z.ZodType<Params> {
  return z.strictObject({
    ...ownKeys,
    lambda: z.number().min(0).default(1e-4).describe("The strength of L2 regularisation, lambda/2 * |w|^2."),
    optimizer: z
      .enum(["auto", "lbfgs", "sgd"])
      .default("auto")
      .describe(
        "auto takes Newton steps on few features. On many it is lbfgs, or for svm mostly dual coordinate descent. Only sgd needs tuning.",
      ),
    iterations: z
      .int()
      .min(1)
      .default(100)
      .describe("The steps that sgd takes, and the most that the others may."),
    tolerance: z
      .number()
      .positive()
      .default(tolerance)
      .describe(
        "auto and lbfgs stop when the objective seems to be within this share of its minimum. With text the default is at least 0.001.",
      ),
    stepSize: z
      .number()
      .positive()
      .default(1)
      .describe("Step t of sgd is the gradient times stepSize / sqrt(t)."),
    miniBatchFraction: z
      .number()
      .positive()
      .max(1)
      .default(1)
      .describe("The share of the rows in each step of sgd."),
    textPenalty: z
      .number()
      .positive()
      .default(0.1)
      .describe("Multiplies lambda for the weights of a text's terms."),
    termWeighting: z
      .enum(TERM_WEIGHTINGS)
      .default("idf")
      .describe(
        "idf is TF-IDF. contrast also scales each term of a text by how unevenly the classes use it.",
      ),
  });
}
