import { sum } from "../../base/arrays.ts";
import { allocateNumbers } from "../../base/slab.ts";
import { type Histogram, histogramOfValues, midpoint } from "../histogram.ts";

/** At most `bins` intervals of about equal counts. With no more values than that, each gets its own. */
export function quantileCuts({ values, counts }: Histogram, bins: number): Float64Array {
  const cuts = allocateNumbers(Math.min(values.length, bins));
  let length = 0;
  let remaining = sum(counts);
  let filled = 0;
  for (let i = 0; i + 1 < values.length && length + 1 < bins; i++) {
    filled += counts[i];
    // Sharing out what remains keeps one very common value from using up several bins.
    const binsLeft = bins - length;
    const isFull = filled + counts[i + 1] / 2 > remaining / binsLeft;
    if (isFull || values.length - i <= binsLeft) {
      cuts[length++] = midpoint(values[i], values[i + 1]);
      remaining -= filled;
      filled = 0;
    }
  }
  return cuts.slice(0, length);
}

/** The same, of values in memory. NaN is left out. */
export function quantileCutsOf(values: Float64Array, bins: number): Float64Array {
  return quantileCuts(histogramOfValues(values.slice()), bins);
}
