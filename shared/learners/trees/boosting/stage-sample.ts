// A mapper's side of a stage. It brings its rows' scores up to date, and takes each row with a probability in
// proportion to the size of its gradient: minimal variance sampling (Ibragimov and Gusev 2019; Alafate and Freund
// 2019).

import { pick } from "../../../base/arrays.ts";
import type { Schema } from "../../../data/schema.ts";
import { samplePlaces } from "../../../data/selections/bernoulli.ts";
import { type LabelledTable, numbersAt } from "../../../data/table.ts";
import type { Context } from "../../../engine/context.ts";
import type { Cuts } from "../../../features/bin-codes.ts";
import { baseScores } from "../../../model/boosting/family.ts";
import { type BoostedTrees, boostedTrees } from "../../../model/boosting/stored-trees.ts";
import { treeScorer } from "../../../model/trees/scoring.ts";
import type { TreeScorer } from "../../../model/trees/trees.ts";
import type { WeightedRows } from "../../iterative/gather-rows.ts";
import { objectiveOf, type SmoothLoss } from "../../objectives/losses.ts";
import { allocateLossRows } from "../../objectives/objective.ts";
import { ScoreReader, ScoreWriter } from "./stored-scores.ts";
import type { BinnedBatch } from "./strips.ts";

export interface StageSample {
  loss: SmoothLoss;
  base: Float64Array;
  /** Those that the last stage grew. */
  trees?: BoostedTrees;
  /** The keys of the scores before those trees, unless they are the first. */
  before?: string[];
  /** The folder for the scores after them, unless no stage follows. */
  after?: string;
  /** About how many rows to take, and the priority from which a row is sure to be. 0 takes all. */
  wanted: number;
  threshold: number;
  /** Set when the input has weights, which then multiply the priorities. */
  meanWeight?: number;
  seed: number;
}

type Taken = WeightedRows & Pick<BinnedBatch, "factors" | "scores">;

const HESSIAN_SHARE = 0.1;
const BATCH_ROWS = 256;

export class StageSampler {
  readonly #stage: StageSample;
  readonly #scorer?: TreeScorer;
  readonly #before?: ScoreReader;
  readonly #after?: ScoreWriter;

  constructor(stage: StageSample, cuts: Cuts, schema: Schema, context: Context) {
    this.#stage = stage;
    this.#scorer = stage.trees && treeScorer(boostedTrees(stage.trees, cuts, stage.base.length), schema);
    this.#before = stage.before && new ScoreReader(stage.before, context);
    this.#after = stage.after ? new ScoreWriter(stage.after, context) : undefined;
  }

  /** Returns the keys of the scores that it has stored. */
  async close(): Promise<string[]> {
    return this.#after?.close() ?? [];
  }

  async take(table: LabelledTable, { rows, weights }: Taken): Promise<Taken> {
    const { loss, base, threshold, meanWeight, seed } = this.#stage;
    const scores = await this.#scoresOf(table, rows);
    // Before the first tree every row has the same priority.
    const unweighted = scores
      ? prioritiesOf(loss, scores, numbersAt({ values: table.targets() }, rows))
      : new Float64Array(rows.length).fill(1);
    const priorities = byWeight(unweighted, weights, meanWeight);
    const chanceOf = (i: number): number => (threshold === 0 ? 1 : Math.min(1, priorities[i] / threshold));
    const places = samplePlaces(table, rows, { share: chanceOf, seed });
    const width = base.length;
    return {
      rows: pick(rows, places),
      weights: weights && pick(weights, places),
      factors: new Float32Array(places.length).map((_, at) => 1 / chanceOf(places[at])),
      scores:
        scores &&
        new Float32Array(places.length * width).map(
          (_, at) => scores[places[Math.floor(at / width)] * width + (at % width)],
        ),
    };
  }

  async #scoresOf(table: LabelledTable, rows: Uint32Array): Promise<Float32Array | undefined> {
    if (!this.#scorer) return undefined;
    const earlier = this.#before
      ? new Float64Array(await this.#before.scoresOf(table.firstRow))
      : baseScores(this.#stage.base, rows.length);
    this.#scorer(earlier, table, rows);
    const scores = new Float32Array(earlier);
    await this.#after?.add(table.firstRow, scores);
    return scores;
  }
}

/** sqrt(g^2 + 0.1 h^2) of each row. A hessian that is the same for all rows is left out. */
export function prioritiesOf(
  loss: SmoothLoss,
  scores: ArrayLike<number>,
  targets: Float64Array,
): Float64Array {
  const { width, hasConstantHessian, differentiate } = objectiveOf(loss);
  const batch = allocateLossRows(width, BATCH_ROWS);
  batch.weights.fill(1);
  const share = hasConstantHessian ? 0 : HESSIAN_SHARE;
  const priorities = new Float64Array(targets.length);
  for (let first = 0; first < targets.length; first += BATCH_ROWS) {
    batch.count = Math.min(BATCH_ROWS, targets.length - first);
    batch.targets.set(targets.subarray(first, first + batch.count));
    batch.margins.forEach((margins, k) => {
      for (let i = 0; i < batch.count; i++) margins[i] = scores[(first + i) * width + k];
    });
    differentiate(batch);
    batch.gradients.forEach((gradients, k) => {
      for (let i = 0; i < batch.count; i++)
        priorities[first + i] += gradients[i] ** 2 + share * batch.hessians[k][i] ** 2;
    });
  }
  return priorities.map(Math.sqrt);
}

export function byWeight(
  priorities: Float64Array,
  weights?: Float32Array,
  meanWeight?: number,
): Float64Array {
  return weights && meanWeight
    ? priorities.map((priority, i) => (priority * weights[i]) / meanWeight)
    : priorities;
}

/** The threshold at which a `share` of rows with priorities like these would be taken. */
export function thresholdFor(priorities: Float64Array, share: number): number {
  const ascending = priorities.toSorted();
  let total = 0;
  const totals = ascending.map((priority) => {
    total += priority;
    return total;
  });
  let last = ascending.length - 1;
  let wanted = share * ascending.length;
  // Rows that are sure to be taken leave the rest of the sample to the others.
  for (; last > 0 && wanted > 1 && ascending[last] * wanted > totals[last]; last--) wanted--;
  return Math.max(totals[last] / wanted, Number.MIN_VALUE);
}
