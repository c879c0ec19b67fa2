// The hyperparameters of `mlp`, and the defaults that follow the data.

import * as z from "zod";
import { range } from "../../base/arrays.ts";
import { clamp } from "../../base/extremes.ts";
import { seedFor } from "../../base/random.ts";
import { isRegression } from "../../data/schema.ts";
import { smoothLossKeys } from "../objectives/loss-params.ts";
import type { TargetShape } from "../objectives/losses.ts";
import type { Member } from "./initial-parameters.ts";

export const mlpParams = z.strictObject({
  ...smoothLossKeys,
  layers: z.int().min(1).max(16).default(3).describe("Hidden layers."),
  width: z.int().min(1).max(2048).default(128).describe("The units in each hidden layer."),
  networks: z
    .int()
    .min(1)
    .max(100)
    .optional()
    .describe("How many networks are trained and averaged. Default: 3, or 1 on more rows than a task holds."),
  epochs: z
    .int()
    .min(1)
    .optional()
    .describe("Train on all rows for exactly this many epochs. Default: stop early, by held-out rows."),
  maxEpochs: z
    .int()
    .min(1)
    .optional()
    .describe("The length of the schedule, with early stopping. Default: by the rows, from 128 down to 2."),
  learningRate: z
    .number()
    .positive()
    .max(1)
    .optional()
    .describe("The peak of Adam's learning rate. Default: 0.04 for classes, and 0.07 for a number."),
  batchSize: z
    .int()
    .min(8)
    .max(4096)
    .optional()
    .describe("The rows in each step. Default: by the rows, from 32 to 256."),
  dropout: z
    .number()
    .min(0)
    .max(0.9)
    .optional()
    .describe("The share of hidden units dropped in training. Default: 0.15, and less under 32 epochs."),
  weightDecay: z
    .number()
    .min(0)
    .max(1)
    .optional()
    .describe(
      "Each step shrinks the weights by this times the learning rate. Default: 0.02, and less over 4,000 steps.",
    ),
  frequency: z
    .number()
    .positive()
    .max(100)
    .optional()
    .describe(
      "The starting scale of a number's periodic features, in cycles for each interquartile range. Default: 1, 0.1 and 0.3, by network in turn.",
    ),
  taskRows: z
    .int()
    .min(100)
    .optional()
    .describe("The most rows that one task trains on. More are trained in rounds. Default: by its memory."),
  taskSteps: z
    .int()
    .min(1)
    .optional()
    .describe("The most steps that one task takes before it saves. Default: about two minutes' work."),
});

export type MlpParams = z.output<typeof mlpParams>;

/** How a network is trained, with every default filled in. */
export interface TrainingRules {
  /** The length of the schedule. */
  epochs: number;
  learningRate: number;
  batchSize: number;
  dropout: number;
  weightDecay: number;
  /** How many draws an epoch makes for each row. */
  drawsPerRow: number;
}

/** A short table of counts needs the steps that its repeated rows would get. A longer one has enough without. */
const MOST_DRAWS_BY_WEIGHT = 10_000;
/** Over the cube root of the rows, this gives the 32 to 64 epochs that suit 15,000 to 100,000 of them. */
const EPOCHS_FACTOR = 1500;
const STEPS_IN_EPOCH = 32;

/**
 * The usual dropout and weight decay are for tens of epochs, of a few thousand steps in all. Fewer epochs overfit less,
 * and over more steps the total decay is kept the same (Loshchilov and Hutter 2019).
 */
const USUAL = { dropout: 0.15, epochs: 32, weightDecay: 0.02, steps: 4000 };

export function usualEpochs(draws: number): number {
  return clamp(2, 128, Math.round(EPOCHS_FACTOR / Math.cbrt(draws)));
}

export function rulesFor(
  params: MlpParams,
  target: TargetShape,
  rows: number,
  weight: number,
): TrainingRules {
  const draws = Math.max(1, rows, Math.min(weight, MOST_DRAWS_BY_WEIGHT));
  const epochs = params.epochs ?? params.maxEpochs ?? usualEpochs(draws);
  const batchSize = params.batchSize ?? clamp(32, 256, 8 * Math.round(draws / STEPS_IN_EPOCH / 8));
  const steps = (epochs * draws) / batchSize;
  return {
    epochs,
    learningRate: params.learningRate ?? (isRegression(target) ? 0.07 : 0.04),
    batchSize,
    dropout: params.dropout ?? USUAL.dropout * Math.min(1, epochs / USUAL.epochs),
    weightDecay: params.weightDecay ?? USUAL.weightDecay * Math.min(1, USUAL.steps / steps),
    drawsPerRow: draws / Math.max(1, rows),
  };
}

export function networksFor({ networks }: MlpParams, fitsInTask: boolean): number {
  return networks ?? (fitsInTask ? 3 : 1);
}

/**
 * No one scale suits all tables: beside 0.1, a frequency of 1 had 16% less loss on concrete and 44% more on letter. It
 * comes first because very many rows, which get one network, do best with it.
 */
const FREQUENCIES = [1, 0.1, 0.3];

export function membersFor(params: MlpParams, fitsInTask: boolean, seed: number): Member[] {
  return range(networksFor(params, fitsInTask)).map((network) => ({
    seed: seedFor(seed, "network", network),
    frequency: params.frequency ?? FREQUENCIES[network % FREQUENCIES.length],
  }));
}

export function unitsFor({ layers, width }: MlpParams, scores: number): number[] {
  return [...Array<number>(layers).fill(width), scores];
}
