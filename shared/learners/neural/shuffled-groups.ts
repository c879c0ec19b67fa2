// Deals a fit's rows at random into groups that each fit in a task, in one round however many there are.
//
// A file is often sorted, and a network that trained on a stretch of it would learn that stretch alone. So mappers
// shuffle each shard's encoded rows and store them in slices, and a group takes slices from all over the input by ranged
// reads. This is the block shuffle of Xu and others (2022).

import pMap from "p-map";
import { bytesOf, everyRow, pick, range } from "../../base/arrays.ts";
import { decode, encode } from "../../base/codec.ts";
import { fingerprint } from "../../base/fingerprint.ts";
import { Shuffle, seedFor } from "../../base/random.ts";
import { type Dataset, defineTablePass } from "../../data/dataset.ts";
import { selectedRows } from "../../data/selections/selected-rows.ts";
import type { Selection } from "../../data/selections/selection.ts";
import { selectedWeights } from "../../data/weights/selected-weights.ts";
import type { Context } from "../../engine/context.ts";
import { type Flow, run } from "../../engine/flow.ts";
import { append } from "../../engine/pass.ts";
import { cellsInRow, type Inputs } from "../../model/neural/inputs.ts";
import { bytesOfRow, type EncodedRows, encodeRows } from "./encoded-rows.ts";

/** Slice s of object i is in group (i * slices + s) modulo `count`. */
export interface ShuffledGroups {
  folder: string;
  count: number;
  slices: number;
  /** One for each shard that has any of the rows. Its slices are padded to one size. */
  objects: StoredShard[];
}

type StoredShard = [firstRow: number, sliceBytes: number];

/** A group takes a slice of every shard, or of about this many, evenly spaced. */
const MOST_SLICES_IN_GROUP = 64;
const READS_AT_ONCE = 16;

export function* shuffleIntoGroups(
  dataset: Dataset,
  rows: Selection,
  inputs: Inputs,
  count: number,
): Flow<ShuffledGroups> {
  const { partitions } = dataset;
  const slices = Math.ceil(count * Math.min(1, MOST_SLICES_IN_GROUP / partitions.length));
  const folder = `shuffled/${fingerprint([dataset.id, rows, inputs, count])}`;
  const bytes = bytesOf(inputs) + (2 * bytesOfRow(cellsInRow(inputs)) * dataset.rows) / partitions.length;
  const [objects] = yield* run(shuffleRows, dataset, { rows, inputs, folder, slices }, bytes);
  return { folder, count, slices, objects };
}

const shuffleRows = defineTablePass<
  { rows: Selection; inputs: Inputs } & Pick<ShuffledGroups, "folder" | "slices">,
  StoredShard[]
>({
  name: "shuffle rows",
  map:
    ({ rows: selection, inputs, folder, slices }, _, { store, work }) =>
    async (table) => {
      const [rows, weights] = [selectedRows(table, selection), selectedWeights(table, selection)];
      if (rows.length === 0) return [[]];
      const shuffle = new Shuffle(seedFor(0, "slices", table.firstRow), rows.length);
      const order = everyRow(rows.length).map((i) => shuffle.placeOf(i));
      const edge = (slice: number): number => Math.floor((rows.length * slice) / slices);
      const encoded = range(slices).map((slice) => {
        const places = order.subarray(edge(slice), edge(slice + 1)).sort();
        return encode(
          encodeRows(inputs, table, { rows: pick(rows, places), weights: weights && pick(weights, places) }),
        );
      });
      const sliceBytes = 8 * Math.ceil(Math.max(...encoded.map(({ length }) => length)) / 8);
      const padded = encoded.flatMap((bytes) => [bytes, new Uint8Array(sliceBytes - bytes.length)]);
      await store.put(`${work}/${folder}/${table.firstRow}`, padded);
      return [[[table.firstRow, sliceBytes]]];
    },
  merge: append,
});

/** Its slices that have any rows. */
export async function loadGroup(
  { folder, count, slices, objects }: ShuffledGroups,
  group: number,
  { store, work }: Context,
): Promise<EncodedRows[]> {
  async function load(turn: number): Promise<EncodedRows> {
    const slice = group + turn * count;
    const [firstRow, sliceBytes] = objects[Math.floor(slice / slices)];
    const start = (slice % slices) * sliceBytes;
    return decode(
      await store.get(`${work}/${folder}/${firstRow}`, { range: { start, end: start + sliceBytes } }),
    );
  }

  const turns = range(Math.max(0, Math.ceil((objects.length * slices - group) / count)));
  const loaded = await pMap(turns, load, { concurrency: READS_AT_ONCE });
  return loaded.filter(({ targets }) => targets.length > 0);
}
