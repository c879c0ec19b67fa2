// The statistics of a comparison: paired differences by the job's metric, a margin for noise, and a learning curve.

import { clamp } from "../../base/extremes.ts";
import { isRegression } from "../../data/schema.ts";
import { type Flow, once } from "../../engine/flow.ts";
import type { Job } from "../../job/job.ts";
import { asLoss, METRICS, type Metric, metricOf } from "../../metrics/metric.ts";
import type { MetricName } from "../../metrics/metric-choice.ts";
import { type PairedDifference, pairedDifference } from "../../metrics/paired-difference.ts";
import type { PredictedRows } from "../../metrics/predicted-rows.ts";
import { isRebalanced } from "../../training/balancing/balance.ts";
import type { Setting } from "../../training/fits/plans.ts";
import { type Experiment, guessesFor, refit } from "./held-out.ts";

/** All figures are of `measure`. The new model is no worse if `new` is at least as good as `bar`. */
export interface Measurement {
  /** `unseen`: rows that neither was trained on. `held-out`: rows that only the incumbent may have been. `refit`: its job, fitted again. */
  basis: "unseen" | "held-out" | "refit";
  measure: MetricName;
  rows: number;
  new: number;
  live: number;
  /** How much worse `new` may be because the published models have other numbers of rows than the fits compared. */
  sizeAllowance: number;
  /** How much worse it may be by noise. */
  margin: number;
  bar: number;
}

export interface Measured {
  isNoWorse: boolean;
  measurement: Measurement;
}

/** Standard errors: a model as good as the incumbent is called worse about one time in 40. */
const NOISE = 2;

/** The rest are shares of the incumbent's loss. Two fits of one job on like rows differ by about this much. */
export const LEAST_MARGIN = 0.01;

/** A direct comparison passes a model only if it rules this much more loss out, by `CERTAIN` standard errors. */
const UNACCEPTABLE = 0.1;

export const CERTAIN = 3;

/** A share of the incumbent's loss. */
interface Allowance {
  share: number;
  standardError: number;
}

const NO_ALLOWANCE: Allowance = { share: 0, standardError: 0 };

/** Holds other predictions against the new run's, by the job's metric. */
export class Judge {
  readonly predictions: PredictedRows;
  readonly #setting: Setting;
  readonly #clusters: Uint32Array;
  readonly #metric: Metric;

  constructor({ job, setting }: Experiment, predictions: PredictedRows, clusters: Uint32Array) {
    this.predictions = predictions;
    this.#setting = setting;
    this.#clusters = clusters;
    this.#metric = metricFor(job, setting);
  }

  against(other: PredictedRows, places: Uint32Array): Flow<PairedDifference | undefined> {
    return this.#difference([this.predictions, other], places, this.#metric);
  }

  /** By how many standard errors the new run's loss is above that of guessing. */
  *againstGuessing(places: Uint32Array): Flow<number> {
    const setting = this.#setting;
    const metric = isRegression(setting.dataset.schema)
      ? metricOf(setting.metric ?? { name: "rmse" })
      : METRICS.brier;
    const found = yield* this.#difference(
      [this.predictions, guessesFor(this.predictions, setting)],
      places,
      metric,
    );
    return found ? (found.losses[0] - found.losses[1]) / found.standardError : 0;
  }

  /** What a job gains from `growth` times the rows, by a power law through its losses on all of them and on half. */
  *gainFrom(
    growth: number,
    experiment: Experiment,
    full: PredictedRows,
    places: Uint32Array,
  ): Flow<Allowance> {
    if (growth === 1) return NO_ALLOWANCE;
    const found = yield* this.#difference([yield* refit(experiment, 0.5), full], places, this.#metric);
    if (!found || found.losses[1] === 0) return NO_ALLOWANCE;
    const [half, whole] = found.losses;
    const doublings = Math.log2(growth);
    const error = found.standardError / whole;
    // A run that has lost rows must show that it does no harm, so it gets the steepest curve that the noise allows.
    if (growth < 1)
      return { share: clamp(1, 2, half / whole + NOISE * error) ** doublings - 1, standardError: 0 };
    return { share: clamp(1, 2, half / whole) ** doublings - 1, standardError: doublings * error };
  }

  verdict(basis: Measurement["basis"], found: PairedDifference, allowance = NO_ALLOWANCE): Measured {
    const [own, live] = found.losses;
    const noise = NOISE * Math.hypot(found.standardError, live * allowance.standardError);
    // A refit is the last resort. However noisy, it goes by which the difference is nearer: none, or an unacceptable one.
    const most = basis === "refit" ? (live * UNACCEPTABLE) / 2 : Number.POSITIVE_INFINITY;
    const [margin, sizeAllowance] = [clamp(live * LEAST_MARGIN, most, noise), live * allowance.share];
    const bar = live + sizeAllowance + margin;
    // It is its own inverse.
    const figure = (loss: number): number => asLoss(this.#metric, loss);
    const figures = { new: figure(own), live: figure(live), sizeAllowance, margin, bar: figure(bar) };
    return {
      isNoWorse: own <= bar,
      measurement: { basis, measure: this.#metric.name, rows: found.rows, ...figures },
    };
  }

  #difference(
    sides: [PredictedRows, PredictedRows],
    places: Uint32Array,
    metric: Metric,
  ): Flow<PairedDifference | undefined> {
    return once(() => pairedDifference(sides, places, this.#clusters, metric, this.#setting.positive));
  }
}

export function rulesOutMuchWorse(
  { losses: [own, live], standardError }: PairedDifference,
  allowance = NO_ALLOWANCE,
): boolean {
  const error = Math.hypot(standardError, live * allowance.standardError);
  return own + CERTAIN * error <= live * (1 + allowance.share + UNACCEPTABLE);
}

function metricFor(job: Job, { dataset, positive, metric }: Setting): Metric {
  if (job.search?.metric && !job.metric) return METRICS[job.search.metric];
  if (metric) return metricOf(metric);
  if (isRegression(dataset.schema)) return METRICS.rmse;
  // Balancing distorts probabilities on purpose, and leaves their order alone.
  return isRebalanced(job) && positive !== undefined ? METRICS.auROC : METRICS.logLoss;
}
