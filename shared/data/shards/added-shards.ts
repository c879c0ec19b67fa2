// Rows that a run makes for itself, such as smote's and a sample's. They are written as shards like
// any others, so learners need not know of them.

import { everyRow, sum } from "../../base/arrays.ts";
import { encode } from "../../base/codec.ts";
import { fingerprint } from "../../base/fingerprint.ts";
import type { Context } from "../../engine/context.ts";
import type { Rows } from "../copied-rows.ts";
import type { Dataset } from "../dataset.ts";
import { unboundedMemo } from "../memo.ts";
import { isRegression, outputsOf, type Schema } from "../schema.ts";
import type { Selection } from "../selections/selection.ts";
import type { LabelledTable } from "../table.ts";
import { intern } from "./columns.ts";
import { pack } from "./packing.ts";
import { storedName } from "./role-columns.ts";
import type { Shard } from "./shard.ts";
import { ShardTable } from "./shard-table.ts";

export interface AddedShard {
  key: string;
  bytes: number;
  classCounts: number[];
}

/** A placeholder for a category that the schema does not have. */
const NEVER_SEEN = "\0never seen";

export async function writeRows(
  rows: Rows,
  schema: Schema,
  key: string,
  context: Context,
): Promise<AddedShard> {
  const bytes = encode(shardOf(rows, schema));
  await context.store.put(`${context.work}/${key}`, bytes);
  const classCounts = Array<number>(outputsOf(schema)).fill(0);
  for (const target of rows.targets) classCounts[isRegression(schema) ? 0 : target]++;
  return { key, bytes: bytes.length, classCounts };
}

/** The rows as a table in memory. */
export function tableOf(rows: Rows, schema: Schema): LabelledTable {
  const place = { firstRow: 0, classOffsets: Array<number>(outputsOf(schema)).fill(0) };
  return new ShardTable(shardOf(rows, schema), schema, place, unboundedMemo());
}

function shardOf({ targets, weights, ranks, columns, sparse, texts = [] }: Rows, schema: Schema): Shard {
  const { target, classes, features, texts: textColumns = [] } = schema;
  const shard: Shard = {
    rows: targets.length,
    names: [target],
    columns: [
      isRegression(schema) ? { values: targets } : { texts: classes, codes: Uint32Array.from(targets) },
    ],
    sparse,
    ranks,
  };
  if (weights) {
    shard.names.push(storedName("weight"));
    shard.columns.push({ values: weights });
  }
  features.forEach((feature, index) => {
    const column = columns[index];
    if (!column) return;
    shard.names.push(feature.name);
    if (Array.isArray(column)) {
      shard.columns.push({ texts: column, codes: everyRow(targets.length) });
    } else if (feature.type === "categorical") {
      const { categories } = feature;
      const { distinct, codes } = intern(column);
      const texts = distinct.map(
        (code) => categories[code] ?? (code === categories.length ? "" : NEVER_SEEN),
      );
      shard.columns.push(pack({ texts, codes }));
    } else {
      shard.columns.push({ values: column });
    }
  });
  textColumns.forEach(({ name }, column) => {
    const { distinct, codes } = intern(texts[column]);
    shard.names.push(name);
    shard.columns.push(pack({ texts: distinct, codes }));
  });
  return shard;
}

/**
 * The dataset with more shards after its own, and each of the selections with its shards added.
 * No other selection may be used on it, since only these know which rows are not theirs.
 */
export function withAdded(
  input: Dataset,
  additions: { rows: Selection; shards: AddedShard[] }[],
): { dataset: Dataset; selections: Selection[] } {
  const id = `${input.id} ${fingerprint(additions.map(({ shards }) => shards.map(({ key }) => key)))}`;
  const dataset = { ...input, id, partitions: [...input.partitions], blocks: undefined };
  const selections = additions.map(({ rows, shards }): Selection => {
    const firstRow = dataset.rows;
    let { counts } = rows;
    for (const { key, bytes, classCounts } of shards) {
      const size = sum(classCounts);
      // Its rows rank after the selection's others, and not after the dataset's.
      dataset.partitions.push({ key, bytes, rows: size, firstRow: dataset.rows, classOffsets: counts });
      dataset.rows += size;
      dataset.classCounts = dataset.classCounts.map((count, label) => count + classCounts[label]);
      counts = counts.map((count, label) => count + classCounts[label]);
    }
    const addition = { keep: "added", inputRows: input.rows, firstRow, endRow: dataset.rows } as const;
    return { slices: [...rows.slices, addition], counts, blocks: rows.blocks };
  });
  return { dataset, selections };
}
