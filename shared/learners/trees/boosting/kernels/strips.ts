// The threads of a group each hold some strips of the training rows (see ../strips.ts), and grow the same tree. A sum
// of doubles depends on its order, so it is made for each strip, and the strips' sums are added in turn.
import { intAt, zeros } from "./rows";

/** Replaces some i32 by their sums over all threads. */
export declare function allReduce(address: usize, bytes: usize): void;

let allStrips = 0;
let firstStrip = 0;
export let ownStrips = 0;
/** The number, among all threads' rows, of this thread's first. */
export let firstRow = 0;
/** i32 for each of its strips, and one more for the end. */
export let stripStarts: usize = 0;

let partials: usize = 0;
let partialBytes: usize = 0;

export function reserveStrips(all: i32, first: i32, own: i32, rowsBefore: i32): void {
  allStrips = all;
  firstStrip = first;
  ownStrips = own;
  firstRow = rowsBefore;
  stripStarts = zeros(4 * (own + 1));
}

export function startOf(strip: i32): i32 {
  return intAt(stripStarts, strip);
}

export function reservePartials(mostPairs: i32): void {
  partials = zeros(16 * mostPairs * allStrips);
}

/** Begins a sum of so many pairs of f64. */
export function clearPartials(pairs: i32): void {
  partialBytes = pairs << 4;
  memory.fill(partials, 0, partialBytes * allStrips);
}

export function partialOf(strip: i32): usize {
  return partials + partialBytes * (firstStrip + strip);
}

export function addPair(at: usize, pair: v128): void {
  v128.store(at, f64x2.add(v128.load(at), pair));
}

/** Ends the sum, and returns where it is. */
export function sumPartials(): usize {
  // Other threads have zeros in this one's strips, so adding the bits only gathers them.
  allReduce(partials, partialBytes * allStrips);
  for (let strip = 1; strip < allStrips; strip++) {
    for (let at = partials, end = partials + partialBytes; at < end; at += 16) {
      addPair(at, v128.load(at + partialBytes * strip));
    }
  }
  return partials;
}
