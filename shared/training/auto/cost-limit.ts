// Keeps `auto` within a run's cost limit, by leaving out the learners that it could not afford to publish.

import { sum } from "../../base/arrays.ts";
import type { Dataset } from "../../data/dataset.ts";
import type { Capacity } from "../../engine/context.ts";
import { totalBytes } from "../../engine/pass.ts";
import { projectUsd } from "../../engine/round-estimate.ts";
import { type Candidate, effortOf, type FitContext } from "./candidates.ts";

/** Part of the work: so many fits of each of at most so many learners, in passes over this dataset. */
interface Workload {
  dataset: Dataset;
  context: FitContext;
  fits: number;
  learners: number;
}

/** The rest of the limit is for what projections miss. */
const SPENDABLE_SHARE = 0.8;
/** Reading the input, sampling it and scoring, as a number of plain passes. */
const OTHER_PASSES = 8;

/**
 * Takes candidates, cheapest first, while trying and publishing them all is affordable. Always takes one. It prices
 * work at a speed of 1, so that a faster learner does not change the choice.
 */
export function affordable(
  candidates: Candidate[],
  input: Dataset,
  workloads: Workload[],
  capacity: Capacity,
): Candidate[] {
  if (!capacity.lambda) return candidates;
  const project = (dataset: Dataset, rounds: number, cpuSeconds: number): number =>
    projectUsd(
      { rounds, cpuSeconds, bytes: totalBytes(dataset.partitions), partitions: dataset.partitions.length },
      capacity,
    );
  // Candidates share rounds, but not arithmetic.
  const costOf = (some: Candidate[]): number =>
    sum(
      workloads.map(({ dataset, context, fits, learners }) => {
        const efforts = some.map((candidate) => effortOf(candidate, context));
        const rounds = Math.max(...efforts.map((effort) => effort.rounds));
        const costliest = efforts
          .map(({ work }) => work)
          .sort((a, b) => b - a)
          .slice(0, learners);
        return project(dataset, rounds, fits * sum(costliest));
      }),
    );
  const budget = SPENDABLE_SHARE * capacity.lambda.maxCostUsd - project(input, OTHER_PASSES, 0);
  const taken: Candidate[] = [];
  for (const candidate of candidates.toSorted((a, b) => costOf([a]) - costOf([b]))) {
    if (taken.length === 0 || costOf([...taken, candidate]) <= budget) taken.push(candidate);
  }
  return taken;
}
