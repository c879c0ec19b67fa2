// Text to a tree. jsep finds the structure; only what OPERATIONS lists gets through, and none of it runs as code.
import jsep from "jsep";
import { InputError, quote, suggest } from "../../base/errors.ts";
import type { Value } from "../../data/cells/values.ts";
import { LIMITS } from "../limits.ts";
import type { Operation } from "./operation.ts";
import { OPERATIONS } from "./operations.ts";

export type Expression =
  { literal: Value } | { column: string } | { operation: Operation; operands: Expression[] };

const SYNONYMS = new Map(
  Object.entries({ and: "&&", or: "||", not: "!", "===": "==", "!==": "!=", "=": "==", "??": "coalesce" }),
);
let isConfigured = false;

function configure(): void {
  isConfigured = true;
  jsep.addBinaryOp("or", jsep.binary_ops["||"]);
  jsep.addBinaryOp("and", jsep.binary_ops["&&"]);
  jsep.addBinaryOp("=", jsep.binary_ops["=="]);
  jsep.addBinaryOp("in", jsep.binary_ops["<"]);
  jsep.hooks.add("gobble-token", gobbleQuotedName);
  jsep.hooks.add("gobble-token", gobbleNot);
}

/** A name between backticks may hold anything but a backtick. */
function gobbleQuotedName(this: jsep.HookScope, found: { node?: jsep.Expression }): void {
  if (this.char !== "`") return;
  const end = this.expr.indexOf("`", this.index + 1);
  if (end < 0) this.throwError("Unclosed `");
  found.node = { type: "Identifier", name: this.expr.slice(this.index + 1, end) };
  this.index = end + 1;
}

/** jsep binds `not` as tightly as `!`, where SQL and Python do not, so it must have brackets. */
function gobbleNot(this: jsep.HookScope): void {
  if (/^not\s+[^\s(]/.test(this.expr.slice(this.index))) this.throwError("Expected ( after not");
}

/** `subject` names the expression in errors. */
export function parseExpression(source: string, subject: string): Expression {
  if (!isConfigured) configure();
  try {
    if (source.length > LIMITS.expressionLength) {
      throw new InputError(`it is longer than ${LIMITS.expressionLength} characters. Derive it in steps.`);
    }
    return convert(jsep(source), 1);
  } catch (error) {
    const { message } = error as Error;
    const cause = error instanceof InputError ? message : `${message}. Fix it.`;
    throw new InputError(
      `${subject}, ${quote(source)}, cannot be read: ${error instanceof RangeError ? tooDeep().message : cause}`,
    );
  }
}

function tooDeep(): InputError {
  return new InputError(`it is nested more than ${LIMITS.expressionDepth} deep. Derive it in steps.`);
}

function convert(tree: jsep.Expression, depth: number): Expression {
  if (depth > LIMITS.expressionDepth) throw tooDeep();
  const node = tree as jsep.CoreExpression;
  const call = (name: string, operands: jsep.Expression[]): Expression =>
    callOf(
      SYNONYMS.get(name) ?? name,
      operands
        .flatMap((operand) => (name === "in" || name === "bucket" ? itemsOf(operand) : operand))
        .map((operand) => convert(operand, depth + 1)),
    );
  switch (node.type) {
    case "Literal":
      return { literal: node.value as Value };
    case "Identifier":
      return { column: node.name };
    case "UnaryExpression":
      return call(node.operator, [node.argument]);
    case "BinaryExpression":
      return call(node.operator, [node.left, node.right]);
    case "ConditionalExpression":
      return call("if", [node.test, node.consequent, node.alternate]);
    case "CallExpression":
      if (node.callee.type === "Identifier") return call(String(node.callee.name), node.arguments);
  }
  throw new InputError(
    "it is not one expression of columns, operators and functions. " +
      "Put a column name that has spaces or dots between backticks, as in `unit price`.",
  );
}

/** The items of `[a, b]` or `(a, b)`, or else the operand itself. */
function itemsOf(operand: jsep.Expression): jsep.Expression[] {
  const node = operand as jsep.CoreExpression;
  if (node.type === "ArrayExpression") return node.elements.filter((element) => element !== null);
  return node.type === "SequenceExpression" ? node.expressions : [node];
}

function callOf(name: string, operands: Expression[]): Expression {
  const operation = OPERATIONS.get(name);
  if (!operation) {
    const functions = [...OPERATIONS.keys()].filter((key) => /^\w/.test(key));
    const remedy = /^\w/.test(name) ? suggest(name, functions) : "Use + - * / % **, a comparison, && or ||.";
    throw new InputError(`there is no ${quote(name)}. ${remedy}`);
  }
  const [fewest, most] = operation.arity;
  if (operands.length < fewest || operands.length > most) {
    const count = fewest === most ? fewest : `at least ${fewest}`;
    throw new InputError(`${name} takes ${count} values and is given ${operands.length}. Fix it.`);
  }
  // `x == null` would be missing for every row, and is surely meant as a test.
  const tested = operands.filter((operand) => !("literal" in operand && (operand.literal ?? "") === ""));
  if ((name === "==" || name === "!=") && tested.length === 1) {
    const isMissing = callOf("missing", tested);
    return name === "==" ? isMissing : callOf("!", [isMissing]);
  }
  return { operation, operands };
}
