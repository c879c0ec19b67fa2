// Predicts a sample repeatedly, each time with one column permuted.

import { countBelow, everyRow, sum } from "../../base/arrays.ts";
import { Shuffle } from "../../base/random.ts";
import { dot } from "../../base/vectors.ts";
import { type InputColumn, mixRows } from "../../data/mixed-rows.ts";
import { outputsOf } from "../../data/schema.ts";
import { type LabelledTable, numbersAt, viewOf } from "../../data/table.ts";
import { termsOf } from "../../features/text/terms.ts";
import { squaredErrors } from "../../metrics/row-losses.ts";
import { compile } from "../../model/compile.ts";
import type { Estimator } from "../../model/estimator.ts";
import { candidateColumns } from "./candidate-columns.ts";
import { changesBetween, followedOutputs, type Response, responsesTo } from "./partial-dependence.ts";

/** Sums over the sampled rows, which add up across folds. A row has weight w, and its loss rose by d. */
export interface Shuffled {
  rows: number;
  /** Of w, and of w². */
  weight: number;
  squaredWeight: number;
  /** Of w times each of the followed outputs. */
  outputs: number[];
  /** When all the columns come from the donors. */
  increaseSums: LossIncrease;
  columns: ShuffledColumn[];
}

/** The sums of wd, w²d and w²d², from which come a mean and its standard error. */
export type LossIncrease = [number, number, number];

interface ShuffledColumn {
  name: string;
  increaseSums: LossIncrease;
  responses: Response[];
}

interface Settings {
  repeats: number;
  mostColumns: number;
  positive?: number;
  seed: number;
}

/** The sample has a row for each of `weights`, which are predicted, and then the donors. */
export function shuffleColumns(
  estimator: Estimator,
  sample: LabelledTable,
  weights: Float64Array,
  donorWeights: Float64Array,
  { repeats, mostColumns, positive, seed }: Settings,
): Shuffled {
  const { schema, memo } = sample;
  const table = viewOf(sample, {
    schema,
    memo,
    terms: schema.texts?.map((_, text) => termsOf(sample, text)),
  });
  const [count, width] = [weights.length, outputsOf(schema)];
  const predict = compile(estimator, schema);
  const before = predict(table, everyRow(count)).outputs;
  const lossesBefore = squaredErrors({ outputs: before, actual: sample.targets().subarray(0, count) });
  const followed = followedOutputs(schema, positive);
  const swaps = everyRow(count * repeats);
  const rows = swaps.map((swap) => swap % count);
  const [actual, swapWeights] = [sample.targets(), weights].map((values) => numbersAt({ values }, rows));
  const donors = drawDonors(donorWeights, rows.length, seed).map((donor) => count + donor);
  const starts = followed.map((output) => outputAt(before, rows, output));

  function outputAt(outputs: Float64Array, places: Uint32Array, output: number): Float64Array {
    const taken = new Float64Array(places.length);
    for (let i = 0; i < places.length; i++) taken[i] = outputs[places[i] * width + output];
    return taken;
  }

  function increaseSumsFor(after: Float64Array): LossIncrease {
    const weighted = new Float64Array(count);
    squaredErrors({ outputs: after, actual }).forEach((loss, swap) => {
      weighted[rows[swap]] += (swapWeights[swap] * (loss - lossesBefore[rows[swap]])) / repeats;
    });
    return [sum(weighted), dot(weighted, weights), dot(weighted, weighted)];
  }

  function shuffle(column: InputColumn): ShuffledColumn {
    const mixed = mixRows(table, rows, [{ column, donors }]);
    const after = predict(mixed, swaps).outputs;
    const changes = followed.map((output, k) => changesBetween(starts[k], outputAt(after, swaps, output)));
    return {
      name: column.name,
      increaseSums: increaseSumsFor(after),
      responses: responsesTo(column, mixed, swapWeights, changes),
    };
  }

  return {
    rows: count,
    weight: sum(weights),
    squaredWeight: dot(weights, weights),
    outputs: starts.map((start) => dot(weights, start)),
    increaseSums: increaseSumsFor(predict(mixRows(table, donors), swaps).outputs),
    columns: candidateColumns(estimator, table, before, mostColumns).map(shuffle),
  };
}

/** Each donor about as often as its weight asks, in a random order. */
function drawDonors(weights: Float64Array, draws: number, seed: number): Uint32Array {
  let total = 0;
  const ends = weights.map((weight) => {
    total += weight;
    return total;
  });
  const shuffle = new Shuffle(seed, draws);
  return everyRow(draws).map((draw) => countBelow(ends, (total * (shuffle.placeOf(draw) + 0.5)) / draws));
}
