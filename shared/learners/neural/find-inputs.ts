// Finds how a fit's network reads each column, from the fit's own rows. It takes one round, and gives the same answer at
// any partitioning.

import { addInto, allocateCodes, sum } from "../../base/arrays.ts";
import { type Extremes, noExtremes, widenExtremes } from "../../base/extremes.ts";
import { seedFor } from "../../base/random.ts";
import { type Dataset, defineTablePass } from "../../data/dataset.ts";
import type { Schema } from "../../data/schema.ts";
import { selectedRows } from "../../data/selections/selected-rows.ts";
import { type Selection, sizeOf } from "../../data/selections/selection.ts";
import { atMost } from "../../data/selections/splits.ts";
import { numbersAt } from "../../data/table.ts";
import { fitWeights } from "../../data/weights/row-weights.ts";
import { both } from "../../engine/both.ts";
import type { Flow } from "../../engine/flow.ts";
import { runByColumn } from "../../features/cuts/by-column.ts";
import {
  type Histogram,
  type HistogramStack,
  histogramOf,
  mergeStack,
  pushHistograms,
} from "../../features/histogram.ts";
import type { EmbeddedInput, Inputs, NumberInput } from "../../model/neural/inputs.ts";

/** The quartiles come from so many rows, and are then within about half a percentile. */
const SAMPLE_ROWS = 10_000;

export function* findInputs(dataset: Dataset, rows: Selection): Flow<Inputs> {
  const { schema } = dataset;
  const ofType = (wanted: string): number[] =>
    schema.features.flatMap(({ type }, feature) => (type === wanted ? [feature] : []));
  const sample = atMost(rows, SAMPLE_ROWS, seedFor(0, "quartiles"));
  const categorical = ofType("categorical");
  const mostCodes = Math.max(0, ...categorical.map((feature) => codesOf(schema, feature)));
  const [numbers, categories] = yield* both(
    runByColumn(findQuartiles, dataset, ofType("numeric"), 16 * sizeOf(sample), (features) => ({
      features,
      rows,
      sample,
    })),
    runByColumn(countCategories, dataset, categorical, 8 * mostCodes, (features) => ({ features, rows })),
  );
  const found = [...categories, ...numbers];
  return {
    embedded: found.flatMap((column) => column?.embedded ?? []),
    numbers: found.flatMap((column) => column?.number ?? []),
  };
}

interface ColumnInputs {
  number?: NumberInput;
  embedded?: EmbeddedInput;
}

/** The extremes and the gaps are of all the rows, so that a rare value is not missed. */
interface NumberSummary {
  sampled: HistogramStack;
  extremes: Extremes;
  hasMissing: boolean;
}

const findQuartiles = defineTablePass<
  { features: number[]; rows: Selection; sample: Selection },
  NumberSummary,
  ColumnInputs
>({
  name: "find quartiles",
  features: ({ features }) => features,
  map:
    ({ features, rows: selection, sample }) =>
    (table) => {
      const [rows, sampled] = [selectedRows(table, selection), selectedRows(table, sample)];
      const [oneClass, weights] = [new Uint8Array(table.rows), fitWeights(table, sampled)];
      const summaries: NumberSummary[] = [];
      for (const feature of features) {
        const numbers = table.numbers(feature);
        const values = numbersAt(numbers, rows);
        summaries[feature] = {
          sampled: [histogramOf(numbers, oneClass, sampled, 1, weights)],
          extremes: widenExtremes(noExtremes(), values),
          hasMissing: values.includes(Number.NaN),
        };
      }
      return summaries;
    },
  merge: (earlier, later) => ({
    sampled: pushHistograms(earlier.sampled, later.sampled, 1),
    extremes: widenExtremes(earlier.extremes, later.extremes),
    hasMissing: earlier.hasMissing || later.hasMissing,
  }),
  finish({ sampled, extremes: [lowest, highest], hasMissing }, feature) {
    const histogram = mergeStack(sampled, 1);
    const [low, centre, high] = [0.25, 0.5, 0.75].map((share) => quantileOf(histogram, share) ?? lowest);
    // Halves keep the widest spread finite.
    const factor = high > low ? 0.5 / (high / 2 - low / 2) : 1 / (highest / 2 - lowest / 2);
    return {
      number: highest > lowest ? { feature, centre, factor: Math.min(factor, Number.MAX_VALUE) } : undefined,
      embedded: hasMissing && highest >= lowest ? { feature, values: 1 } : undefined,
    };
  },
});

/** The least value that has this share of the weight at or below it. */
function quantileOf({ values, counts }: Histogram, share: number): number | undefined {
  let wanted = share * sum(counts);
  return values.find((_, i) => {
    wanted -= counts[i];
    return wanted <= 0;
  });
}

/** A column's categories, then missing, and then one never seen. */
function codesOf({ features }: Schema, feature: number): number {
  const column = features[feature];
  return column.type === "categorical" ? column.categories.length + 2 : 0;
}

const countCategories = defineTablePass<{ features: number[]; rows: Selection }, Float64Array, ColumnInputs>({
  name: "find common categories",
  features: ({ features }) => features,
  map({ features, rows: selection }, { schema }) {
    const counts: Float64Array[] = [];
    for (const feature of features) counts[feature] = new Float64Array(codesOf(schema, feature));
    return {
      add(table) {
        const rows = selectedRows(table, selection);
        const weights = fitWeights(table, rows);
        for (const feature of features) {
          const [codes, own] = [table.categories(feature), counts[feature]];
          for (let i = 0; i < rows.length; i++) own[codes[rows[i]]] += weights ? weights[i] : 1;
        }
      },
      emit: () => counts,
    };
  },
  merge: addInto,
  // The categories that are seen only once share a vector, which so learns what to make of one never seen.
  finish(counts, feature) {
    const vectorOf = allocateCodes(counts.length, counts.length + 1);
    let values = 0;
    counts.forEach((count, code) => {
      if (count > 1) vectorOf[code] = ++values;
    });
    const isConstant = counts.includes(sum(counts));
    return { embedded: values > 0 && !isConstant ? { feature, values, vectorOf } : undefined };
  },
});
