// Scores many rows on small trees, by way of the kernel in kernels/bitsets.as.ts.

import { kernelPool } from "../../base/wasm.ts";
import type { Schema } from "../../data/schema.ts";
import { binCodesAt } from "../../features/bin-codes.ts";
import { planBitsets } from "./bitset-plan.ts";
import { type TreeScorer, type Trees, testedFeatures } from "./trees.ts";

interface Functions {
  setPlan(columns: number, setsOfCodes: number, trees: number, values: number): void;
  setSpace(sets: number, past: number, leaves: number, width: number): void;
  addTrees(codes: number, scores: number, rows: number, columns: number, sets: number, trees: number): void;
}

/** The kernel takes so many rows at a time, with a bit for each in a set. */
const SET_ROWS = 256;
const SET_BYTES = SET_ROWS / 8;
/** The codes and scores that are copied to the kernel at once take about this much. */
const BLOCK_BYTES = 2 ** 17;

const kernels = kernelPool<Functions>("bitsets");

/** For binary trees whose leaves have a single-precision value for every score. */
export function bitsetScorer(trees: Trees, schema: Schema): TreeScorer {
  const { cuts, roots, width } = trees;
  const tested = testedFeatures(trees.features, schema.features.length);
  const plan = planBitsets(trees, schema, tested);
  const parts = [plan.columns, plan.setsOfCodes, plan.trees, trees.values];
  const blockRows = SET_ROWS * Math.ceil(BLOCK_BYTES / SET_ROWS / (2 * tested.length + 8 * width));
  return (scores, table, rows) => {
    const columns = tested.map((feature) => binCodesAt(table, feature, cuts[feature], rows));
    const { call, layOut, view, write, release } = kernels.borrow();
    const [sets, past, leaves, codesAt, scoresAt, ...partsAt] = layOut(
      SET_BYTES * plan.setCount,
      SET_BYTES * (plan.mostLeaves + 1),
      2 * SET_ROWS,
      2 * columns.length * blockRows,
      8 * width * blockRows,
      ...parts.map(({ byteLength }) => byteLength),
    );
    for (const [i, part] of parts.entries()) write(partsAt[i], part);
    call.setPlan(partsAt[0], partsAt[1], partsAt[2], partsAt[3]);
    call.setSpace(sets, past, leaves, width);
    const blockCodes = view(Uint16Array, codesAt, columns.length * blockRows);
    for (let first = 0; first < rows.length; first += blockRows) {
      const count = Math.min(blockRows, rows.length - first);
      for (const [place, codes] of columns.entries())
        blockCodes.set(codes.subarray(first, first + count), place * count);
      write(scoresAt, scores.subarray(first * width, (first + count) * width));
      call.addTrees(codesAt, scoresAt, count, columns.length, plan.setCount, roots.length);
      scores.set(view(Float64Array, scoresAt, width * count), first * width);
    }
    release();
  };
}
