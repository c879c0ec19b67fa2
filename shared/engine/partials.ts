// What a round computes: map, merge and finish, wherever the partials travel in between.
import { setImmediate } from "node:timers/promises";
import type { Context } from "./context.ts";
import { passNamed, type Source } from "./pass.ts";
import { type MapTask, MERGE_GROUP, type PlannedRequest, type Round } from "./plan.ts";

/** A partial or a result, with the request and the key that it belongs to. */
export interface Keyed {
  request: number;
  key: number;
  value: unknown;
}

interface Share {
  /** The source's place in the round. */
  index: number;
  /** It holds only this task's partitions. */
  source: Source;
}

interface Pace {
  /** Asked between partitions: whether to emit what there is, and leave the rest. */
  shouldPause?(): boolean;
  /** Called before each piece of work. It may throw to abandon all of it. */
  check?(): void | Promise<void>;
}

function shareOf({ sources }: Round, { source, start, end }: MapTask): Share {
  return {
    index: source,
    source: { ...sources[source], partitions: sources[source].partitions.slice(start, end) },
  };
}

/** The partials of the share's first `mapped` partitions: all of them, unless it was told to pause. */
export async function mapShare(
  requests: PlannedRequest[],
  { index, source }: Share,
  context: Context,
  { shouldPause, check }: Pace,
): Promise<{ partials: Keyed[]; mapped: number }> {
  const mappers = requests.flatMap(({ pass, source: wanted, args }, request) =>
    wanted === index ? [{ request, mapper: passNamed(pass).map(args, source, context) }] : [],
  );
  let mapped = 0;
  // Partitions outermost, so that each is read once however many requests there are.
  for (const partition of source.partitions) {
    if (mapped > 0 && shouldPause?.()) break;
    for (const { mapper } of mappers) {
      await check?.();
      context.collectGarbage?.();
      await mapper.add(partition);
    }
    mapped++;
  }
  const partials: Keyed[] = [];
  for (const { request, mapper } of mappers) {
    await check?.();
    context.collectGarbage?.();
    (await mapper.emit()).forEach((value, key) => {
      if (value !== undefined) partials.push({ request, key, value });
    });
  }
  return { partials, mapped };
}

/**
 * Merges outputs in order within each group, and then the groups in order. A combiner merges one group the same way,
 * so floating-point sums are the same with combiners and without.
 */
export async function mergeOutputs(
  requests: PlannedRequest[],
  outputs: AsyncIterable<Keyed[]> | Keyed[][],
  groupSize = MERGE_GROUP,
): Promise<Keyed[]> {
  const total = new Map<string, Keyed>();
  const group = new Map<string, Keyed>();
  let count = 0;
  for await (const partials of outputs) {
    mergeInto(group, partials, requests);
    if (++count % groupSize > 0) continue;
    mergeInto(total, group.values(), requests);
    group.clear();
  }
  mergeInto(total, group.values(), requests);
  return [...total.values()];
}

function mergeInto(merged: Map<string, Keyed>, partials: Iterable<Keyed>, requests: PlannedRequest[]): void {
  for (const partial of partials) {
    const id = `${partial.request}/${partial.key}`;
    const earlier = merged.get(id);
    const { pass, args } = requests[partial.request];
    if (earlier) earlier.value = passNamed(pass).merge(earlier.value, partial.value, args);
    else merged.set(id, partial);
  }
}

/** Turns merged partials into results in place, so that each partial is freed as soon as it can be. */
export async function finishAll(
  requests: PlannedRequest[],
  merged: Keyed[],
  context: Context,
  { check }: Pace = {},
): Promise<Keyed[]> {
  for (const entry of merged) {
    await check?.();
    context.collectGarbage?.();
    const { pass, args } = requests[entry.request];
    entry.value = await passNamed(pass).finish(entry.value, entry.key, args, context);
  }
  return merged;
}

/** An inline round never awaits I/O, so it yields this often to let signals and timers run. */
const YIELD_MS = 100;

class OutOfTime extends Error {}

/** The whole round in this thread, with nothing passing through the store. `undefined` if it is too slow. */
export async function runInline(
  round: Round,
  context: Context,
  seconds = Number.POSITIVE_INFINITY,
): Promise<Keyed[] | undefined> {
  const { requests, mapTasks } = round;
  const deadline = performance.now() + 1000 * seconds;
  let yieldedAt = performance.now();
  const check = async (): Promise<void> => {
    const now = performance.now();
    if (now > deadline) throw new OutOfTime();
    if (now - yieldedAt < YIELD_MS) return;
    await setImmediate();
    yieldedAt = now;
  };
  async function* mapEach(): AsyncIterable<Keyed[]> {
    for (const task of mapTasks) {
      yield (await mapShare(requests, shareOf(round, task), context, { check })).partials;
    }
  }
  try {
    return await finishAll(requests, await mergeOutputs(requests, mapEach()), context, { check });
  } catch (error) {
    if (error instanceof OutOfTime) return undefined;
    throw error;
  }
}
