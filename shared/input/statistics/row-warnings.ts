// Warnings about the rows that a program passes in. Each row gets its own, however small.

import { closest, distance } from "fastest-levenshtein";
import { looksMissing } from "../../data/cells/values.ts";
import type { ShardTable } from "../../data/shards/shard-table.ts";
import { expectedOf, type ModelColumn } from "./column-statistics.ts";
import { cellAt, visitUnusualCells } from "./unusual-cells.ts";

export interface UnknownKey {
  key: string;
  /** The column that was most likely meant, if any is near. */
  nearest?: string;
}

export interface OddCell {
  column: string;
  value: string;
  /** What the column held in training, in words. */
  expected: string;
}

/** A list that would be empty is left out. */
export interface RowWarnings {
  /** Keys that name no column of the training input. They were passed over. */
  unknown?: UnknownKey[];
  /** Columns that the model uses and the row has no key for. They count as missing. To mean that, give `null`. */
  absent?: string[];
  /** Cells that are not the number, date or time that their column holds. They count as missing. */
  unreadable?: OddCell[];
  /** Categories that no training row had. */
  unseen?: OddCell[];
  /** Numbers, dates and times far outside the training rows' range. */
  outlying?: OddCell[];
}

/** Gathers the warnings of some rows. Most rows have none, and cost nothing. */
export class WarningsByRow {
  readonly #rows: RowWarnings[] = [];

  of(row: number): RowWarnings | undefined {
    return this.#rows[row];
  }

  add<Kind extends keyof RowWarnings>(
    row: number,
    kind: Kind,
    item: Required<RowWarnings>[Kind][number],
  ): void {
    this.#rows[row] ??= {};
    this.#rows[row][kind] ??= [];
    (this.#rows[row][kind] as unknown[]).push(item);
  }

  addOddCells(table: ShardTable, column: ModelColumn): void {
    // Of the categories that share one code, the model cannot say which it has seen.
    if (column.kind === "text" || (column.kind === "category" && column.feature.other !== undefined)) return;
    visitUnusualCells(table, column, (row, anomaly) => {
      const value = cellAt(table, column, row);
      if (anomaly === "missing" && looksMissing(value)) return;
      const kind = anomaly === "missing" ? "unreadable" : anomaly === "extreme" ? "outlying" : anomaly;
      this.add(row, kind, { column: column.name, value, expected: expectedOf(column) });
    });
  }
}

const MOST_REMEMBERED = 1000;

/** Finds the name that a key was meant for. Programs write `body_mass_g` for `Body Mass (g)`, so only letters and digits count. */
export function nearestFinder(names: string[]): (key: string) => string | undefined {
  const bare = (name: string): string => name.toLowerCase().replace(/[^\p{L}\p{N}]/gu, "");
  const found = new Map<string, string | undefined>();
  let bareNames: string[] | undefined;
  return (key) => {
    if (found.has(key) || names.length === 0) return found.get(key);
    if (found.size === MOST_REMEMBERED) found.clear();
    bareNames ??= names.map(bare);
    const wanted = bare(key);
    const nearest = closest(wanted, bareNames);
    const isNear = 2 * distance(wanted, nearest) <= Math.max(wanted.length, nearest.length);
    found.set(key, isNear ? names[bareNames.indexOf(nearest)] : undefined);
    return found.get(key);
  };
}
