// One pass writes the synthetic rows of every fit that wants them, as extra shards of one dataset.
// They are made from the fit's own training rows, and only that fit selects them.

import { range } from "../../base/arrays.ts";
import { fingerprint } from "../../base/fingerprint.ts";
import { seedFor, uniform } from "../../base/random.ts";
import { joinRows, pickRows, type Rows } from "../../data/copied-rows.ts";
import { type Dataset, defineTablePass } from "../../data/dataset.ts";
import { selectedRows } from "../../data/selections/selected-rows.ts";
import type { Selection } from "../../data/selections/selection.ts";
import { type AddedShard, withAdded, writeRows } from "../../data/shards/added-shards.ts";
import type { LabelledTable } from "../../data/table.ts";
import { classWeightsOf } from "../../data/weights/class-weights.ts";
import { all, type Flow, run } from "../../engine/flow.ts";
import { append } from "../../engine/pass.ts";
import type { Balance } from "../../job/training.ts";
import { factorsFor } from "./balance.ts";
import { type Between, interpolate, nearestNeighbours } from "./interpolate.ts";

interface SmoteRequest {
  rows: Selection;
  balance: Balance;
  seed: number;
}

const DEFAULT_NEIGHBOURS = 5;
/** Neighbours are sought among at most this many rows at a time, which keeps the work linear. */
const NEIGHBOURHOOD = 500;
/** A partition with all of a rare class in it can make far more rows than it holds. */
const SHARD_ROWS = 20_000;

/** A dataset that holds the synthetic rows too, and each request's rows with its own among them. */
export function* smote(
  input: Dataset,
  requests: SmoteRequest[],
): Flow<{ dataset: Dataset; selections: Selection[] }> {
  const digests = requests.map(fingerprint);
  const distinct = [...new Map(digests.map((digest, index) => [digest, requests[index]]))];
  const written = yield* all(distinct.map(([, request]) => run(writeSynthetic, input, request)));
  const { dataset, selections } = withAdded(
    input,
    distinct.map(([, { rows }], index) => ({ rows, shards: written[index][0] })),
  );
  const byDigest = new Map(distinct.map(([digest], index) => [digest, selections[index]]));
  return { dataset, selections: digests.map((digest) => byDigest.get(digest) as Selection) };
}

const writeSynthetic = defineTablePass<SmoteRequest, AddedShard[]>({
  name: "smote",
  map(request, { id, schema }, context) {
    const folder = `shards/smote/${fingerprint([id, request])}`;
    return async (table) => {
      const shards: AddedShard[] = [];
      for (const rows of inShards(syntheticRows(table, request)))
        shards.push(await writeRows(rows, schema, `${folder}/${table.firstRow}-${shards.length}`, context));
      return [shards];
    };
  },
  merge: append,
});

function* syntheticRows(
  table: LabelledTable,
  { rows: selection, balance, seed }: SmoteRequest,
): Iterable<Rows> {
  const { features } = table.schema;
  const labels = table.labels();
  const rowFactors = factorsFor(selection.counts, balance.ratio);
  for (const [label, factor] of factorsFor(classWeightsOf(selection), balance.ratio).entries()) {
    if (factor === 1) continue;
    // A class of many light rows gets heavier synthetic rows, so that it does not need very many.
    const copies = Math.min(factor, Math.max(2, rowFactors[label])) - 1;
    const rowWeight = (factor - 1) / copies;
    const members = selectedRows(table, selection).filter((row) => labels[row] === label);
    const groups = Math.ceil(members.length / NEIGHBOURHOOD);
    for (let group = 0; group < groups; group++) {
      const rows = pickRows(
        table,
        members.filter((_, i) => i % groups === group),
      );
      const neighbours = nearestNeighbours(rows, features, balance.neighbors ?? DEFAULT_NEIGHBOURS);
      const draws = seedFor(seed, "smote", table.firstRow, label, group);
      // Rounded at random, so that many small partitions still add up to the ratio.
      const wanted = Math.floor(copies * neighbours.length + uniform(draws, 0));
      for (let made = 0; made < wanted; made += SHARD_ROWS) {
        const points = range(Math.min(SHARD_ROWS, wanted - made)).map((i) =>
          pointAt(neighbours, draws, made + i),
        );
        const { weights: own } = rows;
        const weights = own && Float64Array.from(points, ({ origin }) => rowWeight * own[origin]);
        yield { ...interpolate(rows, features, points), weights };
      }
    }
  }
}

/** Rows take turns to be the origin, starting from one at random. */
function pointAt(neighbours: number[][], seed: number, index: number): Between & { origin: number } {
  const origin = (Math.floor(uniform(seed, 1) * neighbours.length) + index) % neighbours.length;
  const other = neighbours[origin][Math.floor(uniform(seed, 2 * index + 2) * neighbours[origin].length)];
  const gap = uniform(seed, 2 * index + 3);
  return gap <= 0.5
    ? { origin, near: origin, far: other, gap }
    : { origin, near: other, far: origin, gap: 1 - gap };
}

function* inShards(batches: Iterable<Rows>): Iterable<Rows> {
  let pending: Rows[] = [];
  let size = 0;
  for (const batch of batches) {
    pending.push(batch);
    size += batch.targets.length;
    if (size < SHARD_ROWS) continue;
    yield joinRows(pending);
    pending = [];
    size = 0;
  }
  if (size > 0) yield joinRows(pending);
}
