// Histogram gradient boosting (Friedman 2001; Ke and others 2017). Trees depend on each other, so a round
// for each would be thousands. Mappers only bin and sample the rows, and one task grows many trees on them.

import { type Schema, TARGET_KINDS } from "../../../data/schema.ts";
import { sizeOf } from "../../../data/selections/selection.ts";
import { balancedWeightsOf, weightOf } from "../../../data/weights/class-weights.ts";
import { all, subflow } from "../../../engine/flow.ts";
import { binnedColumns } from "../../../features/bin-codes.ts";
import { binningSchema } from "../../../features/cuts/binning.ts";
import type { BoostModel, BoostState } from "../../../model/boosting/family.ts";
import { joinTrees, rootsOf } from "../../../model/boosting/stored-trees.ts";
import { testedCuts } from "../../../model/trees/trees.ts";
import { selectionsFor } from "../../iterative/early-stopping.ts";
import { taskMemory } from "../../iterative/gather-rows.ts";
import type { Fit, Learner } from "../../learner.ts";
import { findLoss, lossRefusal } from "../../objectives/loss-params.ts";
import { defaultObjective, objectiveOf, type SmoothLoss, targetOf } from "../../objectives/losses.ts";
import { gatherBinnedRows } from "./binned-batches.ts";
import { boostEffort, paramsWithin, taskRowsFor, USUAL_RATE_TIMES_TREES } from "./effort.ts";
import type { GrownTrees } from "./grown-trees.ts";
import { type Boosting, boostInOneTask } from "./in-one-task.ts";
import { boostInStages } from "./in-stages.ts";
import { type BoostParams, binsFor, boostParams, rulesFor, trustedRows } from "./rules.ts";
import { validationForBoost } from "./tree-count.ts";

export const boostLearner: Learner<BoostModel, BoostParams> = {
  name: "boost",
  title: "Gradient-boosted trees",
  tasks: TARGET_KINDS,
  params: boostParams,
  takes: { text: "scores", monotone: true },
  targetStatistics: ({ targetStatistics = "auto" }) => targetStatistics,
  refuses: lossRefusal,
  earlyStopping: { paramsWithin, paramsFor: (trees) => ({ trees, maxTrees: undefined }) },
  binning: (params, rows) => binningSchema.parse({ binning: "equal-frequency", bins: binsFor(params, rows) }),
  effort: boostEffort,
  bytes({ params, rows }, { schema }) {
    const { width } = defaultObjective(targetOf(schema));
    const rules = rulesFor(params, trustedRows(sizeOf(rows), weightOf(rows)), width);
    const trees = params.trees ?? USUAL_RATE_TIMES_TREES / rules.learningRate;
    return trees * Math.min(rules.leaves, sizeOf(rows)) * (12 + 4 * width);
  },
  *train(fits, dataset) {
    const memory = yield* taskMemory();
    const losses = yield* all(fits.map(({ rows, params }) => findLoss(dataset, rows, params)));
    const boostings = fits.map((fit, index) => boostingOf(fit, dataset.schema, losses[index]));
    const taskRows = boostings.map(({ fit, setup: { columns, base } }) =>
      taskRowsFor(fit.params, columns.length, base.length, memory),
    );
    const needs = boostings.map(({ fit, stopping }, index) =>
      sizeOf(fit.rows) <= taskRows[index]
        ? selectionsFor(fit, stopping).map((rows) => ({ rows, cuts: fit.cuts }))
        : [],
    );
    const stored = [...(yield* subflow(gatherBinnedRows(dataset, needs.flat())))];
    const boosted = yield* all(
      boostings.map((boosting, index) =>
        needs[index].length > 0
          ? boostInOneTask(boosting, stored.splice(0, needs[index].length))
          : boostInStages(boosting, dataset, taskRows[index]),
      ),
    );
    return boosted.map(({ model, rounds }, index) => ({
      state: stateOf(boostings[index], model),
      rounds,
      iterations: rootsOf(model).length,
    }));
  },
};

function boostingOf(fit: Fit<BoostParams>, schema: Schema, loss: SmoothLoss): Boosting {
  const { params, rows, cuts, monotone } = fit;
  const base = objectiveOf(loss).initialScores(balancedWeightsOf(rows));
  const rules = rulesFor(params, trustedRows(sizeOf(rows), weightOf(rows)), base.length);
  return {
    fit,
    stopping: validationForBoost(fit),
    setup: { loss, base, columns: binnedColumns(schema, cuts), rules, monotone },
  };
}

function stateOf({ fit, setup }: Boosting, { gains: nodeGains, ...trees }: GrownTrees): BoostState {
  const gains = new Float64Array(setup.columns.length);
  trees.columns.forEach((column, node) => {
    if (column > 0) gains[column - 1] += nodeGains[node];
  });
  return {
    cuts: testedCuts(trees.columns, fit.cuts),
    base: setup.base,
    trees: joinTrees([trees]),
    gains,
    ...(fit.monotone && { monotone: fit.monotone }),
    ...objectiveOf(setup.loss).output,
  };
}
