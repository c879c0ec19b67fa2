// Three learners on one way of growing trees: ID3 (Quinlan 1986), CART (Breiman and others 1984) and
// the random forest (Breiman 2001). They differ only in their rules of growth, and in their bins.

import * as z from "zod";
import { InputError, quote } from "../../../base/errors.ts";
import { type Schema, TARGET_KINDS, type TargetKind, taskOf } from "../../../data/schema.ts";
import { type Binning, binningKeys, binningOf, binningSchema } from "../../../features/cuts/binning.ts";
import type { TreeModel } from "../../../model/cart/nodes.ts";
import { type DataShape, type Effort, NANO } from "../../effort.ts";
import type { Fit, Learner } from "../../learner.ts";
import { nodeBytes, treeRows } from "./memory.ts";
import { trainTrees } from "./placement.ts";
import { type Rules, shapeOf, type TreeFit } from "./rules.ts";

/** Trees are walked by recursion. */
const DEEPEST = 500;
const LARGEST_MODEL = 2 ** 31;
/** The kernel holds the counts of a column twice, at 8 bytes a cell. */
const MOST_COLUMN_CELLS = 2 ** 24;

const maxDepth = (levels: number): z.ZodDefault<z.ZodInt> =>
  z.int().min(1).max(DEEPEST).default(levels).describe("The most tests between the root and a leaf.");

const smoothing = (rows: number): z.ZodDefault<z.ZodNumber> =>
  z
    .number()
    .min(0)
    .default(rows)
    .describe(
      "Additive smoothing: rows added to every leaf, spread evenly over the classes. A numeric target has no use for it.",
    );

const cartKeys = {
  impurity: z
    .enum(["gini", "entropy"])
    .default("gini")
    .describe("What a split of classes should decrease. For a numeric target it is the variance."),
  maxBins: z
    .int()
    .min(2)
    .max(2 ** 16 - 1)
    .default(255)
    .describe("A numeric column is cut into at most this many quantiles."),
  minLeaf: z
    .int()
    .min(1)
    .default(1)
    .describe("The fewest training rows in a leaf, counted by their weights."),
};

const id3Params = z.strictObject({ maxDepth: maxDepth(DEEPEST), smoothing: smoothing(0), ...binningKeys });
const treeParams = z.strictObject({ maxDepth: maxDepth(10), ...cartKeys, smoothing: smoothing(1) });
const forestParams = z.strictObject({
  trees: z.int().min(1).max(10_000).default(100).describe("How many trees to grow."),
  maxDepth: maxDepth(20),
  ...cartKeys,
  maxFeatures: z
    .int()
    .min(1)
    .optional()
    .describe(
      "How many columns each node tries. Default: the square root of their number, or a third of it for a numeric target, rounded down.",
    ),
  smoothing: smoothing(0.02),
  taskRows: z
    .int()
    .min(1)
    .optional()
    .describe(
      "With more rows than this, each tree draws a sample of this many. Default, and at most: what 256 MiB holds.",
    ),
});

function treeLearner<Params extends { maxDepth: number; smoothing: number }>(
  name: TreeModel["algorithm"],
  title: string,
  tasks: readonly TargetKind[],
  params: z.ZodType<Params>,
  binning: (params: Params) => Binning,
  ownRules: (params: Params, columns: number, task: TargetKind) => Partial<Rules>,
): Learner<TreeModel, Params> {
  const rulesOf = (settings: Params, columns: number, task: TargetKind): Rules => ({
    impurity: "entropy",
    multiway: false,
    maxDepth: settings.maxDepth,
    minLeaf: 1,
    maxFeatures: columns,
    trees: 1,
    bootstrap: false,
    ...ownRules(settings, columns, task),
  });

  const treeFitOf = ({ params: settings, rows, cuts, seed }: Fit<Params>, schema: Schema): TreeFit => ({
    rules: rulesOf(settings, schema.features.length, taskOf(schema)),
    rows,
    cuts,
    seed,
  });

  return {
    name,
    title,
    tasks,
    params,
    binning,
    effort: (shape, settings) => effortOf(shape, rulesOf(settings, shape.alphabets.length, shape.task)),
    bytes: (fit, { schema }) => checkedBytes(name, treeFitOf(fit, schema), schema),
    train: (fits, dataset) =>
      trainTrees(
        fits.map((fit) => treeFitOf(fit, dataset.schema)),
        dataset,
      ),
  };
}

/** Few trees have rows enough to keep growing a level a round below this. */
const USUAL_LEVELS = 20;

/** Two rounds find the cuts. */
function effortOf({ rows, classes, alphabets }: DataShape, rules: Rules): Effort {
  const { trees, maxFeatures, maxDepth, bootstrap } = rules;
  const grown = treeRows(rules, rows, alphabets.length + 1);
  const work = grown * trees * maxFeatures * (100 + 5 * classes) * NANO;
  if (!bootstrap) return { rounds: 2 + Math.min(maxDepth, USUAL_LEVELS), work };
  if (grown === rows) return { rounds: 2 + 1, work, isBulky: true };
  // Every row is offered to every tree, and some are scored by it.
  const passing = rows * trees * 10 * NANO;
  const bootstraps = { count: trees, bytes: grown * (alphabets.length + 5), work: work / trees };
  return { rounds: 2 + 1, work: work + passing, isBulky: true, bootstraps };
}

function checkedBytes(name: string, fit: TreeFit, schema: Schema): number {
  const { bins, classes, cellsInBin } = shapeOf(fit, schema);
  const crowded = bins.findIndex((count) => count * cellsInBin > MOST_COLUMN_CELLS);
  if (crowded >= 0) {
    throw new InputError(
      `${name} cannot count ${bins[crowded] - 1} values of ${quote(schema.features[crowded].name)} ` +
        `for each of ${classes} classes. Ignore that column, ask for fewer bins, or merge classes.`,
    );
  }
  const bytes = nodeBytes(fit, schema);
  if (bytes <= LARGEST_MODEL) return bytes;
  throw new InputError(
    `This ${name} could take ${(bytes / 2 ** 30).toFixed(1)} GiB, and a model may take 2. ` +
      "Ask for a smaller maxDepth, a larger minLeaf or fewer trees.",
  );
}

function quantiles({ maxBins }: { maxBins: number }): Binning {
  return binningSchema.parse({ binning: "equal-frequency", bins: maxBins });
}

function defaultMaxFeatures(columns: number, task: TargetKind): number {
  return Math.max(1, Math.floor(task === "regression" ? columns / 3 : Math.sqrt(columns)));
}

export const treeLearners: Learner[] = [
  treeLearner("id3", "Multiway decision tree", ["classification"], id3Params, binningOf, () => ({
    multiway: true,
  })),
  treeLearner("tree", "Decision tree", TARGET_KINDS, treeParams, quantiles, ({ impurity, minLeaf }) => ({
    impurity,
    minLeaf,
  })),
  treeLearner(
    "forest",
    "Random forest",
    TARGET_KINDS,
    forestParams,
    quantiles,
    ({ impurity, minLeaf, trees, maxFeatures, taskRows }, columns, task) => ({
      impurity,
      minLeaf,
      trees,
      maxFeatures: Math.min(columns, maxFeatures ?? defaultMaxFeatures(columns, task)),
      bootstrap: true,
      taskRows,
    }),
  ),
];
