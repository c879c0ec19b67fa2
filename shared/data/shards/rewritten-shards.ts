// The same rows in new shards, laid out or added to for the passes that follow.

import { sum } from "../../base/arrays.ts";
import { encodeInPieces } from "../../base/codec.ts";
import type { Context } from "../../engine/context.ts";
import { append, definePass, type Pass } from "../../engine/pass.ts";
import { type Dataset, loadShard, loadTable, type ShardRef } from "../dataset.ts";
import type { Schema } from "../schema.ts";
import type { LabelledTable, Table } from "../table.ts";
import type { Shard } from "./shard.ts";

interface Rewriting<T> {
  /** Added to each shard's key. It must tell apart all that `rewrite` depends on. */
  suffix: string;
  rewrite(shard: Shard, table: T): Shard | Promise<Shard>;
}

/** A pass whose one result is the new shards. */
export function rewriteShards<Args, T extends Table = LabelledTable>(
  name: string,
  rewritingFor: (args: Args, schema: Schema, context: Context) => Rewriting<T>,
): Pass<Dataset<T>, Args, ShardRef[], ShardRef[]> {
  return definePass<Dataset<T>, Args, ShardRef[]>({
    name,
    map(args, dataset, context) {
      const { suffix, rewrite } = rewritingFor(args, dataset.schema, context);
      return async (ref) => {
        const [shard, table] = [await loadShard(ref, context), await loadTable(dataset, ref, context)];
        const pieces = encodeInPieces(await rewrite(shard, table));
        const key = `${ref.key}${suffix}`;
        await context.store.put(`${context.work}/${key}`, pieces);
        return [[{ ...ref, key, bytes: sum(pieces.map(({ length }) => length)) }]];
      };
    },
    merge: append,
  });
}

export function withoutTexts(shard: Shard, { texts = [] }: Schema): Shard {
  return withoutColumns(
    shard,
    texts.map(({ name }) => name),
  );
}

export function withoutColumns(shard: Shard, names: string[]): Shard {
  const isKept = shard.names.map((name) => !names.includes(name));
  return {
    ...shard,
    names: shard.names.filter((_, i) => isKept[i]),
    columns: shard.columns.filter((_, i) => isKept[i]),
  };
}
