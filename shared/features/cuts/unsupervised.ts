// The two ways to cut that do not look at the class. Each takes one round.

import { joinArrays, range } from "../../base/arrays.ts";
import { type Extremes, noExtremes, widenExtremes } from "../../base/extremes.ts";
import { seedFor } from "../../base/random.ts";
import { type Dataset, defineTablePass } from "../../data/dataset.ts";
import { selectedRows } from "../../data/selections/selected-rows.ts";
import { type Selection, sizeOf } from "../../data/selections/selection.ts";
import { atMost } from "../../data/selections/splits.ts";
import { numbersAt } from "../../data/table.ts";
import { fitWeights } from "../../data/weights/row-weights.ts";
import type { Flow } from "../../engine/flow.ts";
import type { Cuts } from "../bin-codes.ts";
import {
  type HistogramStack,
  histogramOf,
  histogramOfValues,
  mergeStack,
  pushHistograms,
} from "../histogram.ts";
import { runByColumn } from "./by-column.ts";
import { quantileCuts } from "./quantiles.ts";

interface Args {
  features: number[];
  rows: Selection;
  bins: number;
}

/**
 * Quantiles are exact up to `EXACT_ROWS`. Above that they come from a sample of `SAMPLED_ROWS`, or of a row for each
 * bin.
 */
const EXACT_ROWS = 100_000;
const SAMPLED_ROWS = 2 ** 15;

export function cutByFrequency(
  dataset: Dataset,
  features: number[],
  among: Selection,
  bins: number,
): Flow<Cuts> {
  const most = sizeOf(among) > EXACT_ROWS ? Math.max(SAMPLED_ROWS, bins) : EXACT_ROWS;
  const rows = atMost(among, most, seedFor(0, "quantiles"));
  return runByColumn(findQuantiles, dataset, features, 8 * sizeOf(rows), (pack) => ({
    features: pack,
    rows,
    bins,
  }));
}

export function cutByWidth(dataset: Dataset, features: number[], rows: Selection, bins: number): Flow<Cuts> {
  return runByColumn(findExtremes, dataset, features, 8 * bins, (pack) => ({ features: pack, rows, bins }));
}

/** Coded columns and weighted rows are counted by value. The values of the others are few enough to be sorted just once. */
interface Sample {
  counted: HistogramStack;
  loose: Float64Array[];
}

const findQuantiles = defineTablePass<Args, Sample, Float64Array>({
  name: "find quantiles",
  features: ({ features }) => features,
  map({ features, rows: selection }) {
    const samples: Sample[] = [];
    for (const feature of features) samples[feature] = { counted: [], loose: [] };
    return {
      add(table) {
        const rows = selectedRows(table, selection);
        if (rows.length === 0) return;
        const oneClass = new Uint8Array(table.rows);
        const weights = fitWeights(table, rows);
        for (const feature of features) {
          const numbers = table.numbers(feature);
          const { counted, loose } = samples[feature];
          if (numbers.codes || weights)
            pushHistograms(counted, [histogramOf(numbers, oneClass, rows, 1, weights)], 1);
          else loose.push(numbersAt(numbers, rows));
        }
      },
      emit: () => samples,
    };
  },
  merge: (earlier, later) => ({
    counted: pushHistograms(earlier.counted, later.counted, 1),
    loose: earlier.loose.concat(later.loose),
  }),
  finish({ counted, loose }, _, { bins }) {
    const sorted =
      loose.length > 0
        ? [histogramOfValues(loose.length > 1 ? joinArrays(loose, Float64Array) : loose[0])]
        : [];
    return quantileCuts(mergeStack([...counted, ...sorted], 1), bins);
  },
});

const findExtremes = defineTablePass<Args, Extremes, Float64Array>({
  name: "find extremes",
  features: ({ features }) => features,
  map:
    ({ features, rows: selection }) =>
    (table) => {
      const rows = selectedRows(table, selection);
      const extremes: Extremes[] = [];
      for (const feature of features)
        extremes[feature] = widenExtremes(noExtremes(), numbersAt(table.numbers(feature), rows));
      return extremes;
    },
  merge: widenExtremes,
  finish: ([lowest, highest], _, { bins }) => equalWidthCuts(lowest, highest, bins),
});

function equalWidthCuts(lowest: number, highest: number, bins: number): Float64Array {
  if (!(lowest < highest)) return new Float64Array(0);
  const width = highest / bins - lowest / bins;
  // Rounding can make neighbours equal when the range is very narrow.
  return Float64Array.from(new Set(range(bins - 1).map((i) => lowest + width * (i + 1))));
}
