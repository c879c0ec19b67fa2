// A look at a few rows, which tells dual ascent how to share out its work and scale its steps.

import { addInto, sum } from "../../../base/arrays.ts";
import { defineTablePass } from "../../../data/dataset.ts";
import { selectedRows } from "../../../data/selections/selected-rows.ts";
import { selectedWeights } from "../../../data/weights/selected-weights.ts";
import { type Flow, run } from "../../../engine/flow.ts";
import { Encoder, entriesIn } from "../../../features/encoding/encoder.ts";
import { addSquares } from "../../../features/encoding/products.ts";
import type { Problem } from "../problem.ts";

interface TypicalRow {
  entries: number;
  /** Squared, without the intercept. */
  length: number;
  weight: number;
}

const SAMPLE_ROWS = 256;

/** Means over the first of the fit's rows. They are NaN if the first shard has none. */
export function* findTypicalRow({ dataset, rows, encoding, width }: Problem): Flow<TypicalRow> {
  const first = { ...dataset, id: `${dataset.id} first shard`, partitions: dataset.partitions.slice(0, 1) };
  const [[count, entries, length, weight]] = yield* run(measureRows, first, { rows, encoding }, 8 * width);
  return { entries: entries / count, length: length / count, weight: weight / count };
}

const measureRows = defineTablePass<Pick<Problem, "rows" | "encoding">, Float64Array>({
  name: "sampling rows",
  map({ rows: selection, encoding }, { schema }) {
    const encoder = new Encoder(schema, encoding);
    const ones = new Float64Array(SAMPLE_ROWS).fill(1);
    return (table) => {
      const rows = selectedRows(table, selection).subarray(0, SAMPLE_ROWS);
      const weights = (selectedWeights(table, selection) ?? ones).subarray(0, rows.length);
      const squares = new Float64Array(encoder.space.width);
      let entries = 0;
      encoder.forEachBatch(table, rows, (batch) => {
        addSquares(batch, ones, squares);
        for (let i = 0; i < batch.rows.length; i++) entries += entriesIn(batch, i);
      });
      return [Float64Array.of(rows.length, entries, sum(squares.subarray(1)), sum(weights))];
    };
  },
  merge: addInto,
});
