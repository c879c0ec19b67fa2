// Nothing here has state: a random number is a hash of what it is for, so it is the same in any
// partition, on any worker and on a retry.

/** A well-mixed 32-bit hash of two 32-bit numbers. */
export function hash(seed: number, value: number): number {
  let h = Math.imul(value, 0x9e3779b1) ^ seed;
  h = Math.imul(h ^ (h >>> 16), 0x85ebca6b);
  h = Math.imul(h ^ (h >>> 13), 0xc2b2ae35);
  return (h ^ (h >>> 16)) >>> 0;
}

/** A seed of its own for each purpose, such as `seedFor(seed, "holdout", repeat)`. */
export function seedFor(seed: number, ...purpose: (string | number)[]): number {
  let derived = 0;
  for (const letter of [seed, ...purpose].join("/")) derived = hash(derived, letter.charCodeAt(0));
  return derived;
}

/** Uniform in [0, 1). `index` may pass 2^32, as row numbers do. */
export function uniform(seed: number, index: number): number {
  return hash(index < 2 ** 32 ? seed : hash(seed, index / 2 ** 32), index) / 2 ** 32;
}

/** A shuffle of 0..size-1 that can be asked for one place at a time. */
export class Shuffle {
  readonly #size: number;
  readonly #halfBits: number;
  readonly #keys: Int32Array;

  constructor(seed: number, size: number) {
    this.#size = size;
    this.#halfBits = Math.max(2, Math.ceil(Math.log2(size) / 2));
    this.#keys = Int32Array.from([0, 1, 2, 3], (round) => hash(seed, round));
  }

  /** A Feistel network permutes the next power of four, and cycle walking skips what lies past the end. */
  placeOf(index: number): number {
    const half = 1 << this.#halfBits;
    const mask = half - 1;
    const keys = this.#keys;
    let left = Math.floor(index / half);
    let right = index & mask;
    for (;;) {
      left ^= hash(keys[0], right) & mask;
      right ^= hash(keys[1], left) & mask;
      left ^= hash(keys[2], right) & mask;
      right ^= hash(keys[3], left) & mask;
      const place = left * half + right;
      if (place < this.#size) return place;
    }
  }
}
