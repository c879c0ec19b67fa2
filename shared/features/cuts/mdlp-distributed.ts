// Exact MDLP for a column too big for one reducer. The distributed form is due to Ramírez-Gallego and others.
//
// Quantiles divide the values into ranges. A reducer merges each range and stores it. The coordinator hands each range
// the class totals of those below, and from then on a round takes the search one level deeper: every range proposes
// its best cuts, and only those are sent on.

import { addInto, countBelow, packInOrder, range, sum } from "../../base/arrays.ts";
import { decode, encode } from "../../base/codec.ts";
import { fingerprint } from "../../base/fingerprint.ts";
import { type Dataset, defineTablePass } from "../../data/dataset.ts";
import { selectedRows } from "../../data/selections/selected-rows.ts";
import { type Selection, sizeOf } from "../../data/selections/selection.ts";
import { fitWeights } from "../../data/weights/row-weights.ts";
import type { Context } from "../../engine/context.ts";
import { all, type Flow, loop, once, run, subflow } from "../../engine/flow.ts";
import { definePass, type Source } from "../../engine/pass.ts";
import { NARROW_TASKS } from "../../engine/plan.ts";
import {
  type Histogram,
  type HistogramStack,
  histogramOf,
  mergeHistograms,
  mergeStack,
  midpoint,
  pushHistograms,
  sliceOf,
  totalsByClass,
} from "../histogram.ts";
import type { Binning } from "./binning.ts";
import {
  bestChoices,
  type Candidates,
  type Choice,
  candidatesOf,
  deepen,
  type Interval,
  startSearch,
  tiedForBest,
} from "./mdlp.ts";
import { cutByFrequency } from "./unsupervised.ts";

interface BigColumn extends Pick<Binning, "maxCuts" | "maxCandidates"> {
  feature: number;
  rows: Selection;
  /** About how many values a range should hold. */
  rangeValues: number;
}

/** What the coordinator learns about a stored range. */
interface Stored {
  /** Under the run's work folder. */
  key: string;
  bytes: number;
  values: number;
  classTotals: Float64Array;
  /** Its lowest value alone. */
  first: Histogram;
}

interface ValueRange {
  key: string;
  bytes: number;
  /** The class totals of all lower ranges. */
  below: Float64Array;
  /** The next range's lowest value, because the cut between two ranges belongs to the lower. */
  next?: Histogram;
}

/** The column's cuts, or `undefined` if it turns out to have more than `maxCandidates` values. */
export function* cutDistributed(dataset: Dataset, column: BigColumn): Flow<Float64Array | undefined> {
  const stored = yield* subflow(storeRanges(dataset, column));
  if (column.maxCandidates > 0 && sum(stored.map(({ values }) => values)) > column.maxCandidates)
    return undefined;

  const running = new Float64Array(dataset.schema.classes.length);
  const partitions = stored.map(({ key, bytes, classTotals }, index): ValueRange => {
    const below = running.slice();
    addInto(running, classTotals);
    return { key, bytes, below, next: stored.at(index + 1)?.first };
  });
  const ranges = { id: folderOf(dataset, column), partitions };
  const { cuts } = yield* loop(
    startSearch(running),
    ({ open }) => open.length > 0,
    function* (search) {
      return deepen(search, yield* run(offerCuts, ranges, search.open), column.maxCuts);
    },
  );
  return Float64Array.from(cuts);
}

function folderOf({ id }: Dataset, { feature, rows, rangeValues }: BigColumn): string {
  return `ranges/${fingerprint([id, feature, rows.slices, rangeValues])}`;
}

function* storeRanges(dataset: Dataset, column: BigColumn): Flow<Stored[]> {
  const { feature, rows, rangeValues } = column;
  const classes = dataset.schema.classes.length;
  // A range must fit in a reducer, whatever its rows weigh.
  const unweighted = { ...dataset, id: `${dataset.id} unweighted`, weights: undefined };
  const quantiles = yield* cutByFrequency(
    dataset.weights ? unweighted : dataset,
    [feature],
    rows,
    Math.ceil(sizeOf(rows) / rangeValues),
  );
  const edges = [Number.NEGATIVE_INFINITY, ...(quantiles[feature] ?? [])];

  // Tasks share the values, so the more there are, the more ranges one round can sort.
  const { parallelism, roundBytes } = yield* once((_, capacity) => capacity);
  const taskBytes =
    (8 * (classes + 1) * rangeValues) / Math.min(parallelism, NARROW_TASKS, dataset.partitions.length);
  const batches = packInOrder(range(edges.length), () => taskBytes, roundBytes / 2);
  const folder = folderOf(dataset, column);
  const stored = yield* all(
    batches.map((batch) => {
      const spans = batch.map((index) => ({
        key: `${folder}/${index}`,
        from: edges[index],
        to: edges.at(index + 1),
      }));
      return run(sortRanges, dataset, { feature, rows, classes, spans }, batch.length * taskBytes);
    }),
  );
  return stored.flat().filter(({ values }) => values > 0);
}

interface Sorting {
  feature: number;
  rows: Selection;
  classes: number;
  /** Each takes the values in [from, to). */
  spans: { key: string; from: number; to?: number }[];
}

const sortRanges = defineTablePass<Sorting, HistogramStack, Stored>({
  name: "sort value ranges",
  features: ({ feature }) => [feature],
  map:
    ({ feature, rows, classes, spans }) =>
    (table) => {
      const selected = selectedRows(table, rows);
      const weights = fitWeights(table, selected);
      const histogram = histogramOf(table.numbers(feature), table.labels(), selected, classes, weights);
      const { values } = histogram;
      return spans.map(({ from, to }) => {
        const end = to === undefined ? values.length : countBelow(values, to);
        return pushHistograms([], [sliceOf(histogram, countBelow(values, from), end, classes)], classes);
      });
    },
  merge: (earlier, later, { classes }) => pushHistograms(earlier, later, classes),
  async finish(stack, index, { classes, spans }, { store, work }) {
    const { key } = spans[index];
    const histogram = mergeStack(stack, classes);
    const file = encode(histogram);
    await store.put(`${work}/${key}`, file);
    return {
      key,
      bytes: file.length,
      values: histogram.values.length,
      classTotals: totalsByClass(histogram.counts, classes),
      first: sliceOf(histogram, 0, 1, classes),
    };
  },
});

/** The keys are the open intervals. */
const offerCuts = definePass<Source<ValueRange>, Interval[], Choice[]>({
  name: "search value ranges",
  map: (intervals, _, context) => async (valueRange) => {
    const candidates = await loadCandidates(valueRange, context);
    return intervals.map((interval) => tiedForBest(bestChoices(candidates, interval)));
  },
  merge: (earlier, later) => tiedForBest([...earlier, ...later]),
});

function loadCandidates(
  { key, below, next }: ValueRange,
  { store, work, cache }: Context,
): Promise<Candidates> {
  return cache.load(`${work}/${key}`, async () => {
    const own = decode<Histogram>(await store.get(`${work}/${key}`));
    const histogram = next ? mergeHistograms(own, next, below.length) : own;
    const { values } = histogram;
    return candidatesOf(histogram, below.slice(), (at) => midpoint(values[at - 1], values[at]));
  });
}
