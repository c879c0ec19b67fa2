// What boosting takes, and how it keeps within a budget.

import { sum } from "../../../base/arrays.ts";
import { type DataShape, type Effort, NANO, weightIn, withTextScoring } from "../../effort.ts";
import { TASK_BYTES } from "../../iterative/gather-rows.ts";
import { defaultObjective } from "../../objectives/losses.ts";
import { bytesOfRow } from "./booster.ts";
import { STAGES, stagedTrees } from "./in-stages.ts";
import { type BoostParams, type BoostRules, binsFor, boostParams, rulesFor, trustedRows } from "./rules.ts";
import { workOfTree } from "./sequence.ts";
import { mostRateTimesTrees } from "./tree-count.ts";

/** Early stopping usually ends at about this many trees times their learning rate. */
export const USUAL_RATE_TIMES_TREES = 30;

/** What the defaults come to. */
export function usualRules(shape: DataShape): BoostRules {
  return rulesFor(
    boostParams.parse({}),
    trustedRows(shape.rows, weightIn(shape)),
    defaultObjective(shape).width,
  );
}

export function taskRowsFor(
  { taskRows = Infinity }: BoostParams,
  columns: number,
  width: number,
  memory = TASK_BYTES,
): number {
  return Math.min(taskRows, Math.floor(memory / bytesOfRow(columns, width)));
}

export function boostEffort(shape: DataShape, params: BoostParams): Effort {
  return withTextScoring(effortOfTrees(shape, params), shape);
}

function effortOfTrees(shape: DataShape, params: BoostParams): Effort {
  const { rows, alphabets } = shape;
  const { width } = defaultObjective(shape);
  const rules = rulesFor(params, trustedRows(rows, weightIn(shape)), width);
  const held = Math.min(rows, taskRowsFor(params, alphabets.length, width));
  const bins = sum(alphabets.map((alphabet) => Math.max(alphabet, binsFor(params, weightIn(shape)) / 2)));
  const treeWork = workOfTree(held, alphabets.length, bins, rules.leaves, width) * NANO;
  if (held === rows) {
    const trees =
      params.trees ??
      Math.min(params.maxTrees ?? Infinity, (2 * USUAL_RATE_TIMES_TREES) / rules.learningRate);
    return { rounds: 4, work: trees * treeWork };
  }
  const trees = stagedTrees(params, rules, width);
  const scoring = rows * (trees * (3 * Math.log2(rules.leaves) + width) + STAGES * 10 * alphabets.length);
  const stages = {
    count: STAGES,
    bytes: held * (alphabets.length + 12 + 4 * width),
    work: (trees * treeWork) / STAGES,
    scoreBytes: 4 * rows * width,
  };
  return { rounds: 1 + 2 * STAGES, work: trees * treeWork + scoring * NANO, stages };
}

/** Hard tables go on improving up to about this many trees times their learning rate. */
const HARD_RATE_TIMES_TREES = 70;
const HIGHEST_RATE = 0.25;
const FEWEST_TREES = 100;

/** When the budget allows few trees, each takes a longer step. */
export function paramsWithin(
  budget: number,
  shape: DataShape,
  given: Partial<BoostParams>,
): Partial<BoostParams> {
  const { work } = boostEffort(shape, boostParams.parse({ ...given, trees: FEWEST_TREES }));
  const maxTrees = Math.max(FEWEST_TREES, Math.round((FEWEST_TREES * budget) / work));
  const most = mostRateTimesTrees(shape.rows);
  const wanted = given.learningRate ?? usualRules(shape).learningRate;
  const rate = Math.min(HIGHEST_RATE, Math.max(wanted, Math.min(HARD_RATE_TIMES_TREES, most) / maxTrees));
  return { learningRate: Number(rate.toPrecision(2)), maxTrees: Math.min(maxTrees, Math.ceil(most / rate)) };
}
