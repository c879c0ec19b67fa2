// The learners and hyperparameters that `auto` may try. They make different errors, since those blend best, and all
// follow from the data's shape.

import { sum } from "../../base/arrays.ts";
import { isRegression, type Schema, taskOf } from "../../data/schema.ts";
import { type DataShape, type Effort, weightIn } from "../../learners/effort.ts";
import { isOnLogScale, variancePowerOf } from "../../learners/objectives/loss-params.ts";
import { learnerNamed, paramsFor } from "../../learners/registry.ts";
import { usualRules } from "../../learners/trees/boosting/effort.ts";
import type { BoostParams, BoostRules } from "../../learners/trees/boosting/rules.ts";
import type { LossName } from "../job-metric.ts";
import type { TargetProfile } from "./target-profile.ts";

type Params = Record<string, unknown>;

/** The fit that a candidate's hyperparameters are wanted for. */
export interface FitContext {
  shape: DataShape;
  /** A model that is only compared may be rougher than one that is published. */
  isTrial: boolean;
  /** The work that one fit may take, if its learner stops early. */
  budget: number;
  target?: TargetProfile;
}

export interface Candidate {
  algorithm: string;
  params(context: FitContext): Params;
  /** It is tried however slow it looks, so that the choice is never among hopeless learners alone. */
  isAlwaysTried?: boolean;
  /** It is tried only if the first candidate of this algorithm does well. */
  follows?: string;
  /** It is tried only on a table with many columns for its rows. */
  hasL1Penalty?: boolean;
  /** It is tried only on a skewed target. */
  hasLogLink?: boolean;
  /** It costs as much as the rest together. So it has time on top of the budget, and must earn its place. */
  isCostly?: boolean;
}

/** On ordinary columns Newton's method needs few steps. */
const ROUGH_FIT = { tolerance: 1e-3, iterations: 15 };
const ROUGH_WIDE_FIT = { ...ROUGH_FIT, iterations: 40 };
/** With more classes than this each has few rows, which strong regularisation would drown. */
const MANY_CLASSES = 50;
const PLAIN_LOGISTIC: Candidate = {
  algorithm: "logistic",
  params: ({ isTrial }) => (isTrial ? ROUGH_FIT : {}),
};

export function effortOf({ algorithm, params }: Candidate, context: FitContext): Effort {
  return learnerNamed(algorithm).effort(context.shape, paramsFor(algorithm, params(context)));
}

/** In order of merit: when time is short, the later ones go. Those that can take the `loss` do. */
export function candidatesFor(schema: Partial<Schema> = {}, loss?: LossName): Candidate[] {
  const linear = (penalty: number, more: Params = {}): Candidate =>
    loss && variancePowerOf({ loss })
      ? logLinearModel(schema, loss, penalty)
      : linearModel(schema, penalty, { ...more, ...(loss === "squared-log" && { loss }) });
  const booster = (vary: Variation): Candidate =>
    boosterWith((usual, shape) => ({ ...(loss && { loss }), ...vary(usual, shape) }));
  const isWide = Boolean(schema.sparse || schema.generated || schema.texts);
  const least = schema.numericTarget?.min ?? -1;
  const withLogLink = (candidate: Candidate): Candidate[] =>
    least >= 0 && !isOnLogScale({ loss }) ? [{ ...candidate, hasLogLink: true }] : [];
  const candidates: Candidate[] = [
    { ...((schema.classes?.length ?? 0) > MANY_CLASSES ? PLAIN_LOGISTIC : linear(10)), isAlwaysTried: true },
    // Linear models may be all that can use such features, so their regularisation is worth tuning more finely.
    ...(isWide ? [{ ...linear(1), isAlwaysTried: true }] : []),
    ...(schema.texts && !isRegression(schema)
      ? [1, 2.5].map((penalty) => ({
          ...linear(penalty, { termWeighting: "contrast" }),
          isAlwaysTried: true,
        }))
      : []),
    ...(isWide || isOnLogScale({ loss }) ? [] : lassos(schema)),
    { ...booster(() => ({})), isAlwaysTried: true },
    // Where errors are symmetric, the mean is the median, and squared error finds it sooner.
    ...(loss === "absolute" ? [booster(() => ({ loss: "squared" }))] : []),
    ...withLogLink({ ...logLinearModel(schema, least > 0 ? "gamma" : "poisson"), isAlwaysTried: true }),
    ...withLogLink(booster(() => ({ loss: "tweedie" }))),
    booster(({ leaves, minLeaf, learningRate }) => ({
      thresholds: "random",
      leaves: 2 * leaves,
      minLeaf: Math.ceil(minLeaf / 3),
      learningRate: 1.5 * learningRate,
    })),
    network(PROBE, { frequency: 0.3, loss }),
    ...[1, 0.1].map((frequency) => ({ ...network(FULL, { frequency, loss }), follows: "mlp" })),
    { algorithm: "nb", params: () => ({}) },
    forest(100),
    linear(0.03),
    { algorithm: "waode", params: () => ({}) },
    // On few rows MDLP drops columns that are weak alone, which quantiles keep.
    { algorithm: "waode", params: () => ({ binning: "equal-frequency", bins: 5, smoothing: "laplace" }) },
    {
      ...booster(({ leaves, learningRate }) => ({
        leaves: Math.max(4, Math.round(leaves / 6)),
        lambda: 3,
        learningRate: 1.5 * learningRate,
      })),
      follows: "boost",
    },
    { ...forest(50, 0.6), follows: "forest" },
    { algorithm: "a2de", params: () => ({}), follows: "waode" },
    {
      ...booster(({ leaves }, { rows }) => ({
        leaves: 2 * leaves,
        maxBins: Math.min(2047, Math.ceil(rows / 8) + 1),
        lambda: 5,
        rowShare: 0.6,
        columnShare: 0.3,
      })),
      follows: "boost",
    },
  ];
  return candidates.filter(({ algorithm }) => learnerNamed(algorithm).tasks.includes(taskOf(schema)));
}

