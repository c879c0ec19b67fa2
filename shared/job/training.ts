import * as z from "zod";
import { JOB_METRICS, questionKeys } from "./question.ts";
import { oneOrMany } from "./reading.ts";

const share = z.number().gt(0).lt(1);

const evaluation = z
  .strictObject({
    folds: z
      .int()
      .min(2)
      .max(1000)
      .optional()
      .describe("Cross-validation with this many folds, stratified by class."),
    holdout: share.optional().describe("The share of rows to hold out."),
    repeats: z.int().min(1).max(1000).optional().describe("How many different holdouts to try. Default: 1."),
    test: oneOrMany.optional().describe("A separate input to test on."),
    discretizeOnce: z
      .boolean()
      .optional()
      .describe("Cut numeric columns once, on all rows. This is leakage, and inflates accuracy."),
    beta: z.number().positive().optional().describe("The beta of the F-beta figures. Default: 1."),
  })
  .refine(
    ({ folds, holdout, test }) => [folds, holdout, test].filter(Boolean).length <= 1,
    "choose one of folds, holdout and test",
  )
  .refine(({ holdout, repeats }) => !repeats || holdout, "repeats goes with holdout");

export const balanceSchema = z.strictObject({
  method: z
    .enum(["none", "oversample", "undersample", "weights", "smote"])
    .describe("How the classes of the training rows are evened out."),
  ratio: z.number().positive().default(1).describe("The ratio of majority to minority to aim for."),
  neighbors: z
    .int()
    .min(1)
    .max(100)
    .optional()
    .describe("How many near rows smote chooses among. Default: 5."),
});

const ensemble = z.strictObject({
  members: z.int().min(1).max(1000).default(10).describe("How many members to train."),
  voting: z
    .enum(["majority", "f-weighted", "average"])
    .default("f-weighted")
    .describe("How the members' answers become one."),
  beta: z.number().positive().default(1).describe("The beta of the F-beta that thresholds maximise."),
  validation: share
    .default(0.2)
    .describe("The share of training rows that sets thresholds and vote weights."),
  extend: z
    .string()
    .min(1)
    .optional()
    .describe("A stored ensemble, or its folder, for the new members to join."),
  floor: z.number().min(0).max(1).default(0).describe("Members whose F-beta is below this are retired."),
});

const range = z
  .strictObject({
    min: z.number().describe("The least value."),
    max: z.number().describe("The greatest value."),
    log: z.boolean().default(false).describe("Draw evenly among orders of magnitude."),
  })
  .refine(({ min, max }) => min <= max, "min must not be above max")
  .refine(({ min, log }) => !log || min > 0, "a log range must start above 0");

export const SEARCH_METRICS = [...JOB_METRICS, "error", "f2", "r2"] as const;

const search = z.strictObject({
  trials: z.int().min(1).max(1000).default(20).describe("How many distinct settings to try."),
  metric: z
    .enum(SEARCH_METRICS)
    .optional()
    .describe(
      "What trials are ranked by. Default: the job's metric; or else rmse for a number, auPRC when the positive class is rare, and otherwise logLoss.",
    ),
  validation: share.default(0.25).describe("The share of training rows that trials are ranked on."),
  space: z
    .record(z.string(), z.union([z.array(z.unknown()).min(1), range], "expected a list, or a min and a max"))
    .refine((space) => Object.keys(space).length > 0, "name at least one parameter")
    .describe('A list or a range for each parameter to vary, "balance.method" and "balance.ratio" included.'),
});

/** The keys of a job that say what to fit, and how to judge it. */
export const trainingKeys = {
  algorithm: z
    .string()
    .default("auto")
    .describe("A learner, or auto (AutoML) to try those that suit the data."),
  params: z.record(z.string(), z.unknown()).default({}).describe("The learner's hyperparameters."),
  ...questionKeys,
  monotone: z
    .record(z.string(), z.literal([-1, 0, 1]))
    .optional()
    .describe(
      "Monotone constraints on numeric columns. As one rises, the prediction, or the positive class's probability, never falls (1) or never rises (-1).",
    ),
  balance: balanceSchema.optional().describe("Evens out the classes, in training rows only."),
  ensemble: ensemble
    .optional()
    .describe("Bagging: trains several members, each on its own sample, and lets them vote."),
  search: search
    .optional()
    .describe("Hyperparameter search: tries random settings on validation rows, and refits the best."),
  positive: z
    .union([z.string(), z.number(), z.boolean()])
    .transform(String)
    .optional()
    .describe("The class that auROC and auPRC are about. Default: the rarer of two."),
  seed: z.int().default(1).describe("Decides every random choice."),
  evaluation: z
    .union([z.literal("none"), evaluation], 'expected "none" or an object')
    .prefault({})
    .describe(
      "Default: 10 folds up to 100,000 rows, and a 20% holdout above. auto takes fewer when ten would be slow.",
    ),
};

export type Balance = z.output<typeof balanceSchema>;
export type EnsembleSettings = z.output<typeof ensemble>;
export type SearchSettings = z.output<typeof search>;
export type EvaluationSettings = z.output<typeof evaluation>;
