// What a whole training run should take, from the job and the size of its input alone. The input is taken
// to be an ordinary table (docs/scale.md), and each learner says what such a table costs it.

import { sum } from "../../base/arrays.ts";
import { RANKING_PASSES } from "../../data/shards/ranked-shards.ts";
import type { Capacity } from "../../engine/context.ts";
import { type Cost, totalCost } from "../../engine/cost.ts";
import { priced } from "../../engine/prices.ts";
import { type Estimate, estimateRound } from "../../engine/round-estimate.ts";
import type { Job } from "../../job/job.ts";
import type { DataShape, Effort } from "../../learners/effort.ts";
import { learnerNamed, paramsFor } from "../../learners/registry.ts";
import { plannedEfforts } from "../../training/auto/planned-effort.ts";
import { foldsForDecisions } from "../../training/decisions/decisions.ts";
import { mostFitsInEnsemble } from "../../training/ensembles/ensemble.ts";
import { fittingOf, type Input, type Phase, readingOf, SHARD_SHARE, shardsOf } from "./phases.ts";

export interface Forecast {
  partitions: number;
  /** The round that parses the input, and each of the `passes` that then go over its shards. */
  reading: Estimate;
  pass: Estimate;
  passes: number;
  /** The rounds in which `auto` compares learners, on a sample if the input is large. */
  sampling?: Phase;
  /** Those in which trees grow on samples, if the input is more than a task holds. */
  growing?: Phase;
  /** Of the whole run. */
  rounds: number;
  seconds: number;
  cpuSeconds: number;
  cost: Cost;
  /** Less than the cost for `auto`, which leaves out what it cannot afford, and for undersampled members. */
  leastUsd: number;
}

/** A run writes its request and first status before any round, and its results, latest.json and last status after. */
const OUTSIDE_ROUNDS = { round: { seconds: 0, cpuSeconds: 0, cost: priced({ writes: 8 }) }, rounds: 1 };

/** About where the default evaluation goes from ten folds to one holdout. */
const MOST_BYTES_FOR_FOLDS = 10e6;

/** The ordinary table: NSL-KDD's width, with a few codes in each column. */
const USUAL = { rowBytes: 150, columns: 41, codes: 20, offModeShare: 0.26, classes: 2 };

export function forecast(job: Job, input: Input, capacity: Capacity): Forecast {
  const shape = usualShape(input.bytes);
  const sets = trainingSetsOf(job, input);
  const refits = sets * (1 + foldsForDecisions(job, shape.rows));
  const fits = refits + sets * (job.search?.trials ?? 0);
  const own = forecastOfEstimator(job, { sets, fits }, input, capacity);
  if (job.interval === undefined) return own;

  const boosting = { ...learnerNamed("boost").effort(shape, paramsFor("boost", {})), algorithm: "boost" };
  const { passes, growing } = fittingOf(boosting, 2 * refits, shardsOf(input), capacity);
  const quantiles = [passes, ...(growing ? [growing] : [])];
  return {
    ...own,
    ...totalOf([{ round: own, rounds: 1 }, ...quantiles]),
    rounds: own.rounds + sum(quantiles.map(({ rounds }) => rounds)),
    leastUsd: own.leastUsd + totalOf(quantiles).cost.usd,
  };
}

function forecastOfEstimator(
  job: Job,
  { sets, fits }: { sets: number; fits: number },
  input: Input,
  capacity: Capacity,
): Forecast {
  const shape = usualShape(input.bytes);
  const { efforts, trials } =
    job.algorithm === "auto"
      ? plannedEfforts(shape)
      : {
          efforts: [
            {
              ...learnerNamed(job.algorithm).effort(shape, paramsFor(job.algorithm, job.params)),
              algorithm: job.algorithm,
            },
          ],
        };
  const ranking = job.group === undefined && job.time === undefined ? 0 : RANKING_PASSES;
  const forecasts = (copies: number): Omit<Forecast, "leastUsd">[] =>
    efforts
      .map((effort) =>
        forecastOf({ ...effort, rounds: effort.rounds + ranking }, copies * fits, input, capacity),
      )
      .sort((a, b) => a.cost.usd - b.cost.usd);
  const costliest = {
    ...forecasts(mostFitsInEnsemble(job))[efforts.length - 1],
    leastUsd: forecasts(1)[0].cost.usd,
  };
  if (!trials) return costliest;

  const { rounds, work, rows } = trials;
  const sampleBytes = (sets * rows * input.bytes * SHARD_SHARE) / shape.rows;
  const round = estimateRound(
    {
      bytes: sampleBytes,
      partitions: Math.min(input.partitions, 4 * sets),
      cpuSeconds: (sets * work) / rounds,
    },
    capacity,
  );
  const sampling = { round, rounds };
  return {
    ...costliest,
    sampling,
    ...totalOf([{ round: costliest, rounds: 1 }, sampling]),
    rounds: costliest.rounds + rounds,
  };
}

function usualShape(bytes: number): DataShape {
  const { rowBytes, columns, codes, offModeShare, classes } = USUAL;
  return {
    rows: Math.ceil(bytes / rowBytes),
    task: "classification",
    classes,
    alphabets: Array(columns).fill(codes),
    offModeShare,
    entries: columns,
  };
}

function trainingSetsOf({ evaluation }: Job, { bytes }: Input): number {
  if (evaluation === "none" || evaluation.test) return 1;
  const { folds, holdout, repeats = 1 } = evaluation;
  return 1 + (folds ?? (holdout || bytes > MOST_BYTES_FOR_FOLDS ? repeats : 10));
}

function forecastOf(
  effort: Effort & { algorithm: string },
  fits: number,
  input: Input,
  capacity: Capacity,
): Omit<Forecast, "leastUsd"> {
  const reading = readingOf(input, capacity);
  const { passes, growing } = fittingOf(effort, fits, shardsOf(input), capacity);
  const phases = [{ round: reading, rounds: 1 }, passes, ...(growing ? [growing] : [])];
  return {
    partitions: input.partitions,
    reading,
    pass: passes.round,
    passes: passes.rounds,
    growing,
    rounds: sum(phases.map(({ rounds }) => rounds)),
    ...totalOf([...phases, OUTSIDE_ROUNDS]),
  };
}

type Total = Pick<Forecast, "seconds" | "cpuSeconds" | "cost">;

function totalOf(phases: { round: Total; rounds: number }[]): Total {
  const all = phases.flatMap(({ round, rounds }) => Array<Total>(rounds).fill(round));
  return {
    seconds: sum(all.map(({ seconds }) => seconds)),
    cpuSeconds: sum(all.map(({ cpuSeconds }) => cpuSeconds)),
    cost: totalCost(all.map(({ cost }) => cost)) as Cost,
  };
}
