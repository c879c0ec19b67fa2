import { sum } from "../../base/arrays.ts";
import { InputError } from "../../base/errors.ts";
import { dollars } from "../../base/format.ts";
import type { RoundRecord } from "../../engine/coordinator.ts";
import type { Shape } from "../../engine/plan.ts";
import { priced } from "../../engine/prices.ts";
import { estimateRound, loadOfPass } from "../../engine/round-estimate.ts";
import type { LambdaCapacity } from "../settings.ts";
import type { RunRequest } from "../steps/request.ts";
import { forecast } from "./forecast.ts";

/** So that one slow task does not end a run that is near its limit. */
const LEAST_TASK_SECONDS = 60;

export function spentOn(rounds: RoundRecord[]): number {
  return sum(rounds.map(({ cost }) => cost?.usd ?? 0));
}

/** How long each task of a round may take, over all its attempts, on an equal share of what is left. */
export function taskSecondsFor(
  { mappers, combiners, reducers }: Shape,
  finished: RoundRecord[],
  { lambda }: LambdaCapacity,
): number {
  const share = (lambda.maxCostUsd - spentOn(finished)) / Math.max(1, mappers + combiners + reducers);
  const usdPerSecond = priced({ gbSeconds: lambda.memoryMb / 1024 }).usd;
  return Math.max(LEAST_TASK_SECONDS, Math.floor(share / usdPerSecond));
}

/** Refuses a run that is forecast to pass its limit, and stops one whose next round would. */
export function checkBudget(
  next: RoundRecord,
  finished: RoundRecord[],
  { run, job }: RunRequest,
  capacity: LambdaCapacity,
): void {
  const limit = capacity.lambda.maxCostUsd;
  const remedy = `the limit of ${dollars(limit)}. Raise limits.maxCostUsd, or ask for less.`;
  if (finished.length === 0 && run.kind === "train") {
    const usd = forecast(job, next, capacity).leastUsd;
    if (usd > limit)
      throw new InputError(`The run is forecast to cost ${dollars(usd)}, which is over ${remedy}`);
  }

  const spent = spentOn(finished);
  const alike = finished.findLast(({ label }) => label === next.label)?.cost;
  const { usd } = alike ?? estimateRound(loadOfPass(next.bytes, next.partitions, 1), capacity).cost;
  if (spent + usd > limit) {
    throw new InputError(
      `The run was stopped at ${dollars(spent)}, because round ${finished.length + 1} would pass ${remedy}`,
    );
  }
}
