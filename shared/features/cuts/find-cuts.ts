// Finds where to cut numeric columns. MDLP first tries to finish each column in one reducer
// (mdlp-in-reducer.ts). One that has too many values is then coarsened to quantiles (mdlp-coarsened.ts), or
// kept exact and shared among reducers (mdlp-distributed.ts). Which a fit gets depends on its own rows alone.

import { groupBy, range } from "../../base/arrays.ts";
import type { Dataset } from "../../data/dataset.ts";
import { worthSubtracting } from "../../data/selections/remainder.ts";
import { allRows, rowsKey, type Selection, sizeOf } from "../../data/selections/selection.ts";
import { both } from "../../engine/both.ts";
import { all, type Flow, just } from "../../engine/flow.ts";
import type { Cuts } from "../bin-codes.ts";
import type { Binning } from "./binning.ts";
import { cutCoarsened } from "./mdlp-coarsened.ts";
import { cutDistributed } from "./mdlp-distributed.ts";
import { cutInReducers } from "./mdlp-in-reducer.ts";
import { cutByFrequency, cutByWidth } from "./unsupervised.ts";

interface CutRequest {
  binning: Binning;
  /** The input's weights count. Those of balancing do not: oversampling a row is no evidence for a cut. */
  rows: Selection;
}

/** A reducer takes a histogram of this many numbers (16 MB), or of this many values if that is more. */
const REDUCER_NUMBERS = 2 ** 21;
const FEWEST_REDUCER_VALUES = 2 ** 16;
/** With this many rows for each quantile, a sample that may go unused costs far less than a round of its own. */
const ROWS_FOR_EARLY_QUANTILE = 64;

/** The cuts for each request. Requests that are alike are worked out once, and folds share their counting. */
export function* findCuts(dataset: Dataset, requests: CutRequest[]): Flow<Cuts[]> {
  const { features } = dataset.schema;
  const numeric = range(features.length).filter(
    (index) => features[index].type === "numeric" && features[index].missing < dataset.rows,
  );
  const keys = requests.map(({ binning, rows }) => JSON.stringify(binning) + rowsKey(rows));
  const distinct = new Map(keys.map((key, index) => [key, { ...requests[index], key }]));
  const groups = [...groupBy(distinct.values(), ({ binning }) => JSON.stringify(binning)).values()].flatMap(
    (alike) => {
      const sharing = alike[0].binning.binning === "mdlp" ? worthSubtracting(alike, dataset) : [];
      const alone = alike.filter((request) => !sharing.includes(request)).map((request) => [request]);
      return sharing.length > 0 ? [sharing, ...alone] : alone;
    },
  );
  const found = (yield* all(groups.map((group) => cutGroup(dataset, numeric, group)))).flat();
  const byKey = new Map(groups.flat().map(({ key }, index) => [key, found[index]]));
  return keys.map((key) => features.map((_, index) => byKey.get(key)?.[index]));
}

/** A group is one request, or several for MDLP that differ only in their rows. */
function* cutGroup(dataset: Dataset, features: number[], group: CutRequest[]): Flow<Cuts[]> {
  const [{ binning, rows }] = group;
  if (binning.binning === "equal-width") return [yield* cutByWidth(dataset, features, rows, binning.bins)];
  if (binning.binning === "equal-frequency")
    return [yield* cutByFrequency(dataset, features, rows, binning.bins)];

  const inReducers = cutInReducers(dataset, features, {
    base: group.length > 1 ? allRows(dataset) : rows,
    fits: group.map((request) => request.rows),
    mostValues: Math.min(binning.maxCandidates || Number.POSITIVE_INFINITY, reducerValues(dataset)),
    maxCuts: binning.maxCuts,
  });
  const [small, quantiles] = yield* both(
    inReducers,
    all(group.map((request) => earlyQuantiles(dataset, features, request))),
  );
  return yield* all(
    group.map((request, index) => cutTheRest(dataset, features, request, small[index], quantiles[index])),
  );
}

/** The quantiles of every column, taken in the round that shows which columns need them. */
function earlyQuantiles(
  dataset: Dataset,
  features: number[],
  { binning, rows }: CutRequest,
): Flow<Cuts | undefined> {
  const { maxCandidates } = binning;
  const isWorthwhile = maxCandidates > 0 && sizeOf(rows) > ROWS_FOR_EARLY_QUANTILE * maxCandidates;
  return isWorthwhile ? cutByFrequency(dataset, features, rows, maxCandidates) : just(undefined);
}

function* cutTheRest(
  dataset: Dataset,
  features: number[],
  { binning, rows }: CutRequest,
  small: Cuts,
  early?: Cuts,
): Flow<Cuts> {
  const { maxCandidates, maxCuts } = binning;
  const cuts = [...small];
  const uncut = (): number[] => features.filter((feature) => !cuts[feature]);
  const rangeValues = reducerValues(dataset);
  if (maxCandidates === 0 || maxCandidates > rangeValues) {
    const big = uncut();
    const exact = yield* all(
      big.map((feature) => cutDistributed(dataset, { feature, rows, rangeValues, maxCandidates, maxCuts })),
    );
    big.forEach((feature, index) => {
      cuts[feature] = exact[index];
    });
  }
  const quantiles = early ?? (yield* cutByFrequency(dataset, uncut(), rows, maxCandidates));
  const coarse = yield* cutCoarsened(dataset, uncut(), rows, binning, quantiles);
  for (const feature of uncut()) cuts[feature] = coarse[feature];
  return cuts;
}

function reducerValues({ schema }: Dataset): number {
  return Math.max(FEWEST_REDUCER_VALUES, Math.floor(REDUCER_NUMBERS / (schema.classes.length + 1)));
}
