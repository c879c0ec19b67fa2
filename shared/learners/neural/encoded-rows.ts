// The rows that a task will train on, encoded by the mappers.

import { joinField, pick } from "../../base/arrays.ts";
import { type Selection, sizeOf } from "../../data/selections/selection.ts";
import type { LabelledTable } from "../../data/table.ts";
import { cellsInRow, type Inputs, writeCells } from "../../model/neural/inputs.ts";
import { defineGathering, type WeightedRows } from "../iterative/gather-rows.ts";

export interface EncodedRows {
  /** Row by row, as `writeCells` gives them. */
  cells: Float32Array;
  targets: Float64Array;
  weights?: Float32Array;
}

/** In a task: the cells, the target, the weight, and the running total of the weights. */
export function bytesOfRow(cells: number): number {
  return 4 * cells + 20;
}

export function encodeRows(
  inputs: Inputs,
  table: LabelledTable,
  { rows, weights }: WeightedRows,
): EncodedRows {
  const cells = new Float32Array(rows.length * cellsInRow(inputs));
  writeCells(inputs, table, rows, { cells, rowStep: cellsInRow(inputs), columnStep: 1 });
  return { cells, targets: pick(table.targets(), rows), weights };
}

export const gatherEncodedRows = defineGathering<{ rows: Selection; inputs: Inputs }, EncodedRows>({
  name: "encode rows",
  bytes: ({ rows, inputs }) => sizeOf(rows) * bytesOfRow(cellsInRow(inputs)),
  encoder:
    ({ inputs }) =>
    async (table, selected) =>
      encodeRows(inputs, table, selected),
  join: (parts) => ({
    cells: joinField(parts, "cells", Float32Array),
    targets: joinField(parts, "targets", Float64Array),
    weights: parts[0].weights && joinField(parts, "weights", Float32Array),
  }),
});
