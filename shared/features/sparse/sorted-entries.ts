// A pass over wide sparse rows spends its time waiting for memory, since each entry's weight is far from
// the last. With a shard's entries sorted by feature it sweeps the weights in order, and jumps about
// only among the shard's rows, which fit in the processor's cache.

import { allocateCodes } from "../../base/arrays.ts";
import type { Dataset } from "../../data/dataset.ts";
import { rewriteShards } from "../../data/shards/rewritten-shards.ts";
import { transpose } from "../../data/shards/sparse.ts";
import type { SortedEntries, SparseRows } from "../../data/table.ts";
import { type Flow, run } from "../../engine/flow.ts";
import { mostEntries } from "./vocabulary.ts";

/** Fewer weights than this stay in the cache as they are. */
const LEAST_WIDTH = 2 ** 18;
/** A shard with fewer entries for each feature skips too far for the sweep to gain. */
const LEAST_DENSITY = 1 / 4;
const LONGEST_STEP = 2 ** 16 - 1;

export function gainsFromSorting(dataset: Dataset): boolean {
  const width = dataset.schema.sparse?.width ?? 0;
  return width >= LEAST_WIDTH && mostEntries(dataset) / dataset.partitions.length >= LEAST_DENSITY * width;
}

/** The same rows, in shards whose sparse entries have moved to `sortedEntries`. */
export function* withSortedEntries(dataset: Dataset): Flow<Dataset> {
  const [partitions] = yield* run(sortShards, dataset, {});
  return { ...dataset, id: `${dataset.id} sorted`, partitions };
}

const sortShards = rewriteShards<object>("sort entries", (_, { sparse }) => ({
  suffix: ".sorted",
  rewrite: (shard, table) => ({
    ...shard,
    sparse: {
      offsets: new Uint32Array(shard.rows + 1),
      indices: new Uint32Array(),
      values: new Float32Array(),
    },
    sortedEntries: sortEntries(table.sparse(), sparse?.width ?? 0),
  }),
}));

function sortEntries(sparse: SparseRows, width: number): SortedEntries {
  const columns = transpose(sparse, width);
  const room = columns.indices.length + Math.floor(width / LONGEST_STEP);
  const steps = new Uint16Array(room);
  const rows = allocateCodes(room, sparse.offsets.length - 1);
  const values = sparse.values instanceof Float32Array ? new Float32Array(room) : new Float64Array(room);
  let filled = 0;
  for (let feature = 0, last = 0; feature < width; feature++) {
    for (let at = columns.offsets[feature]; at < columns.offsets[feature + 1]; at++) {
      for (; feature - last > LONGEST_STEP; last += LONGEST_STEP) steps[filled++] = LONGEST_STEP;
      steps[filled] = feature - last;
      rows[filled] = columns.indices[at];
      values[filled++] = columns.values[at];
      last = feature;
    }
  }
  return { steps, rows, values };
}
