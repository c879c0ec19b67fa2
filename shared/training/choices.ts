// The parts of metrics.json that tell how the published model was chosen and put together.

import type { TargetKind } from "../data/schema.ts";
import type { Balance } from "../job/training.ts";
import type { Figures } from "../metrics/classes/figures.ts";
import type { MetricName } from "../metrics/metric-choice.ts";
import type { Headline } from "../metrics/tally.ts";
import type { Voting } from "../model/voting.ts";

/** All of these come from training rows alone. */
export interface Choices<T extends TargetKind = TargetKind> {
  /** How the published model's training rows were balanced. */
  balance?: Balance;
  /** The learners that `auto` considered, best first. Those that it could not try come last. */
  leaderboard?: LeaderboardEntry<T>[];
  auto?: AutoFindings;
  search?: SearchFindings<T>;
  threshold?: ThresholdFindings;
  interval?: IntervalFindings;
}

export interface ThresholdFindings {
  /** The positive class is predicted from this probability up. */
  value: number;
  /** What it was found for, unless it was given. */
  goal?: string;
  /** Of a goal of precision or recall. When no threshold meets it, the nearest is taken. */
  isMet?: boolean;
  /** On the out-of-fold rows that it was found on. */
  validation?: { rows: number; precision: number; recall: number };
}

export interface IntervalFindings {
  level: number;
  /** The out-of-fold rows that it was calibrated on. */
  validationRows: number;
}

/** A result on validation rows: either `score` and `validation` are there, or `failure` is. */
export interface Ranked<T extends TargetKind = TargetKind> {
  /** From 1. */
  rank: number;
  /** The measure that it was ranked by. */
  score?: number;
  validation?: Headline<T>;
  /** Why it was not tried, or failed. */
  failure?: string;
}

export interface LeaderboardEntry<T extends TargetKind = TargetKind> extends Ranked<T> {
  algorithm: string;
  /** Those that differ from the learner's defaults. */
  params: Record<string, unknown>;
  /** Its share of the published model: 0 when it is left out, and 1 when it stands alone. */
  weight: number;
}

export interface AutoFindings {
  metric: MetricName;
  /** A learner's name, or "blend". */
  published: string;
  /** The published choice's measure, on the same validation rows as the leaderboard's. */
  score?: number;
  validationRows: number;
  /** Set when the learners were compared on a sample of this many rows. */
  sampleRows?: number;
  /** From temperature scaling: the power that probabilities are raised to. Above 1 is more confident. */
  calibration?: number;
}

export interface SearchFindings<T extends TargetKind = TargetKind> {
  metric: MetricName;
  validationRows: number;
  /** Best first. The first was refitted and published. */
  trials: Trial<T>[];
}

export interface Trial<T extends TargetKind = TargetKind> extends Ranked<T> {
  /** The value drawn for each key of the search's space. */
  settings: Record<string, unknown>;
  rounds?: number;
}

/**
 * Thresholds and F are the published ensemble's. Over several folds or repeats each `figures` pools the
 * like part of every fold's own ensemble: its third member, say, or its best.
 */
export interface EnsembleFindings {
  /** The vote that the published model uses. */
  voting: Voting;
  beta: number;
  /**
   * Which rows all the `figures` are from. Validation rows also set the thresholds, so their figures are optimistic.
   */
  figuresFrom: "test" | "validation";
  members: MemberFindings[];
  /** The member with the highest F on validation rows, by its number. */
  best: { member: number; figures: Figures };
  votes: { voting: Voting; threshold?: number; figures: Figures }[];
}

interface MemberFindings {
  /** From 1. */
  member: number;
  algorithm: string;
  /** From 1. Each extension of a stored ensemble is one more batch. */
  batch: number;
  /** It votes for the positive class from this probability up. Absent with no positive class. */
  threshold?: number;
  /** F-beta on validation rows: the mean over classes, with no positive class. */
  f: number;
  /** Its F is below the floor, so the published model leaves it out. */
  retired: boolean;
  figures: Figures;
}
