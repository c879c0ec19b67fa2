// MDLP for columns that fit in a reducer, many to a reducer. Mappers emit (column, value) -> class counts.

import { type Dataset, defineTablePass } from "../../data/dataset.ts";
import { remainderOf } from "../../data/selections/remainder.ts";
import { selectedRows } from "../../data/selections/selected-rows.ts";
import { type Selection, sizeOf } from "../../data/selections/selection.ts";
import type { Numbers } from "../../data/table.ts";
import { fitWeights } from "../../data/weights/row-weights.ts";
import type { Flow } from "../../engine/flow.ts";
import type { Cuts } from "../bin-codes.ts";
import {
  type Histogram,
  type HistogramStack,
  histogramOf,
  mergeStack,
  pushHistograms,
  subtractHistogram,
} from "../histogram.ts";
import { runByColumn } from "./by-column.ts";
import { mdlpCuts } from "./mdlp.ts";

interface SmallColumns {
  /** The rows that are counted. */
  base: Selection;
  /** The rows of each fit: the base itself, or anything when the base is all rows. */
  fits: Selection[];
  /** A fit gets no cuts for a column in which it has more distinct values. */
  mostValues: number;
  maxCuts?: number;
}

/** The cuts of each fit. */
export function* cutInReducers(dataset: Dataset, features: number[], request: SmallColumns): Flow<Cuts[]> {
  const { base, fits, mostValues } = request;
  const classes = dataset.schema.classes.length;
  const histograms = [sizeOf(base), ...fits.map((rows) => sizeOf(base) - sizeOf(rows))];
  const values = histograms.reduce((total, rows) => total + Math.min(rows, mostValues), 0);
  const found = yield* runByColumn(countValues, dataset, features, 8 * (classes + 1) * values, (pack) => ({
    ...request,
    features: pack,
    classes,
  }));
  return fits.map((_, fit) => Array.from(found, (cuts) => cuts?.[fit]));
}

type Args = SmallColumns & { features: number[]; classes: number };

/** A column's histogram over the base, and over what each fit leaves out of it. */
type Counted = { base: HistogramStack; remainders: HistogramStack[] } | "too many values";

type Counter = (numbers: Numbers) => Histogram;

const countValues = defineTablePass<Args, Counted, Cuts>({
  name: "find cuts",
  features: ({ features }) => features,
  map(args) {
    const { base, fits, features, classes } = args;
    const counted: Counted[] = [];
    for (const feature of features) counted[feature] = { base: [], remainders: fits.map(() => []) };
    return {
      add(table) {
        const rows = selectedRows(table, base);
        if (rows.length === 0) return;
        const labels = table.labels();
        const counterOf = (some: Uint32Array): Counter => {
          const weights = fitWeights(table, some);
          return (numbers) => histogramOf(numbers, labels, some, classes, weights);
        };
        const countBase = counterOf(rows);
        const remainders = fits.map((fit) =>
          sizeOf(fit) < sizeOf(base) ? [counterOf(remainderOf(table, fit))] : [],
        );
        for (const feature of features) {
          if (counted[feature] === "too many values") continue;
          const numbers = table.numbers(feature);
          const more = {
            base: [countBase(numbers)],
            remainders: remainders.map((remainder) => remainder.map((count) => count(numbers))),
          };
          counted[feature] = merge(counted[feature], more, args);
        }
      },
      emit: () => counted,
    };
  },
  merge,
  finish(counted, _, { classes, mostValues, maxCuts }) {
    if (counted === "too many values") return [];
    const base = mergeStack(counted.base, classes);
    return counted.remainders.map((remainder) => {
      const histogram = without(base, remainder, classes);
      return histogram.values.length > mostValues ? undefined : mdlpCuts(histogram, classes, maxCuts);
    });
  },
});

/** Gives up on a column only once every fit is sure to have too many values, so that none affects another. */
function merge(earlier: Counted, later: Counted, { classes, mostValues }: Args): Counted {
  if (earlier === "too many values" || later === "too many values") return "too many values";
  const base = pushHistograms(earlier.base, later.base, classes);
  const remainders = earlier.remainders.map((stack, fit) =>
    pushHistograms(stack, later.remainders[fit], classes),
  );
  if (base.length === 0 || base[0].values.length <= mostValues) return { base, remainders };
  const merged = mergeStack(base, classes);
  const isTooMany = remainders.every((stack) => without(merged, stack, classes).values.length > mostValues);
  return isTooMany ? "too many values" : { base: [merged], remainders };
}

function without(base: Histogram, remainder: HistogramStack, classes: number): Histogram {
  return remainder.length === 0 ? base : subtractHistogram(base, mergeStack(remainder, classes), classes);
}
