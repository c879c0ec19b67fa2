// The predictions for a shard as batches of columns, whatever format they are then written in.

import { everyRow, range } from "../base/arrays.ts";
import { isRegression, outputsOf, type Schema } from "../data/schema.ts";
import { intern } from "../data/shards/columns.ts";
import type { ShardTable } from "../data/shards/shard-table.ts";
import type { Texts } from "../data/table.ts";
import { tagged } from "../input/formats/kept-cells.ts";
import type { ColumnStatistics } from "../input/statistics/column-statistics.ts";
import { compile, compileIntervals } from "../model/compile.ts";
import type { Estimator } from "../model/estimator.ts";
import { Explainer, type Reason } from "../model/explanation/explainer.ts";
import { keptColumn } from "./output/kept-columns.ts";
import type { Batch, Cells } from "./output/table.ts";

export interface Scoring {
  estimator: Estimator;
  keep: string[];
  explain?: number;
  statistics?: ColumnStatistics[];
}

/** A batch has at most this many cells and rows, so that no array grows with the shard. It is a row group of Parquet. */
const [BATCH_CELLS, BATCH_ROWS] = [2 ** 20, 2 ** 16];
/** In place of a row's position: a bad row, all of whose cells are null. */
const BAD_ROW = -1;

/** Gives the batches for rows [start, end) of a shard, with a row of nulls in the place of each bad one. */
export function batchScorer(
  { estimator, keep, explain: reasonCount = 0, statistics }: Scoring,
  schema: Schema,
): (table: ShardTable, start: number, end: number) => Iterable<Batch> {
  const [predict, predictIntervals] = [compile(estimator, schema), compileIntervals(estimator, schema)];
  const explainer = reasonCount > 0 ? new Explainer(predict, schema, statistics) : undefined;
  const classes = schema.classes.map(tagged);
  const width = outputsOf(schema);
  const step = Math.min(BATCH_ROWS, Math.ceil(BATCH_CELLS / (1 + width + keep.length + 2 * reasonCount)));
  return function* (table, start, end) {
    const kept = keep.map((name) => keptColumn(table, name));
    const explain = explainer?.of(table, reasonCount);
    const [all, lines] = [everyRow(end), withBadRows(table, start, end)];
    for (let line = 0, first = start; line < lines.length; line += step) {
      // Each line's place among the rows that are scored now.
      let scored = 0;
      const places = lines.subarray(line, line + step).map((row) => (row === BAD_ROW ? BAD_ROW : scored++));
      const rows = all.subarray(first, first + scored);
      const { labels = [], outputs = new Float64Array(0) } = scored > 0 ? predict(table, rows) : {};
      const intervals = scored > 0 ? predictIntervals?.(table, rows, outputs) : undefined;
      const ends = estimator.interval ? [intervals?.lower ?? [], intervals?.upper ?? []] : [];
      const reasons = explain ? Array.from(rows, (row, i) => explain(row, labels[i]).reasons) : [];
      const columns = [
        ...(isRegression(schema) ? [] : [textsAt(places, classes, (i) => labels[i])]),
        ...range(width).map((k) => numbersAt(places, (i) => outputs[i * width + k])),
        ...ends.map((end) => numbersAt(places, (i) => end[i])),
        ...kept.map(({ texts, codes }) => textsAt(places, texts, (i) => codes[rows[i]])),
        ...range(reasonCount).flatMap((k) =>
          reasonsAt(
            places,
            reasons.map((ofRow) => ofRow.at(k)),
          ),
        ),
      ];
      yield { rows: places.length, columns };
      first += scored;
    }
  };
}

function withBadRows({ shard, rows }: ShardTable, start: number, end: number): Int32Array {
  const gaps = (shard.gaps ?? []).filter((row) => row >= start && (row < end || end === rows));
  const lines = new Int32Array(end - start + gaps.length);
  for (let line = 0, row = start, gap = 0; line < lines.length; line++) {
    const isBad = gap < gaps.length && gaps[gap] === row;
    lines[line] = isBad ? BAD_ROW : row++;
    if (isBad) gap++;
  }
  return lines;
}

function numbersAt(places: Int32Array, valueAt: (place: number) => number): Float64Array {
  const values = new Float64Array(places.length);
  for (let line = 0; line < places.length; line++)
    values[line] = places[line] === BAD_ROW ? Number.NaN : valueAt(places[line]);
  return values;
}

/** A column's texts are written out once for each batch, so a list that is longer than the batch is cut down. */
function textsAt(places: Int32Array, texts: string[], codeAt: (place: number) => number): Texts {
  const codes = new Uint32Array(places.length);
  for (let line = 0; line < places.length; line++)
    codes[line] = places[line] === BAD_ROW ? texts.length : codeAt(places[line]);
  if (texts.length < places.length) return { texts: [...texts, ""], codes };
  return { texts: Array.from(codes, (code) => texts[code] ?? ""), codes: everyRow(places.length) };
}

/** A row may have fewer columns than the reasons that were asked for. */
function reasonsAt(places: Int32Array, reasons: (Reason | undefined)[]): Cells[] {
  const { distinct, codes } = intern(reasons.map((reason) => reason?.column ?? null));
  return [
    textsAt(places, distinct.map(tagged), (i) => codes[i]),
    numbersAt(places, (i) => reasons[i]?.effect ?? Number.NaN),
  ];
}
