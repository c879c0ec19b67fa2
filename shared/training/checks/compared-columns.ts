// The columns by which rows are compared, and the distance between two cells of one.

import { pickColumn } from "../../data/copied-rows.ts";
import { inputColumns } from "../../data/mixed-rows.ts";
import type { Schema } from "../../data/schema.ts";
import { intern } from "../../data/shards/columns.ts";
import type { LabelledTable } from "../../data/table.ts";
import { binsOf } from "../../features/bin-codes.ts";
import { quantileCutsOf } from "../../features/cuts/quantiles.ts";
import { hashText } from "../../input/profiling/frequencies.ts";
import { hashSparse } from "./row-hashes.ts";

export interface ComparedColumn {
  name: string;
  /** A text, a sequence or all of a row's sparse features are a `whole`: equal or not, but with many ways to differ. */
  kind: "number" | "category" | "whole";
  cells(table: LabelledTable, rows: Uint32Array): Float64Array;
}

export function comparedColumns(schema: Schema): ComparedColumn[] {
  const columns = inputColumns(schema).flatMap(({ name, features, text, sparseIndex }): ComparedColumn[] => {
    if (sparseIndex !== undefined) return [];
    // A date goes by its first numeric part: its moment, or its time if it is all of one day.
    const feature = features.find((index) => schema.features[index].type === "numeric") ?? features[0];
    const type = text === undefined ? schema.features[feature].type : "text";
    const cells: ComparedColumn["cells"] = (table, rows) => {
      if (text !== undefined) {
        const texts = table.texts(text);
        return Float64Array.from(rows, (row) => hashText(texts[row]));
      }
      const picked = pickColumn(table, feature, rows);
      return Array.isArray(picked) ? Float64Array.from(picked, hashText) : picked;
    };
    return [
      { name, kind: type === "numeric" ? "number" : type === "categorical" ? "category" : "whole", cells },
    ];
  });
  if (!schema.sparse) return columns;
  const cells: ComparedColumn["cells"] = (table, rows) => new Float64Array(hashSparse(table, rows));
  return [...columns, { name: "the sparse features", kind: "whole", cells }];
}

/** The distance between cells that have nothing in common. Distances are whole numbers, so that ties are exact. */
const FARTHEST = 1024;
const MOST_BINS = 1024;
/** How many columns a whole counts for. */
const WHOLE_DIMENSIONS = 10;

/**
 * Two numbers are as far apart as the square root of the share of rows between them. The root (Aggarwal, Hinneburg and
 * Keim 2001) lets rows be close that are all but equal in most columns, however they differ in one.
 */
export class Axis {
  readonly name: string;
  /** How fast the count of rows within a distance can grow with it, as a power. */
  readonly mostDimensions: number;
  readonly #bins: Uint32Array;
  readonly #shares: Float64Array;
  /** Each bin's place among the rows, from 0 to 1. NaN for a category, and for missing numbers. */
  readonly #places: Float64Array;
  readonly #distances: Int32Array;

  constructor({ name, kind }: ComparedColumn, cells: Float64Array) {
    const cuts = kind === "number" ? quantileCutsOf(cells, MOST_BINS) : undefined;
    const bins = new Uint32Array(cuts ? binsOf(cells, cuts) : intern(cells).codes);
    const shares = new Float64Array(1 + bins.reduce((most, bin) => Math.max(most, bin), 0));
    for (const bin of bins) shares[bin] += 1 / bins.length;
    const missing = bins[cells.findIndex(Number.isNaN)];
    let below = 0;
    this.#places = shares.map((share, bin) => {
      below += share;
      return cuts && bin !== missing ? below - share / 2 : Number.NaN;
    });
    this.name = name;
    this.mostDimensions = 2 * (kind === "whole" ? WHOLE_DIMENSIONS : 1);
    this.#bins = bins;
    this.#shares = shares;
    this.#distances = new Int32Array(shares.length);
  }

  /** The least distance that means anything from a row: an equal cell is no closer than its value is common. */
  resolutionAt(row: number): number {
    return FARTHEST * Math.sqrt(this.#shares[this.#bins[row]]);
  }

  between(row: number, other: number): number {
    return this.#betweenBins(this.#bins[row], this.#bins[other]);
  }

  /** Adds a row's distance from each of the first rows. */
  addDistances(row: number, totals: Int32Array): void {
    const [bins, distances] = [this.#bins, this.#distances];
    for (let bin = 0; bin < distances.length; bin++) distances[bin] = this.#betweenBins(bins[row], bin);
    for (let other = 0; other < totals.length; other++) totals[other] += distances[bins[other]];
  }

  #betweenBins(a: number, b: number): number {
    if (a === b) return 0;
    const gap = Math.abs(this.#places[a] - this.#places[b]);
    return Number.isNaN(gap) ? FARTHEST : Math.ceil(FARTHEST * Math.sqrt(gap));
  }
}
