// A job's `derive` and `where`: what they need from a file, and what they make of it.

import { quote } from "../../base/errors.ts";
import { ANY_DATE, respelledDate } from "../../data/cells/date-spellings.ts";
import { isDateOrTime } from "../../data/cells/durations.ts";
import { textOf, type Value } from "../../data/cells/values.ts";
import { type Column, columnOf, type Form, isVerbatim } from "../../data/shards/columns.ts";
import { expand } from "../../data/table.ts";
import { columnFinder } from "../column-names.ts";
import {
  columnsIn,
  datesIn,
  evaluate,
  givesNumber,
  subtractedIn,
  type Use,
  type Vector,
} from "./evaluate.ts";
import { truthOf } from "./operations.ts";
import { type Expression, parseExpression } from "./parse.ts";

export interface Formulas {
  derive?: Record<string, string>;
  where?: string;
}

export interface Wanted {
  name: string;
  as: Form;
  /** Whether it is read for the parts of its dates, or for its times. */
  isDate?: boolean;
}

/**
 * An expression sees the file's columns and those derived before it. So a derived column may take the
 * name of the column that it is made from, and hides it from then on.
 */
export class Derivation {
  readonly names: string[];
  /** One for each name, then `where` if there is one. */
  readonly #expressions: Expression[];
  readonly #find: (name: string) => number | undefined;
  readonly #subtracted: Set<string>;

  constructor({ derive = {}, where }: Formulas) {
    this.names = Object.keys(derive);
    this.#find = columnFinder(this.names);
    this.#expressions = this.names.map((name) =>
      parseExpression(derive[name], `The derived column ${quote(name)}`),
    );
    if (where !== undefined) this.#expressions.push(parseExpression(where, "The condition in where"));
    this.#subtracted = new Set(this.#expressions.flatMap(subtractedIn));
  }

  /** Whether a cell that is no number is of use all the same, in a column that was read as numbers. */
  understands(name: string, text: string): boolean {
    return this.#subtracted.has(name) && isDateOrTime(text);
  }

  /** The columns that date functions read. */
  get dateSources(): string[] {
    return this.#expressions.flatMap(datesIn);
  }

  isNumeric(name: string): boolean {
    return givesNumber(this.#expressions[this.names.indexOf(name)]);
  }

  /** The file's columns and the derived ones that go into these, directly or not, and perhaps into `where`. */
  sourcesOf(wanted: readonly Wanted[], withWhere = false): { raw: Wanted[]; derived: string[] } {
    const raw = new Map<string, Wanted>();
    const steps = new Set<number>();
    const visit = (column: Wanted, before: number): void => {
      const step = this.#stepOf(column, before);
      if (step === undefined) raw.set(keyOf(column), { name: column.name, as: column.as });
      else if (!steps.has(step)) visitStep(step);
    };
    const visitStep = (step: number): void => {
      steps.add(step);
      for (const column of columnsIn(this.#expressions[step])) visit(column, step);
    };
    for (const column of wanted) visit(column, Infinity);
    if (withWhere && this.#hasWhere) visitStep(this.names.length);
    return { raw: [...raw.values()], derived: this.names.filter((_, step) => steps.has(step)) };
  }

  /** The same, by name alone. */
  namesBehind(names: readonly string[], withWhere = false): { raw: string[]; derived: string[] } {
    const { raw, derived } = this.sourcesOf(
      names.map((name) => ({ name, as: "texts" })),
      withWhere,
    );
    return { raw: [...new Set(raw.map(({ name }) => name))], derived };
  }

  /** The wanted columns, and which rows meet `where`, given a column for each of their raw sources. */
  apply(
    wanted: readonly Wanted[],
    raw: Wanted[],
    columns: Column[],
    rows: number,
    units: Record<string, string> = {},
  ): Derived {
    const byKey = new Map(raw.map((column, index) => [keyOf(column), columns[index]]));
    const results: Vector[] = [];
    const usual = (name: string, value: Value): Value =>
      (units[name] === ANY_DATE && respelledDate(textOf(value))) || value;
    const lookup = (name: string, as: Use, before: number): Vector => {
      const step = this.#stepOf({ name, as }, before);
      if (step !== undefined) return resultOf(step);
      const column = byKey.get(keyOf({ name, as })) as Column;
      if ("texts" in column) return { values: column.texts, codes: column.codes };
      const dates = this.#subtracted.has(name)
        ? column.unparsed
            .map(({ row, text }) => ({ row, text: usual(name, text) }))
            .filter(({ text }) => isDateOrTime(textOf(text)))
        : [];
      if (dates.length === 0) return { values: column.values, codes: column.codes };
      const values: Value[] = Array.from(expand(column));
      for (const { row, text } of dates) values[row] = text;
      return { values };
    };
    const resultOf = (step: number): Vector => {
      const operand = (name: string, as: Use, isDate: boolean): Vector => {
        const { values, codes } = lookup(name, as, step);
        return { values: isDate ? Array.from(values, (value) => usual(name, value)) : values, codes };
      };
      results[step] ??= evaluate(this.#expressions[step], operand, rows);
      return results[step];
    };
    return {
      columns: wanted.map((column) => {
        const step = this.#stepOf(column, Infinity);
        if (step === undefined) return byKey.get(keyOf(column)) as Column;
        return columnOf(column.as, resultOf(step).values, resultOf(step).codes);
      }),
      meets: this.#hasWhere ? testOf(resultOf(this.names.length)) : undefined,
    };
  }

  get #hasWhere(): boolean {
    return this.#expressions.length > this.names.length;
  }

  #stepOf({ name, as }: Wanted, before: number): number | undefined {
    // Only an expression may spell a derived name in another case: a file's column could differ by just that.
    const step = before === Infinity ? this.names.indexOf(name) : (this.#find(name) ?? -1);
    return step >= 0 && step < before && !isVerbatim(as) ? step : undefined;
  }
}

interface Derived {
  columns: Column[];
  meets?: (row: number) => boolean;
}

function keyOf({ name, as }: Wanted): string {
  return `${as} ${name}`;
}

function testOf({ values, codes }: Vector): (row: number) => boolean {
  const truths = Array.from(values, (value) => truthOf(value) === true);
  return (row) => truths[codes ? codes[row] : row];
}
