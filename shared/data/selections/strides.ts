// A sample that keeps its rows in order: a class's ranks are cut into strides, and one is drawn from each.
// So how many are drawn below any rank is known at once, and with that how many from each block.
import { hash } from "../../base/random.ts";

export interface Spaced {
  keep: "spaced";
  seed: number;
  /** For each class, the length of a stride, which need not be whole. 0 keeps no row. */
  strides: number[];
  /** Draws that differ only in this, by less than a stride, share no row. */
  turn: number;
}

export class Strides {
  readonly #length: number;
  readonly #seed: number;
  readonly #turn: number;

  constructor({ strides, seed, turn }: Spaced, label: number) {
    this.#length = strides[label];
    this.#seed = hash(seed, label);
    this.#turn = turn;
  }

  /** The rank of a row among those that are drawn, or -1. */
  newRank(rank: number): number {
    if (this.#length === 0) return -1;
    const stride = this.#strideOf(rank);
    return this.#drawnFrom(stride) === rank ? stride : -1;
  }

  drawnBelow(rank: number): number {
    if (this.#length === 0) return 0;
    const stride = this.#strideOf(rank);
    return stride + Number(this.#drawnFrom(stride) < rank);
  }

  #startOf(stride: number): number {
    return Math.floor(stride * this.#length);
  }

  #strideOf(rank: number): number {
    let stride = Math.floor((rank + 1) / this.#length) + 1;
    while (this.#startOf(stride) > rank) stride--;
    return stride;
  }

  #drawnFrom(stride: number): number {
    const start = this.#startOf(stride);
    return start + ((hash(this.#seed, stride) + this.#turn) % (this.#startOf(stride + 1) - start));
  }
}

/** The stride that draws exactly `taken` of `rows`. It is slightly long, so that rounding cannot draw one more. */
export function strideFor(taken: number, rows: number): number {
  return taken === 0 ? 0 : (rows / taken) * (1 + 2 ** -50);
}
