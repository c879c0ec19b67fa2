// The task that a job needs, whatever its target holds.

import type { TargetKind } from "../data/schema.ts";
import type { Job } from "../job/job.ts";
import { learners } from "../learners/registry.ts";
import { METRICS } from "../metrics/metric.ts";
import { variesBalance } from "./balancing/balance.ts";

/** `undefined` when the job suits either. Of keys that disagree the first counts, and the others are refused later. */
export function impliedTask(job: Job): TargetKind | undefined {
  const { algorithm, params, search, metric = search?.metric } = job;
  const tasks = learners.find(({ name }) => name === algorithm)?.tasks;
  if (tasks?.length === 1) return tasks[0];
  if (job.interval !== undefined || "loss" in params || (search && "loss" in search.space))
    return "regression";
  if (metric) return METRICS[metric].task;
  return keyNeedingClasses(job) ? "classification" : undefined;
}

/** The first of the job's keys that a numeric target cannot have. */
export function keyNeedingClasses(job: Job): string | undefined {
  const given = {
    balance: (job.balance?.method ?? "none") !== "none" || variesBalance(job),
    ensemble: job.ensemble,
    positive: job.positive !== undefined,
    threshold: job.threshold !== undefined,
    "evaluation.beta": job.evaluation !== "none" && job.evaluation.beta,
  };
  return Object.entries(given).find(([, isGiven]) => isGiven)?.[0];
}
