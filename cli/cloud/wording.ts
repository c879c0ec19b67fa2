import { amount, percent } from "../../shared/base/format.ts";
import type { Promotion, RunSummary } from "../../shared/cloud/registry/catalogue.ts";
import { METRICS } from "../../shared/metrics/metric.ts";

export function scoreInWords({ metric, score = {} }: Pick<RunSummary, "metric" | "score"> = {}): string {
  const { accuracy, auROC, rmse } = score;
  const own = metric && score[metric];
  if (metric && own !== undefined) return `${metric} ${METRICS[metric].format(own)}`;
  if (rmse !== undefined) return `rmse ${amount(rmse)}`;
  if (accuracy === undefined) return "";
  return `accuracy ${percent(accuracy)}${auROC === undefined ? "" : `, auROC ${auROC.toFixed(3)}`}`;
}

export function promotionInWords({ promoted, reason }: Promotion): string {
  return `${promoted ? "Promoted" : "Held back"}: ${reason}`;
}
