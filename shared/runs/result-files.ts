import { buffer } from "node:stream/consumers";
import type { Context } from "../engine/context.ts";
import type { RoundRecord } from "../engine/coordinator.ts";
import type { Cost } from "../engine/cost.ts";
import { readParts } from "../engine/text-parts.ts";
import { encodeModel, MODEL_FILE } from "../model/file.ts";
import { renderReport } from "../report/report.ts";
import { jsonBytes } from "../store/store.ts";
import { type Metrics, metricsOf } from "../training/run-metrics.ts";
import type { Outcome } from "./train.ts";

export const METRICS_FILE = "metrics.json";
export const REPORT_FILE = "report.html";

export interface ResultFile {
  name: string;
  contentType: string;
  bytes: Uint8Array;
}

interface Results {
  metrics: Metrics;
  /** The model comes last, so that where it is, the rest are too. */
  files: ResultFile[];
}

export async function resultsOf(
  { model, findings, sources, attachments }: Outcome,
  timeline: RoundRecord[],
  context: Context,
  cost?: Cost,
): Promise<Results> {
  const metrics = { ...metricsOf(findings, sources, timeline), cost };
  const report = await renderReport(metrics, model);
  const attached = attachments.map(async (attachment) => ({
    name: attachment.name,
    contentType: "text/csv; charset=utf-8",
    bytes: await buffer(readParts(attachment, context)),
  }));
  return {
    metrics,
    files: [
      ...(await Promise.all(attached)),
      { name: METRICS_FILE, contentType: "application/json", bytes: jsonBytes(metrics) },
      { name: REPORT_FILE, contentType: "text/html; charset=utf-8", bytes: Buffer.from(report) },
      { name: MODEL_FILE, contentType: "application/octet-stream", bytes: encodeModel(model) },
    ],
  };
}
