// Rows that a program hands over, read as a file's would be.

import { InputError, quote, quoteAll } from "../base/errors.ts";
import { cellValue, numberOf, type Value } from "../data/cells/values.ts";
import type { Schema } from "../data/schema.ts";
import { type Column, columnOf, respell } from "../data/shards/columns.ts";
import { type ShardTable, TransientTable } from "../data/shards/shard-table.ts";
import { packSparse } from "../data/shards/sparse.ts";
import type { SparseRows } from "../data/table.ts";
import { tidy, withUsualDates } from "./cell-conventions.ts";
import { columnFinder } from "./column-names.ts";
import { Derivation, type Wanted } from "./expressions/derive.ts";
import { featureColumns, type Recipe } from "./recipe.ts";
import { expectedOf, type ModelColumn, modelColumnsOf } from "./statistics/column-statistics.ts";
import { nearestFinder, type UnknownKey, WarningsByRow } from "./statistics/row-warnings.ts";

/**
 * A raw row, by column name: numbers, strings, booleans and dates. An absent, `null` or `undefined` value
 * is missing. For a model trained on LIBSVM the keys are the file's indices, as in `{ 3: 0.5, 17: 1 }`.
 */
export type Row = Readonly<Record<string, unknown>>;

const SPARSE_KEY = /^f?\d+$/;

/** What a row's keys alone tell. */
interface Shape {
  keys: string[];
  unknown: UnknownKey[];
  /** The key, if any, of each of the sources. */
  sourceKeys: (string | undefined)[];
}

/** Reads rows for one model, and notes what is wrong in each. */
export class RowReader {
  readonly #recipe: Recipe;
  readonly #derivation: Derivation;
  readonly #wanted: Wanted[];
  readonly #wantedNames: string[];
  /** What the wanted columns are made from. An expression may read one both as numbers and as text. */
  readonly #sources: Wanted[];
  readonly #isFirstUse: boolean[];
  readonly #columns: Map<string, ModelColumn>;
  /** Among all that a training row had, used or not. */
  readonly #findKnown: (key: string) => number | undefined;
  readonly #nearestTo: (key: string) => string | undefined;
  /** A program's rows mostly have the same keys. */
  #lastShape?: Shape;

  constructor(recipe: Recipe) {
    const { schema, derive, norms, columns = [] } = recipe;
    this.#recipe = recipe;
    this.#derivation = new Derivation({ derive });
    this.#wanted = featureColumns(schema);
    this.#wantedNames = this.#wanted.map(({ name }) => name);
    this.#sources = this.#derivation.sourcesOf(this.#wanted).raw;
    const names = new Set<string>();
    this.#isFirstUse = this.#sources.map(({ name }) => names.size < names.add(name).size);
    this.#columns = new Map(modelColumnsOf(schema, norms).map((column) => [column.name, column]));
    this.#findKnown = columnFinder([...new Set([...columns, ...names, schema.target])]);
    this.#nearestTo = nearestFinder([...names]);
  }

