// Evaluates an expression for many rows at once, and only once for each value where values repeat.
import type { Codes } from "../../base/arrays.ts";
import type { Value } from "../../data/cells/values.ts";
import type { Expression } from "./parse.ts";

/** Row r holds `values[codes[r]]` or, with no codes, `values[r]`. */
export interface Vector {
  values: ArrayLike<Value>;
  codes?: Codes;
}

/** What a column is used as: a column that only feeds arithmetic need never be made into strings. */
export type Use = "numbers" | "texts";

type Lookup = (column: string, use: Use, isDate: boolean) => Vector;

/** Whether the result is a number whatever the columns hold. */
export function givesNumber(expression: Expression): boolean {
  if ("column" in expression) return false;
  if ("literal" in expression) return typeof expression.literal === "number";
  const { operation, operands } = expression;
  return operation.gives === "branch" ? operands.slice(-2).every(givesNumber) : operation.gives === "number";
}

function useOfOperands({ operation, operands }: Extract<Expression, { operands: unknown }>): Use {
  const isNumeric = operation.takes === "alike" ? operands.some(givesNumber) : operation.takes === "numbers";
  return isNumeric ? "numbers" : "texts";
}

export function columnsIn(expression: Expression, use: Use = "texts"): { name: string; as: Use }[] {
  if ("literal" in expression) return [];
  if ("column" in expression) return [{ name: expression.column, as: use }];
  return expression.operands.flatMap((operand) => columnsIn(operand, useOfOperands(expression)));
}

/** The columns that would be of use if they held dates, though they are read as numbers. */
export function subtractedIn(expression: Expression): string[] {
  if (!("operands" in expression)) return [];
  const { operation, operands } = expression;
  const mayBeDates = operation.takesDates && operands.length === 2 && !operands.some(givesNumber);
  return operands.flatMap((operand) =>
    mayBeDates && "column" in operand ? [operand.column] : subtractedIn(operand),
  );
}

/** The columns that are handed to date functions. */
export function datesIn(expression: Expression): string[] {
  if (!("operands" in expression)) return [];
  return expression.operands.flatMap((operand) =>
    expression.operation.takes === "dates" && "column" in operand ? [operand.column] : datesIn(operand),
  );
}

export function evaluate(expression: Expression, lookup: Lookup, rows: number): Vector {
  const constant = new Uint8Array(rows);
  const visit = (node: Expression, use: Use, isDate = false): Vector => {
    if ("literal" in node) return { values: [node.literal], codes: constant };
    if ("column" in node) return lookup(node.column, use, isDate);
    const vectors = node.operands.map((operand) =>
      visit(operand, useOfOperands(node), node.operation.takes === "dates"),
    );
    const varying = vectors.filter(({ codes }) => codes !== constant);
    const [{ values, codes }] = varying.length > 0 ? varying : vectors;
    const shared = varying.every((vector) => vector.codes === codes) ? codes : undefined;
    const operands: Value[] = [];
    const results = Array.from({ length: shared ? values.length : rows }, (_, at) => {
      vectors.forEach((vector, i) => {
        operands[i] = vector.values[vector.codes && vector.codes !== shared ? vector.codes[at] : at];
      });
      return node.operation.apply(operands);
    });
    return { values: results, codes: shared };
  };
  return visit(expression, "texts");
}
