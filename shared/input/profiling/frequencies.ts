// Counts of distinct values in bounded memory, whose conclusions do not depend on how rows were partitioned.
import { hash } from "../../base/random.ts";

/**
 * Exact while there are at most MOST_LISTED texts. Past that it is a Misra-Gries summary (mergeable, by
 * Agarwal and others, 2012): it still lists each text that fills more than 1/TALLY_SIZE of the cells.
 */
export interface Frequencies {
  texts: string[];
  counts: number[];
  /** Set once the counts are no longer exact. It covers at least every text that has been dropped. */
  sketch?: Sketch;
}

/** A k-minimum-values sketch: the smallest hashes of a set, ascending, whose spacing estimates its size. */
export type Sketch = Uint32Array;

export const MOST_LISTED = 20_000;
const SKETCH_SIZE = 4096;

/** A text may be given twice, or with a count of 0. */
export function frequenciesOf(
  texts: readonly string[],
  counts: ArrayLike<number>,
  sketch?: Sketch,
  most = MOST_LISTED,
): Frequencies {
  const totals = new Map<string, number>();
  texts.forEach((text, i) => {
    if (counts[i] > 0) totals.set(text, (totals.get(text) ?? 0) + counts[i]);
  });
  const whole = { texts: [...totals.keys()], counts: [...totals.values()], sketch };
  if (totals.size <= most) return whole;
  const decrement = Float64Array.from(whole.counts).sort()[totals.size - most - 1];
  return {
    texts: whole.texts.filter((_, i) => whole.counts[i] > decrement),
    counts: whole.counts.filter((count) => count > decrement).map((count) => count - decrement),
    sketch: mergeSketches(sketchOf(Uint32Array.from(whole.texts, hashText)), sketch),
  };
}

export function mergeFrequencies(a: Frequencies, b: Frequencies, most = MOST_LISTED): Frequencies {
  const sketch = a.sketch ? mergeSketches(a.sketch, b.sketch) : b.sketch;
  return frequenciesOf(a.texts.concat(b.texts), a.counts.concat(b.counts), sketch, most);
}

/** Exact if the counts are, and otherwise within about 2%. */
export function distinctIn({ texts, sketch }: Frequencies): number {
  if (!sketch) return texts.length;
  return Math.max(
    MOST_LISTED + 1,
    sizeOfSet(mergeSketches(sketch, sketchOf(Uint32Array.from(texts, hashText)))),
  );
}

export function sketchNumbers(values: Float64Array): Sketch {
  const present = values.filter((value) => !Number.isNaN(value));
  const halves = new Uint32Array(present.buffer);
  return sketchOf(Uint32Array.from(present, (_, i) => hash(hash(0, halves[2 * i]), halves[2 * i + 1])));
}

export function mergeSketches(a: Sketch, b?: Sketch): Sketch {
  return b ? sketchOf(Uint32Array.of(...a, ...b)) : a;
}

export function isExact(sketch: Sketch): boolean {
  return sketch.length < SKETCH_SIZE;
}

export function sizeOfSet(sketch: Sketch): number {
  return isExact(sketch)
    ? sketch.length
    : Math.round(((SKETCH_SIZE - 1) * 2 ** 32) / sketch[SKETCH_SIZE - 1]);
}

function sketchOf(hashes: Uint32Array): Sketch {
  return hashes
    .sort()
    .filter((value, i) => i === 0 || value !== hashes[i - 1])
    .slice(0, SKETCH_SIZE);
}

export function hashText(text: string): number {
  let mixed = text.length;
  for (let i = 0; i < text.length; i++)
    mixed = Math.imul(mixed ^ (mixed >>> 15) ^ text.charCodeAt(i), 0x01000193);
  return hash(0, mixed);
}
