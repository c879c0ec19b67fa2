// What the operators and functions of an expression compute. A missing operand gives a missing result.

import { compareText } from "../../base/text.ts";
import { DAY_SECONDS } from "../../data/cells/dates.ts";
import {
  isMissing,
  looksMissing,
  numberOf,
  spellingKey,
  textOf,
  type Value,
} from "../../data/cells/values.ts";
import { DATE_FUNCTIONS, secondsBetween } from "./date-functions.ts";
import type { Operation } from "./operation.ts";

function asNumber(value: Value): number {
  return numberOf(value) ?? Number.NaN;
}

function isAbsent(value: Value): boolean {
  return typeof value === "string" ? isMissing(value) : value === null || Number.isNaN(value);
}

export function truthOf(value: Value): boolean | null {
  if (typeof value === "boolean") return value;
  if (typeof value === "string" && /^(true|t|yes|y)$/i.test(value)) return true;
  if (typeof value === "string" && /^(false|f|no|n)$/i.test(value)) return false;
  const number = asNumber(value);
  return Number.isNaN(number) ? null : number !== 0;
}

function equals(a: Value, b: Value): boolean | null {
  if (isAbsent(a) || isAbsent(b)) return null;
  if (typeof a === "boolean" || typeof b === "boolean") return truthOf(a) === truthOf(b);
  if (typeof a === "string" && typeof b === "string") return a === b || spellingKey(a) === spellingKey(b);
  const [x, y] = [numberOf(a), numberOf(b)];
  return Number.isNaN(x) || Number.isNaN(y) ? null : x === y;
}

/** Numbers by size and words by code unit, which also orders ISO dates. NaN when there is no order. */
function order(a: Value, b: Value): number {
  const [x, y] = [numberOf(a), numberOf(b)];
  if (x !== undefined && y !== undefined) return x === y ? 0 : x - y;
  const isText = typeof a === "string" && typeof b === "string" && !looksMissing(a) && !looksMissing(b);
  return isText ? compareText(a, b) : Number.NaN;
}

function arithmetic(arity: Operation["arity"], compute: (...numbers: number[]) => number): Operation {
  const apply = (operands: Value[]): Value => {
    const numbers = operands.map(asNumber);
    const result = compute(...numbers);
    return Number.isFinite(result) && !numbers.some(Number.isNaN) ? result : null;
  };
  return { arity, takes: "numbers", gives: "number", apply };
}

function comparison(holds: (order: number) => boolean): Operation {
  const apply = ([a, b]: Value[]): Value => {
    const sign = order(a, b);
    return Number.isNaN(sign) ? null : holds(sign);
  };
  return { arity: [2, 2], takes: "alike", gives: "other", apply };
}

/** `and` and `or`, as in SQL: one operand can settle the result though the other is missing. */
function connective(decisive: boolean): Operation {
  return general([2, 2], (operands) => {
    const truths = operands.map(truthOf);
    if (truths.includes(decisive)) return decisive;
    return truths.includes(null) ? null : !decisive;
  });
}

function general(
  arity: Operation["arity"],
  apply: Operation["apply"],
  gives: Operation["gives"] = "other",
): Operation {
  return { arity, takes: "anything", gives, apply };
}

function onText(arity: Operation["arity"], compute: (...texts: string[]) => Value): Operation {
  return general(arity, (operands) => (isAbsent(operands[0]) ? null : compute(...operands.map(textOf))));
}

function countCharacters(text: string): number {
  return text.length - (text.match(/[\udc00-\udfff]/g)?.length ?? 0);
}

function choose([test, then, otherwise]: Value[]): Value {
  const truth = truthOf(test);
  if (truth === null) return null;
  return truth ? then : otherwise;
}

function isAmong([value, ...choices]: Value[]): Value {
  return isAbsent(value) ? null : choices.some((choice) => equals(value, choice));
}

function negate(value: Value): Value {
  const truth = truthOf(value);
  return truth === null ? null : !truth;
}

const MINUS = arithmetic([1, 2], (a, b) => (b === undefined ? -a : a - b));

/** Two dates, or two times, differ by a number of days. */
function subtract(operands: Value[]): Value {
  const [end, start] = operands;
  const seconds = typeof end === "string" && typeof start === "string" ? secondsBetween(start, end) : null;
  return seconds === null ? MINUS.apply(operands) : seconds / DAY_SECONDS;
}

export const OPERATIONS: ReadonlyMap<string, Operation> = new Map(
  Object.entries({
    "+": arithmetic([1, 2], (a, b = 0) => a + b),
    "-": { ...MINUS, apply: subtract, takesDates: true },
    "*": arithmetic([2, 2], (a, b) => a * b),
    "/": arithmetic([2, 2], (a, b) => a / b),
    "%": arithmetic([2, 2], (a, b) => a % b),
    "**": arithmetic([2, 2], (a, b) => a ** b),
    "<": comparison((sign) => sign < 0),
    "<=": comparison((sign) => sign <= 0),
    ">": comparison((sign) => sign > 0),
    ">=": comparison((sign) => sign >= 0),
    "==": general([2, 2], ([a, b]) => equals(a, b)),
    "!=": general([2, 2], ([a, b]) => negate(equals(a, b))),
    "&&": connective(false),
    "||": connective(true),
    "!": general([1, 1], ([value]) => negate(value)),
    if: general([3, 3], choose, "branch"),
    in: general([2, Infinity], isAmong),
    missing: general([1, 1], ([value]) => looksMissing(textOf(value))),
    coalesce: general([2, 2], ([value, other]) => (looksMissing(textOf(value)) ? other : value), "branch"),
    length: general([1, 1], ([value]) => countCharacters(textOf(value)), "number"),
    bucket: arithmetic([2, Infinity], (value, ...edges) => edges.filter((edge) => value >= edge).length),
    abs: arithmetic([1, 1], Math.abs),
    floor: arithmetic([1, 1], Math.floor),
    ceil: arithmetic([1, 1], Math.ceil),
    round: arithmetic([1, 1], Math.round),
    sqrt: arithmetic([1, 1], Math.sqrt),
    log: arithmetic([1, 1], Math.log),
    min: arithmetic([2, Infinity], Math.min),
    max: arithmetic([2, Infinity], Math.max),
    lower: onText([1, 1], (text) => text.toLowerCase()),
    contains: onText([2, 2], (text, part) => text.includes(part)),
    replace: onText([3, 3], (text, part, other) => text.replace(part, () => other)),
    ...DATE_FUNCTIONS,
  }),
);
