// A round that is fanned out, as objects in the store. Lambda and worker threads both run these functions.
//
//   plan       the requests, which every task reads
//   shares     the sources, then a section for each map task, so that none reads every partition's entry
//   <kind>-<i> a task's output, with a section for each task that reads it
import { pMapIterable } from "p-map";
import { bytesOf, groupBy, range } from "../base/arrays.ts";
import { ifThere } from "../store/store.ts";
import type { WarmCache } from "./cache.ts";
import type { Context } from "./context.ts";
import { type Cost, totalCost } from "./cost.ts";
import { finishAll, type Keyed, mapShare, mergeOutputs } from "./partials.ts";
import type { Sized, Source } from "./pass.ts";
import { MERGE_GROUP, type Round, type Shape } from "./plan.ts";
import { readOnlySection, readSection, writeSections } from "./sections.ts";

export interface Task {
  kind: "map" | "combine" | "reduce";
  round: number;
  index: number;
}

interface TaskOptions {
  /** Asked between partitions: whether a map task should save its work and throw `HandedOn`. */
  shouldPause?(): boolean;
  /** Whether an earlier attempt may have saved some. */
  isRetry?: boolean;
}

/** A map task ran short of time. Running it again goes on from where it stopped. */
export class HandedOn extends Error {
  override readonly name = "HandedOn";
}

export interface Output {
  partials: Keyed[];
  /** Of the task and all those upstream. Only the first section has it, so it is counted once. */
  cost?: Cost;
}

type Plan = Pick<Round, "number" | "requests" | "partialBytes" | keyof Shape>;

/** Reads in flight: enough to hide S3's latency, few enough to hold in memory. */
const MOST_READS_AHEAD = 16;
const READ_AHEAD_BYTES = 2 ** 28;

export async function dispatch(round: Round, context: Context): Promise<void> {
  const { sources, mapTasks, ...plan } = round;
  const shares = mapTasks.map(({ source, start, end }) => ({
    source,
    partitions: sources[source].partitions.slice(start, end),
  }));
  const bareSources = sources.map((source) => ({ ...source, partitions: [] }));
  await Promise.all([
    writeSections(context.store, addressOf(context, round.number, "plan"), [plan satisfies Plan]),
    writeSections(context.store, addressOf(context, round.number, "shares"), [bareSources, ...shares]),
  ]);
}

export async function runTask(task: Task, context: Context, options: TaskOptions = {}): Promise<void> {
  const plan = await loadPlan(task.round, context);
  const { partials, cost } = await WORK[task.kind](plan, task.index, context, options);
  context.collectGarbage?.();
  const readers = readersOf(task.kind, plan);
  const byReader = groupBy(partials, ({ request, key }) => (request + key) % readers);
  const sections = range(readers).map((reader): Output => ({ partials: byReader.get(reader) ?? [] }));
  sections[0].cost = totalCost([cost, context.meter?.take(bytesOf(partials))]);
  await writeSections(context.store, outputAddress(context, task), sections);
}

/** The results that the reducers of a dispatched round have written. */
export async function collect(round: Round, context: Context): Promise<Output> {
  const { outputs, costs } = readOutputs(round, "reduce", range(round.reducers), 0, context);
  const results: Keyed[][] = [];
  for await (const partials of outputs) results.push(partials);
  return { partials: results.flat(), cost: totalCost(costs) };
}

export function roundFolder(work: string, round: number): string {
  return `${work}/rounds/${round}`;
}

/** The outputs of a round's mappers and combiners. */
export function partialAddresses(round: number, { mappers, combiners }: Shape, context: Context): string[] {
  return [
    ...range(mappers).map((index) => outputAddress(context, { kind: "map", round, index })),
    ...range(combiners).map((index) => outputAddress(context, { kind: "combine", round, index })),
  ];
}

function outputAddress(context: Context, { kind, round, index }: Task): string {
  return addressOf(context, round, `${kind}-${index}`);
}

const WORK = { map, combine, reduce };

