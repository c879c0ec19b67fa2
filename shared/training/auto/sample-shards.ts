// Copies a sample of each training set into a few small shards. The many rounds that compare learners
// then read those, and not the whole input.

import { fingerprint } from "../../base/fingerprint.ts";
import { joinRows, pickRows, type Rows } from "../../data/copied-rows.ts";
import { type Dataset, defineTablePass } from "../../data/dataset.ts";
import type { Schema } from "../../data/schema.ts";
import { selectedRanks, selectedRows } from "../../data/selections/selected-rows.ts";
import { allRows, type Selection, sizeOf } from "../../data/selections/selection.ts";
import { type AddedShard, withAdded, writeRows } from "../../data/shards/added-shards.ts";
import { all, type Flow, run } from "../../engine/flow.ts";
import { append, totalBytes } from "../../engine/pass.ts";

/** Shards for each sample, so that a few cores can share it. */
const PIECES = 4;

/** A dataset of the selected rows alone, and each selection as it is there. */
export function* copyOut(
  input: Dataset,
  samples: Selection[],
): Flow<{ dataset: Dataset; selections: Selection[] }> {
  const { schema } = input;
  const written = yield* all(
    samples.map((rows) => run(copyRows, input, { rows, schema }, 2 * sizeOf(rows) * copiedRowBytes(input))),
  );
  const empty = { ...input, partitions: [], rows: 0, classCounts: input.classCounts.map(() => 0) };
  const { dataset, selections } = withAdded(
    empty,
    written.map((shards, set) => ({
      rows: { ...allRows(empty), blocks: samples[set].blocks },
      shards: shards.filter(Boolean),
    })),
  );
  // Learners tell an empty column by its having as many gaps as there are rows.
  const scaled = (missing: number): number =>
    missing < input.rows ? Math.min(missing, dataset.rows - 1) : dataset.rows;
  const features = schema.features.map((feature) => ({ ...feature, missing: scaled(feature.missing) }));
  return { dataset: { ...dataset, schema: { ...schema, features } }, selections };
}

/** A copy holds every value at full width. */
export function copiedRowBytes(dataset: Dataset): number {
  return 8 * dataset.schema.features.length + totalBytes(dataset.partitions) / dataset.rows;
}

const copyRows = defineTablePass<{ rows: Selection; schema: Schema }, Rows[], AddedShard>({
  name: "sample",
  map:
    ({ rows: selection }, dataset) =>
    (table) => {
      const rows = selectedRows(table, selection);
      const pieces: Rows[][] = [];
      if (rows.length === 0) return pieces;
      const ranks = selection.blocks && selectedRanks(table, selection);
      pieces[Math.floor((PIECES * table.firstRow) / dataset.rows)] = [{ ...pickRows(table, rows), ranks }];
      return pieces;
    },
  merge: append,
  finish: (parts, piece, { rows, schema }, context) =>
    writeRows(joinRows(parts), schema, `shards/sample/${fingerprint(rows)}/${piece}`, context),
});