/** How a booster departs from the learner's defaults. */
type Variation = (usual: BoostRules, shape: DataShape) => Partial<BoostParams>;

function boosterWith(vary: Variation): Candidate {
  return withinBudget("boost", ({ shape }) => vary(usualRules(shape), shape));
}

/** A leaf can tell a quantile only if about this many of its rows lie beyond it. */
const ROWS_IN_TAIL = 2;
const FEWEST_LEAVES = 8;

/** `share` is rounded, since 1 - 0.9 is not quite 0.1. */
export function quantileBooster(share: number): Candidate {
  const quantile = Number(share.toPrecision(12));
  const wanted = ROWS_IN_TAIL / Math.min(quantile, 1 - quantile);
  return boosterWith(({ minLeaf }, { rows }) => ({
    loss: "quantile",
    quantile,
    minLeaf: Math.max(minLeaf, Math.round(Math.min(wanted, rows / FEWEST_LEAVES))),
  }));
}

/** A network's work, in fits' budgets. That of a fit that is both a trial and published is larger already. */
const PROBE = { trial: 1, published: 0.5 };
const FULL = { trial: 2, published: 0.8 };

/** One network. The blend averages those of several frequencies. */
function network(work: typeof PROBE, { loss, ...params }: Params): Candidate {
  const { params: within } = withinBudget("mlp", () => ({
    networks: 1,
    ...params,
    ...(loss !== undefined && { loss }),
  }));
  return {
    algorithm: "mlp",
    params: (context) =>
      within({ ...context, budget: context.budget * (context.isTrial ? work.trial : work.published) }),
    isCostly: true,
  };
}

/** For any learner that stops early. */
function withinBudget(algorithm: string, params: Candidate["params"]): Candidate {
  const { earlyStopping } = learnerNamed(algorithm);
  return {
    algorithm,
    params(context) {
      const given = params(context);
      return { ...given, ...earlyStopping?.paramsWithin(context.budget, context.shape, given) };
    },
  };
}

/** Each node tries a `share` of the columns, or else the learner's usual number. */
function forest(trees: number, share?: number): Candidate {
  return {
    algorithm: "forest",
    params: ({ shape, isTrial }) => ({
      trees: isTrial ? Math.ceil(trees / 3) : trees,
      ...(share && { maxFeatures: Math.max(1, Math.ceil(share * shape.alphabets.length)) }),
      ...(share && !isRegression(shape) && { impurity: "entropy" }),
    }),
  };
}

/** `penalty` is lambda times the rows by weight, so that it stands for the same prior at every size. */
function linearModel(schema: Partial<Schema>, penalty: number, more: Params): Candidate {
  const rough = schema.sparse || schema.generated || schema.texts ? ROUGH_WIDE_FIT : ROUGH_FIT;
  return {
    algorithm: isRegression(schema) ? "linear" : "logistic",
    params: ({ shape, isTrial }) => ({
      lambda: Number((penalty / weightIn(shape)).toPrecision(2)),
      ...more,
      ...(isTrial ? rough : { tolerance: 1e-4 }),
    }),
  };
}

/** Shares of the target's standard deviation that may be noise. The others are tried if the first does well. */
const NOISE_SHARES = [0.12, 0.35, 0.04];

/** Each has the universal threshold (Donoho and Johnstone 1994) for its noise, which a useless column seldom passes. */
function lassos(schema: Partial<Schema>): Candidate[] {
  const { algorithm, params } = linearModel(schema, 1, { l1Ratio: 1 });
  return NOISE_SHARES.map((noise, index) => ({
    algorithm,
    params(context) {
      const { shape, target } = context;
      const lambda =
        noise * (target?.deviation ?? 1) * Math.sqrt((2 * Math.log(1 + shape.entries)) / weightIn(shape));
      return {
        ...params(context),
        ...(context.isTrial && ROUGH_WIDE_FIT),
        lambda: Number(lambda.toPrecision(2)),
      };
    },
    hasL1Penalty: true,
    isAlwaysTried: true,
    follows: index > 0 ? algorithm : undefined,
  }));
}

/**
 * The Poisson deviance has the target's units, so its penalty must have them too. The gamma's has none, and the
 * Tweedie's lie between.
 * A cell past its column's range may double a prediction, as the bounds of target-profile.ts let it for other models.
 */
function logLinearModel(schema: Partial<Schema>, loss: LossName, penalty = 1): Candidate {
  return {
    algorithm: "linear",
    params(context) {
      const unit = (context.target?.mean ?? 1) ** (2 - (variancePowerOf({ loss }) ?? 2));
      return linearModel(schema, penalty * unit, { loss, maxExtrapolation: 2 }).params(context);
    },
  };
}

/** A model of more rows bears more iterations: this power of the ratio. */
const ITERATIONS_EXPONENT = 0.6;

/** The hyperparameters that fix the iterations at which some folds stopped early, for `growth` times their rows. */
export function paramsAsStopped(
  algorithm: string,
  folds: { iterations?: number }[],
  growth = 1,
): Params | undefined {
  const mean = sum(folds.map(({ iterations = 0 }) => iterations)) / folds.length;
  return learnerNamed(algorithm).earlyStopping?.paramsFor(
    Math.max(1, Math.round(mean * growth ** ITERATIONS_EXPONENT)),
  );
}
