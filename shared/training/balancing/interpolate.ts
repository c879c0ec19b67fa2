// New rows between near neighbours of one class. Chawla and others (2002), "SMOTE: synthetic minority
// over-sampling technique".

import { countBelow, range, sum } from "../../base/arrays.ts";
import { type Rows, type SparseRow, sparseRow, stackRows } from "../../data/copied-rows.ts";
import type { Feature } from "../../data/schema.ts";
import type { SparseRows, TermRows } from "../../data/table.ts";
import { tokenise } from "../../features/text/terms.ts";

/** The point `gap` of the way from one row to another, with `gap` at most a half. */
export interface Between {
  near: number;
  far: number;
  gap: number;
}

/** What a differing category, or a number against a missing one, adds to a squared distance. */
const MISMATCH = 1;

/** For each row, the `count` nearest others. A row that is alone is its own neighbour. */
export function nearestNeighbours(rows: Rows, features: Feature[], count: number): number[][] {
  const size = rows.targets.length;
  if (size === 1) return [[0]];
  const distances = squaredDistances(rows, features);
  return range(size).map((row) => {
    const nearest: number[] = [];
    const ascending: number[] = [];
    for (let other = 0; other < size; other++) {
      const distance = distances[Math.max(row, other) * size + Math.min(row, other)];
      if (other === row || (nearest.length === count && distance >= ascending[count - 1])) continue;
      const at = countBelow(ascending, distance);
      nearest.splice(at, 0, other);
      ascending.splice(at, 0, distance);
      nearest.length = ascending.length = Math.min(count, nearest.length);
    }
    return nearest;
  });
}

/** At `[a * size + b]` for b < a. Numbers count in standard deviations, and sparse ones as they are. */
function squaredDistances({ targets, columns, sparse, texts }: Rows, features: Feature[]): Float64Array {
  const size = targets.length;
  const distances = new Float64Array(size * size);
  columns.forEach((column, index) => {
    if (!column) return;
    if (features[index].type === "numeric") addDifferences(distances, standardised(column as Float64Array));
    else addMismatches(distances, column);
  });
  if (sparse) addSparseDifferences(distances, sparse);
  for (const column of texts ?? []) addTextDifferences(distances, tokenise(column, true));
  return distances;
}

function standardised(values: Float64Array): Float64Array {
  const known = values.filter((value) => !Number.isNaN(value));
  const mean = sum(known) / known.length;
  const deviation = Math.sqrt(sum(known.map((value) => (value - mean) ** 2)) / known.length);
  return values.map((value) => (value - mean) / (deviation || 1));
}

function addDifferences(distances: Float64Array, values: Float64Array): void {
  for (let a = 1; a < values.length; a++) {
    for (let b = 0; b < a; b++) {
      const difference = values[a] - values[b];
      distances[a * values.length + b] += Number.isNaN(difference) ? MISMATCH : difference * difference;
    }
  }
}

function addMismatches(distances: Float64Array, values: Float64Array | string[]): void {
  for (let a = 1; a < values.length; a++) {
    for (let b = 0; b < a; b++) if (values[a] !== values[b]) distances[a * values.length + b] += MISMATCH;
  }
}

function addSparseDifferences(distances: Float64Array, sparse: SparseRows): void {
  const rows = range(sparse.offsets.length - 1).map((row) => sparseRow(sparse, row));
  for (let a = 1; a < rows.length; a++) {
    for (let b = 0; b < a; b++) {
      eachEntry(rows[a], rows[b], (_, x, y) => {
        distances[a * rows.length + b] += (x - y) ** 2;
      });
    }
  }
}

/** Texts differ by 1 less the cosine of their sets of terms, so those with none in common are a mismatch. */
function addTextDifferences(distances: Float64Array, { offsets, hashes, indices }: TermRows): void {
  const size = offsets.length - 1;
  const lastRowWith = new Uint32Array(hashes.length);
  for (let a = 1; a < size; a++) {
    for (let at = offsets[a]; at < offsets[a + 1]; at++) lastRowWith[indices[at]] = a;
    for (let b = 0; b < a; b++) {
      let shared = 0;
      for (let at = offsets[b]; at < offsets[b + 1]; at++) if (lastRowWith[indices[at]] === a) shared++;
      const lengths = Math.sqrt((offsets[a + 1] - offsets[a]) * (offsets[b + 1] - offsets[b]));
      distances[a * size + b] += MISMATCH * (1 - shared / (lengths || 1));
    }
  }
}

/** Visits every index that either row has, ascending, with both rows' values there. */
function eachEntry(a: SparseRow, b: SparseRow, visit: (index: number, x: number, y: number) => void): void {
  for (let i = 0, j = 0; i < a.indices.length || j < b.indices.length; ) {
    const inA = i < a.indices.length ? a.indices[i] : Infinity;
    const inB = j < b.indices.length ? b.indices[j] : Infinity;
    visit(Math.min(inA, inB), inA <= inB ? a.values[i++] : 0, inB <= inA ? b.values[j++] : 0);
  }
}

/** A row for each point. What cannot be mixed, a category, a text, a missing number or a placeholder, is the nearer row's. */
export function interpolate(
  { targets, columns, sparse, texts }: Rows,
  features: Feature[],
  points: Between[],
): Rows {
  return {
    targets: Float64Array.from(points, ({ near }) => targets[near]),
    columns: columns.map((column, index) => {
      if (!column) return undefined;
      if (Array.isArray(column)) return points.map(({ near }) => column[near]);
      const feature = features[index];
      const mixes = (value: number): boolean =>
        feature.type === "numeric" && !Number.isNaN(value) && !feature.placeholders?.includes(value);
      return Float64Array.from(points, ({ near, far, gap }) =>
        mixes(column[near]) && mixes(column[far]) ? mix(column[near], column[far], gap) : column[near],
      );
    }),
    sparse: sparse && stackRows(points.map((point) => mixSparse(sparse, point))),
    texts: texts?.map((column) => points.map(({ near }) => column[near])),
  };
}

function mixSparse(sparse: SparseRows, { near, far, gap }: Between): SparseRow {
  const indices: number[] = [];
  const values: number[] = [];
  eachEntry(sparseRow(sparse, near), sparseRow(sparse, far), (index, x, y) => {
    indices.push(index);
    values.push(mix(x, y, gap));
  });
  return { indices, values };
}

function mix(from: number, to: number, gap: number): number {
  return from + gap * (to - from);
}
