// Folds overlap in most of their rows. So count all rows once, and take from that each fit's remainder:
// the rows that it leaves out. Ten folds and the final fit then cost two passes' work and not ten.

import { sum } from "../../base/arrays.ts";
import type { Dataset } from "../dataset.ts";
import { memoized } from "../memo.ts";
import type { LabelledTable } from "../table.ts";
import { selectedRows } from "./selected-rows.ts";
import { type Selection, sizeOf } from "./selection.ts";

/** The table's rows that are not selected, ascending. */
export const remainderOf = memoized((table: LabelledTable, selection: Selection): Uint32Array => {
  const selected = selectedRows(table, selection);
  const remainder = new Uint32Array(table.rows - selected.length);
  for (let row = 0, length = 0; length < remainder.length; row++) {
    // Every row is written, and kept by moving on, since a branch here would often be mispredicted.
    remainder[length] = row;
    length += +(row - length >= selected.length || selected[row - length] !== row);
  }
  return remainder;
});

/** Those of the items that gain from being counted by their remainders: none, or at least two. */
export function worthSubtracting<T extends { rows: Selection }>(items: T[], dataset: Dataset): T[] {
  const saving = ({ rows }: T): number => 2 * sizeOf(rows) - dataset.rows;
  const large = items.filter((item) => saving(item) > 0);
  return sum(large.map(saving)) > dataset.rows ? large : [];
}
