// What there is under models/. A run counts once its model file is there, as that is written last.

import pMap from "p-map";
import { groupBy } from "../../base/arrays.ts";
import { InputError, quote, quoteAll, suggest } from "../../base/errors.ts";
import { compareText } from "../../base/text.ts";
import { metricIn } from "../../metrics/metric.ts";
import type { MetricName, MetricValues } from "../../metrics/metric-choice.ts";
import { MODEL_FILE } from "../../model/file.ts";
import type { Measurement } from "../../runs/comparison/judge.ts";
import { METRICS_FILE } from "../../runs/result-files.ts";
import { ifThere, readJson } from "../../store/store.ts";
import type { Metrics } from "../../training/run-metrics.ts";
import { type ModelRun, type Place, PREFIX } from "../bucket.ts";
import { liveRun, namesLike, readLatest } from "./latest.ts";

/** Whether a run went live when it finished, and why. */
export interface Promotion {
  promoted: boolean;
  reason: string;
  comparison?: Measurement & { liveRun: string };
}

/** metrics.json on AWS. A run of the first release has neither addition. */
export interface PublishedMetrics extends Metrics {
  promotion?: Promotion;
  /** The key whose upload started the run. */
  upload?: string;
}

export interface RunSummary {
  run: string;
  live: boolean;
  /** This and the rest are absent if metrics.json has been removed. */
  startedAt?: string;
  algorithm?: string;
  target?: string;
  rows?: number;
  /** The job's own. */
  metric?: MetricName;
  score?: Score;
  warnings?: string[];
  promotion?: Promotion;
}

/** On held-out rows. */
export type Score = MetricValues;

interface ModelSummary {
  name: string;
  runs: number;
  live?: RunSummary;
  /** Its newest run, if that was held back and has not gone live since. */
  heldBack?: RunSummary;
}

const SCORES = ["accuracy", "auROC", "logLoss", "rmse", "mae", "r2"] as const;
const [MODELS_AT_ONCE, READS_AT_ONCE] = [4, 16];

export function readMetrics(run: ModelRun, { bucket, store }: Place): Promise<PublishedMetrics | undefined> {
  return ifThere(readJson<PublishedMetrics>(store, `${bucket.results(run)}/${METRICS_FILE}`));
}

export async function listModels(place: Place): Promise<ModelSummary[]> {
  const runsByName = groupBy(await runsUnder("", place), ({ name }) => name);
  const summarise = async ([name, runs]: [string, ModelRun[]]): Promise<ModelSummary> => {
    const summaries = await summariseRuns(runs, place);
    const [newest] = summaries;
    return {
      name,
      runs: runs.length,
      live: summaries.find(({ live }) => live),
      heldBack: isHeldBack(newest) ? newest : undefined,
    };
  };
  return pMap(runsByName, summarise, { concurrency: MODELS_AT_ONCE });
}

export async function listRuns(given: string, place: Place): Promise<{ name: string; runs: RunSummary[] }> {
  const found = await runsOf(given, place);
  return { name: found[0].name, runs: await summariseRuns(found, place) };
}

/** Of one model, newest first. */
async function summariseRuns(found: ModelRun[], place: Place): Promise<RunSummary[]> {
  const liveId = (await readLatest(found[0].name, place))?.run;
  const runs = await pMap(found, (run) => summariseRun(run, liveId, place), { concurrency: READS_AT_ONCE });
  return runs.sort((a, b) => compareText(b.startedAt ?? "", a.startedAt ?? ""));
}

export function isHeldBack({ live, promotion }: RunSummary): boolean {
  return !live && promotion?.promoted === false;
}

export async function summariseRun(
  run: ModelRun,
  liveId: string | undefined,
  place: Place,
): Promise<RunSummary> {
  const summary = { run: run.id, live: run.id === liveId };
  const metrics = await readMetrics(run, place);
  if (!metrics) return summary;
  const { algorithm, target, rows, evaluation, warnings, promotion, timeline } = metrics;
  const metric = evaluation?.metric;
  const names = [...SCORES, ...(metric ? [metric] : [])];
  const score = evaluation
    ? Object.fromEntries(names.map((name) => [name, metricIn(evaluation, name)]))
    : undefined;
  const startedAt = new Date(timeline[0].startedAt).toISOString();
  return { ...summary, startedAt, algorithm, target, rows, metric, score, warnings, promotion };
}

/** `MODEL` is its live run, and `MODEL@RUN` the run whose id is or starts with `RUN`. */
export async function findModelRun(reference: string, place: Place): Promise<ModelRun> {
  const [, name, start] = /^([^@]*)(?:@(.*))?$/s.exec(reference) ?? [];
  if (start === undefined) {
    return liveRun(name, place).catch(async (error: unknown) => {
      // A misspelt name has a better message.
      await runsOf(name, place);
      throw error;
    });
  }
  const runs = await runsOf(name, place);
  const ids = runs.map(({ id }) => id);
  const id = idStartingWith(start, ids);
  if (id !== undefined) return { name: runs[0].name, id };
  throw new InputError(
    `The model ${quote(name)} has no finished run ${quote(start)}. ${suggest(start, ids)}`,
  );
}

export function idStartingWith(start: string, ids: string[]): string | undefined {
  const matches = ids.includes(start) ? [start] : ids.filter((id) => start !== "" && id.startsWith(start));
  if (matches.length <= 1) return matches.at(0);
  throw new InputError(
    `Several runs start with ${quote(start)}: ${quoteAll(matches, 5)}. Give more of the id.`,
  );
}

async function runsOf(given: string, place: Place): Promise<ModelRun[]> {
  for (const name of namesLike(given)) {
    const runs = await runsUnder(name, place);
    if (runs.length > 0) return runs;
  }
  const names = [...new Set((await runsUnder("", place)).map(({ name }) => name))];
  const remedy = names.length > 0 ? suggest(given, names) : "None has been trained yet.";
  throw new InputError(`There is no model ${quote(given)}. ${remedy}`);
}

async function runsUnder(folder: string, { bucket, store }: Place): Promise<ModelRun[]> {
  const objects = await store.list(bucket.address(PREFIX.models + folder));
  return objects.flatMap(({ address }) => {
    const [, name, id, file] = bucket.key(address).split("/");
    return file === MODEL_FILE ? [{ name, id }] : [];
  });
}
