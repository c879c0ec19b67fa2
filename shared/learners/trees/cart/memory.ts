// Estimates of the memory that trees take.

import type { Dataset } from "../../../data/dataset.ts";
import { type Schema, type TargetKind, taskOf } from "../../../data/schema.ts";
import { sizeOf } from "../../../data/selections/selection.ts";
import { weightOf } from "../../../data/weights/class-weights.ts";
import { codeBytesOf } from "./binned-rows.ts";
import { drawsOf, type Rules, type Shape, shapeOf, type TreeFit } from "./rules.ts";

/** The bytes of a stored leaf with the split above it, and the rows that leaves average even on noisy targets. */
const LEAF: Record<TargetKind, { bytes: number; rows: number }> = {
  classification: { bytes: 12, rows: 4 },
  regression: { bytes: 18, rows: 1.5 },
};
/** A row's weight and number, and its entries in the kernel's two lists. */
const WORKING_BYTES = 40;
/** The largest array that a kernel can allocate. */
export const MOST_KERNEL_BYTES = 2 ** 30;

/** What a task gives to one tree's bootstrap. It is fixed, so that a laptop and a function of 1,536 MB or more agree. */
const BOOTSTRAP_BYTES = 2 ** 28;

/** The rows that each tree is grown on: all of them, or as many draws as a task holds. */
export function treeRows(rules: Rules, rows: number, codeBytes: number, memory = Infinity): number {
  if (!rules.bootstrap) return rows;
  const held = Math.floor(Math.min(BOOTSTRAP_BYTES, memory) / rowBytes(codeBytes));
  return Math.min(rows, held, rules.taskRows ?? Infinity);
}

/** One tree's bootstrap on its way to a reducer, at most. */
export function sampleBytes(fit: TreeFit, shape: Shape): number {
  const rows = Math.min(sizeOf(fit.rows), shape.sampledShare * drawsOf(fit));
  return Math.ceil(rows * (codeBytesOf(shape) + Float32Array.BYTES_PER_ELEMENT));
}

/** The stored trees of a fit. */
export function nodeBytes(fit: TreeFit, schema: Schema): number {
  const { rules } = fit;
  const leaf = LEAF[taskOf(schema)];
  const rows = treeRows(rules, sizeOf(fit.rows), codeBytesOf(shapeOf(fit, schema)));
  const meanWeight = weightOf(fit.rows) / sizeOf(fit.rows) || 1;
  const leaves = rows / Math.max(leaf.rows, rules.minLeaf / meanWeight);
  return Math.ceil(
    rules.trees * leaf.bytes * Math.min(leaves, rules.multiway ? leaves : 2 ** rules.maxDepth),
  );
}

/** One binned row while a tree is grown from it. It is held twice: in its block, and in the kernel. */
export function rowBytes(codeBytes: number): number {
  return 2 * codeBytes + WORKING_BYTES;
}

/** The whole input in one task, binned for one fit at a time. */
export function growingBytes(fits: TreeFit[], { rows, schema }: Dataset): number {
  return rows * fits.reduce((most, fit) => Math.max(most, rowBytes(codeBytesOf(shapeOf(fit, schema)))), 0);
}
