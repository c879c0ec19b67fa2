// Calibration: the points of a reliability diagram.

import { sum } from "../../base/arrays.ts";
import type { Scores } from "./score-curves.ts";

/** Rows that were given much the same probability. */
export interface ReliabilityBin {
  /** By weight. */
  rows: number;
  /** Their mean probability. */
  predicted: number;
  /** The share of them that were of that class. */
  observed: number;
}

const BINS = 10;

/**
 * Ascending. Bins hold about equal shares of the rows, since equal widths would put nearly all rows of a
 * rare class in the first. Equal scores stay together.
 */
export function reliabilityBins({ values, counts }: Scores): ReliabilityBin[] {
  const total = sum(counts);
  const bins = Array.from({ length: BINS }, () => ({ rows: 0, predicted: 0, observed: 0 }));
  let before = 0;
  values.forEach((score, i) => {
    const rows = counts[2 * i] + counts[2 * i + 1];
    const bin = bins[Math.min(BINS - 1, Math.floor((BINS * (before + rows / 2)) / total))];
    bin.rows += rows;
    bin.predicted += rows * score;
    bin.observed += counts[2 * i + 1];
    before += rows;
  });
  return bins
    .filter(({ rows }) => rows > 0)
    .map(({ rows, predicted, observed }) => ({
      rows,
      predicted: predicted / rows,
      observed: observed / rows,
    }));
}
