// Looks for target leakage: a column that predicts the target all by itself, on a small sample of each class.

import { argmax, countBelow, everyRow, joinField, range, sum } from "../../base/arrays.ts";
import { quote } from "../../base/errors.ts";
import { seedFor, uniform } from "../../base/random.ts";
import { isView, pickColumn } from "../../data/copied-rows.ts";
import { type Dataset, defineTablePass } from "../../data/dataset.ts";
import { type Feature, isRegression, type TargetKind, taskOf } from "../../data/schema.ts";
import { sampleByClass } from "../../data/selections/bernoulli.ts";
import { numbersAt } from "../../data/table.ts";
import { type Flow, run } from "../../engine/flow.ts";
import { append } from "../../engine/pass.ts";
import { mdlpSplits } from "../../features/cuts/mdlp.ts";
import { histogramOf } from "../../features/histogram.ts";

/** A column is suspect when it leaves at most this share of the mistakes that guessing would make. */
const SUSPECT_SHARE = 0.025;
/** With fewer mistakes to be saved than this, a perfect column can be luck. */
const FEWEST_MISTAKES = 15;
/** The sample holds about this many values, but never too few rows to judge by. */
const SAMPLE_CELLS = 200_000;
const FEWEST_ROWS = 200;
const MOST_CLASSES = 100;
/** Dense views of sparse features are made on demand, which costs too much when there are many. */
const MOST_VIEWS = 100;
const MOST_WARNINGS = 5;

interface Args {
  features: { index: number; isNumeric: boolean }[];
  /** For each class, the share of its rows to take. */
  shares: number[];
  task: TargetKind;
}

interface Sample {
  values: Float64Array;
  targets: Float64Array;
}

/** Rows of the sample that are wrongly classed with the column, and by guessing. */
interface Mistakes {
  rows: number;
  withColumn: number;
  guessing: number;
}

export interface Leak {
  column: string;
  warning: string;
}

export function* findLeaks(dataset: Dataset): Flow<Leak[]> {
  const { schema, classCounts } = dataset;
  const features = schema.features.flatMap((feature, index) => {
    // A target that moves slowly is given away by its time, but the tests are then on times that were not seen.
    const isTime = columnOf(feature) === schema.time?.column;
    const isSkipped =
      isTime || feature.type === "sequence" || (isView(feature) && schema.features.length > MOST_VIEWS);
    return isSkipped ? [] : [{ index, isNumeric: feature.type === "numeric" }];
  });
  if (features.length === 0 || classCounts.length > MOST_CLASSES) return [];
  const rowsEach = Math.max(FEWEST_ROWS, SAMPLE_CELLS / features.length) / classCounts.length;
  const shares = classCounts.map((count) => Math.min(1, rowsEach / count));

  const results = yield* run(
    checkColumns,
    dataset,
    { features, shares, task: taskOf(schema) },
    16 * SAMPLE_CELLS,
  );
  const leaks = results.flatMap(({ rows, withColumn, guessing }, key) => {
    if (guessing < FEWEST_MISTAKES || withColumn > SUSPECT_SHARE * guessing) return [];
    const evidence = isRegression(schema)
      ? `of ${rows} rows checked, those that are alike in it have almost the same target`
      : `alone, it is right on ${rows - withColumn} of ${rows} rows checked`;
    const feature = schema.features[features[key].index];
    const warning =
      `The column ${quote(feature.name)} all but gives away the target: ${evidence}. ` +
      'If that is leakage, and it will not be known at prediction, leave it out with "ignore".';
    return { column: columnOf(feature), warning };
  });
  return leaks.slice(0, MOST_WARNINGS);
}

function columnOf(feature: Feature): string {
  return ("date" in feature && feature.date?.column) || feature.name;
}

const checkColumns = defineTablePass<Args, Sample[], Mistakes>({
  name: "checking for target leakage",
  map:
    ({ features, shares }) =>
    (table) => {
      const rows = sampleByClass(table, everyRow(table.rows), shares, seedFor(0, "leaks"));
      const targets = numbersAt({ values: table.targets() }, rows);
      return features.map(({ index }) => [
        { values: pickColumn(table, index, rows) as Float64Array, targets },
      ]);
    },
  merge: append,
  finish(samples, key, { features, shares, task }) {
    const [values, targets] = [
      joinField(samples, "values", Float64Array),
      joinField(samples, "targets", Float64Array),
    ];
    if (isRegression({ task })) return jumpsOf({ values, targets });
    return mistakesOf({ values, targets }, features[key].isNumeric, shares.length);
  },
});

/** Numbers go by their MDLP intervals, with the missing ones as one more. */
function mistakesOf({ values, targets }: Sample, isNumeric: boolean, classes: number): Mistakes {
  const labels = Uint32Array.from(targets);
  const histogram = histogramOf({ values }, labels, everyRow(labels.length), classes);
  const distinct = histogram.values.length;
  const edges = isNumeric ? [0, ...mdlpSplits(histogram, classes), distinct] : range(distinct + 1);
  const totals = new Float64Array(classes);
  for (const label of labels) totals[label]++;
  const missing = totals.slice();
  let withColumn = 0;
  for (let cell = 1; cell < edges.length; cell++) {
    const counts = new Float64Array(classes);
    for (let at = edges[cell - 1] * classes; at < edges[cell] * classes; at++) {
      counts[at % classes] += histogram.counts[at];
      missing[at % classes] -= histogram.counts[at];
    }
    withColumn += mistakesIn(counts);
  }
  return { rows: labels.length, withColumn: withColumn + mistakesIn(missing), guessing: mistakesIn(totals) };
}

/** A row alone in its cell counts as a mistake, or every identifier would look perfect. */
function mistakesIn(counts: Float64Array): number {
  const most = counts[argmax(counts)];
  return sum(counts) - (most > 1 ? most : 0);
}

/**
 * For a numeric target: its total variation in the column's order, and in a random order. It is measured in ranks,
 * which are robust to heavy tails, and a jump across all the rows counts as one mistake.
 */
function jumpsOf({ values, targets }: Sample): Mistakes {
  const rows = targets.length;
  const ascending = targets.toSorted();
  const ranks = targets.map((target) => countBelow(ascending, target) / rows);
  const jumpsIn = (order: number[]): number =>
    sum(order.slice(1).map((row, i) => Math.abs(ranks[row] - ranks[order[i]])));
  // Ties stay shuffled, or any column of a file that is sorted by its target would look perfect.
  const draws = targets.map((_, row) => uniform(1, row));
  const shuffled = range(rows).sort((a, b) => draws[a] - draws[b]);
  const keys = values.map((value) => (Number.isNaN(value) ? Number.MAX_VALUE : value));
  // Even the target's own order climbs once from the lowest rank to the highest.
  const withColumn = jumpsIn(shuffled.toSorted((a, b) => keys[a] - keys[b])) - 1;
  return { rows, withColumn, guessing: jumpsIn(shuffled) };
}
