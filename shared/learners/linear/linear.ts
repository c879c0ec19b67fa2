// Generalised linear models and the linear svm, with L2 or elastic-net penalties. Mappers sum gradients over batches of
// rows, reducers each add up a slice of the features, and the coordinator takes the step. Arithmetic is cheap beside a
// round, so a problem of modest width also gets a subsampled Hessian. A wide svm is solved in the dual instead.

import { range, sum } from "../../base/arrays.ts";
import type { Dataset } from "../../data/dataset.ts";
import type { Schema, TargetKind } from "../../data/schema.ts";
import { sizeOf } from "../../data/selections/selection.ts";
import { both } from "../../engine/both.ts";
import { all, type Flow, subflow } from "../../engine/flow.ts";
import { spaceOf } from "../../features/encoding/feature-space.ts";
import { findEncodings } from "../../features/encoding/find-encodings.ts";
import { gainsFromSorting, withSortedEntries } from "../../features/sparse/sorted-entries.ts";
import { mostSparseFeatures } from "../../features/sparse/vocabulary.ts";
import { mostTerms } from "../../features/text/find-lexicons.ts";
import { withTerms } from "../../features/text/tokenised-shards.ts";
import type { LinearModel } from "../../model/linear/family.ts";
import { type DataShape, type Effort, NANO } from "../effort.ts";
import type { Fit, Learner, Trained } from "../learner.ts";
import { findLoss, lossRefusal, variancePowerOf } from "../objectives/loss-params.ts";
import {
  defaultLoss,
  type Loss,
  objectiveOf,
  type SmoothLoss,
  type TargetShape,
  targetOf,
} from "../objectives/losses.ts";
import { fitLinear } from "./fit.ts";
import { bytesFor, requireRoom } from "./memory.ts";
import { elasticNetKeys, type Params, paramsWith, regressionKeys } from "./params.ts";
import type { Problem } from "./problem.ts";
import { suitsDuals } from "./solve.ts";

/** With text, the default tolerance would take several times the steps, and predict no better. */
const TEXT_TOLERANCE = 1e-3;

interface Variant {
  name: LinearModel["algorithm"];
  title: string;
  task: TargetKind;
  /** The default. */
  tolerance: number;
  /** The hyperparameters that not all variants have. */
  ownKeys?: object;
  /** One for each problem that is solved apart. `smooth` is the loss that the fit's params ask for. */
  lossesFor(target: TargetShape, smooth: SmoothLoss): Loss[];
}

function linearLearner(variant: Variant): Learner<LinearModel, Params> {
  const { name, title, task, tolerance } = variant;
  return {
    name,
    title,
    tasks: [task],
    params: paramsWith(tolerance, variant.ownKeys),
    takes: { sparse: true, generated: true, text: "terms" },
    refuses,
    effort: effortOf,
    bytes: (fit, dataset) => memoryOf(variant, fit, dataset),
    train: (fits, dataset) => train(variant, fits, dataset),
  };
}

function refuses(schema: Schema, params: Params): string | undefined {
  if (params.maxExtrapolation && !variancePowerOf(params))
    return `The param "maxExtrapolation" is for a log link. Set "loss" to poisson, gamma or tweedie, or leave it out.`;
  return lossRefusal(schema, params);
}

function memoryOf({ lossesFor }: Variant, { params, rows }: Fit<Params>, dataset: Dataset): number {
  const { schema } = dataset;
  const target = targetOf(schema);
  const vectors = sum(lossesFor(target, defaultLoss(target)).map((loss) => objectiveOf(loss).width));
  // How many sparse features are in use is not known yet, so `fitLinear` checks again.
  requireRoom(vectors, spaceOf(schema, {}, 0).width, params);
  return bytesFor(
    vectors,
    spaceOf(schema, {}, mostSparseFeatures(dataset)).width + mostTerms(schema, rows),
    params,
  );
}

