// Looks for drift. On a sample, a quick model is tested on the latest rows and on shuffled ones. If it does much worse
// on the latest, a shuffled evaluation overstates how well the model will do on future rows.

import { everyRow, groupBy, joinArrays, sum } from "../../base/arrays.ts";
import { flagFor, quote } from "../../base/errors.ts";
import { amount, percent } from "../../base/format.ts";
import { seedFor, uniform } from "../../base/random.ts";
import { varianceOf } from "../../base/vectors.ts";
import { pickColumn } from "../../data/copied-rows.ts";
import { type Dataset, defineTablePass } from "../../data/dataset.ts";
import { isRegression, outputsOf, type Schema, taskOf } from "../../data/schema.ts";
import { type BernoulliSample, samplePlaces } from "../../data/selections/bernoulli.ts";
import { type InputTable, numbersAt } from "../../data/table.ts";
import { type Flow, run } from "../../engine/flow.ts";
import { append } from "../../engine/pass.ts";
import type { ColumnReport } from "../../input/profiling/column-report.ts";
import { namesTime } from "../../input/profiling/name-hints.ts";
import { squaredErrors } from "../../metrics/row-losses.ts";
import { headlineOfRows } from "../../metrics/tally.ts";
import { quickModel } from "./quick-model.ts";
import { type OrderedSample, ordersOf } from "./row-orders.ts";

export interface Drift {
  /** Absent when only the order of the input shows it. */
  column?: string;
  /** The quick model's accuracy, or RMSE. */
  later: number;
  shuffled: number;
}

const [FEWEST_ROWS, MOST_ROWS] = [200, 3000];
const SAMPLE_CELLS = 100_000;
const MOST_CLASSES = 30;
const MOST_TIME_COLUMNS = 3;
const TESTED_SHARE = 0.25;
/** "Much worse" is a squared error this many times as large, and larger by this share of that of guessing. */
const LEAST_RATIO = 1.4;
const LEAST_RISE = 0.08;
const SIGNIFICANT = 4;

export function* findDrift(
  dataset: Dataset<InputTable>,
  columns: ColumnReport[],
  seed: number,
): Flow<Drift | undefined> {
  const { schema } = dataset;
  const features = schema.features.flatMap(({ type }, index) => (type === "sequence" ? [] : index));
  const rows = Math.min(dataset.rows, MOST_ROWS, SAMPLE_CELLS / (features.length + outputsOf(schema)));
  if (schema.time || features.length === 0 || rows < FEWEST_ROWS || outputsOf(schema) > MOST_CLASSES)
    return undefined;
  const rank = ({ name, type }: ColumnReport): number => Number(type === "date") + Number(namesTime(name));
  const times = columns
    .filter((column) => column.role !== "target" && (rank(column) > 0 || column.type === "ignored"))
    .sort((a, b) => rank(b) - rank(a))
    .slice(0, MOST_TIME_COLUMNS)
    .map(({ name }) => name);
  const draw = { share: rows / dataset.rows, seed: seedFor(seed, "drift") };
  const [drift] = yield* run(compareSplits, dataset, { schema, features, times, draw }, 32 * SAMPLE_CELLS);
  return drift;
}

export function warnOfDrift({ column, later, shuffled }: Drift, schema: Schema): string {
  const [verb, show] = isRegression(schema) ? ["off by", amount] : ["right on", percent];
  const evidence = `a quick model is ${verb} ${show(later)} on the latest rows, against ${show(shuffled)} on shuffled rows`;
  return column === undefined
    ? `Later rows of the input are predicted much worse than shuffled ones: ${evidence}. ` +
        "If the rows are in order of time, the score is too optimistic. Give --time with a column that dates or numbers them."
    : `Rows with a later ${quote(column)} are predicted much worse than shuffled ones: ${evidence}. ` +
        `If the model is for rows yet to come, the score is too optimistic. Give ${flagFor("time", column)}, which tests on later rows than it trains on.`;
}

interface Args {
  schema: Schema;
  features: number[];
  /** Columns that may hold a time. */
  times: string[];
  draw: BernoulliSample;
}

