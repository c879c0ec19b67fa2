// A few boosted trees on a sample in memory, for a check that needs to try a split and cannot afford a round.

import { pick, range, sum } from "../../base/arrays.ts";
import { varianceOf } from "../../base/vectors.ts";
import type { Schema } from "../../data/schema.ts";
import { SINGLE_THREAD } from "../../engine/threads/thread-group.ts";
import { binsOf } from "../../features/bin-codes.ts";
import { quantileCutsOf } from "../../features/cuts/quantiles.ts";
import type { TargetScaling } from "../../features/target-scaling.ts";
import { defaultLoss, objectiveOf, targetOf } from "../../learners/objectives/losses.ts";
import { Booster } from "../../learners/trees/boosting/booster.ts";
import { boostParams, rulesFor } from "../../learners/trees/boosting/rules.ts";
import type { BinnedBatch } from "../../learners/trees/boosting/strips.ts";
import { outputsFromScores } from "../../model/link.ts";

const TREES = 20;
const PARAMS = { learningRate: 0.3, leaves: 16, minLeaf: 4, rowShare: 1, columnShare: 1 };
const BINS = 127;

/** Gives the outputs for some of the sample's rows, after training on others. */
type QuickModel = (train: Uint32Array, test: Uint32Array) => Float64Array;

/** `columns` has the numbers or the category codes of each of the features. */
export function quickModel(
  features: number[],
  columns: Float64Array[],
  targets: Float64Array,
  schema: Schema,
): QuickModel {
  const binned = columns.map((values, i) => {
    const isOrdered = schema.features[features[i]].type === "numeric";
    // Categories get a bin each, which numbers them afresh: a sample has few of them.
    const cuts = quantileCutsOf(values, isOrdered ? BINS : values.length);
    return { levels: cuts.length + 1, isOrdered, codes: binsOf(values, cuts) };
  });
  const batchOf = (rows: Uint32Array): BinnedBatch => ({
    codes: binned.map(({ codes }) => pick(codes, rows)),
    targets: pick(targets, rows),
  });
  return (train, test) => {
    const training = batchOf(train);
    const counts = schema.classes.map(
      (_, label) => training.targets.filter((target) => target === label).length,
    );
    const loss = defaultLoss(targetOf(schema), scalingOf(training.targets));
    const { initialScores, width, output } = objectiveOf(loss);
    const rules = rulesFor(boostParams.parse(PARAMS), train.length, width);
    const setup = { loss, base: initialScores(counts), columns: binned, rules };
    const booster = new Booster(setup, { training: [training], validation: [batchOf(test)] }, SINGLE_THREAD);
    for (const tree of range(TREES)) booster.addTree(tree);
    const scores = booster.scores().slice(train.length * width);
    booster.release();
    return outputsFromScores(scores, width, output);
  };
}

function scalingOf(targets: Float64Array): TargetScaling {
  return { mean: sum(targets) / targets.length, deviation: Math.sqrt(varianceOf(targets)) || 1 };
}
