import { decode } from "../base/codec.ts";
import type { Context } from "../engine/context.ts";
import { definePass, type Pass, type PassDefinition, type Source } from "../engine/pass.ts";
import { type Memo, unboundedMemo, within } from "./memo.ts";
import type { Schema } from "./schema.ts";
import type { Blocks } from "./selections/selection.ts";
import type { Shard } from "./shards/shard.ts";
import { ShardFeed } from "./shards/shard-feed.ts";
import { ShardTable } from "./shards/shard-table.ts";
import type { LabelledTable, Table } from "./table.ts";
import type { WeightSummary } from "./weights/scale.ts";

export interface ShardRef {
  /** Under the run's work folder. */
  key: string;
  bytes: number;
  rows: number;
  firstRow: number;
  classOffsets: number[];
}

declare const tableType: unique symbol;

/** An input that has been parsed into shards, which a pass sees as tables of type `T`. */
export interface Dataset<T extends Table = LabelledTable> extends Source<ShardRef> {
  /** Only for the type checker. */
  readonly [tableType]?: T;
  schema: Schema;
  rows: number;
  classCounts: number[];
  /** Set when its rows have weights. A sample that is copied out of it keeps the whole input's. */
  weights?: WeightSummary;
  /** Set by `inBlocks`. */
  blocks?: Blocks;
}

export function loadShard(ref: ShardRef, context: Context): Promise<Shard> {
  const address = `${context.work}/${ref.key}`;
  return context.cache.load(address, async () => decode<Shard>(await context.store.get(address)));
}

export async function loadTable<T extends Table>(
  dataset: Dataset<T>,
  ref: ShardRef,
  context: Context,
): Promise<T> {
  return viewShard(await loadShard(ref, context), dataset, ref, context);
}

/** Some of a dataset's shards in turn, each fetched while those before it are being worked on. A table lasts only until the next. */
export async function* tablesOf(
  dataset: Dataset,
  refs: ShardRef[],
  context: Context,
): AsyncIterable<LabelledTable> {
  const feed = new ShardFeed(refs, dataset.schema, context);
  feed.want();
  // What is derived from a shard may be a view of it, so nothing is cached when its buffer will be reused.
  const isReused = feed.reuseBuffers();
  for (const ref of refs)
    yield viewShard(await feed.take(ref), dataset, ref, context, isReused ? unboundedMemo() : undefined);
}

function viewShard<T extends Table>(
  shard: Shard,
  { schema, weights }: Dataset<T>,
  ref: ShardRef,
  context: Context,
  own?: Memo,
): T {
  const place = { ...ref, weightScale: weights?.scale };
  const memo =
    own ?? within((key, make) => context.cache.memo(key, make), context.work, ref, schema, weights?.scale);
  return new ShardTable(shard, schema, place, memo) as Table as T;
}

interface TablePass<Args, Partial, Result, T extends Table>
  extends PassDefinition<Dataset<T>, T, Args, Partial, Result> {
  /** The only features that it looks at, if it needs no others and no text. */
  features?(args: Args): number[] | undefined;
}

/** The passes of a map task are all given the same object, with that task's shards. */
const feeds = new WeakMap<Dataset<Table>, ShardFeed>();

/** A pass whose mapper is handed tables. */
export function defineTablePass<Args, Partial, Result = Partial, T extends Table = LabelledTable>(
  pass: TablePass<Args, Partial, Result, T>,
): Pass<Dataset<T>, Args, Partial, Result> {
  return definePass<Dataset<T>, Args, Partial, Result>({
    ...pass,
    map(args, dataset, context) {
      const mapper = pass.map(args, dataset, context);
      const feed = feeds.get(dataset) ?? new ShardFeed(dataset.partitions, dataset.schema, context);
      feeds.set(dataset, feed);
      feed.want(pass.features?.(args));
      const tableOf = async (ref: ShardRef): Promise<T> =>
        viewShard(await feed.take(ref), dataset, ref, context);
      if (typeof mapper === "function") return async (ref) => mapper(await tableOf(ref));
      return { add: async (ref) => mapper.add(await tableOf(ref)), emit: () => mapper.emit() };
    },
  });
}