function* train(
  { name, tolerance, lossesFor }: Variant,
  fits: Fit<Params>[],
  input: Dataset,
): Flow<Trained<LinearModel>[]> {
  const dataset = yield* withTerms(input);
  const { schema } = dataset;
  const requests = fits.map(({ rows, params }) => ({
    rows,
    weighting: params.termWeighting,
    textLength: 1 / Math.sqrt(params.textPenalty),
  }));
  const [encodings, losses] = yield* both(
    findEncodings(dataset, requests),
    all(fits.map(({ rows, params }) => findLoss(dataset, rows, params))),
  );
  // Renumbering and products both work on whole rows.
  const maySort = !encodings[0].vocabulary && schema.generated?.polynomial !== 2 && gainsFromSorting(dataset);
  const sorts = fits.map((fit) => maySort && takesSorted(name, fit, dataset));
  const sorted = sorts.includes(true) ? yield* subflow(withSortedEntries(dataset)) : undefined;
  return yield* all(
    fits.map(({ rows, params, seed }, i) => {
      const encoding = encodings[i];
      const { width } = spaceOf(schema, encoding);
      const shared = {
        dataset,
        rows,
        encoding,
        width,
        ...scaledPenalties(params, losses[i], width),
        seed,
      };
      const problems = lossesFor(targetOf(schema), losses[i]).map((loss) => ({ ...shared, loss }));
      const isLoosened = encoding.lexicons && params.tolerance === tolerance;
      const own = isLoosened ? { ...params, tolerance: Math.max(tolerance, TEXT_TOLERANCE) } : params;
      return fitLinear(name, problems, own, sorts[i] ? sorted : undefined);
    }),
  );
}

/** A problem is solved for a scaled target. Under a log link that scales the loss and not the weights. */
function scaledPenalties(
  { lambda, l1Ratio = 0 }: Params,
  loss: SmoothLoss,
  width: number,
): Pick<Problem, "lambda" | "l1"> {
  const { output, lossUnit = 1 } = objectiveOf(loss);
  const l2 = lambda * (1 - l1Ratio);
  const strength = (lambda * l1Ratio * (output.target?.deviation ?? 1)) / lossUnit;
  return {
    lambda: output.link === "log" ? l2 / lossUnit : l2,
    ...(strength > 0 && { l1: { strength, width } }),
  };
}

/** About as many steps as an optimiser takes when it is left to converge. */
const USUAL_STEPS = 30;

function effortOf({ rows, entries, classes }: DataShape, { optimizer, iterations }: Params): Effort {
  const steps = optimizer === "sgd" ? iterations : Math.min(iterations, USUAL_STEPS);
  // One round scales the columns, and one may calibrate.
  return {
    rounds: steps + 2,
    work: steps * rows * (10 + entries) * Math.max(1, classes - 1) * 5 * NANO,
  };
}

/** Sorted entries cannot be taken a row at a time, nor skip the rows that a pass leaves out. */
function takesSorted(name: string, { rows, params }: Fit<Params>, dataset: Dataset): boolean {
  if (name === "svm" && suitsDuals(params, dataset)) return false;
  return sizeOf(rows) * (params.optimizer === "sgd" ? params.miniBatchFraction : 1) >= dataset.rows / 2;
}

const usualLoss: Variant["lossesFor"] = (_, smooth) => [smooth];
const oneVersusRest: Variant["lossesFor"] = ({ classes }) =>
  (classes === 2 ? [1] : range(classes)).map((positive) => ({ kind: "hinge", positive }));

export const linearLearners = [
  linearLearner({
    name: "logistic",
    title: "Logistic regression",
    task: "classification",
    tolerance: 1e-8,
    ownKeys: elasticNetKeys,
    lossesFor: usualLoss,
  }),
  linearLearner({
    name: "svm",
    title: "Support vector machine",
    task: "classification",
    tolerance: 3e-3,
    lossesFor: oneVersusRest,
  }),
  linearLearner({
    name: "linear",
    title: "Least squares",
    task: "regression",
    tolerance: 1e-8,
    ownKeys: regressionKeys,
    lossesFor: usualLoss,
  }),
];
