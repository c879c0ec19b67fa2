// One pass over a weight column, which settles its scale before anything is learned or scored.

import { everyRow, groupBy } from "../../base/arrays.ts";
import { InputError, quote } from "../../base/errors.ts";
import { addExactSums, type ExactSum, exactSumOf, roundedSum } from "../../base/exact-sum.ts";
import { amount } from "../../base/format.ts";
import { type Flow, run } from "../../engine/flow.ts";
import { type Dataset, defineTablePass } from "../dataset.ts";
import type { LabelledTable } from "../table.ts";
import { weighted } from "./row-weights.ts";
import { scaleFor, type WeightSummary } from "./scale.ts";

/** Products of two such totals, as in auROC, neither overflow nor vanish. */
const [LEAST_TOTAL, MOST_TOTAL] = [1e-100, 1e20];

interface Sums {
  /** Of the weights in each class. */
  classes: ExactSum[];
  reciprocals: ExactSum;
  /** Of each weight times its target. */
  targets: ExactSum;
  lightest: number;
  areWhole: boolean;
}

/** The dataset with its `weights`, if its rows were read with such a column. */
export function* withWeights<D extends Dataset>(dataset: D, column?: string): Flow<D> {
  return column === undefined ? dataset : { ...dataset, weights: yield* summarise(dataset, column) };
}

function* summarise(dataset: Dataset, column: string): Flow<WeightSummary> {
  const { rows, classCounts } = dataset;
  const [{ classes, reciprocals, targets, lightest, areWhole }] = yield* run(sumWeights, dataset, {});
  const total = roundedSum(classes.reduce(addExactSums));
  if (!(total >= LEAST_TOTAL && total <= MOST_TOTAL)) {
    throw new InputError(
      `The weights in ${quote(column)} add up to ${amount(total)}, and must add up to between ${LEAST_TOTAL} ` +
        `and ${MOST_TOTAL.toExponential()}. Rescale them with "derive".`,
    );
  }
  const harmonicMean = rows / roundedSum(reciprocals);
  return {
    column,
    total,
    classTotals: classes.map(roundedSum),
    mean: total / rows,
    lightest,
    targetMean: roundedSum(targets) / total,
    scale: scaleFor({ rows, total, harmonicMean, areWhole }, classCounts.length),
  };
}

/** Where learners do not take the weights at face value. */
export function warnOfScale({ weights }: Dataset): string[] {
  if (!weights) return [];
  const { column, mean, lightest, scale } = weights;
  const { unit, fitStep } = scale;
  const subject = `The weights in ${quote(column)}`;
  const warnings: string[] = [];
  if (unit !== 1) {
    warnings.push(
      `${subject} average ${amount(mean)}, so they are taken as relative and not as numbers of rows: ` +
        `in learning, a weight of ${amount(unit)} counts as one row. The figures use them as they are.`,
    );
  }
  if (lightest < unit * fitStep) {
    warnings.push(
      `${subject} go down to ${amount(lightest)}, which is too little to add to the rest. ` +
        `In learning, any weight below ${amount(unit * fitStep)} counts as that much.`,
    );
  }
  return warnings;
}

const sumWeights = defineTablePass<object, Sums>({
  name: "sum weights",
  features: () => [],
  map: () => (table) => [sumsOf(table)],
  merge,
});

function sumsOf(table: LabelledTable): Sums {
  const [labels, weights] = [table.labels(), table.weights() as Float64Array];
  const byClass = groupBy(everyRow(table.rows), (row) => labels[row]);
  return {
    classes: table.classOffsets.map((_, label) =>
      exactSumOf((byClass.get(label) ?? []).map((row) => weights[row])),
    ),
    reciprocals: exactSumOf(weights.map((weight) => 1 / weight)),
    targets: exactSumOf(weighted(table.targets(), weights)),
    lightest: weights.reduce((least, weight) => Math.min(least, weight), Number.POSITIVE_INFINITY),
    areWhole: weights.every(Number.isInteger),
  };
}

function merge(a: Sums, b: Sums): Sums {
  return {
    classes: a.classes.map((total, label) => addExactSums(total, b.classes[label])),
    reciprocals: addExactSums(a.reciprocals, b.reciprocals),
    targets: addExactSums(a.targets, b.targets),
    lightest: Math.min(a.lightest, b.lightest),
    areWhole: a.areWhole && b.areWhole,
  };
}
