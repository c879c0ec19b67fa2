// What each of a selection's rows counts for in a fit: its own weight, times what balancing gives its class.

import { memoized } from "../memo.ts";
import { selectedRows, shuffledPlaces } from "../selections/selected-rows.ts";
import type { Selection, Weighting } from "../selections/selection.ts";
import type { LabelledTable } from "../table.ts";
import { fitWeights } from "./row-weights.ts";
import { onGrid } from "./scale.ts";

/** A class's factor is a multiple of this, so that sums are exact in any order. */
const FACTOR_STEP = 2 ** -12;

/** The weight of each of `selectedRows`, in the same order, or `undefined` when all are 1. */
export function selectedWeights(table: LabelledTable, selection: Selection): Float32Array | undefined {
  return selection.weighting || table.weightScale ? weightsOf(table, selection) : undefined;
}

const weightsOf = memoized((table: LabelledTable, selection: Selection): Float32Array => {
  const own = fitWeights(table, selectedRows(table, selection));
  if (!selection.weighting) return own as Float32Array;
  const factors = factorsOf(table, selection, selection.weighting);
  const step = table.weightScale?.fitStep;
  return own && step ? factors.map((factor, i) => onGrid(factor * own[i], step)) : factors;
});

function factorsOf(
  table: LabelledTable,
  selection: Selection,
  { factors, repeatSeed }: Weighting,
): Float32Array {
  const labels = table.labels();
  const rows = selectedRows(table, selection);
  const weights = new Float32Array(rows.length);
  if (repeatSeed === undefined) {
    const rounded = factors.map((factor) => onGrid(factor, FACTOR_STEP));
    for (let i = 0; i < rows.length; i++) weights[i] = rounded[labels[rows[i]]];
    return weights;
  }
  const places = shuffledPlaces(table, selection, repeatSeed);
  const extra = factors.map((factor, label) => Math.round((factor % 1) * selection.counts[label]));
  for (let i = 0; i < rows.length; i++) {
    const label = labels[rows[i]];
    weights[i] = Math.floor(factors[label]) + (places[i] < extra[label] ? 1 : 0);
  }
  return weights;
}
