// The pass that every optimiser is built on: the objective and its derivatives at some weights.

import { addInto } from "../../../base/arrays.ts";
import { uniform } from "../../../base/random.ts";
import { defineTablePass } from "../../../data/dataset.ts";
import { selectedRows } from "../../../data/selections/selected-rows.ts";
import type { Table } from "../../../data/table.ts";
import { selectedWeights } from "../../../data/weights/selected-weights.ts";
import { type Flow, run } from "../../../engine/flow.ts";
import { pairsAmong } from "../../../features/generated/polynomial.ts";
import { Encoder, MOST_BLOCK_ROWS } from "../../../model/linear/feature-blocks.ts";
import { addRows, addSquares, setMargins } from "../../../model/linear/products.ts";
import { scale, type Vector, zerosLike } from "../../../model/linear/vectors.ts";
import { spaceOf } from "../../../model/linear/weight-layout.ts";
import {
  addHinges,
  addTotals,
  differentiate,
  type Rows,
  rowsFor,
  type Totals,
  vectorsOf,
} from "../../losses/losses.ts";
import { type Problem, penaltyOf } from "../problem.ts";
import { type Iterate, setDualCurvatures } from "./dual-curvatures.ts";
import { gramsIn, HessianSampler, type Sampling } from "./hessian-sampler.ts";
import { addSlices, joinSlices, SLICE_WIDTH, type Slice, sliceUp } from "./slices.ts";
import { SortedProducts } from "./sorted-products.ts";
import { TermProducts } from "./term-products.ts";

export interface Query<V extends Vector = Vector> {
  /** The weight vectors, one after another. Gradients travel in the same precision. */
  weights: V;
  /** Keeps a row when `uniform(seed, its number in the whole input)` is below the fraction. */
  batch?: { fraction: number; seed: number };
  /** Asks for a sample of the Hessian, or else for the squares of each feature. */
  hessian?: Sampling;
  squares?: boolean;
  /** For a smoothed hinge: asks for the true objective at each of these multiples of the weights. */
  stretches?: number[];
  /** For the `hyperbola`: the last few places that the optimiser has been, oldest first. */
  path?: Iterate[];
}

/** Means over the rows. All but `weight` are NaN when there are none. */
export interface Evaluation<V extends Vector = Vector> {
  /** Of all the rows together. */
  weight: number;
  /** The penalty plus the mean loss, and its gradient. */
  value: number;
  gradient: V;
  curvature: number;
  /** The Gram matrices or the squares, whichever was asked for. */
  secondOrder: V;
  /** For a smoothed hinge: the true objectives, and a lower bound on them that holds when the gradient is 0. */
  objectives: number[];
  bound: number;
}

export function* evaluate<V extends Vector>(problem: Problem, query: Query<V>): Flow<Evaluation<V>> {
  const { dataset, rows, encoding, loss, width } = problem;
  const { weights, hessian, squares, stretches = [] } = query;
  const gramCells = hessian ? gramsIn(hessian.shape, vectorsOf(loss)) * pairsAmong(width) : 0;
  const bytes = 24 * (weights.length + gramCells + (squares ? width : 0));
  const results = yield* run(sumGradient, dataset, { ...query, rows, encoding, loss }, bytes);
  const [totals, ...slices] = results as [Header, ...Slice[]];
  const { weight } = totals;
  const split = Math.ceil(weights.length / SLICE_WIDTH);
  const penalty = penaltyOf(problem, weights);
  return {
    weight,
    value: penalty + totals.loss / weight,
    gradient: penalise(problem, joinSlices(slices.slice(0, split), weights), weight, weights),
    curvature: totals.curvature / weight,
    secondOrder: scale(joinSlices(slices.slice(split), weights), 1 / weight),
    objectives: stretches.map((stretch, i) => stretch * stretch * penalty + totals.hinges[i] / weight),
    bound: penalty + totals.dual / weight,
  };
}

/** Turns the summed gradient of the loss, in place, into the gradient of the objective. */
function penalise<V extends Vector>({ width, lambda }: Problem, sums: V, weight: number, weights: V): V {
  const share = 1 / weight;
  for (let start = 0; start < weights.length; start += width) {
    sums[start] *= share;
    for (let j = start + 1; j < start + width; j++) sums[j] = sums[j] * share + lambda * weights[j];
  }
  return sums;
}

type Header = Totals & { hinges: Float64Array };
type Args = Query & Pick<Problem, "rows" | "encoding" | "loss">;

