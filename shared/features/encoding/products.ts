// The two products that every pass is made of: rows times weights, and gradients times rows.

import type { Vector } from "../../base/vectors.ts";
import type { FeatureBatch, Part } from "./encoder.ts";

/** Sets each row's margin under the weight vector that starts at `origin`. */
export function setMargins(
  batch: FeatureBatch,
  weights: Vector,
  origin: number,
  margins: Float64Array,
): void {
  batch.dense.multiply(weights, origin, margins);
  for (const part of batch.parts) addMargins(part, batch.rows.length, weights, origin + part.first, margins);
}

/** Adds each row, times its gradient, to the vector that starts at `origin`. */
export function addRows(
  batch: FeatureBatch,
  gradients: Float64Array,
  totals: Float64Array,
  origin: number,
): void {
  batch.dense.accumulate(gradients, totals, origin);
  for (const part of batch.parts) scatter(part, batch.rows.length, gradients, totals, origin + part.first);
}

/** Adds the square of each feature, times its row's weight. */
export function addSquares(
  { dense, parts, rows }: FeatureBatch,
  weights: Float64Array,
  totals: Float64Array,
): void {
  const { cells, stride } = dense;
  for (let j = 0; j < dense.columns; j++) {
    for (let i = 0; i < rows.length; i++) totals[j] += weights[i] * cells[j * stride + i] ** 2;
  }
  for (const part of parts) scatterSquares(part, rows.length, weights, totals);
}

function addMargins(part: Part, count: number, weights: Vector, first: number, margins: Float64Array): void {
  const { rows } = part;
  const { offsets, indices, values } = part.entries;
  for (let i = 0; i < count; i++) {
    const end = offsets[rows[i] + 1] | 0;
    let margin = 0;
    for (let at = offsets[rows[i]] | 0; at < end; at++)
      margin += values[at] * weights[(first + indices[at]) | 0];
    margins[i] += margin;
  }
}

function scatter(
  part: Part,
  count: number,
  gradients: Float64Array,
  totals: Float64Array,
  first: number,
): void {
  const { rows } = part;
  const { offsets, indices, values } = part.entries;
  for (let i = 0; i < count; i++) {
    const gradient = gradients[i];
    if (gradient === 0) continue;
    const end = offsets[rows[i] + 1] | 0;
    for (let at = offsets[rows[i]] | 0; at < end; at++)
      totals[(first + indices[at]) | 0] += gradient * values[at];
  }
}

function scatterSquares(part: Part, count: number, weights: Float64Array, totals: Float64Array): void {
  const { rows, first } = part;
  const { offsets, indices, values } = part.entries;
  for (let i = 0; i < count; i++) {
    const weight = weights[i];
    const end = offsets[rows[i] + 1] | 0;
    for (let at = offsets[rows[i]] | 0; at < end; at++) {
      totals[(first + indices[at]) | 0] += weight * values[at] * values[at];
    }
  }
}
