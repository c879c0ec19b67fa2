// Trees in the user's own column names and values.

import { commonCategories } from "../../data/common-categories.ts";
import type { Schema } from "../../data/schema.ts";
import { shortCuts } from "../../features/bin-codes.ts";
import { branchesOf, splitAt, type Trees } from "./trees.ts";

/** `Summary` is what the learner knows of a node. */
export type Described<Summary> = Summary & {
  /** The column that it tests. Absent at a leaf. */
  column?: string;
  /** Empty at a leaf, and where the description stops. A test follows the column's name: "<= 2.5", "in {red, green}". */
  branches: { test: string; node: Described<Summary> }[];
};

/** How much is shown of one tree among many. */
export const TOP_LEVELS = 3;
const MOST_NAMES_REPEATED = 5;

/** The first of the trees as plain nested values, down to `maxDepth`. */
export function describeTree<Summary extends object>(
  trees: Trees,
  schema: Schema,
  summaryAt: (node: number) => Summary,
  maxDepth = Infinity,
): Described<Summary> {
  const shortened: number[][] = [];
  const cutsOf = (feature: number): number[] => {
    shortened[feature] ??= shortCuts(trees.cuts[feature] ?? []);
    return shortened[feature];
  };
  function describe(node: number, depth: number): Described<Summary> {
    const summary = summaryAt(node);
    const split = splitAt(trees, node);
    if (!split) return { ...summary, branches: [] };
    const feature = schema.features[split.feature];
    const tests =
      feature.type === "categorical"
        ? categoryTests(split.codes, commonCategories(feature), trees.multiway)
        : numberTests(split.codes, cutsOf(split.feature), feature.missing > 0, trees.multiway);
    const below = depth < maxDepth ? branchesOf(trees, node) : [];
    return {
      ...summary,
      column: feature.name,
      branches: below.map((branch, i) => ({ test: tests[i], node: describe(branch, depth + 1) })),
    };
  }
  return describe(0, 0);
}

function categoryTests(codes: number[], categories: string[], multiway: boolean): string[] {
  const missing = categories.length;
  const equals = (code: number): string => (code === missing ? "is missing" : `= ${categories[code]}`);
  if (multiway) return codes.map(equals);
  const [only] = codes;
  if (codes.length === 1)
    return [equals(only), only === missing ? "is not missing" : `!= ${categories[only]}`];
  const names = codes.toSorted((a, b) => a - b).map((code) => categories[code] ?? "(missing)");
  const set = `{${names.join(", ")}}`;
  return [`in ${set}`, names.length > MOST_NAMES_REPEATED ? "is anything else" : `not in ${set}`];
}

function numberTests(codes: number[], cuts: number[], hasMissing: boolean, multiway: boolean): string[] {
  if (multiway) return codes.map((bin) => intervalOf(bin, cuts));
  const [last] = codes;
  if (last === cuts.length) return ["is not missing", "is missing"];
  const tests = [`<= ${cuts[last]}`, `> ${cuts[last]}`];
  if (hasMissing) tests[codes.length > 1 ? 0 : 1] += " or missing";
  return tests;
}

function intervalOf(bin: number, cuts: number[]): string {
  if (bin > cuts.length) return "is missing";
  if (cuts.length === 0) return "is not missing";
  if (bin === 0) return `<= ${cuts[0]}`;
  return bin === cuts.length ? `> ${cuts[bin - 1]}` : `in (${cuts[bin - 1]}, ${cuts[bin]}]`;
}

/** A tree as indented rules. Dots mark where the description stops and the tree goes on. */
export function rulesOf<Summary extends object>(
  root: Described<Summary>,
  inWords: (summary: Summary) => string,
): string[] {
  const endOf = (node: Described<Summary>): string => `${inWords(node)}${node.column ? " ..." : ""}`.trim();
  const linesBelow = ({ column, branches }: Described<Summary>, indent: string): string[] =>
    branches.flatMap(({ test, node }) => {
      const rule = `${indent}${column} ${test}`;
      return node.branches.length > 0
        ? [rule, ...linesBelow(node, `${indent}|   `)]
        : `${rule}: ${endOf(node)}`;
    });
  return root.column === undefined ? [`always ${endOf(root)}`] : linesBelow(root, "");
}
