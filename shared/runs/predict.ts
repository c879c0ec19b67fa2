// Scores whole files by fan-out: each mapper writes the rows of its shards, a batch at a time.

import { range } from "../base/arrays.ts";
import { defineTablePass } from "../data/dataset.ts";
import { isRegression, type Schema } from "../data/schema.ts";
import type { ShardTable } from "../data/shards/shard-table.ts";
import type { Texts } from "../data/table.ts";
import { both } from "../engine/both.ts";
import { type Flow, run } from "../engine/flow.ts";
import { append } from "../engine/pass.ts";
import { distinctNames } from "../input/column-names.ts";
import { csvText } from "../input/formats/cell-text.ts";
import { type CellType, DOUBLE, STRING } from "../input/formats/kept-cells.ts";
import { ingestByRecipe, type RecipeOptions } from "../input/ingestion/by-recipe.ts";
import { warnOfShiftedColumns } from "../input/statistics/file-warnings.ts";
import type { Job } from "../job/job.ts";
import type { OutputFormat } from "../job/scoring.ts";
import type { Estimator, StoredModel } from "../model/estimator.ts";
import { requireReasonCount } from "../model/explanation/explainer.ts";
import { atThreshold } from "../model/threshold-override.ts";
import { type Slice, sliced } from "./explanation-slices.ts";
import { ENCODERS } from "./output/formats.ts";
import { addGuarded, type Guarded, guardedIn, keptTypes, warnOfGuarded } from "./output/kept-columns.ts";
import { csvHeader } from "./output/lines.ts";
import type { OutputColumn, OutputTable } from "./output/table.ts";
import { batchScorer, type Scoring } from "./scored-batches.ts";

export interface Predictions extends OutputTable {
  rows: number;
  warnings: string[];
}

interface PredictOptions extends Omit<RecipeOptions, "id" | "labelled"> {
  /** How many reasons to give for each row. */
  explain?: number;
  outputFormat?: OutputFormat;
  /** In place of the model's own. */
  threshold?: Job["threshold"];
}

export function* predictFiles(model: StoredModel, options: PredictOptions): Flow<Predictions> {
  const { recipe, estimator } = atThreshold(model, options.threshold);
  const { explain, outputFormat: format = "csv" } = options;
  const { norms: statistics } = recipe;
  if (explain !== undefined) requireReasonCount(explain);
  const read = yield* ingestByRecipe(recipe, { ...options, id: "predict", labelled: false });
  const { dataset, keep } = read;
  // Only Parquet must know a column's type before it writes the first row.
  const typed = yield* keptTypes(dataset, format === "parquet" ? keep : [], read.declaredTypes);
  const named = columnsOf(answerColumns(estimator, dataset.schema), keep, typed.types, explain);
  const names = named.map(({ name }) => name);
  const columns = distinctNames(names).map((name, j) => ({ ...named[j], name }));
  const args = { estimator, keep, format, columns };
  const [[{ keys, guarded } = { keys: [], guarded: [] }], odd] = yield* both(
    explain
      ? run(writePredictions, sliced(dataset), { ...args, explain, statistics })
      : run(writePredictions, dataset, args),
    warnOfShiftedColumns(dataset, statistics, options.input),
  );
  const changed = guarded.flatMap((cells, i) => warnOfGuarded(keep[i], cells));
  const warnings = [...read.warnings, ...odd, ...typed.warnings, ...changed];
  const header = format === "csv" ? csvHeader(names) : "";
  return { header, keys, format, columns, rows: dataset.rows, warnings };
}

function answerColumns({ interval }: Estimator, schema: Schema): OutputColumn[] {
  const numbers = interval ? ["lower", "upper"] : schema.classes.map((name) => `p_${name}`);
  return [
    { name: "prediction", type: isRegression(schema) ? DOUBLE : STRING },
    ...numbers.map((name) => ({ name, type: DOUBLE })),
  ];
}

function columnsOf(answers: OutputColumn[], keep: string[], types: CellType[], reasons = 0): OutputColumn[] {
  return [
    ...answers,
    ...keep.map((name, i) => ({ name, type: types[i] ?? STRING })),
    ...range(reasons).flatMap((i) => [
      { name: `reason_${i + 1}`, type: STRING },
      { name: `effect_${i + 1}`, type: DOUBLE },
    ]),
  ];
}

interface Written {
  keys: string[];
  /** For each kept column. */
  guarded: Guarded[];
}

const writePredictions = defineTablePass<
  Scoring & { format: OutputFormat; columns: OutputColumn[] },
  Written
>({
  name: "predict",
  map({ format, columns, ...scoring }, { schema, partitions }, { store, work }) {
    const batchesOf = batchScorer(scoring, schema);
    const keys: string[] = [];
    let guarded: Guarded[] = format === "csv" ? scoring.keep.map(() => ({ count: 0 })) : [];
    let next = 0;
    return {
      async add(table) {
        const { key: shardKey, start = 0, end = table.rows }: Slice = partitions[next++];
        let piece = 0;
        for (const batch of batchesOf(table as ShardTable, start, end)) {
          const key = `${shardKey}.${start}.${piece++}.${format}`;
          await store.put(`${work}/${key}`, await ENCODERS[format](batch, columns));
          keys.push(key);
          const kept = batch.columns.slice(answerColumns(scoring.estimator, schema).length) as Texts[];
          guarded = guarded.map((total, i) => addGuarded(total, guardedIn(kept[i], csvText)));
        }
      },
      emit: () => [{ keys, guarded }],
    };
  },
  merge: (earlier, later) => ({
    keys: append(earlier.keys, later.keys),
    guarded: earlier.guarded.map((total, i) => addGuarded(total, later.guarded[i])),
  }),
});
