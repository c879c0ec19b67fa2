// What there is under models/. A run counts once its model file is there, as that is written last.
import pMap from "p-map";
import { groupBy } from "../../base/arrays.ts";
import { InputError, quote, quoteAll, suggest } from "../../base/errors.ts";
import { compareText } from "../../base/text.ts";
import type { MetricName } from "../../metrics/metric.ts";
import { MODEL_FILE } from "../../model/file.ts";
import { METRICS_FILE } from "../../runs/result-files.ts";
import { ifThere, readJson } from "../../store/store.ts";
import type { Metrics } from "../../training/run-metrics.ts";
import { type ModelRun, type Place, PREFIX } from "../bucket.ts";
import { liveRun, namesLike, readLatest } from "./latest.ts";

/** Whether a run went live when it finished, and why. */
export interface Promotion {
  promoted: boolean;
  reason: string;
  comparison?: Comparison;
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
  score?: Score;
  warnings?: string[];
  promotion?: Promotion;
}

/** On held-out rows. */
export type Score = Partial<Record<(typeof SCORES)[number], number>>;

interface ModelSummary {
  name: string;
  runs: number;
  live?: RunSummary;
}

const SCORES = ["accuracy", "auROC", "logLoss", "rmse", "mae", "r2"] as const;
const READS_AT_ONCE = 16;

export function readMetrics(run: ModelRun, { bucket, store }: Place): Promise<PublishedMetrics | undefined> {
  return ifThere(readJson<PublishedMetrics>(store, `${bucket.results(run)}/${METRICS_FILE}`));
}

export async function listModels(place: Place): Promise<ModelSummary[]> {
  const runsByName = groupBy(await runsUnder("", place), ({ name }) => name);
  const summarise = async ([name, runs]: [string, ModelRun[]]): Promise<ModelSummary> => {
    const id = (await readLatest(name, place))?.run;
    const live = id === undefined ? undefined : await summariseRun({ name, id }, id, place);
    return { name, runs: runs.length, live };
  };
  return pMap(runsByName, summarise, { concurrency: READS_AT_ONCE });
}

/** Newest first. */
export async function listRuns(given: string, place: Place): Promise<{ name: string; runs: RunSummary[] }> {
  const found = await runsOf(given, place);
  const [{ name }] = found;
  const liveId = (await readLatest(name, place))?.run;
  const runs = await pMap(found, (run) => summariseRun(run, liveId, place), { concurrency: READS_AT_ONCE });
  return { name, runs: runs.sort((a, b) => compareText(b.startedAt ?? "", a.startedAt ?? "")) };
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
  const figures: Score | null = evaluation;
  const score = figures ? Object.fromEntries(SCORES.map((name) => [name, figures[name]])) : undefined;
  const startedAt = new Date(timeline[0].startedAt).toISOString();
  return { ...summary, startedAt, algorithm, target, rows, score, warnings, promotion };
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

export interface Comparison {
  liveRun: string;
  measure: MetricName;
  rows: number;
  new: number;
  live: number;
  /** What `new` had to match: `live`, less what it may owe to having been trained on these rows. */
  bar: number;
}