/** Key 0 is the totals. Then come the slices of the gradient, and those of the second-order sums. */
const sumGradient = defineTablePass<Args, Header | Slice>({
  name: "gradient",
  isInexact: true,
  map(args, { schema }) {
    const { weights, loss, hessian, stretches = [], path = [] } = args;
    const { width, terms } = spaceOf(schema, args.encoding);
    const vectors = vectorsOf(loss);
    // Many weight vectors share the cost of making each text's vector, and one is quicker without.
    const foldsTerms = terms.length > 0 && vectors === 1;
    const encoder = new Encoder(schema, foldsTerms ? { ...args.encoding, lexicons: [] } : args.encoding);
    const gradient = new Float64Array(weights.length);
    const squares = new Float64Array(args.squares ? width : 0);
    const sampler = hessian && new HessianSampler(hessian, vectors, width);
    const hinges = new Float64Array(stretches.length);
    const rows = scratchRows(vectors);
    let totals: Totals = { weight: 0, loss: 0, curvature: 0, dual: 0 };
    return {
      add(table) {
        const batch = batchOf(table, args);
        if (batch.rows.length === 0) return;
        const targets = table.targets();
        const texts = foldsTerms
          ? new TermProducts(table, args.encoding, terms, weights, args.squares)
          : undefined;
        const sorted =
          table.sortedEntries && new SortedProducts(table.sortedEntries, table.rows, encoder.space, weights);
        encoder.forEachBlock(table, batch.rows, (block) => {
          rows.count = block.rows.length;
          for (let i = 0; i < rows.count; i++) {
            rows.targets[i] = targets[block.rows[i]];
            rows.weights[i] = batch.weights ? batch.weights[block.start + i] : 1;
          }
          for (let k = 0; k < vectors; k++) setMargins(block, weights, k * width, rows.margins[k]);
          sorted?.addMargins(block, rows);
          texts?.addMargins(block.rows, rows.margins[0]);
          totals = addTotals(totals, differentiate(loss, rows));
          sorted?.gather(block, rows);
          texts?.gather(rows.count, rows.slopes[0]);
          for (let k = 0; k < vectors; k++) addRows(block, rows.slopes[k], gradient, k * width);
          if ("smoothing" in loss) addHinges(loss.positive, rows, stretches, hinges);
          if (loss.kind === "hyperbola") setDualCurvatures(block, rows, loss, path);
          if (args.squares) addSquares(block, rows.weights, squares);
          if (args.squares) texts?.gatherSquares(rows.count, rows.weights);
          sampler?.add(block, rows, table.firstRow);
        });
        sampler?.flush();
        sorted?.addRows(gradient);
        texts?.addRows(gradient);
        if (args.squares) for (const products of [sorted, texts]) products?.addSquares(squares);
      },
      emit: () => [
        { ...totals, hinges },
        ...[gradient, sampler?.grams ?? squares].flatMap((sums) => sliceUp(inPrecisionOf(weights, sums))),
      ],
    };
  },
  merge(earlier, later) {
    if ("values" in earlier) return addSlices(earlier, later as Slice);
    const more = later as Header;
    return { ...addTotals(earlier, more), hinges: addInto(earlier.hinges, more.hinges) };
  },
  finish: (merged) => merged,
});

function inPrecisionOf(like: Vector, sums: Float64Array): Vector {
  return like instanceof Float32Array ? new Float32Array(sums) : sums;
}

function batchOf(table: Table, args: Args): { rows: Uint32Array; weights?: Float32Array } {
  const { batch } = args;
  const rows = selectedRows(table, args.rows);
  const weights = selectedWeights(table, args.rows);
  if (!batch || batch.fraction === 1) return { rows, weights };
  const drawn = new Uint32Array(rows.length);
  const drawnWeights = weights && zerosLike(weights);
  let count = 0;
  for (let i = 0; i < rows.length; i++) {
    if (uniform(batch.seed, table.firstRow + rows[i]) >= batch.fraction) continue;
    if (drawnWeights) drawnWeights[count] = weights[i];
    drawn[count++] = rows[i];
  }
  return { rows: drawn.subarray(0, count), weights: drawnWeights };
}

const rowsByVectors = new Map<number, Rows>();

/** Shared by all fits, which take turns. */
function scratchRows(vectors: number): Rows {
  const rows = rowsByVectors.get(vectors) ?? rowsFor(vectors, MOST_BLOCK_ROWS);
  rowsByVectors.set(vectors, rows);
  return rows;
}
