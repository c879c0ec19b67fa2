// In how many rows each term is, as lists in order of hash. They merge exactly, however rows are partitioned.

import { pick } from "../../base/arrays.ts";
import type { TermRows } from "../../data/table.ts";

export interface DocumentFrequencies {
  /** Ascending. */
  hashes: Uint32Array;
  counts: DocumentCounts;
}

/** Only weighted rows need the wider type. */
export type DocumentCounts = Uint32Array | Float64Array;

export function allocateCounts(length: number, areWeighted: boolean): DocumentCounts {
  return areWeighted ? new Float64Array(length) : new Uint32Array(length);
}

export const NO_FREQUENCIES: DocumentFrequencies = { hashes: new Uint32Array(0), counts: new Uint32Array(0) };

export function countDocuments(
  { offsets, hashes, numbers, indices }: TermRows,
  rows: Uint32Array,
  weights?: Float32Array,
): DocumentFrequencies {
  const counts = allocateCounts(hashes.length, weights !== undefined);
  for (let i = 0; i < rows.length; i++) {
    const weight = weights ? weights[i] : 1;
    for (let at = offsets[rows[i]], end = offsets[rows[i] + 1]; at < end; at++) counts[indices[at]] += weight;
  }
  return keeping({ hashes, counts: pick(counts, numbers) }, (count) => count > 0);
}

function keeping(all: DocumentFrequencies, isKept: (count: number) => boolean): DocumentFrequencies {
  const hashes = new Uint32Array(all.hashes.length);
  const counts = allocateCounts(hashes.length, all.counts instanceof Float64Array);
  let filled = 0;
  for (let i = 0; i < hashes.length; i++) {
    if (!isKept(all.counts[i])) continue;
    hashes[filled] = all.hashes[i];
    counts[filled++] = all.counts[i];
  }
  return { hashes: hashes.slice(0, filled), counts: counts.slice(0, filled) };
}

export function addDocuments(a: DocumentFrequencies, b: DocumentFrequencies): DocumentFrequencies {
  if (a.hashes.length === 0) return b;
  const hashes = new Uint32Array(a.hashes.length + b.hashes.length);
  const counts = allocateCounts(hashes.length, a.counts instanceof Float64Array);
  let filled = 0;
  for (let i = 0, j = 0; i < a.hashes.length || j < b.hashes.length; filled++) {
    const inA = i < a.hashes.length ? a.hashes[i] : Infinity;
    const inB = j < b.hashes.length ? b.hashes[j] : Infinity;
    hashes[filled] = Math.min(inA, inB);
    counts[filled] = (inA <= inB ? a.counts[i++] : 0) + (inB <= inA ? b.counts[j++] : 0);
  }
  return { hashes: hashes.slice(0, filled), counts: counts.slice(0, filled) };
}

/** At most `most` of the terms that are in two rows or more, the commonest first to be kept. Ties go by hash. */
export function commonest(all: DocumentFrequencies, most: number): DocumentFrequencies {
  const repeated = keeping(all, (count) => count >= 2);
  if (repeated.counts.length <= most) return repeated;
  const largest = repeated.counts.toSorted().subarray(-most);
  const least = largest[0];
  let ties = largest.lastIndexOf(least) + 1;
  return keeping(repeated, (count) => count > least || (count === least && ties-- > 0));
}
