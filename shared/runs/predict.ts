// Scores whole files by fan-out: each mapper writes the lines of its shards.

import { everyRow, groupBy, range } from "../base/arrays.ts";
import { csvCell } from "../base/csv.ts";
import { defineTablePass } from "../data/dataset.ts";
import { isRegression, outputsOf } from "../data/schema.ts";
import { unpack } from "../data/shards/packing.ts";
import { storedColumn } from "../data/shards/shard.ts";
import type { ShardTable } from "../data/shards/shard-table.ts";
import type { Texts } from "../data/table.ts";
import { both } from "../engine/both.ts";
import { type Flow, run } from "../engine/flow.ts";
import { append } from "../engine/pass.ts";
import type { Parts } from "../engine/text-parts.ts";
import { ingestByRecipe, keptName, type RecipeOptions } from "../input/ingestion/by-recipe.ts";
import type { ColumnStatistics } from "../input/statistics/column-statistics.ts";
import { warnOfShiftedColumns } from "../input/statistics/file-warnings.ts";
import { compile, type Predict } from "../model/compile.ts";
import type { Estimator, StoredModel } from "../model/estimator.ts";
import { Explainer, type Reason, requireReasonCount } from "../model/explanation/explainer.ts";
import { type Slice, sliced } from "./explanation-slices.ts";

interface CsvParts extends Parts {
  rows: number;
  warnings: string[];
}

interface PredictOptions extends Omit<RecipeOptions, "id" | "labelled"> {
  /** How many reasons to give for each row. */
  explain?: number;
}

export function* predictFiles({ recipe, estimator }: StoredModel, options: PredictOptions): Flow<CsvParts> {
  const { keep = [], explain } = options;
  const { norms: statistics } = recipe;
  if (explain !== undefined) requireReasonCount(explain);
  const { dataset, warnings } = yield* ingestByRecipe(recipe, { ...options, id: "predict", labelled: false });
  const names = [
    "prediction",
    ...dataset.schema.classes.map((name) => `p_${name}`),
    ...keep,
    ...range(explain ?? 0).flatMap((i) => [`reason_${i + 1}`, `effect_${i + 1}`]),
  ];
  const [[keys = []], odd] = yield* both(
    explain
      ? run(writePredictions, sliced(dataset), { estimator, keep, explain, statistics })
      : run(writePredictions, dataset, { estimator, keep }),
    warnOfShiftedColumns(dataset, statistics, options.input),
  );
  const header = `${names.map(csvCell).join(",")}\n`;
  return { header, keys, rows: dataset.rows, warnings: [...warnings, ...odd] };
}

/** Rows are scored in blocks of about this many outputs, so that no array grows with the shard. */
const BLOCK_CELLS = 2 ** 18;
/** Text is encoded once it is this long, so that the strings it was joined from die in the young generation. */
const TEXT_LENGTH = 2 ** 15;

interface Args {
  estimator: Estimator;
  keep: string[];
  explain?: number;
  statistics?: ColumnStatistics[];
}

const writePredictions = defineTablePass<Args, string[]>({
  name: "predict",
  map(args, { schema, partitions }, context) {
    const predict = compile(args.estimator, schema);
    const explainer = args.explain ? new Explainer(predict, schema, args.statistics) : undefined;
    const keys: string[] = [];
    return {
      async add(table) {
        const { key: shardKey, start = 0, end = table.rows }: Slice = partitions[keys.length];
        const key = `${shardKey}.${start}.csv`;
        const lines = linesOf(table as ShardTable, [start, end], args, predict, explainer);
        await context.store.put(`${context.work}/${key}`, lines);
        keys.push(key);
      },
      emit: () => [keys],
    };
  },
  merge: append,
});

/** A line for each of the rows [start, end), and one of empty cells in the place of each bad row. */
function linesOf(
  table: ShardTable,
  [start, end]: [number, number],
  { keep, explain: reasons = 0 }: Args,
  predict: Predict,
  explainer?: Explainer,
): Uint8Array {
  const { shard } = table;
  const classes = table.schema.classes.map(csvCell);
  const kept = keep.map((name) => unpack(storedColumn(shard, keptName(name))) as Texts);
  const explain = explainer?.of(table, reasons);
  const gaps = groupBy(shard.gaps ?? [], (row) => row);
  const blanksBefore = (row: number): string =>
    `${",".repeat(classes.length + keep.length + 2 * reasons)}\n`.repeat(gaps.get(row)?.length ?? 0);
  const all = everyRow(end);
  const step = Math.ceil(BLOCK_CELLS / outputsOf(table.schema));
  const pieces: Uint8Array[] = [];
  let text = "";
  for (let first = start; first < end; first += step) {
    const { labels, outputs } = predict(table, all.subarray(first, first + step));
    for (let i = 0; i < labels.length; i++) {
      if (gaps.size > 0) text += blanksBefore(first + i);
      text += isRegression(table.schema) ? outputs[i] : classes[labels[i]];
      for (let label = 0; label < classes.length; label++) text += `,${outputs[i * classes.length + label]}`;
      for (const { texts, codes } of kept) text += `,${csvCell(texts[codes[first + i]])}`;
      if (explain) text += reasonCells(explain(first + i, labels[i]).reasons, reasons);
      text += "\n";
      if (text.length < TEXT_LENGTH) continue;
      pieces.push(Buffer.from(text));
      text = "";
    }
  }
  return Buffer.concat([...pieces, Buffer.from(end === table.rows ? text + blanksBefore(end) : text)]);
}

/** A row may have fewer columns than the reasons that were asked for. */
function reasonCells(reasons: Reason[], count: number): string {
  const cells = reasons.map(({ column, effect }) => `,${csvCell(column)},${effect}`);
  return cells.join("") + ",,".repeat(count - reasons.length);
}
