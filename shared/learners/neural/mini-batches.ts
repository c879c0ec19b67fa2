// Draws mini-batches. An epoch is a shuffled systematic sample of the rows, in proportion to their weights, and every
// draw then counts alike. So a row of weight 3 is learned from as three rows would be, uneven weights add no noise to
// the gradients, and with no weights an epoch has each row once.

import { countBelow } from "../../base/arrays.ts";
import { hash, Shuffle, uniform } from "../../base/random.ts";
import type { EncodedRows } from "./encoded-rows.ts";

interface BatchHolder {
  place(i: number, part: EncodedRows, row: number, weight: number): void;
}

export class MiniBatches {
  readonly #parts: EncodedRows[];
  /** For each part, the rows before it. */
  readonly #starts: Float64Array;
  /** For each row, its weight and those of all before it. */
  readonly #runningWeights?: Float64Array;
  readonly #total: number;
  readonly #epochDraws: number;
  readonly #seed: number;

  constructor(parts: EncodedRows[], epochDraws: number, seed: number) {
    let rows = 0;
    this.#starts = Float64Array.from(parts, ({ targets }) => {
      rows += targets.length;
      return rows - targets.length;
    });
    this.#runningWeights = parts[0].weights && runningWeightsOf(parts, rows);
    this.#total = this.#runningWeights?.[rows - 1] ?? rows;
    this.#parts = parts;
    this.#epochDraws = epochDraws;
    this.#seed = seed;
  }

  /** Places batch number `step`, which may span two epochs. It depends on no earlier call. */
  fill(holder: BatchHolder, step: number, size: number): void {
    const [draws, running] = [this.#epochDraws, this.#runningWeights];
    for (let i = 0; i < size; ) {
      const epoch = Math.floor((step * size + i) / draws);
      const shuffle = new Shuffle(hash(this.#seed, 2 * epoch), draws);
      const offset = uniform(this.#seed, 2 * epoch + 1);
      for (let draw = step * size + i - epoch * draws; draw < draws && i < size; draw++, i++) {
        const point = (shuffle.placeOf(draw) + offset) * (this.#total / draws);
        const row = running
          ? countBelow(running, point, 0, running.length - 1)
          : Math.min(Math.floor(point), this.#total - 1);
        const part = countBelow(this.#starts, row + 1) - 1;
        holder.place(i, this.#parts[part], row - this.#starts[part], 1);
      }
    }
  }
}

function runningWeightsOf(parts: EncodedRows[], rows: number): Float64Array {
  const running = new Float64Array(rows);
  let [row, total] = [0, 0];
  for (const { weights = [] } of parts) {
    for (const weight of weights) {
      total += weight;
      running[row++] = total;
    }
  }
  return running;
}
