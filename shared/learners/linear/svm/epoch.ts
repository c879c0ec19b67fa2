// One epoch of dual ascent. Each subproblem improves its own rows' duals against its own copy of the weights, and on
// the way finds the true loss of a candidate for the model.

import { addInto, everyRow } from "../../../base/arrays.ts";
import { hash } from "../../../base/random.ts";
import { combine } from "../../../base/vectors.ts";
import { type Dataset, tablesOf } from "../../../data/dataset.ts";
import { selectedRows } from "../../../data/selections/selected-rows.ts";
import type { LabelledTable } from "../../../data/table.ts";
import { selectedWeights } from "../../../data/weights/selected-weights.ts";
import type { Context } from "../../../engine/context.ts";
import { type Flow, run } from "../../../engine/flow.ts";
import { definePass } from "../../../engine/pass.ts";
import { Encoder, MOST_BATCH_ROWS } from "../../../features/encoding/encoder.ts";
import { addSlices, joinSlices, type Slice, sliceUp } from "../../iterative/slices.ts";
import { addHinges } from "../../objectives/hinge.ts";
import type { Problem } from "../problem.ts";
import { CoordinateDescent, type Descent, type Visited } from "./coordinate-descent.ts";
import {
  fetchDuals,
  MOST_CARRIED_BYTES,
  type ShardDuals,
  type StoredDuals,
  storeDuals,
} from "./stored-duals.ts";
import type { Subproblem, Subproblems } from "./subproblems.ts";

interface Epoch extends Descent, Pick<Problem, "rows" | "encoding" | "seed"> {
  /** By subproblem. With none, all are 0. */
  duals: StoredDuals[];
  /** The duals start this share of their last change further on, as the weights have. */
  momentum: number;
  /** The share of each copy's change that counts. */
  share: number;
  /** How many rows a subproblem may visit again, once it has visited all. */
  revisits: number;
  /** Asks for the loss at each of these multiples of the candidate. */
  rescalings: number[];
}

/** Sums over the rows, each times its weight. */
interface EpochTotals {
  weight: number;
  hinges: Float64Array;
  /** For the negative rows and the positive: their new duals, and those times their lengths. */
  dualSums: Float64Array;
  normSums: Float64Array;
  duals: StoredDuals[];
}

export interface EpochResult extends EpochTotals {
  change: Float32Array;
}

/** Rows are visited again until that gains less than this share of what the first visit did. */
const WORTHWHILE = 0.003;
/** Coming to a shard takes about as long as visiting this many rows. */
const VISIT_ROWS = 32;

export function* runEpoch(subproblems: Subproblems, args: Epoch): Flow<EpochResult> {
  const bytes = 28 * args.weights.length + 2 * MOST_CARRIED_BYTES;
  const [totals, ...slices] = (yield* run(solveSubproblems, subproblems, args, bytes)) as [
    EpochTotals,
    ...Slice[],
  ];
  return { ...totals, change: joinSlices(slices, args.weights) };
}

type Piece = EpochTotals | Slice;

/** Key 0 is the totals. Then come the slices of the change in the weights. */
const solveSubproblems = definePass<Subproblems, Epoch, Piece>({
  name: "dual ascent",
  map:
    (args, { dataset }, context) =>
    (subproblem) =>
      new LocalSolver(args, dataset, context).run(subproblem),
  merge,
});

function merge(earlier: Piece, later: Piece): Piece {
  if ("values" in earlier) return addSlices(earlier, later as Slice);
  const more = later as EpochTotals;
  return {
    weight: earlier.weight + more.weight,
    hinges: addInto(earlier.hinges, more.hinges),
    dualSums: addInto(earlier.dualSums, more.dualSums),
    normSums: addInto(earlier.normSums, more.normSums),
    duals: earlier.duals.concat(more.duals),
  };
}

/** A shard's rows during a round, by their places among the fit's rows there. */
interface ShardState extends ShardDuals {
  /** The active set: those that the last visit did not shrink away. */
  active: Uint32Array;
}

/** Shared by all fits, which take turns. */
const visited: Visited = {
  count: 0,
  targets: new Float64Array(MOST_BATCH_ROWS),
  weights: new Float64Array(MOST_BATCH_ROWS),
  margins: [new Float64Array(MOST_BATCH_ROWS)],
  duals: new Float32Array(MOST_BATCH_ROWS),
  lengths: new Float64Array(MOST_BATCH_ROWS),
  isShrunk: new Uint8Array(MOST_BATCH_ROWS),
};

