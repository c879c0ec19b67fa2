// Gives categories of many values to a learner as target statistics. One pass chooses the keys on a sample, and one
// adds up the rows of every key in every fold. The sums are exact, so they do not depend on the partitioning.

import { addInto, countBelow, everyRow, range, sum } from "../../../base/arrays.ts";
import { seedFor } from "../../../base/random.ts";
import { type Dataset, defineTablePass } from "../../../data/dataset.ts";
import { isRegression } from "../../../data/schema.ts";
import { selectedRows } from "../../../data/selections/selected-rows.ts";
import type { Selection } from "../../../data/selections/selection.ts";
import { coveringFolds } from "../../../data/selections/splits.ts";
import type { LabelledTable } from "../../../data/table.ts";
import { classWeightsOf, weightOf } from "../../../data/weights/class-weights.ts";
import { fitWeights } from "../../../data/weights/row-weights.ts";
import { stepFor } from "../../../data/weights/scale.ts";
import { type Flow, run } from "../../../engine/flow.ts";
import { findTargetScaling, type TargetScaling } from "../../../features/target-scaling.ts";
import { forEachKey, type Keys, slotCount } from "../../../model/stacking/target-statistics.ts";
import { scoredOutputs } from "../../../model/stacking/text-scores.ts";
import { chooseKeys, type KeySearch, MOST_SUMS } from "./key-search.ts";
import { type Stacked, stackOutOfFold, trainingSetsOf } from "./stacked-input.ts";

/** Three and ten each did worse on one of `amazon_access` and `employee_salaries`. */
const FOLDS = 5;
/** A mean is drawn towards that of all rows as if by so many more rows. */
const PRIOR_ROWS = 1;
/** Of more classes, only the commonest have their shares kept. */
const MOST_OUTPUTS = 8;

/** About the most that the tables of one fit and its folds take in the coordinator, with their keys. */
export const STATISTICS_BYTES = 16 * MOST_SUMS;

/** The input as it is, if no key is worth having. The rows must have been `weighed`. */
export function* withTargetStatistics(input: Dataset, rows: Selection, search: KeySearch): Flow<Stacked> {
  const weights = classWeightsOf(rows);
  const outputs = scoredOutputs(input.schema)
    .sort((a, b) => weights[b] - weights[a])
    .slice(0, MOST_OUTPUTS);
  const keys = yield* chooseKeys(input, rows, search, outputs);
  if (keys.keys.length === 0) return { dataset: input };

  const scaling = isRegression(input.schema) ? yield* findTargetScaling(input, rows) : undefined;
  const splits = coveringFolds(rows, FOLDS, seedFor(0, "target statistics"));
  const sets = trainingSetsOf(rows, splits);
  const grids = { means: meanGrid(scaling), counts: countGrid() };
  // Standardised targets average about 1 in size at most.
  const step = stepFor(4 * weightOf(rows));
  const sums = sum(keys.keys.map((key) => slotCount(keys, key))) * (outputs.length + 1) * sets.length;
  const tables = yield* run(sumByKey, input, { keys, sets, outputs, scaling, step, ...grids }, 2 * 8 * sums);
  const stacks = sets.map((_, set) => ({
    targetStatistics: { ...keys, outputs, ...grids, tables: tables.map((ofKey) => ofKey[set]) },
  }));
  return yield* stackOutOfFold(input, rows, splits, stacks, search);
}

/** Shares go in steps of 0.1 in log odds. Numbers go in steps of 0.01 deviations near the mean, and out to 25. */
function meanGrid(scaling?: TargetScaling): Float64Array {
  return Float64Array.from(range(255), (place) =>
    scaling
      ? scaling.mean + (scaling.deviation * Math.sinh((place - 127) / 24)) / 4
      : 1 / (1 + Math.exp((127 - place) / 10)),
  );
}

/** 0, and then from 1/4 up, doubling every second step. */
function countGrid(): Float64Array {
  return Float64Array.from(range(80), (place) => (place === 0 ? 0 : 2 ** ((place - 5) / 2)));
}

