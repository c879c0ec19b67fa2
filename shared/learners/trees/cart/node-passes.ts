// The workers' side of growing a tree whose rows stay in their partitions (see by-rows.ts).

import { addInto, type Codes, gather, range, sum } from "../../../base/arrays.ts";
import { type Extremes, noExtremes, widenExtremes } from "../../../base/extremes.ts";
import { addCounts, narrow } from "../../../data/counts.ts";
import { defineTablePass } from "../../../data/dataset.ts";
import { numbersAt } from "../../../data/table.ts";
import type { Nodes, Weights } from "../../../model/cart/nodes.ts";
import type { NodeSplit } from "../../../model/trees/trees.ts";
import { type BinLookup, lookupOf } from "./bin-lookups.ts";
import { type BinnedRows, coderFor } from "./binned-rows.ts";
import { chooseSplit, growFrom } from "./grower-kernel.ts";
import {
  branchesOfBins,
  countBranches,
  openNodes,
  type PartialTree,
  type Path,
  rowsAt,
  type Sample,
  sampleAt,
  siblingOf,
} from "./partial-tree.ts";
import type { Shape, Tree } from "./rules.ts";
import { stepsOf } from "./target-grid.ts";

interface Counting {
  tree: Tree;
  path: Path;
  /** The histogram of the node's parent, which asks for a finding on its sibling too. */
  parent?: Weights;
}

/** What a node's histogram shows. */
export interface NodeFinding {
  /** The cells of all its bins, added up. */
  totals: Float64Array;
  /** Its rows, whatever they weigh. */
  rows: number;
  split?: NodeSplit;
  /** The totals of each branch of the split. */
  branches: Float64Array[];
  /** Kept so that one branch's histogram can be found by subtracting the other's. */
  histogram?: Weights;
}

interface Counts {
  histogram: Weights;
  /** Of a numeric target: in the node, and then in its sibling. Sums cannot show that targets are all equal. */
  extremes: Extremes[];
  /** In the node, and then in its sibling. */
  rows: number[];
}

/**
 * Mappers count a node's rows, and its reducer chooses the split. A histogram holds one column after
 * another, and in each the cells of one bin after another (see `Shape`).
 */
export const splitNode = defineTablePass<Counting, Counts, NodeFinding[]>({
  name: "split nodes",
  map({ tree, path, parent }) {
    const { shape } = tree;
    const histogram = new Float64Array(cellsBefore(shape.bins.length, shape));
    const paths = parent ? [path, siblingOf(path)] : [path];
    const extremes = shape.grid ? paths.map(noExtremes) : [];
    const rows = paths.map(() => 0);

    return {
      add(table) {
        for (const [index, each] of paths.entries()) rows[index] += rowsAt(table, tree, each).length;
        const steps = shape.grid && stepsOf(table, shape.grid);
        if (steps) {
          for (const [index, each] of paths.entries()) {
            widenExtremes(extremes[index], numbersAt({ values: steps }, rowsAt(table, tree, each)));
          }
        }
        const sample = sampleAt(table, tree, path);
        if (sample.rows.length === 0) return;
        const addColumn = steps
          ? targetAdder(sample, steps)
          : classAdder(sample, table.labels(), shape.classes);
        let offset = 0;
        for (const feature of shape.bins.keys()) {
          addColumn(histogram.subarray(offset), lookupOf(table, tree, feature));
          offset += shape.bins[feature] * shape.cellsInBin;
        }
      },
      emit: () => [{ histogram: narrow(histogram), extremes, rows }],
    };
  },
  merge: (earlier, later) => ({
    histogram: addCounts(earlier.histogram, later.histogram),
    extremes: earlier.extremes.map((each, index) => widenExtremes(each, later.extremes[index])),
    rows: earlier.rows.map((count, index) => count + later.rows[index]),
  }),
  finish({ histogram, extremes, rows }, _, counting) {
    const { parent } = counting;
    const sibling = parent ? [new Float64Array(parent).map((weight, at) => weight - histogram[at])] : [];
    const differ = extremes.map(([lowest, highest]) => lowest < highest);
    return [histogram, ...sibling].map((counts, index) => ({
      ...findingOf(counts, differ[index] ?? false, counting),
      rows: rows[index],
    }));
  },
});

