// A mapper's side of a selection: which of a table's rows are in it.

import { type Codes, everyRow } from "../../base/arrays.ts";
import { hash, Shuffle } from "../../base/random.ts";
import { memoized } from "../memo.ts";
import { isRanked, type LabelledTable } from "../table.ts";
import { RangeRanks } from "./blocks.ts";
import type { RankRanges, Selection, Slice } from "./selection.ts";
import { type Spaced, Strides } from "./strides.ts";

/** The table's selected rows, ascending. */
export function selectedRows(table: LabelledTable, { slices }: Selection): Uint32Array {
  return rowsOf(table, slices);
}

const rowsOf = memoized((table: LabelledTable, slices: Selection["slices"]): Uint32Array => {
  const last = slices.at(-1);
  if (!last) return everyRow(table.rows);
  if (last.keep === "added") return rank(table, slices).rows;
  if (last.keep === "stretches" || last.keep === "spaced") return ranked(table, slices).rows;
  return cutOut(table.labels(), shuffled(table, slices.slice(0, -1), last.seed, last.sizes), last);
});

/** For each of `selectedRows`, its rank among the selected rows of its class. */
export function selectedRanks(table: LabelledTable, { slices }: Selection): Float64Array {
  return ranked(table, slices).places;
}

/** For each of `selectedRows`, its place in a shuffle of the selected rows of its class. */
export function shuffledPlaces(
  table: LabelledTable,
  { slices, counts }: Selection,
  seed: number,
): Float64Array {
  return shuffled(table, slices, seed, counts).places;
}

/** Rows of a table, each with its place among the rows of its class in the whole selection. */
interface Placed {
  rows: Uint32Array;
  places: Float64Array;
}

function rank(table: LabelledTable, slices: Selection["slices"]): Placed {
  const last = slices.at(-1);
  if (!last) return inOrder(table);
  const earlier = slices.slice(0, -1);
  if (last.keep === "added") {
    if (table.firstRow < last.inputRows) return rank(table, earlier);
    const isAdded = table.firstRow >= last.firstRow && table.firstRow < last.endRow;
    return isAdded ? inOrder(table) : { rows: new Uint32Array(0), places: new Float64Array(0) };
  }
  if (last.keep === "stretches" || last.keep === "spaced") {
    // In the input's own order these would be other rows, of any group and time.
    if (earlier.length === 0 && !isRanked(table))
      throw new Error("Blocks were selected from shards that have no ranks");
    return keepInOrder(table.labels(), ranked(table, earlier), last);
  }
  const parent = shuffled(table, earlier, last.seed, last.sizes);
  const places = new Float64Array(parent.rows.length);
  const rows = cutOut(table.labels(), parent, last, places);
  return { rows, places: places.subarray(0, rows.length) };
}

/** Remembered, because a selection of blocks is split and sampled in many ways. */
const ranked = memoized(rank);

function inOrder(table: LabelledTable): Placed {
  if (isRanked(table)) return { rows: everyRow(table.rows), places: new Float64Array(table.ranks) };
  const labels = table.labels();
  const next = Float64Array.from(table.classOffsets);
  const places = new Float64Array(table.rows);
  for (let row = 0; row < places.length; row++) places[row] = next[labels[row]]++;
  return { rows: everyRow(table.rows), places };
}

function keepInOrder(labels: Codes, { rows, places }: Placed, slice: RankRanges | Spaced): Placed {
  const rankers =
    slice.keep === "spaced"
      ? slice.strides.map((_, label) => new Strides(slice, label))
      : slice.edges.map((edges) => new RangeRanks(edges));
  const [kept, newPlaces] = [new Uint32Array(rows.length), new Float64Array(rows.length)];
  let length = 0;
  for (let i = 0; i < rows.length; i++) {
    kept[length] = rows[i];
    newPlaces[length] = rankers[labels[rows[i]]].newRank(places[i]);
    length += +(newPlaces[length] >= 0);
  }
  return { rows: kept.slice(0, length), places: newPlaces.slice(0, length) };
}

/** The rows that a slice keeps. It writes their new places too, if there is somewhere to put them. */
function cutOut(
  labels: Codes,
  { rows, places }: Placed,
  slice: Slice,
  newPlaces?: Float64Array,
): Uint32Array {
  const starts = Float64Array.from(slice.from);
  const ends = Float64Array.from(slice.to);
  const keepsInside = slice.keep === "inside";
  const kept = new Uint32Array(rows.length);
  let length = 0;
  for (let i = 0; i < rows.length; i++) {
    const place = places[i];
    const from = starts[labels[rows[i]]];
    const to = ends[labels[rows[i]]];
    // The row is always written, and kept by advancing the length, because a branch here would be mispredicted.
    kept[length] = rows[i];
    if (newPlaces)
      newPlaces[length] = keepsInside ? place - from : place < from ? place : place - (to - from);
    length += (+(place >= from) & +(place < to)) ^ +!keepsInside;
  }
  return kept.slice(0, length);
}

/** Remembered, because all the folds of a split share one shuffle. */
const shuffled = memoized(
  (table: LabelledTable, slices: Selection["slices"], seed: number, sizes: number[]): Placed => {
    const labels = table.labels();
    const shuffles = sizes.map((size, label) => new Shuffle(hash(seed, label), size));
    const { rows, places } = rank(table, slices);
    for (let i = 0; i < rows.length; i++) places[i] = shuffles[labels[rows[i]]].placeOf(places[i]);
    return { rows, places };
  },
);
