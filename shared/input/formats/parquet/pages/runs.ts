// The JavaScript side of kernels/parquet.as.ts.
import { type Kernel, kernelPool } from "../../../../base/wasm.ts";
import { Damage } from "../../../compression/bytes.ts";
import { CUT_SHORT, IMPOSSIBLE_WIDTH } from "./number-reader.ts";

interface ParquetFunctions {
  openRuns(first: number, last: number, width: number): void;
  skipRuns(count: number): number;
  tallyRuns(count: number, value: number): number;
  readRuns(count: number, values: number): number;
  assignCodes(
    places: number,
    count: number,
    size: number,
    most: number,
    lookup: number,
    used: number,
    counts: number,
  ): number;
  recode(codes: number, count: number, lookup: number, width: number): void;
}

export const kernels = kernelPool<ParquetFunctions>("parquet");

/** Integers of `width` bits in the hybrid of run-length encoding and bit-packing. */
export interface Runs {
  bytes: Uint8Array;
  width: number;
}

/** Fills `into` with the values after the first `skip`, and returns the greatest of them. */
export function readRuns(runs: Runs, skip: number, into: Int32Array): number {
  const kernel = kernels.borrow();
  const values = open(kernel, runs, into.byteLength);
  checked(kernel.call.skipRuns(skip));
  const greatest = checked(kernel.call.readRuns(into.length, values));
  into.set(kernel.view(Int32Array, values, into.length));
  kernel.release();
  return greatest;
}

/** How many values are `value`, in each of some consecutive stretches of these lengths. */
export function tallyRuns(runs: Runs, lengths: number[], value: number): number[] {
  const kernel = kernels.borrow();
  open(kernel, runs, 0);
  const tallies = lengths.map((length) => checked(kernel.call.tallyRuns(length, value)));
  kernel.release();
  return tallies;
}

/** Returns the address of `room` bytes. */
function open(kernel: Kernel<ParquetFunctions>, { bytes, width }: Runs, room: number): number {
  if (width > 32) throw new Damage(IMPOSSIBLE_WIDTH);
  const { 0: first, 1: free } = kernel.layOut(bytes.length, room);
  kernel.write(first, bytes);
  kernel.call.openRuns(first, first + bytes.length, width);
  return free;
}

function checked(result: number): number {
  if (result < 0) throw new Damage(CUT_SHORT);
  return result;
}