  read(rows: readonly Row[]): { table: ShardTable; warnings: WarningsByRow } {
    const { schema, decimal = "." } = this.#recipe;
    const warnings = new WarningsByRow();
    const cells = rows.map((row, index) => this.#cellsOf(row, index, warnings));
    const read = this.#sources.map((source, i) => {
      const values = cells.map((row) => respell(row[i], source.as, decimal));
      // Numbers have been respelled, but for those with a unit.
      const mark = source.as === "numbers" ? decimal : ".";
      const column = tidy(columnOf(source.as, values), source, mark, this.#recipe);
      this.#noteWords(source.name, column, warnings);
      return column;
    });
    const { sparse } = schema;
    const isDerived = this.#derivation.names.length > 0;
    const columns = isDerived
      ? this.#derivation.apply(this.#wanted, this.#sources, read, rows.length, this.#recipe.units).columns
      : read;
    const shard = {
      rows: rows.length,
      names: this.#wantedNames,
      columns: columns.map((column, i) => withUsualDates(column, this.#wanted[i], this.#recipe)),
      sparse: sparse && packSparse(sparseOf(rows, schema, warnings), sparse.base ?? 0, sparse.width),
    };
    const table = new TransientTable(shard, schema);
    for (const column of this.#columns.values()) warnings.addOddCells(table, column);
    return { table, warnings };
  }

  #cellsOf(row: Row, index: number, warnings: WarningsByRow): Value[] {
    if (typeof row !== "object" || row === null || Array.isArray(row)) {
      throw new InputError("A row must be an object, with a key for each column.");
    }
    const keys = Object.getOwnPropertyNames(row);
    const last = this.#lastShape;
    const isAlike = last?.keys.length === keys.length && keys.every((key, i) => key === last.keys[i]);
    this.#lastShape = isAlike ? last : this.#shapeOf(keys);
    const { unknown, sourceKeys } = this.#lastShape;
    for (const key of unknown) warnings.add(index, "unknown", { ...key });
    return sourceKeys.map((key, source) => {
      const cell = key === undefined ? undefined : row[key];
      if (cell === undefined && this.#isFirstUse[source])
        warnings.add(index, "absent", this.#sources[source].name);
      return cellValue(cell);
    });
  }

  #shapeOf(keys: string[]): Shape {
    const unknown = keys
      .filter((key) => this.#findKnown(key) === undefined && !isSparseKey(key, this.#recipe.schema))
      .map((key): UnknownKey => {
        const nearest = this.#nearestTo(key);
        return nearest === undefined ? { key } : { key, nearest };
      });
    // Sparse rows seldom have the same keys, or any source to find among them.
    const find = this.#sources.length > 0 ? columnFinder(keys) : undefined;
    const sourceKeys = this.#sources.map(({ name }): string | undefined => keys[find?.(name) ?? -1]);
    if (keys.length === 0 || sourceKeys.length <= 1 || sourceKeys.some((key) => key !== undefined))
      return { keys, unknown, sourceKeys };
    const { key = "", nearest } = unknown.find(({ nearest }) => nearest) ?? {};
    const hint = nearest ? ` Is ${quote(key)} meant for ${quote(nearest)}?` : "";
    const names = quoteAll([...new Set(this.#sources.map(({ name }) => name))]);
    throw new InputError(`The row has none of the model's columns. Give it keys from ${names}.${hint}`);
  }

  #noteWords(name: string, read: Column, warnings: WarningsByRow): void {
    if ("texts" in read) return;
    for (const { row, text } of read.unparsed) {
      if (this.#derivation.understands(name, text)) continue;
      const column = this.#derivation.names.includes(name) ? undefined : this.#columns.get(name);
      if (column && column.kind !== "number") continue;
      warnings.add(row, "unreadable", {
        column: name,
        value: text,
        expected: column ? expectedOf(column) : "numbers",
      });
    }
  }
}

export function tableOfRows(recipe: Recipe, rows: readonly Row[]): ShardTable {
  return new RowReader(recipe).read(rows).table;
}

function indexIn(key: string): number {
  return SPARSE_KEY.test(key) ? Number(key.replace("f", "")) : Number.NaN;
}

function isSparseKey(key: string, { sparse }: Schema): boolean {
  return sparse !== undefined && indexIn(key) < sparse.width + (sparse.base ?? 0);
}

function sparseOf(rows: readonly Row[], schema: Schema, warnings: WarningsByRow): SparseRows {
  const base = schema.sparse?.base ?? 0;
  const entries = rows.map((row, place) =>
    Object.keys(row)
      .filter((key) => isSparseKey(key, schema))
      .map((key) => {
        const index = indexIn(key);
        if (index < base)
          throw new InputError(
            `The model's indices start at ${base}, and the row has ${quote(key)}. Count as in training.`,
          );
        const cell = cellValue(row[key]);
        const value = numberOf(cell) ?? Infinity;
        if (Math.abs(value) === Infinity)
          warnings.add(place, "unreadable", { column: key, value: String(cell), expected: "numbers" });
        return { index, value };
      })
      .filter(({ value }) => Number.isFinite(value) && value !== 0)
      .sort((a, b) => a.index - b.index),
  );
  const offsets = new Uint32Array(rows.length + 1);
  for (let row = 0; row < rows.length; row++) offsets[row + 1] = offsets[row] + entries[row].length;
  const all = entries.flat();
  return {
    offsets,
    indices: Uint32Array.from(all, ({ index }) => index),
    values: Float64Array.from(all, ({ value }) => value),
  };
}
