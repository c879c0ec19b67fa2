// Outliers: a few values extremely far from the rest of their column, such as a typo or a sentinel for "unknown". A
// heavy tail thins out gradually, whereas these are separated from the rest by a wide gap.

import { sum } from "../../base/arrays.ts";
import { quote } from "../../base/errors.ts";
import { amount, counted } from "../../base/format.ts";
import type { Limits } from "../../data/schema.ts";
import { describePlace, type ShardedInput } from "../ingestion/sharding-summary.ts";
import type { Profile } from "./profile.ts";
import { type ExtremeCell, TAIL_VALUES } from "./tails.ts";

interface Outliers {
  cells: number;
  farthest: ExtremeCell;
  /** Of all the other cells. */
  range: [number, number];
  /** Where to clip: one more width of that range, on each side that has outliers. */
  limits: Limits;
}

/** How many times the range of all the other cells the gap must be. Counts of bytes have natural gaps of 50. */
const GAP = 75;
/** For each outlier there must be this many other cells, not counting the commonest value, such as a mass of zeros. */
const OTHERS_FOR_EACH = 10;

export function outliersIn({ tails, numbers }: Profile): Outliers | undefined {
  if (!tails) return undefined;
  const { low, high } = tails;
  const ascending = [
    ...low.tallies,
    ...high.tallies.filter(({ value }) => value > (low.tallies.at(-1)?.value ?? 0)).reverse(),
  ];
  const last = ascending.length - 1;
  // The narrowest range comes first. It must take in the middle, which the tails do not show.
  for (let below = Math.min(last, TAIL_VALUES - 1); below >= 0; below--) {
    for (let above = Math.min(last - below, TAIL_VALUES) - 1; above >= Number(below === 0); above--) {
      const ordinary = ascending.slice(below, ascending.length - above);
      const [from, to] = [ascending[below].value, ascending[last - above].value];
      const width = to - from;
      const isApart =
        (below === 0 || from - ascending[below - 1].value > GAP * width) &&
        (above === 0 || ascending[last - above + 1].value - to > GAP * width);
      const cells = sum(ascending.map((tally) => (ordinary.includes(tally) ? 0 : tally.cells)));
      const others = numbers - cells - Math.max(...ordinary.map((tally) => tally.cells));
      if (!isApart || others < OTHERS_FOR_EACH * cells) continue;
      return {
        cells,
        farthest: from - low.extreme.value > high.extreme.value - to ? low.extreme : high.extreme,
        range: [from, to],
        limits: { ...(below > 0 && { least: from - width }), ...(above > 0 && { most: to + width }) },
      };
    }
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
  const { cells, farthest, range } = outliers;
  const example = `${farthest.value} at ${describePlace(read, farthest)}`;
  return [
    `Column ${quote(name)} has ${counted(cells, "outlier")}${cells > 1 ? ", such as" : ":"} ${example}. ` +
      `All the others lie between ${amount(range[0])} and ${amount(range[1])}. ${effect}. ` +
      `Fix ${cells > 1 ? "them, or empty them if they stand" : "it, or empty it if it stands"} for a missing value.`,
  ];
}
