import { SHOAL_VERSION } from "../base/version.ts";
import type { TargetKind, TargetSummary } from "../data/schema.ts";
import type { RoundRecord } from "../engine/coordinator.ts";
import type { Cost } from "../engine/cost.ts";
import type { FilesRead } from "../input/files/files-read.ts";
import type { ColumnReport } from "../input/profiling/column-report.ts";
import type { Evaluation } from "../metrics/evaluation.ts";
import type { Choices, EnsembleFindings } from "./choices.ts";
import type { Distribution } from "./distributions.ts";
import type { ImportanceFindings } from "./importance/importance.ts";

/** What a run found out, as far as that depends on the job and the data alone. */
export interface Findings<T extends TargetKind = TargetKind> extends Choices<T>, ImportanceFindings {
  formatVersion: 1;
  name: string;
  algorithm: string;
  params: unknown;
  target: string;
  task: TargetKind;
  rows: number;
  /** Set when rows have weights. `unit` is the weight that counted as one row in learning. */
  weight?: { column: string; total: number; unit: number };
  /** Both are empty for a numeric target. */
  classes: string[];
  classCounts: number[];
  numericTarget?: TargetSummary;
  columns: ColumnReport[];
  /** Of a numeric target, and then of the most important columns. */
  distributions?: Distribution[];
  warnings: string[];
  /** Of the published model. */
  training: {
    /** The rounds that its own fitting took: for an ensemble or a blend, those of the slowest member. */
    fitRounds: number;
    objective?: number;
    lossCurve?: number[];
  };
  /** `null` when the job asked for none. */
  evaluation: Evaluation<T> | null;
  ensemble?: EnsembleFindings;
}

/** What was read: the job's input, and the evaluation's own if it has one. */
export interface Sources {
  input: FilesRead;
  test?: FilesRead;
}

/** metrics.json. */
export interface Metrics<T extends TargetKind = TargetKind> extends Findings<T> {
  shoalVersion: string;
  /** In UTC, as ISO 8601. */
  startedAt: string;
  sources: Sources;
  training: Findings["training"] & {
    /** All the rounds of the run: reading, fitting and scoring. */
    rounds: number;
    seconds: number;
  };
  timeline: RoundRecord[];
  /** What the run used on AWS. Absent from a local run. */
  cost?: Cost;
}

export function metricsOf(findings: Findings, sources: Sources, timeline: RoundRecord[]): Metrics {
  const [{ startedAt }] = timeline;
  const seconds = (Date.now() - startedAt) / 1000;
  return {
    ...findings,
    shoalVersion: SHOAL_VERSION,
    startedAt: new Date(startedAt).toISOString(),
    sources,
    training: { rounds: timeline.length, seconds, ...findings.training },
    timeline,
  };
}
