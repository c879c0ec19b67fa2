// The range that a model's predictions of a number are clipped to.

import { clamp } from "../base/extremes.ts";
import { amount } from "../base/format.ts";

export interface Bounds {
  least: number;
  most: number;
}

export function withinBounds(outputs: Float64Array, bounds?: Bounds): Float64Array {
  return bounds ? outputs.map((output) => clamp(bounds.least, bounds.most, output)) : outputs;
}

export function describeBounds(bounds?: Bounds): string[] {
  return bounds
    ? [`Its predictions are kept between ${amount(bounds.least)} and ${amount(bounds.most)}.`]
    : [];
}
