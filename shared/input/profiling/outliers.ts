// Outliers: a few values extremely far from the rest of their column, such as a typo. A
// heavy tail thins out gradually, whereas these are separated from the rest by a wide gap.

import { argmax, sum } from "../../base/arrays.ts";
import { quote } from "../../base/errors.ts";
import { amount, counted } from "../../base/format.ts";
import type { Limits } from "../../data/schema.ts";
import { describePlace, type ShardedInput } from "../ingestion/sharding-summary.ts";
import type { Place } from "../place.ts";
import type { Profile } from "./profile.ts";
import { tailSplits, type ValueTally } from "./tails.ts";

interface Outliers {
  cells: number;
  farthest: number;
  /** Unknown when a placeholder lies beyond it. */
  place?: Place;
  /** Of all the other cells. */
  range: [number, number];
  /** Where to clip: one more width of that range, on each side that has outliers. */
  limits: Limits;
}

/** How many times the range of all the other cells the gap must be. Counts of bytes have natural gaps of 50. */
export const OUTLIER_GAP = 75;
/** For each outlier there must be this many other cells, not counting the commonest value, such as a mass of zeros. */
const OTHERS_FOR_EACH = 10;

/** Among the cells that are not `placeholders`. */
export function outliersIn(
  { tails, numbers }: Profile,
  placeholders: ValueTally[] = [],
): Outliers | undefined {
  if (!tails) return undefined;
  const [low, high] = [tails.low, tails.high].map(({ tallies }) => ({
    tallies: tallies.filter(({ value }) => placeholders.every((other) => other.value !== value)),
  }));
  const cellsIn = (tallies: ValueTally[]): number => sum(tallies.map(({ cells }) => cells));
  for (const { below, ordinary, above, range } of tailSplits({ low, high })) {
    const [from, to] = range;
    const width = to - from;
    const distanceTo = ({ value }: ValueTally): number => Math.max(from - value, value - to);
    const outer = [...below, ...above];
    const cells = cellsIn(outer);
    const others =
      numbers - cellsIn(placeholders) - cells - Math.max(...ordinary.map((tally) => tally.cells));
    if (!outer.every((tally) => distanceTo(tally) > OUTLIER_GAP * width) || others < OTHERS_FOR_EACH * cells)
      continue;
    const farthest = outer[argmax(outer.map(distanceTo))].value;
    return {
      cells,
      farthest,
      place: [tails.low.extreme, tails.high.extreme].find(({ value }) => value === farthest),
      range,
      limits: {
        ...(below.length > 0 && { least: from - width }),
        ...(above.length > 0 && { most: to + width }),
      },
    };
  }
  return undefined;
}

/** `effect` says what comes of leaving them. */
export function warnOfOutliers(
  name: string,
  outliers: Outliers | undefined,
  read: ShardedInput,
  effect: string,
): string[] {
  if (!outliers) return [];
  const { cells, farthest, place, range } = outliers;
  const example = place ? `${farthest} at ${describePlace(read, place)}` : farthest;
  return [
    `Column ${quote(name)} has ${counted(cells, "outlier")}${cells > 1 ? ", such as" : ":"} ${example}. ` +
      `All the others lie between ${amount(range[0])} and ${amount(range[1])}. ${effect}. ` +
      `Fix ${cells > 1 ? "them, or empty them if they stand" : "it, or empty it if it stands"} for a missing value.`,
  ];
}