interface Args {
  keys: Keys;
  /** The first has all of the fit's rows. */
  sets: Selection[];
  outputs: number[];
  /** Of a numeric target. */
  scaling?: TargetScaling;
  /** What its terms are rounded to. */
  step: number;
  means: Float64Array;
  counts: Float64Array;
}

/** For each key and each set, slot after slot: the weighted sum of each output, and then the weight. */
const sumByKey = defineTablePass<Args, Float64Array[], Uint8Array[]>({
  name: "target statistics",
  features: ({ keys }) => keys.columns.map(({ feature }) => feature),
  map(args) {
    const { keys, sets, outputs } = args;
    const width = outputs.length + 1;
    const sums = keys.keys.map((key) => sets.map(() => new Float64Array(slotCount(keys, key) * width)));
    return {
      add(table) {
        const terms = termsOf(table, args);
        const members = sets.map((set) => selectedRows(table, set));
        const slotOfRow = new Uint32Array(table.rows);
        forEachKey(keys, table, members[0], (slots, key) => {
          for (let i = 0; i < slots.length; i++) slotOfRow[members[0][i]] = slots[i];
          for (const [set, rows] of members.entries()) addRows(sums[key][set], rows, slotOfRow, terms, width);
        });
      },
      emit: () => sums,
    };
  },
  merge: (earlier, later) => earlier.map((sums, set) => addInto(sums, later[set])),
  finish(ofSets, _, args) {
    const totals = ofSets.map((sums) => totalsOf(sums, args.outputs.length + 1));
    return ofSets.map((sums, set) => tableOf(sums, totals[set], totals[0], args));
  },
});

/** What each row adds to its slot. */
function termsOf(table: LabelledTable, { outputs, scaling, step }: Args): Float64Array {
  const [targets, weights] = [table.targets(), fitWeights(table, everyRow(table.rows))];
  const width = outputs.length + 1;
  const terms = new Float64Array(table.rows * width);
  for (let row = 0; row < table.rows; row++) {
    const weight = weights?.[row] ?? 1;
    terms[row * width + outputs.length] = weight;
    if (scaling) {
      const standardised = (targets[row] - scaling.mean) / scaling.deviation;
      terms[row * width] = Math.round((weight * standardised) / step) * step;
    } else if (outputs.includes(targets[row])) terms[row * width + outputs.indexOf(targets[row])] = weight;
  }
  return terms;
}

function addRows(
  sums: Float64Array,
  rows: Uint32Array,
  slots: Uint32Array,
  terms: Float64Array,
  width: number,
): void {
  for (let i = 0; i < rows.length; i++) {
    const row = rows[i];
    for (let k = 0; k < width; k++) sums[slots[row] * width + k] += terms[row * width + k];
  }
}

function totalsOf(sums: Float64Array, width: number): Float64Array {
  const totals = new Float64Array(width);
  for (let at = 0; at < sums.length; at++) totals[at % width] += sums[at];
  return totals;
}

/** A fold's counts are scaled up to all of the fit's rows. The rows of the last slot have nothing in common. */
function tableOf(sums: Float64Array, totals: Float64Array, ofAll: Float64Array, args: Args): Uint8Array {
  const { means, counts, scaling: { mean, deviation } = { mean: 0, deviation: 1 } } = args;
  const outputs = args.outputs.length;
  const table = new Uint8Array(sums.length);
  sums.fill(0, sums.length - outputs - 1);
  for (let at = 0; at < sums.length; at += outputs + 1) {
    const weight = sums[at + outputs];
    for (let k = 0; k < outputs; k++) {
      const smoothed = (sums[at + k] + (PRIOR_ROWS * totals[k]) / totals[outputs]) / (weight + PRIOR_ROWS);
      table[at + k] = nearest(means, mean + deviation * smoothed);
    }
    table[at + outputs] = nearest(counts, (weight * ofAll[outputs]) / totals[outputs]);
  }
  return table;
}

function nearest(grid: Float64Array, value: number): number {
  const above = countBelow(grid, value, 1, grid.length - 1);
  return value - grid[above - 1] < grid[above] - value ? above - 1 : above;
}
