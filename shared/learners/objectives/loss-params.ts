// The hyperparameters that choose a loss for a numeric target, and the targets that each loss can take.

import * as z from "zod";
import { quote } from "../../base/errors.ts";
import type { Dataset } from "../../data/dataset.ts";
import { isRegression, type Schema } from "../../data/schema.ts";
import type { Selection } from "../../data/selections/selection.ts";
import { both } from "../../engine/both.ts";
import type { Flow } from "../../engine/flow.ts";
import { findTargetQuantile } from "../../features/target-quantile.ts";
import { findTargetScaling } from "../../features/target-scaling.ts";
import { MEDIAN, USUAL_TWEEDIE_POWER } from "../../metrics/metric-choice.ts";
import { defaultLoss, type SmoothLoss, targetOf } from "./losses.ts";

const LOG_LINK_LOSSES = ["poisson", "gamma", "tweedie"] as const;

/** None of these keys has a default in its schema, so that a model stores only those that were given. */
export const linearLossKeys = {
  loss: z
    .enum(["squared", "squared-log", ...LOG_LINK_LOSSES])
    .optional()
    .describe(
      "What is minimised. The last three have a log link. Default: by the job's metric, or else squared.",
    ),
  tweediePower: z
    .number()
    .min(1)
    .max(2)
    .optional()
    .describe(`For the tweedie loss: from 1 (Poisson) to 2 (gamma). Default: ${USUAL_TWEEDIE_POWER}.`),
};

export const smoothLossKeys = {
  loss: z
    .enum(["squared", "squared-log", "absolute", "quantile", ...LOG_LINK_LOSSES])
    .optional()
    .describe(
      "What is minimised for a numeric target. The last three have a log link. Default: by the job's metric, or else squared.",
    ),
  quantile: z
    .number()
    .gt(0)
    .lt(1)
    .optional()
    .describe(`For the quantile loss: the quantile to predict. Default: ${MEDIAN}.`),
  tweediePower: linearLossKeys.tweediePower,
};

export type LossParams = z.output<z.ZodObject<typeof smoothLossKeys>>;

/** Of a loss with a log link: the power of the mean that the target's variance follows. */
export function variancePowerOf({
  loss,
  tweediePower = USUAL_TWEEDIE_POWER,
}: LossParams): number | undefined {
  if (loss === "tweedie") return tweediePower;
  return loss === "poisson" ? 1 : loss === "gamma" ? 2 : undefined;
}

/** Whether it is fitted on a log scale, so that its predictions are never negative. */
export function isOnLogScale(params: LossParams): boolean {
  return params.loss === "squared-log" || variancePowerOf(params) !== undefined;
}

/** Why this loss cannot be fitted to the target, and the remedy. */
export function lossRefusal({ target, numericTarget }: Schema, params: LossParams): string | undefined {
  const { loss, quantile, tweediePower } = params;
  if (quantile !== undefined && loss !== "quantile")
    return `The param "quantile" is for the quantile loss. Set "loss" to quantile, or leave it out.`;
  if (tweediePower !== undefined && loss !== "tweedie")
    return `The param "tweediePower" is for the tweedie loss. Set "loss" to tweedie, or leave it out.`;
  if (!loss) return undefined;
  if (!numericTarget)
    return `The ${loss} loss is for a number, and the target ${quote(target)} is read as classes. Give --task regression, or leave out "loss".`;
  const { min } = numericTarget;
  if (isOnLogScale(params) && min < 0)
    return `The ${loss} loss cannot take a negative target, and ${quote(target)} goes down to ${min}. Use the squared loss, or leave out such rows with "where".`;
  if (variancePowerOf(params) === 2 && min === 0)
    return `The ${loss} loss needs a target above 0, and ${quote(target)} has zeros. Use poisson, or tweedie with a "tweediePower" below 2.`;
  return undefined;
}

/** The loss of one fit, with the target's centre and scale in its own rows. They must have been `weighed`. */
export function* findLoss(dataset: Dataset, rows: Selection, params: LossParams): Flow<SmoothLoss> {
  const target = targetOf(dataset.schema);
  if (!isRegression(target)) return defaultLoss(target);
  const { loss, quantile = MEDIAN } = params;
  if (loss === "absolute" || loss === "quantile") {
    const [{ deviation }, centre] = yield* both(
      findTargetScaling(dataset, rows),
      findTargetQuantile(dataset, rows, quantile),
    );
    return { kind: "quantile", quantile, centre, deviation };
  }
  if (loss === "squared-log") return { kind: loss, ...(yield* findTargetScaling(dataset, rows, true)) };
  const scaling = yield* findTargetScaling(dataset, rows);
  const power = variancePowerOf(params);
  return power === undefined ? defaultLoss(target, scaling) : { kind: "tweedie", power, mean: scaling.mean };
}
