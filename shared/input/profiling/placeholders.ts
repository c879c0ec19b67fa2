// Placeholders: values such as -999 or 9999-12-31 that stand for "unknown" in many rows. Each is a spike at an end of
// its column, beyond a wide gap. Zeros among amounts, and a cap, are spikes with no such gap.

import { sum } from "../../base/arrays.ts";
import { quote } from "../../base/errors.ts";
import { amount, counted } from "../../base/format.ts";
import { dateOfDays, dateText } from "../../data/cells/dates.ts";
import { OUTLIER_GAP } from "./outliers.ts";
import { type TailSplit, type TailTallies, tailSplits, type ValueTally } from "./tails.ts";

export interface Placeholders {
  /** Ascending. */
  tallies: ValueTally[];
  /** Of the ordinary cells. */
  range: [number, number];
}

interface Notation {
  /** Whether people choose this value for a placeholder. */
  isCustomary(value: number): boolean;
  text(value: number): string;
  /** Whether outliers count too, having no other remedy. */
  takesOutliers: boolean;
}

const NOTATIONS: Record<"numbers" | "dates", Notation> = {
  numbers: {
    isCustomary: (value) => /^-?99+(\.9+)?$/.test(String(value)),
    text: String,
    takesOutliers: false,
  },
  dates: {
    isCustomary: (days) => /^.{4}-(01-01$|12-31)/.test(dateText(dateOfDays(days))),
    text: (days) => dateText(dateOfDays(days)),
    takesOutliers: true,
  },
};
type Kind = keyof typeof NOTATIONS;

/** Fewer cells than this are no spike. Nor is a smaller share than this, unless the value is customary. */
const FEWEST_CELLS = 5;
const LEAST_SHARE = 0.01;
/** In ranges of the ordinary cells. A real extreme, such as the largest city's population, can be a few away. */
const WIDE_GAP = 10;

/** `cells` is how many have a value. */
export function placeholdersIn(
  tails: TailTallies | undefined,
  cells: number,
  kind: Kind,
): Placeholders | undefined {
  const { isCustomary, takesOutliers } = NOTATIONS[kind];
  for (const split of tails ? tailSplits(tails) : []) {
    const { ordinary, range, hasMiddle } = split;
    const outer = [...split.below, ...split.above];
    if (!hasMiddle && ordinary.length <= outer.length) continue;
    const isOutlier = ({ value, cells: own }: ValueTally): boolean =>
      gapTo(value, split) > OUTLIER_GAP && own < Math.max(FEWEST_CELLS, LEAST_SHARE * cells);
    const isPlaceholder = ({ value, cells: own }: ValueTally): boolean => {
      if (own < FEWEST_CELLS) return false;
      if (isCustomary(value))
        return gapTo(value, split) > 1 || (kind === "numbers" && value < 0 && range[0] >= 0);
      // The steps of a short scale, such as 1, 2, 3 and 60, say little of how wide a gap is natural.
      return own >= LEAST_SHARE * cells && gapTo(value, split) > (hasMiddle ? WIDE_GAP : OUTLIER_GAP);
    };
    if (!outer.every((tally) => isPlaceholder(tally) || isOutlier(tally))) continue;
    const tallies = takesOutliers ? outer : outer.filter(isPlaceholder);
    if (tallies.length > 0) return { tallies, range };
  }
  return undefined;
}

function gapTo(value: number, { range: [from, to] }: TailSplit): number {
  return Math.max(from - value, value - to) / (to - from);
}

export function valuesOf(placeholders?: Placeholders): number[] {
  return placeholders?.tallies.map(({ value }) => value) ?? [];
}

/** `effect` says what comes of leaving them. */
export function warnOfPlaceholders(
  name: string,
  placeholders: Placeholders | undefined,
  kind: Kind,
  effect = "Linear models give such cells an indicator of their own, and other learners take them as they are",
): string[] {
  if (!placeholders) return [];
  const { tallies, range } = placeholders;
  const { text } = NOTATIONS[kind];
  const [from, to] = range.map((end) => (kind === "numbers" ? amount(end) : text(end)));
  const cells = counted(sum(tallies.map((tally) => tally.cells)), "cell");
  return [
    `Column ${quote(name)} has ${valuesOf(placeholders)
      .map((value) => text(value))
      .join(" or ")} in ${cells}, which looks like a placeholder ` +
      `for a missing value: ordinary values lie between ${from} and ${to}. ${effect}.`,
  ];
}
