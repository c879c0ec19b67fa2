// How the positive and the other rows were scored: a mergeable summary, and the curves read from it.

import { everyRow } from "../../base/arrays.ts";
import {
  coarsen,
  type Histogram,
  histogramOf,
  mergeHistograms,
  totalsByClass,
} from "../../features/histogram.ts";
import { probabilitiesOf, type ScoredRows } from "../row-losses.ts";

/** Each distinct score with its (negative, positive) counts, by weight. */
export interface Scores extends Histogram {
  /** Low bits dropped from every score, to keep within `MOST_SCORES`. 0 is exact. */
  droppedBits: number;
}

export const MOST_SCORES = 100_000;
/** Dropping fewer bits than this seldom makes two scores equal. */
const FEWEST_DROPPED = 16;

export function summariseScores(
  scores: Float64Array,
  isPositive: Uint8Array,
  weights?: Float64Array,
): Scores {
  return shrink(histogramOf({ values: scores }, isPositive, everyRow(scores.length), 2, weights), 0);
}

export function scoresOfRows(rows: ScoredRows, positive: number): Scores {
  const isPositive = new Uint8Array(rows.actual.length).map((_, i) => Number(rows.actual[i] === positive));
  return summariseScores(probabilitiesOf(rows, positive), isPositive, rows.weights);
}

export function mergeScores(a: Scores, b: Scores): Scores {
  const droppedBits = Math.max(a.droppedBits, b.droppedBits);
  return shrink(mergeHistograms(round(a, droppedBits), round(b, droppedBits), 2), droppedBits);
}

/** Drops as few bits as will do, so that the result depends on the rows and not on the order of merging. */
function shrink(histogram: Histogram, droppedBits: number): Scores {
  let scores = { ...histogram, droppedBits };
  while (scores.values.length > MOST_SCORES) {
    scores = round(scores, Math.max(FEWEST_DROPPED, scores.droppedBits + 2));
  }
  return scores;
}

const float = new Float64Array(1);
const words = new Uint32Array(float.buffer);

function round(scores: Scores, droppedBits: number): Scores {
  if (scores.droppedBits === droppedBits) return scores;
  const truncate = (value: number): number => {
    float[0] = value;
    words[0] = droppedBits < 32 ? (words[0] >>> droppedBits) << droppedBits : 0;
    if (droppedBits > 32) words[1] = (words[1] >>> (droppedBits - 32)) << (droppedBits - 32);
    return float[0];
  };
  // Probabilities crowd towards 1 as much as towards 0, so the upper half is measured from 1.
  const group = (score: number): number => (score > 0.5 ? 1 - truncate(1 - score) : truncate(score));
  return { ...coarsen(scores, 2, group), droppedBits };
}

/** Is called with the outcome of predicting as positive every row whose score is at least `threshold`. */
type OperatingPoint = (threshold: number, truePositives: number, falsePositives: number) => void;

/** From the highest threshold down. The last point takes in every row. */
export function visitOperatingPoints({ values, counts }: Scores, visit: OperatingPoint): void {
  let truePositives = 0;
  let falsePositives = 0;
  for (let i = values.length - 1; i >= 0; i--) {
    falsePositives += counts[2 * i];
    truePositives += counts[2 * i + 1];
    visit(values[i], truePositives, falsePositives);
  }
}

/** auROC with ties counting half, and auPRC as average precision. `undefined` without both kinds of row. */
export function areas({ counts }: Scores): { auROC: number; auPRC: number } | undefined {
  let positives = 0;
  let negatives = 0;
  let pairs = 0;
  let precisions = 0;
  for (let at = counts.length - 2; at >= 0; at -= 2) {
    const hits = counts[at + 1];
    pairs += counts[at] * (positives + hits / 2);
    negatives += counts[at];
    positives += hits;
    precisions += (hits * positives) / (positives + negatives);
  }
  if (positives === 0 || negatives === 0) return undefined;
  return { auROC: pairs / (positives * negatives), auPRC: precisions / positives };
}

export function fScore(hits: number, predicted: number, actual: number, beta: number): number {
  return hits === 0 ? 0 : ((1 + beta ** 2) * hits) / (beta ** 2 * actual + predicted);
}

export interface CurvePoint {
  threshold: number;
  recall: number;
  precision: number;
  falsePositiveRate: number;
}

/** The ROC and precision-recall curves, thinned to points that a chart can tell apart. */
export function curve(scores: Scores): CurvePoint[] {
  const [negatives, positives] = totalsByClass(scores.counts, 2);
  const kept: CurvePoint[] = [];
  visitOperatingPoints(scores, (threshold, truePositives, falsePositives) => {
    const recall = truePositives / positives;
    const falsePositiveRate = falsePositives / negatives;
    const last = kept.at(-1);
    const isNear = last && recall - last.recall + falsePositiveRate - last.falsePositiveRate < 0.01;
    if (isNear && threshold > scores.values[0]) return;
    const precision = truePositives / (truePositives + falsePositives);
    kept.push({ threshold, recall, precision, falsePositiveRate });
  });
  return kept;
}
