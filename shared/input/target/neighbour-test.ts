// Whether whole numbers are a quantity or class codes, by whether neighbouring values belong to similar rows. Each
// variable is averaged over the rows of each value, and those means get two F-tests:
//
// - Order: runs of neighbouring values differ more than the values within a run do. It is a nested analysis of
//   variance. The values are its units, since codes could have been handed out in any order.
// - Nugget: a value differs from the next more than its own rows differ from each other. It is the jump at the origin
//   of a variogram, estimated by successive differences (von Neumann 1941).
//
// A quantity has order, mostly with no nugget. Codes have a nugget and no order. Codes in families have both.

import { range, sum } from "../../base/arrays.ts";
import { dot } from "../../base/vectors.ts";
import { rankValues } from "../../data/shards/columns.ts";

export type Verdict = "quantity" | "codes" | "likely codes" | "doubtful";

/** The variance that a test accounts for, and the chance of so much if there were none. */
interface Effect {
  variance: number;
  pValue: number;
}

/** The chance, over all variables, of finding an effect that is not there: to act on it, and to stay in doubt. */
const SIGNIFICANT = 0.001;
const SUGGESTIVE = 0.05;
/** Of the variance that a variable's order accounts for. An exact straight line over 13 values has a nugget of 0.04. */
const NEGLIGIBLE_NUGGET = 0.05;
/** How far the smooth variables must outweigh all nuggets. Round prices give a few: in Ames's houses the ratio is 5. */
const PLAIN_MAJORITY = 2;
const MOST_RUNS = 10;
const NO_EFFECT: Effect = { variance: 0, pValue: 1 };

/** Each variable has a number between 0 and 1 for each of the targets. */
export function judgeByNeighbours(targets: Float64Array, variables: Float64Array[]): Verdict {
  const { ascending, ranks } = rankValues(targets);
  const sizes = totalsBy(ranks, ascending.length, () => 1);
  const effects = variables.map((variable) => {
    const means = totalsBy(ranks, sizes.length, (row) => variable[row] / sizes[ranks[row]]);
    const residuals = variable.map((value, row) => value - means[ranks[row]]);
    return { order: orderOf(means), nugget: nuggetOf(means, sizes, residuals, kurtosisOf(variable)) };
  });
  // With Bonferroni's correction.
  const shown = ({ variance, pValue }: Effect, level = SIGNIFICANT): number =>
    pValue * variables.length < level ? variance : 0;
  const nuggets = sum(effects.map(({ nugget }) => shown(nugget)));
  const smooth = sum(
    effects.map(({ order, nugget }) =>
      shown(nugget) <= NEGLIGIBLE_NUGGET * shown(order) ? shown(order) : 0,
    ),
  );
  if (smooth > PLAIN_MAJORITY * nuggets) return "quantity";
  const orders = sum(effects.map(({ order }) => shown(order)));
  // Where values hardly repeat, the few that do are likelier to be duplicate rows than classes.
  if (orders > 0 && sizes.length > targets.length / 2) return "quantity";
  if (nuggets <= orders) return "doubtful";
  return effects.some(({ order }) => shown(order, SUGGESTIVE) > 0) ? "likely codes" : "codes";
}

function orderOf(means: Float64Array): Effect {
  const values = means.length;
  const runs = Math.min(MOST_RUNS, Math.round(Math.sqrt(values)));
  if (runs < 2) return NO_EFFECT;
  const runOf = range(values).map((value) => Math.floor((value * runs) / values));
  const lengths = totalsBy(runOf, runs, () => 1);
  const centres = totalsBy(runOf, runs, (value) => means[value] / lengths[runOf[value]]);
  const overall = meanOf(means);
  const between = sum(centres.map((centre, run) => lengths[run] * (centre - overall) ** 2)) / (runs - 1);
  const within = sum(means.map((mean, value) => (mean - centres[runOf[value]]) ** 2)) / (values - runs);
  return {
    variance: ((between - within) * runs) / values,
    pValue: fTest(between, within, runs - 1, values - runs),
  };
}

function nuggetOf(
  means: Float64Array,
  sizes: Float64Array,
  residuals: Float64Array,
  kurtosis: number,
): Effect {
  const freedom = residuals.length - means.length;
  if (freedom === 0 || means.length < 2) return NO_EFFECT;
  const observed = meanOf(means.subarray(1).map((mean, value) => (mean - means[value]) ** 2 / 2));
  const shares = sizes.map((size) => 1 / size);
  const expected = (sumOfSquares(residuals) / freedom) * meanOf(shares);
  // Satterthwaite's degrees of freedom. Successive differences overlap, which costs a third of them.
  const steps = ((2 / 3) * sum(shares) ** 2) / sumOfSquares(shares);
  // Box (1953): heavy tails, such as a rare category's, make variances less certain.
  const kept = Math.min(1, 2 / Math.abs(kurtosis - 1));
  return { variance: observed - expected, pValue: fTest(observed, expected, kept * steps, kept * freedom) };
}

/**
 * The p-value of the ratio of two mean squares with these degrees of freedom. It is Paulson's normal approximation
 * (1942) with Mills's bound on the tail, which is close where it is small.
 */
function fTest(above: number, below: number, aboveFreedom: number, belowFreedom: number): number {
  // A smaller excess is rounding error.
  if (above - below < Number.EPSILON) return 1;
  const [x, y] = [Math.cbrt(above), Math.cbrt(below)];
  const [a, b] = [2 / (9 * aboveFreedom), 2 / (9 * belowFreedom)];
  const z = ((1 - b) * x - (1 - a) * y) / Math.sqrt(b * x ** 2 + a * y ** 2);
  return z > 0 ? Math.exp(-(z ** 2) / 2) / (z * Math.sqrt(2 * Math.PI)) : 1;
}

function kurtosisOf(values: Float64Array): number {
  const mean = meanOf(values);
  const squares = values.map((value) => (value - mean) ** 2);
  return (values.length * sumOfSquares(squares)) / sum(squares) ** 2;
}

function totalsBy(groups: ArrayLike<number>, count: number, termOf: (index: number) => number): Float64Array {
  const totals = new Float64Array(count);
  for (let index = 0; index < groups.length; index++) totals[groups[index]] += termOf(index);
  return totals;
}

function meanOf(values: Float64Array): number {
  return sum(values) / values.length;
}

function sumOfSquares(values: Float64Array): number {
  return dot(values, values);
}
