import type { PublishedMetrics } from "../../shared/cloud/registry/catalogue.ts";
import { type Job, nameOf } from "../../shared/job/job.ts";
import { METRICS_FILE } from "../../shared/runs/result-files.ts";
import { readJson } from "../../shared/store/store.ts";
import { download } from "./models.ts";
import { type Listeners, runJob } from "./run-job.ts";
import { findStack } from "./stack.ts";

/** Trains on a deployed stack, and downloads the results. */
export async function trainInCloud(
  job: Job,
  { env, out, ...listeners }: Listeners & { env: string; out: string },
): Promise<PublishedMetrics> {
  const stack = await findStack(env);
  const name = nameOf(job);
  const { id, inLocalTerms } = await runJob({ ...job, name }, stack, listeners);
  const folder = stack.bucket.results({ id, name });
  await download(folder, out, stack);
  const metrics = await readJson<PublishedMetrics>(stack.store, `${folder}/${METRICS_FILE}`);
  return { ...metrics, warnings: inLocalTerms(metrics.warnings) };
}
