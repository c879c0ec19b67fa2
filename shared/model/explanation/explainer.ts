// Explains a prediction with baseline Shapley values (Sundararajan and Najmi 2020), a form of SHAP. The typical row is
// turned into this one a column at a time. It asks only for predictions, so it serves every model, and it takes one
// row at a time, so no other can change the answer.

import { everyRow } from "../../base/arrays.ts";
import { InputError } from "../../base/errors.ts";
import { isView } from "../../data/copied-rows.ts";
import { unboundedMemo } from "../../data/memo.ts";
import { type InputColumn, inputColumns, mixRows, sparseColumn } from "../../data/mixed-rows.ts";
import { isRegression, outputsOf, type Schema } from "../../data/schema.ts";
import { type Table, viewOf } from "../../data/table.ts";
import { LIMITS } from "../../input/limits.ts";
import { tableOfRows } from "../../input/object-rows.ts";
import { type ColumnStatistics, typicalCells } from "../../input/statistics/column-statistics.ts";
import type { Predict } from "../compile.ts";
import { type Cells, cellReader, differ, pairOf } from "./row-pair.ts";
import { type Game, shapleyValues } from "./shapley.ts";

export interface Reason {
  column: string;
  /** On the predicted class's probability, or on the predicted number. */
  effect: number;
}

export interface Explanation {
  /** The typical row's probability of the same class, or its number. The effects of all columns add up to the difference. */
  baseline: number;
  /** Largest in size first. */
  reasons: Reason[];
}

export function requireReasonCount(count: number): void {
  if (Number.isInteger(count) && count >= 1 && count <= LIMITS.columns) return;
  throw new InputError(
    `The number of reasons to explain by is ${count}. Give a whole number from 1 to ${LIMITS.columns}.`,
  );
}

export class Explainer {
  readonly #predict: Predict;
  readonly #schema: Schema;
  readonly #columns: InputColumn[];
  readonly #typical: Table;
  readonly #baselines: Float64Array;
  /** The features that the model reads, less views of sparse ones. Any other has no effect, and is not tried. */
  readonly #read: number[];
  /** By sparse index. Absent when it reads all of them. */
  readonly #readViews?: Set<number | undefined>;
  readonly #typicalCells: Cells;

  constructor(predict: Predict, schema: Schema, statistics?: ColumnStatistics[]) {
    this.#predict = predict;
    this.#schema = schema;
    this.#columns = inputColumns(schema);
    this.#typical = tableOfRows({ schema }, [typicalCells(schema, statistics)]);
    const { table, reading } = watched(this.#typical);
    this.#baselines = predict(table, everyRow(1)).outputs;
    this.#read = [...reading.features].filter((feature) => !isView(schema.features[feature]));
    const views = this.#columns.filter(({ features }) => reading.features.has(features[0]));
    this.#readViews = reading.isSparse ? undefined : new Set(views.map(({ sparseIndex }) => sparseIndex));
    this.#typicalCells = cellReader(this.#typical, this.#read)(0);
  }

  /** A function that gives a row's `count` largest reasons for an output: its label, or 0 for a number. */
  of(table: Table, count: number): (row: number, output: number) => Explanation {
    const cellsAt = cellReader(table, this.#read);
    return (row, output) => {
      const reasons = this.#effectsOn(output, cellsAt(row)).sort(
        (a, b) => Math.abs(b.effect) - Math.abs(a.effect),
      );
      const named = new Set(reasons.map(({ column }) => column));
      for (const { name } of this.#columns) {
        if (reasons.length >= count) break;
        if (!named.has(name)) reasons.push({ column: name, effect: 0 });
      }
      return { baseline: this.#baselines[output], reasons: reasons.slice(0, count) };
    };
  }

  #effectsOn(output: number, cells: Cells): Reason[] {
    const players = this.#differing(cells);
    const pair = pairOf(this.#typical, this.#typicalCells, cells);
    const width = outputsOf(this.#schema);
    const game: Game = (memberships) => {
      const { length } = memberships[0];
      // A member's cell is from the pair's row 1, and any other's from row 0.
      const replacements = players.map((column, player) => ({ column, donors: memberships[player] }));
      const { outputs } = this.#predict(
        mixRows(pair, new Uint32Array(length), replacements),
        everyRow(length),
      );
      const payoffs = new Float64Array(length);
      for (let i = 0; i < length; i++) payoffs[i] = outputs[i * width + output];
      return payoffs;
    };
    const effects = shapleyValues(players.length, game, !isRegression(this.#schema));
    return players.map(({ name }, player) => ({ column: name, effect: effects[player] }));
  }

  #differing(cells: Cells): InputColumn[] {
    const dense = this.#columns.filter((column) => differ(this.#typicalCells, cells, column));
    const indices = Array.from(cells.sparse?.indices ?? []).filter(
      (index) => this.#readViews?.has(index) ?? true,
    );
    // The views, where there are any, come first and in order.
    const sparse = indices.map((index) =>
      this.#columns[index]?.sparseIndex === index ? this.#columns[index] : sparseColumn(this.#schema, index),
    );
    return [...sparse, ...dense];
  }
}

/** The same table, which notes what is read of it. A model reads the same columns whatever they hold. */
function watched(source: Table): { table: Table; reading: { features: Set<number>; isSparse: boolean } } {
  const reading = { features: new Set<number>(), isSparse: false };
  const noted = (feature: number): number => {
    reading.features.add(feature);
    return feature;
  };
  const table = viewOf(source, {
    schema: source.schema,
    memo: unboundedMemo(),
    numbers: (feature) => source.numbers(noted(feature)),
    categories: (feature) => source.categories(noted(feature)),
    sequences: (feature) => source.sequences(noted(feature)),
    sparse() {
      reading.isSparse = true;
      return source.sparse();
    },
  });
  return { table, reading };
}