/** Where a column starts in a histogram. */
export function cellsBefore(feature: number, { bins, cellsInBin }: Shape): number {
  return cellsInBin * sum(bins.slice(0, feature));
}

/** Counts a sample into the cells of one column. */
type Adder = (cells: Float64Array, column: BinLookup) => void;

function classAdder({ rows, weights }: Sample, all: Codes, classes: number): Adder {
  const labels = gather(all, rows);
  return (cells, { codes, bins }) => {
    for (let i = 0; i < rows.length; i++) cells[bins[codes[rows[i]]] * classes + labels[i]] += weights[i];
  };
}

function targetAdder({ rows, weights }: Sample, steps: Float64Array): Adder {
  const terms = new Float64Array(rows.length);
  for (let i = 0; i < rows.length; i++) terms[i] = Math.floor(weights[i] * steps[rows[i]]);
  return (cells, { codes, bins }) => {
    for (let i = 0; i < rows.length; i++) {
      const cell = 2 * bins[codes[rows[i]]];
      cells[cell] += weights[i];
      cells[cell + 1] += terms[i];
    }
  };
}

function findingOf(
  histogram: Weights,
  numbersDiffer: boolean,
  counting: Counting,
): Omit<NodeFinding, "rows"> {
  const { shape } = counting.tree;
  const { bins, cellsInBin } = shape;
  const weighBranches = (feature: number, count: number, branchOfBin?: Uint32Array): Float64Array[] => {
    const offset = cellsBefore(feature, shape);
    const totals = range(count).map(() => new Float64Array(cellsInBin));
    for (let bin = 0; bin < bins[feature]; bin++) {
      addInto(totals[branchOfBin?.[bin] ?? 0], histogram.subarray(offset + bin * cellsInBin));
    }
    return totals;
  };
  const [totals] = weighBranches(0, 1);
  const split = chooseSplit(histogram, counting.path.length, numbersDiffer, shape);
  if (!split) return { totals, branches: [] };
  const branches = weighBranches(split.feature, countBranches(split, shape), branchesOfBins(split, shape));
  return { totals, split, branches, histogram: branches.length === 2 ? narrow(histogram) : undefined };
}

interface Finishing {
  tree: Tree;
  top: PartialTree;
  /** For each key, which of the top's open nodes it is. */
  nodes: number[];
}

/** The rows of a node, and how deep it stands. */
interface Shipment {
  depth: number;
  batches: BinnedRows[];
}

/** Mappers ship the rows of small nodes, and each node's reducer grows all that lies below it. */
export const finishNodes = defineTablePass<Finishing, Shipment, Nodes>({
  name: "finish nodes",
  map({ tree, top, nodes }) {
    const open = openNodes(top);
    const paths = nodes.map((node) => open[node].path);
    const shipments = paths.map((path): Shipment => ({ depth: path.length, batches: [] }));

    return {
      add(table) {
        let codesOf: ((rows: Uint32Array) => Codes) | undefined;
        paths.forEach((path, key) => {
          const { rows, weights } = sampleAt(table, tree, path);
          if (rows.length === 0) return;
          codesOf ??= coderFor(table, tree.fit.cuts, tree.shape);
          shipments[key].batches.push({ codes: codesOf(rows), weights });
        });
      },
      emit: () => shipments,
    };
  },
  merge: ({ depth, batches }, later) => ({ depth, batches: batches.concat(later.batches) }),
  finish: ({ depth, batches }, _, { tree }) => growFrom([{ depth }], batches, tree.shape),
});
