import { bytesOf, sum } from "../../base/arrays.ts";
import { type Dataset, defineTablePass } from "../../data/dataset.ts";
import { outputsOf } from "../../data/schema.ts";
import { type BernoulliSample, samplePlaces } from "../../data/selections/bernoulli.ts";
import { selectedRows } from "../../data/selections/selected-rows.ts";
import { type Selection, sizeOf } from "../../data/selections/selection.ts";
import { numbersAt } from "../../data/table.ts";
import { scoreWeights } from "../../data/weights/row-weights.ts";
import { type Flow, run } from "../../engine/flow.ts";
import { MOST_SCORES } from "../../metrics/classes/score-curves.ts";
import { joinPredicted, type PredictedRows, takePredicted } from "../../metrics/predicted-rows.ts";
import { type Measuring, mergeTallies, type Tally, tallyOf } from "../../metrics/tally.ts";
import { compile, compileIntervals } from "../../model/compile.ts";
import type { Estimator } from "../../model/estimator.ts";

/** Tallies an estimator on each of the selections, by the input's weights and not by those of balancing. */
export function* score(
  estimator: Estimator,
  dataset: Dataset,
  selections: Selection[],
  { positive, metric }: Measuring,
): Flow<Tally[]> {
  const scored = yield* scoreAndKeep(dataset, { estimator, selections, positive, metric });
  return scored.map(({ tally }) => tally);
}

export interface Scoring extends Measuring {
  estimator: Estimator;
  selections: Selection[];
  /** The rows of the first selection whose predictions are kept. */
  keeps?: BernoulliSample;
}

interface Scored {
  tally: Tally;
  kept: PredictedRows;
}

export function scoreAndKeep(dataset: Dataset, scoring: Scoring): Flow<Scored[]> {
  const { estimator, selections, keeps } = scoring;
  const keptBytes = (keeps?.share ?? 0) * sizeOf(selections[0]) * (28 + 8 * outputsOf(dataset.schema));
  const confusionBytes = 8 * dataset.schema.classes.length ** 2;
  const tallyBytes = selections.map(
    (selection) => confusionBytes + 24 * Math.min(sizeOf(selection), MOST_SCORES),
  );
  return run(tallyRows, dataset, scoring, sum(tallyBytes) + keptBytes + 2 * bytesOf(estimator));
}

/** With very many classes a shard's probabilities would not fit in memory at once. */
const BATCH_PROBABILITIES = 2 ** 23;

const tallyRows = defineTablePass<Scoring, Scored>({
  name: "score",
  map({ estimator, selections, keeps, ...measuring }, { schema }) {
    const [predict, predictIntervals] = [compile(estimator, schema), compileIntervals(estimator, schema)];
    const batchRows = Math.ceil(BATCH_PROBABILITIES / outputsOf(schema));
    const nothing = { outputs: new Float64Array(0), labels: new Uint8Array(0), actual: new Float64Array(0) };
    const tallies = selections.map(() => tallyOf(nothing, schema, measuring));
    const kept: PredictedRows[] = [];
    return {
      add(table) {
        selections.forEach((selection, key) => {
          const selected = selectedRows(table, selection);
          for (let start = 0; start < selected.length; start += batchRows) {
            const rows = selected.subarray(start, start + batchRows);
            const actual = numbersAt({ values: table.targets() }, rows);
            const rowNumbers = (): Float64Array => new Float64Array(rows).map((row) => table.firstRow + row);
            const predicted = { ...predict(table, rows), actual, weights: scoreWeights(table, rows) };
            const intervals = predictIntervals?.(table, rows, predicted.outputs);
            const tally = tallyOf({ ...predicted, intervals }, schema, measuring, rowNumbers);
            tallies[key] = mergeTallies(tallies[key], tally);
            if (!keeps || key > 0) continue;
            kept.push(takePredicted(predicted, samplePlaces(table, rows, keeps), outputsOf(schema)));
          }
        });
      },
      emit: () => tallies.map((tally, key) => ({ tally, kept: joinPredicted(key === 0 ? kept : []) })),
    };
  },
  merge: (earlier, later) => ({
    tally: mergeTallies(earlier.tally, later.tally),
    kept: joinPredicted([earlier.kept, later.kept]),
  }),
});
