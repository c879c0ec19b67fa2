// Precision and recall at a few round decision thresholds.

import { totalsByClass } from "../../features/histogram.ts";
import { type Scores, visitOperatingPoints } from "./score-curves.ts";

/** The outcome of flagging every row whose score is at least `threshold`. */
export interface ThresholdOutcome {
  threshold: number;
  /** Rows, by weight. */
  flagged: number;
  precision: number;
  recall: number;
}

/** Thresholds follow shares of the rows, since for a rare class even 0.1 may flag none. */
const FLAGGED_SHARES = [0.01, 0.02, 0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.75, 0.9];

/** From the highest threshold down. No two flag the same rows. */
export function thresholdTable(scores: Scores): ThresholdOutcome[] {
  const [negatives, positives] = totalsByClass(scores.counts, 2);
  const thresholds = thresholdsFor(scores, negatives + positives);
  const outcomes = new Map<number, ThresholdOutcome>();
  visitOperatingPoints(scores, (score, hits, falseAlarms) => {
    for (const threshold of thresholds) {
      if (score < threshold) continue;
      const flagged = hits + falseAlarms;
      outcomes.set(threshold, { threshold, flagged, precision: hits / flagged, recall: hits / positives });
    }
  });
  return thresholds
    .flatMap((threshold) => outcomes.get(threshold) ?? [])
    .filter(({ flagged }, i, all) => flagged !== all[i - 1]?.flagged);
}

function thresholdsFor(scores: Scores, rows: number): number[] {
  const due = [...FLAGGED_SHARES];
  const thresholds = new Set([0.5]);
  visitOperatingPoints(scores, (score, hits, falseAlarms) => {
    for (; due.length > 0 && hits + falseAlarms >= due[0] * rows; due.shift())
      thresholds.add(roundedDown(score));
  });
  return [...thresholds].sort((a, b) => b - a);
}

/** To two digits of its distance from 0 or from 1, whichever is nearer: 0.0031, 0.47 or 0.9968. */
function roundedDown(score: number): number {
  const distance = Math.min(score, 1 - score);
  if (distance <= 0) return score;
  const scale = 10 ** (1 - Math.floor(Math.log10(distance)));
  return Number.isSafeInteger(scale) ? Math.min(score, Math.floor(score * scale) / scale) : score;
}
