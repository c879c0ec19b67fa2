// A subproblem's dual variables between rounds. A few travel with the round. More are stored under a hash of their
// values, so that no object ever changes, a retry writes the same again, and any worker can go on.

import { decode, encode } from "../../../base/codec.ts";
import { fingerprint } from "../../../base/fingerprint.ts";
import type { Context } from "../../../engine/context.ts";

/** For each of the fit's rows in a shard: its dual, and what that was a round earlier. */
export interface ShardDuals {
  latest: Float32Array;
  earlier: Float32Array;
}

/** In the order of the subproblem's shards, or else the key that they are stored under. */
export type StoredDuals = ShardDuals[] | string;

/** Carrying these takes less time than a request to the store. */
export const MOST_CARRIED_BYTES = 2 ** 17;

export async function storeDuals(duals: ShardDuals[], { store, work }: Context): Promise<StoredDuals> {
  const bytes = encode(duals);
  if (bytes.length <= MOST_CARRIED_BYTES) return duals;
  const key = `duals/${fingerprint(duals)}`;
  await store.put(`${work}/${key}`, bytes);
  return key;
}

export async function fetchDuals(kept: StoredDuals, { store, work }: Context): Promise<ShardDuals[]> {
  return typeof kept === "string" ? decode<ShardDuals[]>(await store.get(`${work}/${kept}`)) : kept;
}