class LocalSolver {
  readonly #args: Epoch;
  readonly #dataset: Dataset;
  readonly #context: Context;
  readonly #encoder: Encoder;
  readonly #descent: CoordinateDescent;
  readonly #totals: Omit<EpochTotals, "duals">;

  constructor(args: Epoch, dataset: Dataset, context: Context) {
    this.#args = args;
    this.#dataset = dataset;
    this.#context = context;
    this.#encoder = new Encoder(dataset.schema, args.encoding);
    const { products, substrings } = this.#encoder.space;
    this.#descent = new CoordinateDescent(args, Boolean(products || substrings));
    const hinges = new Float64Array(args.rescalings.length);
    this.#totals = { weight: 0, hinges, dualSums: new Float64Array(2), normSums: new Float64Array(2) };
  }

  async run({ index, shards }: Subproblem): Promise<Piece[]> {
    const { duals, momentum, rows, revisits, share } = this.#args;
    const kept = await fetchDuals(duals[index] ?? [], this.#context);
    const states: ShardState[] = [];
    let [firstGain, spare] = [0, revisits];
    for (let turn = 0; ; turn++) {
      const seed = hash(hash(this.#args.seed, index), turn);
      const order = [...shuffle(everyRow(shards.length).slice(), seed)];
      const refs = order.map((at) => shards[at]);
      let gain = 0;
      for await (const table of tablesOf(this.#dataset, refs, this.#context)) {
        const at = order.shift() as number;
        states[at] ??= startFrom(kept[at], selectedRows(table, rows).length, momentum);
        gain += this.#visit(table, states[at], hash(seed, at), turn === 0);
      }
      if (turn === 0) firstGain = gain;
      spare -= states.reduce((total, { active }) => total + active.length + VISIT_ROWS, 0);
      if (spare < 0 || gain <= WORTHWHILE * firstGain) break;
    }
    const epoch = states.map(({ latest, earlier }) => ({ latest, earlier }));
    const totals = { ...this.#totals, duals: [await storeDuals(epoch, this.#context)] };
    return [totals, ...sliceUp(this.#descent.finish(share))];
  }

  /** Visits the shard's active rows in a random order, and returns the gain. */
  #visit(table: LabelledTable, state: ShardState, seed: number, isFirst: boolean): number {
    const { rows: selection, positive, rescalings } = this.#args;
    const totals = this.#totals;
    const [rows, weights] = [selectedRows(table, selection), selectedWeights(table, selection)];
    const labels = table.labels();
    const places = shuffle(state.active, seed);
    const wanted = places.map((place) => rows[place]);
    let [gain, moved] = [0, 0];
    this.#encoder.forEachBatch(table, wanted, (batch) => {
      visited.count = batch.rows.length;
      for (let i = 0; i < visited.count; i++) {
        const place = places[batch.start + i];
        visited.targets[i] = labels[batch.rows[i]];
        visited.weights[i] = weights ? weights[place] : 1;
        visited.duals[i] = state.latest[place];
      }
      gain += this.#descent.visit(batch, visited);
      if (isFirst) addHinges(positive, visited, rescalings, totals.hinges);
      for (let i = 0; i < visited.count; i++) {
        const place = places[batch.start + i];
        const side = Number(visited.targets[i] === positive);
        const added = visited.weights[i] * (visited.duals[i] - (isFirst ? 0 : state.latest[place]));
        if (isFirst) totals.weight += visited.weights[i];
        totals.dualSums[side] += added;
        totals.normSums[side] += added * Math.sqrt(visited.lengths[i]);
        state.latest[place] = visited.duals[i];
        if (!visited.isShrunk[i]) places[moved++] = place;
      }
    });
    state.active = places.subarray(0, moved);
    return gain;
  }
}

/** Momentum may carry a dual out of [0, 1]. Its first visit brings it back. */
function startFrom(kept: ShardDuals | undefined, count: number, momentum: number): ShardState {
  const { latest, earlier } = kept ?? { latest: new Float32Array(count), earlier: new Float32Array(count) };
  const change = combine(new Float32Array(count), latest, -1, earlier);
  return {
    latest: combine(change, latest, momentum, change),
    earlier: latest,
    active: everyRow(count).slice(),
  };
}

function shuffle(items: Uint32Array, seed: number): Uint32Array {
  for (let i = items.length - 1; i > 0; i--) {
    const other = Math.floor((hash(seed, i) / 2 ** 32) * (i + 1));
    const item = items[i];
    items[i] = items[other];
    items[other] = item;
  }
  return items;
}
