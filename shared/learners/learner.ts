import type * as z from "zod";
import type { Dataset } from "../data/dataset.ts";
import type { Schema, TargetKind } from "../data/schema.ts";
import type { Selection } from "../data/selections/selection.ts";
import type { Flow } from "../engine/flow.ts";
import type { Cuts } from "../features/bin-codes.ts";
import type { Binning } from "../features/cuts/binning.ts";
import type { SingleModel } from "../model/families.ts";
import type { DataShape, Effort } from "./effort.ts";

/** For each feature: 1 if the raw score may only rise with it, -1 if it may only fall, and otherwise 0. */
export type Directions = number[];

/** Which columns get target statistics (see training/fits/stacking/key-search.ts). */
export const STATISTICS_SCOPES = ["auto", "all", "none"] as const;
export type StatisticsScope = (typeof STATISTICS_SCOPES)[number];

/** One model to train: hyperparameters, and a weight for each row. */
export interface Fit<Params = unknown> {
  params: Params;
  /** They have been `weighed`. */
  rows: Selection;
  /** Found on these rows by the learner's `binning`. Empty for a learner that has none. */
  cuts: Cuts;
  seed: number;
  /** Other rows, which a learner that stops early may validate on in place of holding out some of its own. */
  validation?: Selection;
  /** Only for a learner that takes them, and a number or two classes. */
  monotone?: Directions;
}

export interface Trained<Model extends SingleModel = SingleModel> {
  /** All that prediction needs, as a plain value. The model file stores it. */
  state: Model["state"];
  /** The passes that this fit took, not counting those that found its cuts. */
  rounds: number;
  warnings?: string[];
  /** Of a learner that stops early: the trees, or the epochs, that it kept. */
  iterations?: number;
  /** Why this fit failed, and the remedy. It is not thrown, so that the other fits can go on. */
  failure?: string;
  /** What an optimiser reached, and its value after each round. */
  objective?: number;
  lossCurve?: number[];
}

/** Trains models of one of the families under model/, and declares all else that others need to know of it. */
export interface Learner<Model extends SingleModel = SingleModel, Params = unknown> {
  name: Model["algorithm"];
  /** What the report calls it. */
  title: string;
  /** The kinds of target that it learns. */
  tasks: readonly TargetKind[];
  /** Its hyperparameters: a strict object with a default and a description for every key. */
  params: z.ZodType<Params>;
  takes?: {
    /** Sparse rows as they are. */
    sparse?: boolean;
    /** The job's generated features, which it makes itself. */
    generated?: boolean;
    /** Text as terms, or as the scores of models that take terms, which come as more numeric columns. */
    text?: "terms" | "scores";
    /** Monotone constraints, which it keeps exactly. */
    monotone?: boolean;
  };
  /** Which columns it also wants as target statistics, which come as more numeric columns. */
  targetStatistics?(params: Params): StatisticsScope;
  /** Any other reason why it cannot train on such data, and the remedy. `undefined` when it can. */
  refuses?(schema: Schema, params: Params): string | undefined;
  /** How it wants numeric columns cut, if it does, for so many rows by weight. Fits that agree on this share the work. */
  binning?(params: Params, rows: number): Binning | undefined;
  /** `auto` chooses by this, so changing it changes the models that are published. */
  effort(shape: DataShape, params: Params): Effort;
  /** The work that it does in a second of CPU, which is what to raise when it gets faster. Default: 1. */
  speed?: number;
  earlyStopping?: {
    /** What to add to these hyperparameters so that a fit takes at most about so much work. */
    paramsWithin(budget: number, shape: DataShape, given: Partial<Params>): Partial<Params>;
    /** What makes a fit run for just so many iterations. */
    paramsFor(iterations: number): Partial<Params>;
  };
  /** About how much memory a fit takes in the coordinator. Throws an `InputError` if that is too much. */
  bytes(fit: Fit<Params>, dataset: Dataset): number;
  /** Takes all its fits at once, so that they can share work as well as rounds. */
  train(fits: Fit<Params>[], dataset: Dataset): Flow<Trained<Model>[]>;
}
