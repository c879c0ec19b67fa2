// A wide, short table makes hundreds of thousands of small histograms, and an array with its own buffer costs far more
// to allocate and collect than a view does. So small arrays are views of a shared slab, as Node's Buffers are.

const SLAB_LENGTH = 2 ** 14;
const LONGEST_SMALL = SLAB_LENGTH / 8;

let slab = new ArrayBuffer(0);
let usedBytes = 0;

/** Zeros. A small array keeps its whole slab alive, so this is for working data and not for results. */
export function allocateNumbers(length: number): Float64Array {
  if (length > LONGEST_SMALL) return new Float64Array(length);
  if (usedBytes + 8 * length > slab.byteLength) {
    slab = new ArrayBuffer(8 * SLAB_LENGTH);
    usedBytes = 0;
  }
  const numbers = new Float64Array(slab, usedBytes, length);
  usedBytes += 8 * length;
  return numbers;
}

export function copyNumbers(numbers: Float64Array): Float64Array {
  const copy = allocateNumbers(numbers.length);
  copy.set(numbers);
  return copy;
}
