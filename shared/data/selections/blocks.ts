// With a job's `group` or `time`, rows fall into a few hundred blocks: a bundle of whole groups in a period of
// time. Each class is ranked block by block, and a split takes whole blocks. So the coordinator needs only the
// blocks' sizes, however many rows and groups there are.
import { addInto, countBelow, range } from "../../base/arrays.ts";
import { narrow } from "../counts.ts";
import type { Blocked } from "./selection.ts";
import { type Spaced, Strides } from "./strides.ts";

/** Renumbers the rows of one class that lie in some ranges of ranks. */
export class RangeRanks {
  readonly #edges: Float64Array;
  /** For each range, the rows before it that are left out. */
  readonly #skipped: Float64Array;

  constructor(edges: number[]) {
    this.#edges = Float64Array.from(edges);
    this.#skipped = new Float64Array(edges.length / 2);
    for (let part = 0, skipped = 0; part < this.#skipped.length; part++) {
      skipped += edges[2 * part] - (edges[2 * part - 1] ?? 0);
      this.#skipped[part] = skipped;
    }
  }

  /** The rank of a row among those that are kept, or -1. */
  newRank(rank: number): number {
    const passed = countBelow(this.#edges, rank + 1);
    return passed & 1 ? rank - this.#skipped[passed >> 1] : -1;
  }
}

type BlockTest = (bundle: number, period: number) => boolean;

/** The rows of the blocks that pass the test. */
export function keepBlocks({ slices, counts: sizes, blocks }: Blocked, isKept: BlockTest): Blocked {
  const { bundles, periods } = blocks;
  const blockCounts = new Float64Array(blocks.counts.length);
  const edges = sizes.map((): number[] => []);
  const counts = sizes.map(() => 0);
  const next = sizes.map(() => 0);
  for (let block = 0; block < bundles * periods; block++) {
    const keeps = isKept(Math.floor(block / periods), block % periods);
    for (let label = 0, at = block * sizes.length; label < sizes.length; label++, at++) {
      const [from, rows] = [next[label], blocks.counts[at]];
      next[label] += rows;
      if (!keeps || rows === 0) continue;
      if (edges[label].at(-1) === from) edges[label].pop();
      else edges[label].push(from);
      edges[label].push(from + rows);
      blockCounts[at] = rows;
      counts[label] += rows;
    }
  }
  return {
    slices: [...slices, { keep: "stretches", edges }],
    counts,
    blocks: { ...blocks, counts: narrow(blockCounts) },
  };
}

/** The rows that are drawn, which can be split by their blocks in turn. */
export function keepSpaced({ slices, counts: sizes, blocks }: Blocked, slice: Spaced): Blocked {
  const blockCounts = new Float64Array(blocks.counts.length);
  const counts = sizes.map((size, label) => {
    const strides = new Strides(slice, label);
    for (let at = label, end = 0, before = 0; at < blockCounts.length; at += sizes.length) {
      end += blocks.counts[at];
      blockCounts[at] = strides.drawnBelow(end) - before;
      before += blockCounts[at];
    }
    return strides.drawnBelow(size);
  });
  return { slices: [...slices, slice], counts, blocks: { ...blocks, counts: narrow(blockCounts) } };
}

/** For each bundle, its rows of each class in the periods [from, to). */
export function bundleCounts({ blocks, counts }: Blocked, from = 0, to = blocks.periods): Float64Array[] {
  return range(blocks.bundles).map((bundle) => {
    const totals = new Float64Array(counts.length);
    for (let period = from; period < to; period++)
      addInto(totals, blocks.counts.subarray((bundle * blocks.periods + period) * counts.length));
    return totals;
  });
}

export function periodSizes({ blocks, counts }: Blocked): number[] {
  const sizes = Array<number>(blocks.periods).fill(0);
  for (let at = 0; at < blocks.counts.length; at++)
    sizes[Math.floor(at / counts.length) % blocks.periods] += blocks.counts[at];
  return sizes;
}
