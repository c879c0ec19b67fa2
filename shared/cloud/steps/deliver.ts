// Joins the parts of a CSV file at its final address, as a stream.
import { posix } from "node:path";
import { packInOrder, sum } from "../../base/arrays.ts";
import type { Context } from "../../engine/context.ts";
import { type Flow, once, run } from "../../engine/flow.ts";
import { definePass, type Source } from "../../engine/pass.ts";
import { type Parts, readParts } from "../../engine/text-parts.ts";
import { SUCCESS_MARKER } from "../bucket.ts";

/** What one function can fetch and send on in a few minutes. */
const MOST_FILE_BYTES = 5 * 2 ** 30;

interface OutputFile {
  address: string;
  keys: string[];
  bytes: number;
}

/** Too much for one file becomes a folder of numbered files, each with the header, and then a marker. */
export function* deliver({ header, keys }: Parts, address: string, mostBytes = MOST_FILE_BYTES): Flow<void> {
  const files = yield* once((context) => planFiles(keys, address, mostBytes, context));
  yield* run(joinParts, { id: address, partitions: files }, header);
  if (files.length > 1) yield* once(({ store }) => store.put(`${address}/${SUCCESS_MARKER}`, []));
}

async function planFiles(
  keys: string[],
  address: string,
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
    address: `${address}/part-${String(index).padStart(5, "0")}.csv`,
    keys: group,
    bytes: sum(group.map(sizeOf)),
  }));
}

const joinParts = definePass<Source<OutputFile>, string, never>({
  name: "deliver",
  map: (header, _, context) => ({
    add: ({ address, keys }) =>
      context.store.put(address, readParts({ header, keys }, context), {
        contentType: "text/csv; charset=utf-8",
      }),
    emit: () => [],
  }),
  merge: (nothing) => nothing,
});
