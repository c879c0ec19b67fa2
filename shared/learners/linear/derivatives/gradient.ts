// The pass that every optimiser is built on: the objective and its derivatives at some weights.

import { addInto, pick } from "../../../base/arrays.ts";
import { scale, type Vector } from "../../../base/vectors.ts";
import { defineTablePass } from "../../../data/dataset.ts";
import { type BernoulliSample, samplePlaces } from "../../../data/selections/bernoulli.ts";
import { selectedRows } from "../../../data/selections/selected-rows.ts";
import { hasSortedEntries, type LabelledTable } from "../../../data/table.ts";
import { selectedWeights } from "../../../data/weights/selected-weights.ts";
import { type Flow, run } from "../../../engine/flow.ts";
import { Encoder, MOST_BATCH_ROWS } from "../../../features/encoding/encoder.ts";
import { spaceOf } from "../../../features/encoding/feature-space.ts";
import { addRows, addSquares, setMargins } from "../../../features/encoding/products.ts";
import { pairsAmong } from "../../../features/generated/polynomial.ts";
import { addSlices, joinSlices, SLICE_WIDTH, type Slice, sliceUp } from "../../iterative/slices.ts";
import { addHinges } from "../../objectives/hinge.ts";
import { objectiveOf } from "../../objectives/losses.ts";
import { addTotals, allocateLossRows, type LossRows, type LossTotals } from "../../objectives/objective.ts";
import { type Problem, penaltyOf } from "../problem.ts";
import { type Iterate, setDualHessians } from "./dual-hessians.ts";
import { gramsIn, HessianSampler, type Sampling } from "./hessian-sampler.ts";
import { SortedProducts } from "./sorted-products.ts";
import { TermProducts } from "./term-products.ts";

interface Query<V extends Vector = Vector> {
  /** The weight vectors, one after another. Gradients travel in the same precision. */
  weights: V;
  miniBatch?: BernoulliSample;
  /** Asks for a sample of the Hessian, or else for the squares of each feature. */
  hessian?: Sampling;
  squares?: boolean;
  /** For a smoothed hinge: asks for the true objective at each of these multiples of the weights. */
  rescalings?: number[];
  /** For the `hyperbola`: the optimiser's last few iterates, oldest first. */
  path?: Iterate[];
}

/** Means over the rows. All but `weight` are NaN when there are none. */
export interface ObjectiveValue<V extends Vector = Vector> {
  /** Of all the rows together. */
  weight: number;
  /** The penalty plus the mean loss, and its gradient, which leaves out any L1 penalty. */
  value: number;
  gradient: V;
  meanHessian: number;
  /** The Gram matrices or the squares, whichever was asked for. */
  secondOrder: V;
  /** For a smoothed hinge: the true objectives, and a lower bound on them that holds when the gradient is 0. */
  objectives: number[];
  bound: number;
}

export function* evaluate<V extends Vector>(problem: Problem, query: Query<V>): Flow<ObjectiveValue<V>> {
  const { dataset, rows, encoding, loss, width } = problem;
  const { weights, hessian, squares, rescalings = [] } = query;
  const gramCells = hessian ? gramsIn(hessian.shape, objectiveOf(loss).width) * pairsAmong(width) : 0;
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
    meanHessian: totals.hessianSum / weight,
    secondOrder: scale(joinSlices(slices.slice(split), weights), 1 / weight),
    objectives: rescalings.map((rescaling, i) => rescaling * rescaling * penalty + totals.hinges[i] / weight),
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

type Header = LossTotals & { hinges: Float64Array };
type Args = Query & Pick<Problem, "rows" | "encoding" | "loss">;

/** Key 0 is the totals. Then come the slices of the gradient, and those of the second-order sums. */
const sumGradient = defineTablePass<Args, Header | Slice>({
  name: "gradient",
  isInexact: true,
  map(args, { schema }) {
    const { weights, loss, hessian, rescalings = [], path = [] } = args;
    const { width, terms } = spaceOf(schema, args.encoding);
    const objective = objectiveOf(loss);
    const vectors = objective.width;
    // With several weight vectors it pays to build each text's vector once. With one, it is quicker to build none.
    const foldsTerms = terms.length > 0 && vectors === 1;
    const encoder = new Encoder(schema, foldsTerms ? { ...args.encoding, lexicons: [] } : args.encoding);
    const gradient = new Float64Array(weights.length);
    const squares = new Float64Array(args.squares ? width : 0);
    const sampler = hessian && new HessianSampler(hessian, vectors, width);
    const hinges = new Float64Array(rescalings.length);
    const rows = scratchRows(vectors);
    let totals: LossTotals = { weight: 0, loss: 0, hessianSum: 0, dual: 0 };
    return {
      add(table) {
        const taken = miniBatchOf(table, args);
        if (taken.rows.length === 0) return;
        const targets = table.targets();
        const texts = foldsTerms
          ? new TermProducts(table, args.encoding, terms, weights, args.squares)
          : undefined;
        const sorted = hasSortedEntries(table)
          ? new SortedProducts(table.sortedEntries, table.rows, encoder.space, weights)
          : undefined;
        encoder.forEachBatch(table, taken.rows, (batch) => {
          rows.count = batch.rows.length;
          for (let i = 0; i < rows.count; i++) {
            rows.targets[i] = targets[batch.rows[i]];
            rows.weights[i] = taken.weights ? taken.weights[batch.start + i] : 1;
          }
          for (let k = 0; k < vectors; k++) setMargins(batch, weights, k * width, rows.margins[k]);
          sorted?.addMargins(batch, rows);
          texts?.addMargins(batch.rows, rows.margins[0]);
          totals = addTotals(totals, objective.differentiate(rows));
          sorted?.gather(batch, rows);
          texts?.gather(rows.count, rows.gradients[0]);
          for (let k = 0; k < vectors; k++) addRows(batch, rows.gradients[k], gradient, k * width);
          if ("smoothing" in loss) addHinges(loss.positive, rows, rescalings, hinges);
          if (loss.kind === "hyperbola") setDualHessians(batch, rows, loss, path);
          if (args.squares) addSquares(batch, rows.weights, squares);
          if (args.squares) texts?.gatherSquares(rows.count, rows.weights);
          sampler?.add(batch, rows, table.firstRow);
        });
        sampler?.flush();
        sorted?.addRows(gradient);
        texts?.addRows(gradient);
        if (args.squares) for (const products of [sorted, texts]) products?.addSquares(squares);
        texts?.release();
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
});

function inPrecisionOf(like: Vector, sums: Float64Array): Vector {
  return like instanceof Float32Array ? new Float32Array(sums) : sums;
}

function miniBatchOf(
  table: LabelledTable,
  { rows: selection, miniBatch }: Args,
): { rows: Uint32Array; weights?: Float32Array } {
  const [rows, weights] = [selectedRows(table, selection), selectedWeights(table, selection)];
  if (!miniBatch) return { rows, weights };
  const places = samplePlaces(table, rows, miniBatch);
  return { rows: pick(rows, places), weights: weights && pick(weights, places) };
}

const rowsByVectors = new Map<number, LossRows>();

/** Shared by all fits, which take turns. */
function scratchRows(vectors: number): LossRows {
  const rows = rowsByVectors.get(vectors) ?? allocateLossRows(vectors, MOST_BATCH_ROWS);
  rowsByVectors.set(vectors, rows);
  return rows;
}
