import type { Value } from "../../data/cells/values.ts";

export interface Operation {
  /** The fewest and the most operands. */
  arity: [number, number];
  /** "alike" takes numbers when one of the operands is sure to be a number. "dates" takes times too. */
  takes: "numbers" | "alike" | "dates" | "anything";
  /** "branch" is whatever the last two operands are. */
  gives: "number" | "branch" | "other";
  /** Whether two dates will do in place of two numbers. */
  takesDates?: boolean;
  apply(operands: Value[]): Value;
}
