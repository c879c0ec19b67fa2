// Pairs rows with the donors of their shuffled values, by randomised quasi-Monte Carlo (Cranley and Patterson 1976).
// Each row's donor is equally likely to be any, as in a plain shuffle. But rows with like errors get donors from all
// over the column's range, so that chance in the pairing mostly cancels.

import { countBelow, everyRow, pick } from "../../base/arrays.ts";
import { uniform } from "../../base/random.ts";

/** Its multiples are spread more evenly over [0, 1) than those of any other number. */
const GOLDEN = (Math.sqrt(5) - 1) / 2;

/** Draws each donor about as often as its weight asks. Any run of draws is spread evenly along `order`. */
export function drawDonors(
  order: Uint32Array,
  weights: Float64Array,
  draws: number,
  seed: number,
): Uint32Array {
  let total = 0;
  const ends = pick(weights, order).map((weight) => {
    total += weight;
    return total;
  });
  const shift = uniform(seed, 0);
  return everyRow(draws).map((draw) => order[countBelow(ends, total * ((shift + draw * GOLDEN) % 1))]);
}
