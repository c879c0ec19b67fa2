// The distribution of each column, on a sample of the input's rows.

import { everyRow, groupBy, joinArrays } from "../base/arrays.ts";
import { clamp } from "../base/extremes.ts";
import { seedFor } from "../base/random.ts";
import { pickColumn } from "../data/copied-rows.ts";
import { type Dataset, defineTablePass } from "../data/dataset.ts";
import { isRegression } from "../data/schema.ts";
import { type BernoulliSample, sampleRows } from "../data/selections/bernoulli.ts";
import type { ShardTable } from "../data/shards/shard-table.ts";
import { numbersAt } from "../data/table.ts";
import { type Flow, run } from "../engine/flow.ts";
import { append } from "../engine/pass.ts";
import {
  cellOf,
  type ModelColumn,
  modelColumnsOf,
  quantitiesOf,
} from "../input/statistics/column-statistics.ts";

/** Shares are of the sampled rows that have a value, and take no account of weights. */
export type Distribution = { name: string } & (Quantities | Categories);

/** Numbers, or dates and times as text. */
interface Quantities {
  /** The 1st, 50th and 99th percentiles. */
  low: number | string;
  median: number | string;
  high: number | string;
  /** The shares in bins of equal width from `low` to `high`. The end bins take in what lies beyond. */
  histogram: number[];
}

interface Categories {
  commonest: { value: string; share: number }[];
}

const SAMPLE_CELLS = 200_000;
const [FEWEST_ROWS, MOST_ROWS] = [100, 10_000];
const TAIL = 0.01;
const MOST_BINS = 16;
const MOST_CATEGORIES = 4;
const MOST_KEPT = 100;

type Described = Exclude<ModelColumn, { kind: "text" }> | { name: string; kind: "target" };

/** Of a numeric target, and of the features other than texts and sparse ones. */
export function* findDistributions(dataset: Dataset): Flow<Distribution[]> {
  const { schema } = dataset;
  const columns: Described[] = modelColumnsOf(schema).filter((column) => column.kind !== "text");
  if (isRegression(schema)) columns.unshift({ name: schema.target, kind: "target" });
  if (columns.length === 0) return [];
  const rows = Math.min(dataset.rows, clamp(FEWEST_ROWS, MOST_ROWS, SAMPLE_CELLS / columns.length));
  const draw = { share: rows / dataset.rows, seed: seedFor(0, "distributions") };
  const [distributions] = yield* run(describeColumns, dataset, { columns, draw }, 8 * rows * columns.length);
  return distributions;
}

/** The target's and the most important columns', in that order. */
export function mainDistributions(all: Distribution[], importance: { name: string }[] = []): Distribution[] {
  const ranks = new Map(importance.map(({ name }, rank) => [name, rank]));
  return all.toSorted((a, b) => (ranks.get(a.name) ?? -1) - (ranks.get(b.name) ?? -1)).slice(0, MOST_KEPT);
}

const describeColumns = defineTablePass<
  { columns: Described[]; draw: BernoulliSample },
  Float64Array[][],
  Distribution[]
>({
  name: "column distributions",
  map:
    ({ columns, draw }) =>
    (table) => {
      const rows = sampleRows(table, everyRow(table.rows), draw);
      const cellsOf = (column: Described): Float64Array => {
        if (column.kind === "target") return numbersAt({ values: table.targets() }, rows);
        if (column.kind === "category") return pickColumn(table, column.index, rows) as Float64Array;
        return numbersAt(quantitiesOf(table as ShardTable, column), rows);
      };
      return [[columns.map(cellsOf)]];
    },
  merge: append,
  finish: (samples, _, { columns }) =>
    columns.flatMap((column, i) => {
      const cells = joinArrays(
        samples.map((sample) => sample[i]),
        Float64Array,
      );
      const found =
        column.kind === "category"
          ? categoriesIn(cells, column.feature.categories)
          : quantitiesIn(cells, column.kind === "target" ? "number" : column.kind);
      return found ? { name: column.name, ...found } : [];
    }),
});

function categoriesIn(codes: Float64Array, categories: string[]): Categories | undefined {
  const known = codes.filter((code) => code < categories.length);
  const commonest = [...groupBy(known, (code) => code)]
    .map(([code, { length }]) => ({ value: categories[code], share: length / known.length }))
    .sort((a, b) => b.share - a.share)
    .slice(0, MOST_CATEGORIES);
  return known.length > 0 ? { commonest } : undefined;
}

function quantitiesIn(cells: Float64Array, kind: Parameters<typeof cellOf>[1]): Quantities | undefined {
  const ascending = cells.filter(Number.isFinite).sort();
  if (ascending.length === 0) return undefined;
  const [low, median, high] = [TAIL, 0.5, 1 - TAIL].map(
    (share) => ascending[Math.floor(share * ascending.length)],
  );
  // Bins that held unequal counts of whole numbers would look like a comb.
  const isWhole = ascending.every(Number.isInteger);
  const width = isWhole ? Math.ceil((high - low + 1) / MOST_BINS) : (high - low) / MOST_BINS;
  const binOf = (value: number): number =>
    Math.min(MOST_BINS - 1, Math.floor((clamp(low, high, value) - low) / width) || 0);
  const counts = Array<number>(binOf(high) + 1).fill(0);
  for (const value of ascending) counts[binOf(value)]++;
  return {
    low: cellOf(low, kind),
    median: cellOf(median, kind),
    high: cellOf(high, kind),
    histogram: counts.map((count) => count / ascending.length),
  };
}
