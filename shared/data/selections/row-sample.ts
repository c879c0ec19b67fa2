import { uniform } from "../../base/random.ts";
import type { Table } from "../table.ts";

/** A random one of each `step` rows, since a fixed one could coincide with a cycle in the input. */
export function sampledRows({ firstRow, rows }: Table, step: number): Uint32Array {
  const sampled: number[] = [];
  for (let stretch = Math.floor(firstRow / step); stretch * step < firstRow + rows; stretch++) {
    const row = stretch * step + Math.floor(uniform(0, stretch) * step) - firstRow;
    if (row >= 0 && row < rows) sampled.push(row);
  }
  return Uint32Array.from(sampled);
}
