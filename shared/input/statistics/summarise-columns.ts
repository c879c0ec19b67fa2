// One pass over the training rows finds every column's statistics. None depends on the partitioning.

import { addInto, argmax, gather, joinArrays, sum } from "../../base/arrays.ts";
import { type Dataset, defineTablePass } from "../../data/dataset.ts";
import { sampledRows } from "../../data/selections/row-sample.ts";
import { countCodes, rankValues } from "../../data/shards/columns.ts";
import type { ShardTable } from "../../data/shards/shard-table.ts";
import { type Numbers, numbersAt } from "../../data/table.ts";
import { type Flow, run } from "../../engine/flow.ts";
import type { TrainingInput } from "../ingestion/training-input.ts";
import {
  type ColumnStatistics,
  cellOf,
  type ModelColumn,
  modelColumnsOf,
  quantitiesOf,
} from "./column-statistics.ts";
import { warnOfShiftedColumns } from "./file-warnings.ts";
import { visitUnusualCells } from "./unusual-cells.ts";

/** Typical values are those of a sample, which is of every row if they are few. */
const SAMPLE_CELLS = 400_000;
const [FEWEST_SAMPLED, MOST_SAMPLED] = [100, 10_000];

interface Cells {
  missing: number;
  /** Of quantities. */
  low: number;
  high: number;
  /** Of categories, by code. */
  counts?: Float64Array;
  /** Quantities or codes, in pieces. */
  sample: Float64Array[];
}

interface Measures {
  columns: Cells[];
  /** Of the sample's rows. */
  weights: Float64Array[];
}

/**
 * The training input's statistics, and a warning for each column of the test input, if there is one, that is unlike
 * them.
 */
export function* learnStatistics(
  { dataset, recipe }: TrainingInput,
  test?: Dataset,
  testInput: string[] = [],
): Flow<{ statistics?: ColumnStatistics[]; shiftedColumns: string[] }> {
  const statistics = yield* summariseColumns(dataset, recipe.norms);
  return { statistics, shiftedColumns: test ? yield* warnOfShiftedColumns(test, statistics, testInput) : [] };
}

/** An ensemble that is extended keeps its `earlier` ranges, since its earlier members know them. */
function* summariseColumns(
  dataset: Dataset,
  earlier?: ColumnStatistics[],
): Flow<ColumnStatistics[] | undefined> {
  const { schema, rows } = dataset;
  const columns = modelColumnsOf(schema, earlier);
  if (columns.length === 0) return undefined;
  const sampled = Math.min(MOST_SAMPLED, Math.max(FEWEST_SAMPLED, SAMPLE_CELLS / columns.length));
  const step = Math.ceil(rows / sampled);
  const [statistics] = yield* run(
    measureCells,
    dataset,
    { columns, rows, step },
    8 * sampled * columns.length,
  );
  return statistics;
}

interface Args {
  columns: ModelColumn[];
  rows: number;
  /** One row in this many is sampled. */
  step: number;
}

const measureCells = defineTablePass<Args, Measures, ColumnStatistics[]>({
  name: "column statistics",
  map:
    ({ columns, step }) =>
    (table) => {
      const sampled = sampledRows(table, step);
      const weights = table.weights();
      const cells = columns.map((column) => cellsOf(table as ShardTable, column, sampled));
      return [{ columns: cells, weights: [Float64Array.from(sampled, (row) => weights?.[row] ?? 1)] }];
    },
  merge: mergeMeasures,
  finish(measures, _, { columns, rows }) {
    const weights = joinArrays(measures.weights, Float64Array);
    return columns.map((column, i) => statisticsOf(column, measures.columns[i], weights, rows));
  },
});

function cellsOf(table: ShardTable, column: ModelColumn, sampled: Uint32Array): Cells {
  const cells: Cells = { missing: 0, low: Infinity, high: -Infinity, sample: [] };
  if (column.kind === "text") {
    visitUnusualCells(table, column, () => cells.missing++);
    return cells;
  }
  if (column.kind === "category") {
    const { length } = column.feature.categories;
    const codes = table.categories(column.index);
    const counts = countCodes(codes, length + 2);
    const sample = [new Float64Array(gather(codes, sampled))];
    return {
      ...cells,
      missing: counts[length],
      counts: new Float64Array(counts.subarray(0, length)),
      sample,
    };
  }
  const quantities = quantitiesOf(table, column);
  return { ...extremesOf(quantities), sample: [numbersAt(quantities, sampled).slice()] };
}

function extremesOf({ values, codes }: Numbers): Omit<Cells, "sample"> {
  const counts = codes && countCodes(codes, values.length);
  let [missing, low, high] = [0, Infinity, -Infinity];
  for (let i = 0; i < values.length; i++) {
    const value = values[i];
    const count = counts ? counts[i] : 1;
    if (count === 0) continue;
    if (Number.isNaN(value)) missing += count;
    if (value < low) low = value;
    if (value > high) high = value;
  }
  return { missing, low, high };
}

function mergeMeasures(earlier: Measures, later: Measures): Measures {
  earlier.weights.push(...later.weights);
  earlier.columns.forEach((cells, i) => {
    const { missing, low, high, counts, sample } = later.columns[i];
    cells.missing += missing;
    cells.low = Math.min(cells.low, low);
    cells.high = Math.max(cells.high, high);
    if (cells.counts && counts) addInto(cells.counts, counts);
    cells.sample.push(...sample);
  });
  return earlier;
}

function statisticsOf(
  column: ModelColumn,
  cells: Cells,
  weights: Float64Array,
  rows: number,
): ColumnStatistics {
  const statistics: ColumnStatistics = { name: column.name, missing: cells.missing / rows };
  if (column.kind === "text") return statistics;
  const sample = joinArrays(cells.sample, Float64Array);
  if (column.kind === "category") {
    const { categories, other } = column.feature;
    const counts = cells.counts as Float64Array;
    const isRare = (code: number): boolean => counts[code] === 1 || code === other;
    const totals = new Float64Array(categories.length + 1);
    for (const [i, code] of sample.entries()) if (!isRare(code)) totals[code] += weights[i];
    const commonest = argmax(totals, 0, categories.length);
    const hasTypical = totals[commonest] > 0 && 2 * totals[categories.length] <= sum(weights);
    const rare = sum(counts.filter((_, code) => isRare(code))) / rows;
    return { ...statistics, typical: hasTypical ? categories[commonest] : undefined, rare };
  }
  const [low = Infinity, high = -Infinity] = column.statistics?.range ?? [];
  const range: ColumnStatistics["range"] = [Math.min(low, cells.low), Math.max(high, cells.high)];
  const median = medianOf(sample, weights);
  return {
    ...statistics,
    typical: median === undefined ? undefined : cellOf(median, column.kind),
    range: range[0] <= range[1] ? range : undefined,
  };
}

/** `undefined` when most of the weight is of missing values. */
function medianOf(values: Float64Array, weights: Float64Array): number | undefined {
  const { ascending, ranks } = rankValues(values);
  const totals = new Float64Array(ascending.length);
  for (let i = 0; i < ranks.length; i++) totals[ranks[i]] += weights[i];
  const present = sum(totals.filter((_, rank) => !Number.isNaN(ascending[rank])));
  if (2 * present < sum(totals)) return undefined;
  let below = 0;
  return ascending.find((_, rank) => {
    below += totals[rank];
    return 2 * below > present;
  });
}
