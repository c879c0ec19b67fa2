// Gathers a fit's rows for one task to train on. Mappers encode them, and reducers store them in a few objects.

import { bytesOf, sum } from "../../base/arrays.ts";
import { decode, encodeInPieces } from "../../base/codec.ts";
import { fingerprint } from "../../base/fingerprint.ts";
import { type Dataset, defineTablePass } from "../../data/dataset.ts";
import type { Schema } from "../../data/schema.ts";
import { selectedRows } from "../../data/selections/selected-rows.ts";
import type { Selection } from "../../data/selections/selection.ts";
import type { LabelledTable } from "../../data/table.ts";
import { selectedWeights } from "../../data/weights/selected-weights.ts";
import type { Context } from "../../engine/context.ts";
import { all, type Flow, once, run } from "../../engine/flow.ts";
import { append } from "../../engine/pass.ts";
import { fewestTasks } from "../../engine/plan.ts";

/** What a task gives to its fit. It is fixed, so that a laptop and a default function train alike. */
export const TASK_BYTES = 2 ** 30;
/** A task has one fit to itself, and so this many times the memory that a round's requests share. */
const SHARES_OF_ROUND = 2.1;

/** `TASK_BYTES`, or less in a small function. */
export function taskMemory(): Flow<number> {
  return once((_, { roundBytes }) => Math.min(TASK_BYTES, SHARES_OF_ROUND * roundBytes));
}

/** Objects of batches under the work folder. */
export interface StoredRows {
  keys: string[];
  rows: number;
}

export interface Gathered extends StoredRows {
  /** What the encoders wrote for themselves. */
  ownKeys: string[];
}

/** Some rows of a table, ascending, with their weights unless all are 1. */
export interface WeightedRows {
  rows: Uint32Array;
  weights?: Float32Array;
}

export interface Encoder<Batch> {
  (table: LabelledTable, selected: WeightedRows): Promise<Batch>;
  /** Called after a task's last table. Returns the keys of any objects of its own that it has written. */
  close?(): Promise<string[]>;
}

/** How one learner wants its rows. A batch is a plain value, with its rows in the order of the input. */
interface RowFormat<Request, Batch> {
  /** Of the pass. */
  name: string;
  /** About what all of a request's batches take. */
  bytes(request: Request, schema: Schema): number;
  encoder(request: Request, schema: Schema, context: Context): Encoder<Batch>;
  join(batches: Batch[]): Batch;
}

/** So that several reducers share the writing. */
const FEWEST_OBJECTS = 4;

/** Makes a flow that stores the rows of each request. Requests that are alike are gathered once. */
export function defineGathering<Request extends { rows: Selection }, Batch extends { targets: Float64Array }>(
  format: RowFormat<Request, Batch>,
): (dataset: Dataset, requests: Request[]) => Flow<Gathered[]> {
  type Args = { request: Request; folder: string; objects: number };
  type Partial = { batches: Batch[]; ownKeys: string[] };
  const pass = defineTablePass<Args, Partial, { key: string; rows: number; ownKeys: string[] }>({
    name: format.name,
    map({ request, objects }, dataset, context) {
      const encode = format.encoder(request, dataset.schema, context);
      const byObject: Batch[][] = [];
      return {
        async add(table) {
          const rows = selectedRows(table, request.rows);
          if (rows.length === 0) return;
          const object = Math.floor((objects * table.firstRow) / dataset.rows);
          byObject[object] ??= [];
          byObject[object].push(await encode(table, { rows, weights: selectedWeights(table, request.rows) }));
        },
        async emit() {
          const written = (await encode.close?.()) ?? [];
          return byObject.map((batches, object) => ({
            // A sample takes a few rows from each of very many shards, and every array has a cost of its own.
            batches: batches.length === 1 ? batches : [format.join(batches)],
            ownKeys: object === byObject.length - 1 ? written : [],
          }));
        },
      };
    },
    merge: (earlier, later) => ({
      batches: append(earlier.batches, later.batches),
      ownKeys: append(earlier.ownKeys, later.ownKeys),
    }),
    async finish({ batches, ownKeys }, object, { folder }, { store, work }) {
      const key = `${folder}/${object}`;
      await store.put(`${work}/${key}`, encodeInPieces(batches));
      return { key, rows: sum(batches.map(({ targets }) => targets.length)), ownKeys };
    },
  });

  /** `holders` is how many tasks have the rows between them, on their way to the store. */
  function* gather(dataset: Dataset, request: Request, holders: number): Flow<Gathered> {
    const bytes = bytesOf(request) + format.bytes(request, dataset.schema) / holders;
    const folder = `gathered/${fingerprint([format.name, dataset.id, fingerprint(request)])}`;
    const args = { request, folder, objects: Math.max(FEWEST_OBJECTS, holders) };
    const objects = (yield* run(pass, dataset, args, bytes)).filter(Boolean);
    return {
      keys: objects.map(({ key }) => key),
      rows: sum(objects.map(({ rows }) => rows)),
      ownKeys: objects.flatMap(({ ownKeys }) => ownKeys),
    };
  }

  return function* (dataset, requests) {
    const distinct = new Map(requests.map((request) => [fingerprint(request), request]));
    const holders = yield* once((_, capacity) => fewestTasks(dataset.partitions, capacity));
    const found = yield* all([...distinct.values()].map((request) => gather(dataset, request, holders)));
    const names = [...distinct.keys()];
    return requests.map((request) => found[names.indexOf(fingerprint(request))]);
  };
}

export async function loadRows<Batch>(
  stored: StoredRows[],
  { store, work, makeRoom }: Context,
): Promise<Batch[]> {
  makeRoom?.();
  const objects = await Promise.all(
    stored.flatMap(({ keys }) => keys.map((key) => store.get(`${work}/${key}`))),
  );
  return objects.flatMap((bytes) => decode<Batch[]>(bytes));
}
