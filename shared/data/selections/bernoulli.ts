// A sample that keeps each row or not by a hash of its number in the whole input. So it needs no pass to size it,
// does not depend on the partitioning, and is the same in any two passes.

import { everyRow, pick } from "../../base/arrays.ts";
import { uniform } from "../../base/random.ts";
import type { LabelledTable } from "../table.ts";

export interface BernoulliSample<Share = number> {
  /** The probability that a row is kept. */
  share: Share;
  seed: number;
}

/** The probability may instead be a function of a row's place among the rows on offer. */
type Sampling = BernoulliSample<number | ((place: number) => number)>;

/** The places, among some of a table's rows, of those that are kept. */
export function samplePlaces(
  { firstRow }: Pick<LabelledTable, "firstRow">,
  rows: Uint32Array,
  { share, seed }: Sampling,
): Uint32Array {
  const isEven = typeof share === "number";
  if (isEven && share >= 1) return everyRow(rows.length);
  const places = new Uint32Array(rows.length);
  let count = 0;
  for (let i = 0; i < rows.length; i++) {
    places[count] = i;
    count += +(uniform(seed, firstRow + rows[i]) < (isEven ? share : share(i)));
  }
  return places.slice(0, count);
}

/** The rows themselves. */
export function sampleRows(
  table: Pick<LabelledTable, "firstRow">,
  rows: Uint32Array,
  sample: Sampling,
): Uint32Array {
  return pick(rows, samplePlaces(table, rows, sample));
}

/** With a probability for each class. */
export function sampleByClass(
  table: LabelledTable,
  rows: Uint32Array,
  shares: number[],
  seed: number,
): Uint32Array {
  const labels = table.labels();
  return sampleRows(table, rows, { share: (place) => shares[labels[rows[place]]], seed });
}