async function map(plan: Plan, task: number, context: Context, options: TaskOptions): Promise<Output> {
  const { store, meter } = context;
  const shares = addressOf(context, plan.number, "shares");
  const savedAt = addressOf(context, plan.number, `unfinished-${task}`);
  const [sources, { source: index, partitions }, saved] = await Promise.all([
    readSection<Source[]>(store, shares, 0),
    readSection<{ source: number; partitions: Sized[] }>(store, shares, 1 + task),
    options.isRetry ? ifThere(readOnlySection<Output & { done: number }>(store, savedAt)) : undefined,
  ]);
  const source = { ...sources[index], partitions: partitions.slice(saved?.done) };
  const fresh = await mapShare(plan.requests, { index, source }, context, options);
  const partials = saved
    ? await mergeOutputs(plan.requests, [saved.partials, fresh.partials])
    : fresh.partials;
  const done = (saved?.done ?? 0) + fresh.mapped;
  if (done === partitions.length) return { partials, cost: saved?.cost };

  const cost = totalCost([saved?.cost, meter?.take(bytesOf(partials))]);
  await writeSections(store, savedAt, [{ done, partials, cost }]);
  throw new HandedOn(`Mapped ${done} of ${partitions.length} partitions`);
}

async function combine(plan: Plan, group: number, context: Context): Promise<Output> {
  const members = range(plan.mappers).slice(group * MERGE_GROUP, (group + 1) * MERGE_GROUP);
  const { outputs, costs } = readOutputs(plan, "map", members, 0, context);
  const partials = await mergeOutputs(plan.requests, outputs);
  return { partials, cost: totalCost(costs) };
}

async function reduce(plan: Plan, reader: number, context: Context): Promise<Output> {
  const { requests, mappers, combiners } = plan;
  const kind = combiners > 0 ? "combine" : "map";
  const { outputs, costs } = readOutputs(plan, kind, range(combiners || mappers), reader, context);
  const merged = await mergeOutputs(requests, outputs, combiners > 0 ? 1 : MERGE_GROUP);
  return { partials: await finishAll(requests, merged, context), cost: totalCost(costs) };
}

/** How many tasks read the output of one task of this kind. */
function readersOf(kind: Task["kind"], { combiners, reducers }: Shape): number {
  return kind === (combiners > 0 ? "combine" : "map") ? reducers : 1;
}

/** One section from each task's output, in task order. `costs` fills as they are read. */
function readOutputs(
  plan: Plan,
  kind: Task["kind"],
  tasks: number[],
  section: number,
  context: Context,
): { outputs: AsyncIterable<Keyed[]>; costs: (Cost | undefined)[] } {
  const costs: (Cost | undefined)[] = [];
  const read = async (index: number): Promise<Keyed[]> => {
    context.collectGarbage?.();
    const address = outputAddress(context, { kind, round: plan.number, index });
    const { partials, cost } = await (readersOf(kind, plan) === 1
      ? readOnlySection<Output>(context.store, address)
      : readSection<Output>(context.store, address, section));
    costs.push(cost);
    return partials;
  };
  const concurrency = Math.min(MOST_READS_AHEAD, Math.ceil(READ_AHEAD_BYTES / plan.partialBytes));
  return { outputs: pMapIterable(tasks, read, { concurrency }), costs };
}

/** Each worker's latest plan. Arguments can be large, and in the cache they would push shards out. */
const latestPlans = new WeakMap<WarmCache, { address: string; plan: Plan }>();

async function loadPlan(round: number, context: Context): Promise<Plan> {
  const address = addressOf(context, round, "plan");
  const latest = latestPlans.get(context.cache);
  if (latest?.address === address) return latest.plan;
  const plan = await readOnlySection<Plan>(context.store, address);
  latestPlans.set(context.cache, { address, plan });
  return plan;
}

function addressOf({ work }: Context, round: number, name: string): string {
  return `${roundFolder(work, round)}/${name}`;
}