const compareSplits = defineTablePass<Args, OrderedSample[], Drift | undefined, InputTable>({
  name: "checking for drift",
  map:
    ({ schema, features, times, draw }) =>
    (table) => {
      const rows = samplePlaces(table, everyRow(table.rows), draw);
      const rowNumbers = Float64Array.from(rows, (row) => table.firstRow + row);
      const sample: OrderedSample = {
        rowNumbers,
        units: schema.group ? numbersAt({ values: table.groups() }, rows) : rowNumbers,
        targets: numbersAt({ values: table.targets() }, rows),
        columns: features.map((feature) => pickColumn(table, feature, rows) as Float64Array),
        times: times.map((name) => {
          const cells = table.cells(name);
          if (cells && "texts" in cells) return Array.from(rows, (row) => cells.texts[cells.codes[row]]);
          return cells ? Array.from(numbersAt(cells, rows), String) : [];
        }),
      };
      return [[sample]];
    },
  merge: append,
  finish: (samples, _, args) => driftIn(joinSamples(samples), args),
});

function joinSamples(parts: OrderedSample[]): OrderedSample {
  const join = (of: (part: OrderedSample) => Float64Array): Float64Array =>
    joinArrays(parts.map(of), Float64Array);
  return {
    rowNumbers: join(({ rowNumbers }) => rowNumbers),
    units: join(({ units }) => units),
    targets: join(({ targets }) => targets),
    columns: parts[0].columns.map((_, i) => join(({ columns }) => columns[i])),
    times: parts[0].times.map((_, i) => parts.flatMap(({ times }) => times[i])),
  };
}

/** How a model did on some rows. */
interface Trial {
  /** The mean squared error. */
  loss: number;
  /** The mean absolute error and its variance, which heavy tails affect less. */
  meanError: number;
  errorVariance: number;
  score: number;
}

function driftIn(sample: OrderedSample, { schema, features, times, draw }: Args): Drift | undefined {
  const { targets, units } = sample;
  const rows = everyRow(targets.length);
  const isShuffledOut = (row: number): boolean => uniform(draw.seed + 1, units[row]) < TESTED_SHARE;
  // Few groups, few times or many small classes can leave one side all but empty.
  const isFair = (isTested: (row: number) => boolean): boolean => {
    const share = rows.filter(isTested).length / rows.length;
    return share > TESTED_SHARE / 2 && share < 2.5 * TESTED_SHARE;
  };
  const orders = ordersOf(sample, schema, features, times, TESTED_SHARE).filter(({ cuts }) =>
    cuts.every(isFair),
  );
  if (orders.length === 0 || !isFair(isShuffledOut)) return undefined;
  const model = quickModel(features, sample.columns, targets, schema);

  function trial(isTested: (row: number) => boolean): Trial {
    const test = rows.filter(isTested);
    const outputs = model(
      rows.filter((row) => !isTested(row)),
      test,
    );
    const actual = numbersAt({ values: targets }, test);
    const losses = squaredErrors({ outputs, actual });
    const errors = losses.map(Math.sqrt);
    const figures = headlineOfRows({ outputs, actual }, taskOf(schema));
    return {
      loss: sum(losses) / test.length,
      meanError: sum(errors) / test.length,
      errorVariance: varianceOf(errors) / test.length,
      score: "accuracy" in figures ? figures.accuracy : figures.rmse,
    };
  }

  const shuffled = trial(isShuffledOut);
  const classes = [...groupBy(targets, (label) => label).values()];
  const guessing = isRegression(schema)
    ? varianceOf(targets)
    : 1 - sum(classes.map(({ length }) => (length / targets.length) ** 2));
  const isMuchWorse = ({ loss, meanError, errorVariance }: Trial): boolean =>
    loss > Math.max(LEAST_RATIO * shuffled.loss, shuffled.loss + LEAST_RISE * guessing) &&
    meanError - shuffled.meanError > SIGNIFICANT * Math.sqrt(errorVariance + shuffled.errorVariance);
  for (const { column, cuts } of orders) {
    const later = trial(cuts[0]);
    if (isMuchWorse(later) && cuts.slice(1).every((isLate) => isMuchWorse(trial(isLate))))
      return { column, later: later.score, shuffled: shuffled.score };
  }
  return undefined;
}
