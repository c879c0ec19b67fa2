// How much of the target a key explains that trees would not find without it. A row's residual is predicted by the mean
// of the others in its group, so that groups of few rows gain nothing by chance.

import { type Codes, sum } from "../../../base/arrays.ts";
import { combine, dot, total } from "../../../base/vectors.ts";
import { countCodes, intern } from "../../../data/shards/columns.ts";
import { numbersAt } from "../../../data/table.ts";
import { binsOf } from "../../../features/bin-codes.ts";
import { quantileCutsOf } from "../../../features/cuts/quantiles.ts";

/** Rows by their value. */
export interface Grouping {
  /** Each group's, in order of appearance. */
  values: Float64Array;
  sizes: Uint32Array;
  /** Each row's. */
  groups: Codes;
}

/** In standard errors. By chance about one useless key in a thousand has more. */
const LEAST_EVIDENCE = 3;

/** About as many as trees cut a number into. */
const QUANTILES = 255;
/** Deep in a tree, a category of fewer rows has too few left to be split off. */
const ROWS_TO_SPLIT_ON = 50;

export function groupingOf(cells: ArrayLike<number>): Grouping {
  const { distinct, codes } = intern(cells);
  return { values: Float64Array.from(distinct), sizes: countCodes(codes, distinct.length), groups: codes };
}

export function firstRowsOf({ groups, sizes }: Grouping): Uint32Array {
  const firsts = new Uint32Array(sizes.length);
  for (let row = groups.length - 1; row >= 0; row--) firsts[groups[row]] = row;
  return firsts;
}

/** What the gains below are of: a number, or an indicator of each of the classes, less its mean. */
export function responsesOf(targets: Float64Array, classes?: number[]): Float64Array[] {
  return (classes?.map((label) => targets.map((own) => Number(own === label))) ?? [targets]).map((values) => {
    const mean = total(values) / values.length;
    return values.map((value) => value - mean);
  });
}

/** Whether two columns group the rows in the same way, as a code and its name do. */
export function areAlike(a: Grouping, b: Grouping): boolean {
  return a.sizes.length === b.sizes.length && a.groups.every((group, row) => group === b.groups[row]);
}

/** Of a number's exact value, once the quantile that it falls in is known. */
export function gainBeyondQuantiles(cells: Float64Array, responses: Float64Array[]): number {
  return gainBeyond(
    groupingOf(binsOf(cells, quantileCutsOf(cells, QUANTILES))),
    groupingOf(cells),
    responses,
  );
}

/** Of telling apart the categories that have few rows, or for which trees have no code. */
export function gainOfRareCategories(exact: Grouping, common: number, responses: Float64Array[]): number {
  const pooled = exact.values.map((code, group) =>
    code < common && exact.sizes[group] >= ROWS_TO_SPLIT_ON ? code : -1,
  );
  return gainBeyond(
    groupingOf(numbersAt({ values: pooled }, Uint32Array.from(exact.groups))),
    exact,
    responses,
  );
}

function gainBeyond(bins: Grouping, exact: Grouping, responses: Float64Array[]): number {
  const residuals = responses.map((response) => {
    const sums = sumsBy(bins, response);
    return response.map((value, row) => value - sums[bins.groups[row]] / bins.sizes[bins.groups[row]]);
  });
  return gainOf(exact, residuals, responses);
}

/** Of a pair of columns, once each of them is known. */
export function gainBeyondParents(pair: Grouping, parents: Grouping[], responses: Float64Array[]): number {
  const residuals = responses.map((response) => {
    const residual = response.slice();
    for (const parent of parents) {
      const others = meansOfOthers(parent, residual);
      combine(residual, residual, -dot(others, residual) / (dot(others, others) || 1), others);
    }
    return residual;
  });
  return gainOf(pair, residuals, responses);
}

/** As a share of the responses' variance, and 0 unless it is significant. */
function gainOf(grouping: Grouping, residuals: Float64Array[], responses: Float64Array[]): number {
  let [agreement, noise, spread] = [0, 0, 0];
  for (const residual of residuals) {
    const others = meansOfOthers(grouping, residual);
    agreement += dot(others, residual);
    // Every two rows of a group are multiplied twice.
    for (let row = 0; row < others.length; row++) noise += 2 * (others[row] * residual[row]) ** 2;
    spread += dot(others, others);
  }
  if (!(agreement > LEAST_EVIDENCE * Math.sqrt(noise))) return 0;
  return agreement ** 2 / spread / sum(responses.map((response) => dot(response, response)));
}

/** For each row, the mean of the rest of its group and of one more row of 0. */
function meansOfOthers(grouping: Grouping, values: Float64Array): Float64Array {
  const { groups, sizes } = grouping;
  const sums = sumsBy(grouping, values);
  const means = new Float64Array(values.length);
  for (let row = 0; row < means.length; row++)
    means[row] = (sums[groups[row]] - values[row]) / sizes[groups[row]];
  return means;
}

function sumsBy({ groups, sizes }: Grouping, values: Float64Array): Float64Array {
  const sums = new Float64Array(sizes.length);
  for (let row = 0; row < values.length; row++) sums[groups[row]] += values[row];
  return sums;
}
