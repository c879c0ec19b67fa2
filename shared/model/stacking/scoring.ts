// What each part of a stack gives.

import type { Numbers, Table } from "../../data/table.ts";

export interface StackedColumn {
  name: string;
  /** The features that it is worked out from. */
  sources: number[];
}

export interface Scoring {
  /** Its columns for so many rows, with every value missing. */
  allocate(rows: number): Numbers[];
  /** Sets some rows' values in them. */
  fill(table: Table, rows: Uint32Array, columns: Numbers[]): void;
}
