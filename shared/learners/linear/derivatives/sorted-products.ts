// The products of features/encoding/products.ts, for entries that are sorted by feature. They cover a whole table at
// once, so margins are worked out before its first batch, and gradients are gathered until its last.

import type { Vector } from "../../../base/vectors.ts";
import type { SortedEntries } from "../../../data/table.ts";
import type { FeatureBatch } from "../../../features/encoding/encoder.ts";
import type { Space } from "../../../features/encoding/feature-space.ts";
import type { LossRows } from "../../objectives/objective.ts";

export class SortedProducts {
  readonly #entries: SortedEntries;
  /** Where the sparse features start in each weight vector. */
  readonly #origins: number[];
  readonly #margins: Float64Array[];
  /** These stay 0 for rows that are not in the fit. */
  readonly #gradients: Float64Array[];
  readonly #rowWeights: Float64Array;

  constructor(entries: SortedEntries, rows: number, { sparse, width }: Space, weights: Vector) {
    this.#entries = entries;
    this.#origins = Array.from(
      { length: weights.length / width },
      (_, k) => k * width + (sparse?.first ?? 0),
    );
    this.#margins = this.#origins.map((origin) => multiply(entries, weights, origin, new Float64Array(rows)));
    this.#gradients = this.#origins.map(() => new Float64Array(rows));
    this.#rowWeights = new Float64Array(rows);
  }

  addMargins(batch: FeatureBatch, { margins }: LossRows): void {
    this.#margins.forEach((ofTable, k) => {
      for (let i = 0; i < batch.rows.length; i++) margins[k][i] += ofTable[batch.rows[i]];
    });
  }

  gather(batch: FeatureBatch, { gradients, weights }: LossRows): void {
    for (let i = 0; i < batch.rows.length; i++) {
      this.#rowWeights[batch.rows[i]] = weights[i];
      for (let k = 0; k < gradients.length; k++) this.#gradients[k][batch.rows[i]] = gradients[k][i];
    }
  }

  addRows(gradient: Float64Array): void {
    this.#origins.forEach((origin, k) => {
      scatter(this.#entries, this.#gradients[k], gradient, origin);
    });
  }

  addSquares(totals: Float64Array): void {
    const { steps, rows, values } = this.#entries;
    const weights = this.#rowWeights;
    for (let at = 0, slot = this.#origins[0]; at < steps.length; at++) {
      slot += steps[at];
      totals[slot] += weights[rows[at]] * values[at] * values[at];
    }
  }
}

function multiply(
  { steps, rows, values }: SortedEntries,
  weights: Vector,
  origin: number,
  margins: Float64Array,
): Float64Array {
  for (let at = 0, slot = origin | 0; at < steps.length; at++) {
    slot = (slot + steps[at]) | 0;
    margins[rows[at]] += values[at] * weights[slot];
  }
  return margins;
}

function scatter(
  { steps, rows, values }: SortedEntries,
  gradients: Float64Array,
  totals: Float64Array,
  origin: number,
): void {
  for (let at = 0, slot = origin | 0; at < steps.length; at++) {
    slot = (slot + steps[at]) | 0;
    totals[slot] += values[at] * gradients[rows[at]];
  }
}
