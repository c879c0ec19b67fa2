// A comparison's verdict in words.

import { range } from "../../base/arrays.ts";
import { counted, significant } from "../../base/format.ts";
import { METRICS } from "../../metrics/metric.ts";
import type { Obstacle, Verdict } from "../../runs/comparison/compare.ts";
import type { Measurement } from "../../runs/comparison/judge.ts";
import type { Promotion } from "./catalogue.ts";

export function promotionFor(verdict: Verdict, liveRun: string): Promotion {
  if ("obstacle" in verdict)
    return { promoted: false, reason: OBSTACLES[verdict.obstacle](liveRun, verdict.rows) };
  const { isNoWorse, measurement } = verdict;
  const lacksRows = !isNoWorse && measurement.sizeAllowance < 0;
  const finding = lacksRows
    ? `It has fewer training rows than the live run, ${liveRun}, and is likely to be worse.`
    : `It is ${isNoWorse ? "no worse" : "worse"} than the live run, ${liveRun}.`;
  const reason = `${finding} ${inWords(measurement)}`;
  return { promoted: isNoWorse, reason, comparison: { liveRun, ...measurement } };
}

const BY_HAND = "If you trust this run, make it live with shoal promote.";

const OBSTACLES: Record<Obstacle, (liveRun: string, rows: number) => string> = {
  chance: (liveRun, rows) =>
    `On the ${counted(rows, "held-out row")} that the live run, ${liveRun}, was not trained on, it is worse than guessing, though not on the older rows. Check the new rows' targets.`,
  duplicates: (liveRun) =>
    `It cannot be compared with the live run, ${liveRun}: duplicates of its training rows inflate its score. Remove them, or name their "group".`,
  "few rows": (liveRun, rows) =>
    `It cannot be compared with the live run, ${liveRun}, on only ${counted(rows, "held-out row")}. Hold out more rows, or more groups.`,
  "no job": (liveRun) =>
    `It could not be shown to be no worse than the live run, ${liveRun}, which may have been trained on the held-out rows and cannot be fitted again without them. ${BY_HAND}`,
};

const BASES: Record<Measurement["basis"], (rows: string) => string> = {
  unseen: (rows) => `On ${rows} that neither model was trained on`,
  "held-out": (rows) => `On ${rows} that only the live model may have been trained on`,
  refit: (rows) =>
    `Too few rows were new to the live model to settle it, so its job was fitted on this run's splits. On ${rows}`,
};

function inWords({ basis, measure, rows, new: own, live, sizeAllowance, margin, bar }: Measurement): string {
  const { isLoss } = METRICS[measure];
  // Enough digits that the figures bear the verdict out.
  const digits = range(12).find((more) => significant(own, 4 + more) !== significant(bar, 4 + more)) ?? 0;
  const figure = (value: number): string => significant(value, 4 + digits);
  const forSize =
    sizeAllowance === 0
      ? ""
      : `, or ${figure(live + (isLoss ? sizeAllowance : -sizeAllowance))} allowing for the published models' numbers of training rows`;
  return (
    `${BASES[basis](counted(rows, "row"))}, the new ${measure} is ${figure(own)} against ${figure(live)}${forSize}. ` +
    `With a margin of ${significant(margin, 2)} for noise, it had to be at ${isLoss ? "most" : "least"} ${figure(bar)}.`
  );
}
