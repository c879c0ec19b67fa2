// A table of results, which tasks write in pieces.

import type { Codes } from "../../base/arrays.ts";
import type { Parts } from "../../engine/text-parts.ts";
import type { CellType } from "../../input/formats/kept-cells.ts";
import type { OutputFormat } from "../../job/scoring.ts";

export interface OutputColumn {
  name: string;
  type: CellType;
}

/** Numbers, with NaN for null; or cells as in kept-cells.ts, of which row r has `texts[codes[r]]`. */
export type Cells = Float64Array | { texts: string[]; codes: Codes };

/** Consecutive rows, by column. */
export interface Batch {
  rows: number;
  columns: Cells[];
}

/** With no format, it is CSV. */
export interface OutputTable extends Parts {
  format?: OutputFormat;
  columns?: OutputColumn[];
}
