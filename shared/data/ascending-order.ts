import { everyRow } from "../base/arrays.ts";
import { rankValues } from "./shards/columns.ts";

/** The places of some numbers, from the lowest to the highest and then NaN. */
export function ascendingOrder(values: Float64Array): Uint32Array {
  const { ranks } = rankValues(values);
  const keys = values.map((_, place) => ranks[place] * values.length + place).sort();
  return everyRow(values.length).map((i) => keys[i] % values.length);
}
