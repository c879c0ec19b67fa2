// Finds the decision threshold that best meets a goal.

import { countBelow } from "../../base/arrays.ts";
import { totalsByClass } from "../../features/histogram.ts";
import { fScore, type Scores, visitOperatingPoints } from "./score-curves.ts";

/** What a threshold flags, by weight. */
export interface Flagged {
  hits: number;
  falseAlarms: number;
  positives: number;
  negatives: number;
}

/** Higher is better. */
export type Merit = (flagged: Flagged) => number;

/** The highest threshold of those with the most merit. `undefined` when none has any. */
export function bestThreshold(
  scores: Scores,
  meritOf: Merit,
): { threshold: number; merit: number; flagged: Flagged } | undefined {
  const [negatives, positives] = totalsByClass(scores.counts, 2);
  let best = { score: 0, merit: 0, flagged: { hits: 0, falseAlarms: 0, positives, negatives } };
  visitOperatingPoints(scores, (score, hits, falseAlarms) => {
    const flagged = { hits, falseAlarms, positives, negatives };
    const merit = meritOf(flagged);
    if (merit > best.merit) best = { score, merit, flagged };
  });
  const { score, merit, flagged } = best;
  if (merit === 0) return undefined;
  // Halfway down to the next score is as good on these rows, and safer on others.
  const next = scores.values[countBelow(scores.values, score) - 1];
  const halfway = (next + score) / 2;
  return { threshold: halfway > next ? halfway : score, merit, flagged };
}

export function fBeta(beta: number): Merit {
  return ({ hits, falseAlarms, positives }) => fScore(hits, hits + falseAlarms, positives, beta);
}

export const balancedAccuracy: Merit = ({ hits, falseAlarms, positives, negatives }) =>
  (hits / positives + 1 - falseAlarms / negatives) / 2;

/**
 * As much of the other rate as can be had with at least `floor` of this one. Merit is above 1 where the floor is met,
 * and otherwise says how near it comes. `rowsPerWeight` turns weights into numbers of independent rows.
 */
export function atLeast(rate: "precision" | "recall", floor: number, rowsPerWeight = 1): Merit {
  return ({ hits, falseAlarms, positives }) => {
    const flagged = hits + falseAlarms;
    const [own, other] = rate === "precision" ? [flagged, positives] : [positives, flagged];
    const assured = lowerBound(hits / own, own * rowsPerWeight);
    return assured >= floor ? 1 + hits / other : assured;
  };
}

/** One standard error below a share of so many rows, by Wilson's interval, so that a few lucky rows meet no goal. */
function lowerBound(share: number, rows: number): number {
  return (share * rows + 0.5 - Math.sqrt(share * (1 - share) * rows + 0.25)) / (rows + 1);
}
