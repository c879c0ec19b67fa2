// Holds `tree` to a slow CART that tries every split of the raw rows. Splits often tie, so each node is
// checked for being a best one. Rows follow the tests as they are printed, which checks those too.

import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { groupBy, range, sum } from "../../../../../shared/base/arrays.ts";
import { uniform } from "../../../../../shared/base/random.ts";
import type { DescribedNode } from "../../../../../shared/model/cart/describe.ts";
import { builtInImportanceOf } from "../../../../../shared/model/describe.ts";
import { fit, leavesOf, type Row } from "./support.ts";

interface Params {
  impurity: "gini" | "entropy" | "variance";
  maxDepth: number;
  minLeaf: number;
}

function randomRows(seed: number, count: number, classes: number, categories: number): Row[] {
  let draws = 0;
  const below = (limit: number) => Math.floor(uniform(seed, draws++) * limit);
  return range(count).map((row) => {
    const label = row < classes ? row : below(classes);
    return {
      wide: below(40) + 3 * label + 0.5,
      gappy: row > 0 && below(4 + 3 * label) === 0 ? "" : below(6) - label,
      flag: below(2),
      kind:
        row > 0 && categories > 2 && below(9) === 0
          ? ""
          : `k${(below(categories) + below(label + 1)) % categories}`,
      label: `c${label}`,
    };
  });
}

const meanOf = (rows: Row[]) => sum(rows.map((row) => row.label)) / rows.length;

function impurityOf(rows: Row[], { impurity }: Params): number {
  if (impurity === "variance") {
    const mean = meanOf(rows);
    return rows.every((row) => row.label === rows[0].label)
      ? 0
      : sum(rows.map((row) => (row.label - mean) ** 2));
  }
  const shares = [...groupBy(rows, (row) => row.label).values()].map((group) => group.length / rows.length);
  return rows.length * sum(shares.map((p) => (impurity === "gini" ? p * (1 - p) : -p * Math.log(p))));
}

function everyTest(rows: Row[]): ((row: Row) => boolean)[] {
  const valuesOf = (column: string) => [...new Set(rows.map((row) => row[column]))];
  const thresholds = ["wide", "gappy", "flag"].flatMap((column) =>
    valuesOf(column).flatMap((most) =>
      [true, false].map(
        (takesMissing) => (row: Row) => (row[column] === "" ? takesMissing : row[column] <= most),
      ),
    ),
  );
  const kinds = valuesOf("kind");
  const subsets = range(2 ** kinds.length).map(
    (bits) => (row: Row) => Boolean(bits & (1 << kinds.indexOf(row.kind))),
  );
  return [...thresholds, ...subsets];
}

/** Infinity where a node must be a leaf. */
function leastImpurity(rows: Row[], depth: number, params: Params): number {
  if (depth === params.maxDepth || impurityOf(rows, params) === 0) return Infinity;
  const sides = everyTest(rows).map((test) => [rows.filter(test), rows.filter((row) => !test(row))]);
  const allowed = sides.filter((pair) => pair.every((side) => side.length >= params.minLeaf));
  return Math.min(...allowed.map((pair) => sum(pair.map((side) => impurityOf(side, params)))));
}

function passes(value: string | number, test: string): boolean {
  if (test.endsWith(" missing") && value === "") return test !== "is not missing";
  if (test.startsWith("is ")) return test === "is not missing";
  const [, operator, operand] = test.match(/^(<=|>|=|!=|in|not in) \{?(.*?)\}?( or missing)?$/) as string[];
  if (operator === "<=") return value !== "" && Number(value) <= Number(operand);
  if (operator === ">") return value !== "" && Number(value) > Number(operand);
  return operand.split(", ").includes(String(value) || "(missing)") === ["=", "in"].includes(operator);
}

async function checkAgainstSlowCart(rows: Row[], params: Params) {
  const isNumeric = params.impurity === "variance";
  const { root, model, classes, stored } = await fit(rows, {
    algorithm: "tree",
    task: isNumeric ? "regression" : "classification",
    params: { ...params, impurity: isNumeric ? undefined : params.impurity, smoothing: 0 },
  });
  const decrease: Record<string, number> = { wide: 0, gappy: 0, flag: 0, kind: 0 };
  function check({ column, branches, ...node }: DescribedNode, reached: Row[], depth: number) {
    const shares = classes.map((name) => reached.filter((row) => row.label === name).length / reached.length);
    const mean = expect.closeTo(meanOf(reached), 9);
    expect(node).toMatchObject({ rows: reached.length, ...(isNumeric ? { prediction: mean } : { shares }) });
    const least = leastImpurity(reached, depth, params);
    if (column === undefined) {
      expect(least).toBe(Infinity);
      for (const { prediction, probabilities } of model.predictAll(reached))
        expect(isNumeric ? prediction : Object.values(probabilities)).toEqual(isNumeric ? mean : shares);
      return;
    }
    const sides = branches.map(({ test }) => reached.filter((row) => passes(row[column], test)));
    expect(sum(sides.map((side) => impurityOf(side, params)))).toBeCloseTo(least, 9);
    decrease[column] += impurityOf(reached, params) - least;
    for (const side of [0, 1]) check(branches[side].node, sides[side], depth + 1);
  }
  check(root, rows, 0);
  const { schema } = stored.recipe;
  builtInImportanceOf(stored.estimator, schema).forEach((share, feature) => {
    expect(share).toBeCloseTo(
      decrease[schema.features[feature].name] / (sum(Object.values(decrease)) || 1),
      9,
    );
  });
}

