// Joins the pieces of a table at its final address, as a stream.
import { posix } from "node:path";
import { packInOrder, sum } from "../../base/arrays.ts";
import type { Context } from "../../engine/context.ts";
import { type Flow, once, run } from "../../engine/flow.ts";
import { definePass, type Source } from "../../engine/pass.ts";
import { CONTENT_TYPES, readTable } from "../../runs/output/formats.ts";
import type { OutputTable } from "../../runs/output/table.ts";
import { SUCCESS_MARKER } from "../bucket.ts";

/** What one function can fetch and send on in a few minutes. */
const MOST_FILE_BYTES = 5 * 2 ** 30;
/** It holds a Parquet file's footer in memory, and that grows with the file. */
const MOST_PARQUET_BYTES = 2 ** 30;

interface OutputFile {
  address: string;
  keys: string[];
  bytes: number;
}

/** Too much for one file becomes a folder of numbered files, each with the header, and then a marker. */
export function* deliver(
  { header, keys, columns, format = "csv" }: OutputTable,
  address: string,
  mostBytes = format === "parquet" ? MOST_PARQUET_BYTES : MOST_FILE_BYTES,
): Flow<void> {
  const files = yield* once((context) => planFiles(keys, address, format, mostBytes, context));
  yield* run(joinParts, { id: address, partitions: files }, { header, columns, format });
  if (files.length > 1) yield* once(({ store }) => store.put(`${address}/${SUCCESS_MARKER}`, []));
}

async function planFiles(
  keys: string[],
  address: string,
  extension: string,
  mostBytes: number,
  { store, work }: Context,
): Promise<OutputFile[]> {
  const sizes = new Map<string, number>();
  for (const folder of new Set(keys.map((key) => posix.dirname(key)))) {
    for (const object of await store.list(`${work}/${folder}`)) sizes.set(object.address, object.size);
  }
  const sizeOf = (key: string): number => sizes.get(`${work}/${key}`) ?? 0;
  const groups = packInOrder(keys, sizeOf, mostBytes);
  if (groups.length <= 1) return [{ address, keys, bytes: sum(keys.map(sizeOf)) }];
  return groups.map((group, index) => ({
    address: `${address}/part-${String(index).padStart(5, "0")}.${extension}`,
    keys: group,
    bytes: sum(group.map(sizeOf)),
  }));
}

const joinParts = definePass<Source<OutputFile>, Omit<OutputTable, "keys">, never>({
  name: "deliver",
  map: (table, _, context) => ({
    add: ({ address, keys }) =>
      context.store.put(address, readTable({ ...table, keys }, context), {
        contentType: CONTENT_TYPES[table.format ?? "csv"],
      }),
    emit: () => [],
  }),
  merge: (nothing) => nothing,
});
