import type { Codes } from "../base/arrays.ts";
import { kernelPool } from "../base/wasm.ts";

/** kernels/bins.as.ts */
interface Functions {
  setCuts(cuts: number, count: number, before: number, cells: number): void;
  findBins(values: number, length: number, bins: number): void;
}

const CELLS_PER_CUT = 16;
const MOST_CELLS = 2 ** 17;
/** Values go through the kernel's memory in blocks that stay in the processor's cache. */
const BLOCK = 2 ** 11;

const kernels = kernelPool<Functions>("bins");

/** Sets `bins[i]` to the number of cuts below `values[i]`, or to one past the last interval for NaN. */
export function searchBins(values: Float64Array, cuts: Float64Array, bins: Codes): void {
  const { call, layOut, buffer, release } = kernels.borrow();
  const cells = 1 + Math.min(MOST_CELLS, CELLS_PER_CUT * cuts.length, values.length);
  const [valuesAt, binsAt, cutsAt, before] = layOut(
    8 * BLOCK,
    4 * BLOCK,
    8 * (3 * cuts.length + 2),
    4 * (cells + 1),
  );
  const numbers = new Float64Array(buffer());
  numbers.set(cuts, cutsAt / 8);
  call.setCuts(cutsAt, cuts.length, before, cells);
  for (let start = 0; start < values.length; start += BLOCK) {
    const block = values.subarray(start, start + BLOCK);
    numbers.set(block, valuesAt / 8);
    call.findBins(valuesAt, block.length, binsAt);
    bins.set(new Uint32Array(numbers.buffer, binsAt, block.length), start);
  }
  release();
}