describe("tree against a slow CART", () => {
  const params = fc.record({
    impurity: fc.constantFrom("gini", "entropy"),
    maxDepth: fc.integer({ min: 1, max: 7 }),
    minLeaf: fc.constantFrom(1, 1, 4),
  });

  it("finds a best split at every node, and stops only where it must", () =>
    fc.assert(
      fc.asyncProperty(
        fc.nat(),
        fc.integer({ min: 20, max: 400 }),
        fc.integer({ min: 2, max: 5 }),
        params,
        (seed, count, classes, settings) => {
          // Ordering categories is sure to find the best subset only for two classes and no least leaf.
          const categories = classes === 2 && settings.minLeaf === 1 ? 5 : 2;
          return checkAgainstSlowCart(randomRows(seed, count, classes, categories), settings);
        },
      ),
      { numRuns: 25 },
    ));

  it.each(["gini", "entropy"] as const)("finds the best subset of categories by %s", (impurity) =>
    checkAgainstSlowCart(randomRows(7, 600, 2, 6), { impurity, maxDepth: 5, minLeaf: 1 }),
  );

  it("does the same for a numeric target, whose values may repeat", () =>
    fc.assert(
      fc.asyncProperty(
        fc.nat(),
        fc.integer({ min: 20, max: 400 }),
        fc.boolean(),
        params,
        (seed, count, isNoisy, settings) => {
          const rows = randomRows(seed, count, 3, settings.minLeaf === 1 ? 5 : 2).map((row, i) => ({
            ...row,
            label: 0.7 * Number(row.label.slice(1)) + (isNoisy ? uniform(seed + 1, i) : 0),
          }));
          return checkAgainstSlowCart(rows, { ...settings, impurity: "variance" });
        },
      ),
      { numRuns: 25 },
    ));
});

describe("tree", () => {
  const repeat = (times: number, row: Row) => range(times).map(() => row);

  it("learns an exclusive or, whose first split gains nothing", async () => {
    const rows = range(40).map((i) => ({
      a: i & 1,
      b: (i >> 1) & 1,
      y: (i ^ (i >> 1)) & 1 ? "odd" : "even",
    }));
    const { root } = await fit(rows, { algorithm: "tree" });
    expect(leavesOf(root).map((leaf) => leaf.prediction)).toEqual(["even", "odd", "odd", "even"]);
  });

  it("puts a threshold in the middle of the values that its node lacks", async () => {
    const rows = [
      ...range(50).map((i) => ({ group: "a", x: i % 10, y: "other" })),
      ...repeat(3, { group: "b", x: 0, y: "low" }),
      ...repeat(3, { group: "b", x: 9, y: "high" }),
    ];
    expect((await fit(rows, { algorithm: "tree" })).rules).toEqual([
      "group = b",
      "|   x <= 4.5: low (100% of 3 rows)",
      "|   x > 4.5: high (100% of 3 rows)",
      "group != b: other (100% of 50 rows)",
    ]);
  });

  it.each([
    [5, 15, "second"],
    [15, 5, "first"],
  ])(
    "sends what training never saw with the greater weight (%i against %i)",
    async (first, second, heavier) => {
      for (const [a, b, unseen] of [
        [1.5, 2.5, ""],
        ["red", "blue", "green"],
        ["red", "blue", ""],
      ]) {
        const rows = [...repeat(first, { x: a, y: "first" }), ...repeat(second, { x: b, y: "second" })];
        const { model } = await fit(rows, { algorithm: "tree" });
        expect(model.predict({ x: unseen }).prediction).toBe(heavier);
      }
    },
  );

  it("lists a long set of categories once", async () => {
    const rows = range(26).map((i) => ({ x: "abcdefghijklm"[i % 13], y: i % 13 < 6 ? "early" : "late" }));
    expect((await fit(rows, { algorithm: "tree" })).rules).toEqual([
      "x in {a, b, c, d, e, f}: early (100% of 12 rows)",
      "x is anything else: late (100% of 14 rows)",
    ]);
  });

  it("splits on whether a value is missing", async () => {
    const rows = range(12).map((i) => (i % 3 ? { x: i, y: "there" } : { x: "", y: "gone" }));
    const { rules, model } = await fit(rows, { algorithm: "tree" });
    expect(rules).toEqual([
      "x is not missing: there (100% of 8 rows)",
      "x is missing: gone (100% of 4 rows)",
    ]);
    expect(model.predictAll([{ x: 1e9 }, { x: "" }]).map(({ prediction }) => prediction)).toEqual([
      "there",
      "gone",
    ]);
  });

  it("adds one row to every leaf, so that no class gets probability 0", async () => {
    const rows = [...repeat(9, { x: "p", y: "a" }), ...repeat(3, { x: "q", y: "b" })];
    const { model } = await fit(rows, { algorithm: "tree" });
    expect(model.predict({ x: "p" }).probabilities).toEqual({ a: expect.closeTo(0.95, 12), b: 0.05 });
  });

  it("is a single leaf when no column varies", async () => {
    const rows = range(8).map((i) => ({ x: 1, empty: "", y: i < 6 ? "a" : "b" }));
    const { rules, model } = await fit(rows, { algorithm: "tree" });
    expect(rules).toEqual(["always a (75% of 8 rows)"]);
    expect(model.predict({ x: 2, empty: 3 }).prediction).toBe("a");
  });

  it("counts rows by their weights", async () => {
    const rows = [
      ...repeat(6, { x: "p", y: "common" }),
      ...repeat(24, { x: "q", y: "common" }),
      ...repeat(4, { x: "p", y: "rare" }),
    ];
    const plain = await fit(rows, { algorithm: "tree" });
    const balanced = await fit(rows, { algorithm: "tree", balance: { method: "weights" } });
    expect(plain.model.predict({ x: "p" }).prediction).toBe("common");
    expect(leavesOf(balanced.root).find((leaf) => leaf.prediction === "rare")?.shares[1]).toBeCloseTo(
      30 / 36,
      3,
    );
  });
});
