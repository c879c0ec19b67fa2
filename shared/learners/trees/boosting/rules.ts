// The hyperparameters of `boost`, and their defaults for a given number of rows.
import * as z from "zod";
import { clamp } from "../../../base/extremes.ts";
import { STATISTICS_SCOPES } from "../../learner.ts";
import { type LossParams, smoothLossKeys, variancePowerOf } from "../../objectives/loss-params.ts";

const share = (meaning: string): z.ZodOptional<z.ZodNumber> =>
  z.number().positive().max(1).optional().describe(meaning);

export const boostParams = z.strictObject({
  ...smoothLossKeys,
  trees: z
    .int()
    .min(1)
    .max(100_000)
    .optional()
    .describe("How many trees to grow. Default: by early stopping on validation rows."),
  maxTrees: z
    .int()
    .min(1)
    .optional()
    .describe("The most trees that early stopping may reach. Default: by the number of rows."),
  learningRate: z
    .number()
    .positive()
    .max(1)
    .optional()
    .describe("Shrinks each tree's leaf values. Default: by the number of rows."),
  leaves: z
    .int()
    .min(2)
    .max(4096)
    .optional()
    .describe("The most leaves in a tree. Default: by the number of rows."),
  maxDepth: z.int().min(1).max(500).default(20).describe("The most tests between the root and a leaf."),
  minLeaf: z
    .int()
    .min(1)
    .optional()
    .describe(
      "The fewest training rows in a leaf, counted by their weights. Default: by the number of rows.",
    ),
  maxBins: z
    .int()
    .min(2)
    .max(2 ** 14)
    .optional()
    .describe("A numeric column is cut into at most this many quantiles. Default: by the number of rows."),
  lambda: z.number().min(0).default(0.5).describe("L2 regularisation: added to a leaf's sum of hessians."),
  rowShare: share(
    "Bagging: the share of the rows that each tree is fitted to. Default: by the number of rows.",
  ),
  columnShare: share(
    "The share of the columns that each split may choose among. Default: by the number of rows.",
  ),
  thresholds: z
    .enum(["best", "random"])
    .default("best")
    .describe("random tries one threshold of each column, as extra-trees do, which gives smoother models."),
  targetStatistics: z
    .enum(STATISTICS_SCOPES)
    .optional()
    .describe(
      "Which columns also come as the target's out-of-fold mean by value, and by pair of values. Default: auto, those whose rare values matter.",
    ),
  taskRows: z
    .int()
    .min(1)
    .optional()
    .describe("The most rows that one task holds. More are boosted in stages. Default: what fits in 1 GiB."),
  taskTrees: z
    .int()
    .min(1)
    .optional()
    .describe("A task saves after this many trees. Default: after a few minutes' work."),
});

export type BoostParams = z.output<typeof boostParams>;

/** How each tree is grown. */
export type BoostRules = Required<
  Omit<
    BoostParams,
    keyof LossParams | "trees" | "maxTrees" | "maxBins" | "targetStatistics" | "taskRows" | "taskTrees"
  >
>;

/** From this many rows a tree hardly overfits, and does best with no sampling of rows or columns. */
const PLENTY_OF_ROWS = 300_000;

/** A row counts for at most this many in choosing the defaults, since repeating it adds no evidence. */
const MOST_TRUSTED_COPIES = 8;

/** The number of rows that the defaults go by, for so many of that weight in all. */
export function trustedRows(rows: number, weight: number): number {
  return Math.min(weight, MOST_TRUSTED_COPIES * rows);
}

/**
 * A log link does better with smaller trees that see more of the columns. These were the best of four settings on the
 * tables of test/bench/losses.ts.
 */
const LOG_LINK = { leafFactor: 0.5, leastColumnShare: 0.8 };
const OTHER_LINKS = { leafFactor: 1, leastColumnShare: 0.4 };

/**
 * More rows allow larger trees and a higher learning rate. So do several classes, since a shared tree moves each less.
 */
export function rulesFor(params: BoostParams, rows: number, scores: number): BoostRules {
  const { maxDepth, lambda, thresholds } = params;
  const { leafFactor, leastColumnShare } = variancePowerOf(params) ? LOG_LINK : OTHER_LINKS;
  const rate = clamp(0.04, 0.2, 0.06 * (rows / 30_000) ** 0.3);
  return {
    maxDepth,
    lambda,
    thresholds,
    learningRate: params.learningRate ?? (scores > 1 ? 1.5 * rate : rate),
    leaves: params.leaves ?? Math.round(clamp(8, 255, leafFactor * 0.35 * Math.sqrt(rows))),
    minLeaf: params.minLeaf ?? Math.round(clamp(1, 100, rows ** 0.4 / 4)),
    rowShare: params.rowShare ?? (rows < PLENTY_OF_ROWS ? 0.85 : 1),
    columnShare: params.columnShare ?? clamp(leastColumnShare, 1, (rows / PLENTY_OF_ROWS) ** 0.4),
  };
}

export function binsFor({ maxBins }: BoostParams, rows: number): number {
  return maxBins ?? Math.round(clamp(63, 510, rows / 40));
}
