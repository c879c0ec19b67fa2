// A worker keeps the terms of the shards that it has seen, but a large input's shards go to other workers in
// each round. So they are written again, with terms in place of text, for the many passes of an optimiser.
import { type Dataset, loadTable, type ShardRef } from "../../data/dataset.ts";
import { rewriteShards, withoutTexts } from "../../data/shards/rewritten-shards.ts";
import type { Table } from "../../data/table.ts";
import type { Context } from "../../engine/context.ts";
import { type Flow, once, run } from "../../engine/flow.ts";
import { totalBytes } from "../../engine/pass.ts";
import { tokeniseColumn } from "./terms.ts";

/** Less than this stays in a worker's cache together with its terms, which take twice the room. */
const LEAST_BYTES = 2 ** 23;
const SUFFIX = ".terms";

/** The same rows, in shards that need no tokenising, if that is worth a round. */
export function* withTerms(dataset: Dataset): Flow<Dataset> {
  if (!dataset.schema.texts) return dataset;
  const isSpread = yield* once(
    (_, { forceFanOut }) => forceFanOut || totalBytes(dataset.partitions) > LEAST_BYTES,
  );
  if (!isSpread) return dataset;
  const [partitions] = yield* run(tokeniseShards, dataset, {});
  return { ...dataset, id: `${dataset.id} tokenised`, partitions };
}

/** The table as it was before `withTerms`, with its text. */
export function loadWithText(dataset: Dataset, ref: ShardRef, context: Context): Promise<Table> {
  const key = ref.key.endsWith(SUFFIX) ? ref.key.slice(0, -SUFFIX.length) : ref.key;
  return loadTable(dataset, { ...ref, key }, context);
}

const tokeniseShards = rewriteShards<object>("tokenise", () => ({
  suffix: SUFFIX,
  rewrite: (shard, table) => ({
    ...withoutTexts(shard, table.schema),
    terms: table.schema.texts?.map((_, column) => tokeniseColumn(table, column)),
  }),
}));
