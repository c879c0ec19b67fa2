import { InputError, quote } from "../../base/errors.ts";
import type { Capacity } from "../../engine/context.ts";
import { dataBytesOf } from "../../engine/memory.ts";

/** At 8 bytes a count this is 512 MB, the sixth of a 3 GB Lambda that one round may take. */
export const MOST_COUNTS = 2 ** 26;
const NAMED_COLUMNS = 5;

/** A task holds a count as a double, narrowed, and on its way to the store, beside its cache of shards. */
const PEAK_BYTES_OF_COUNT = 20;

/** Refuses a model that would be trained elsewhere, but that functions this small would die of. */
export function requireLargerFunction(algorithm: string, counts: number, { lambda }: Capacity): void {
  const most = lambda ? dataBytesOf(lambda.memoryMb) / PEAK_BYTES_OF_COUNT : Infinity;
  if (counts <= most) return;
  throw new InputError(
    `The ${algorithm} model needs ${millions(counts)} counts, and ${millions(most)} fit in a function of ` +
      `${lambda?.memoryMb} MB. Raise the environment's "memoryMb", lower "maxCuts", or leave columns out with "ignore".`,
  );
}

/** Refuses a model of more counts than fit in memory, and names the columns with the most values. */
export function requireRoom(
  algorithm: string,
  counts: number,
  columns: { name: string; values: number }[],
  alternative: string,
): void {
  if (counts <= MOST_COUNTS) return;
  const widest = columns.toSorted((a, b) => b.values - a.values).slice(0, NAMED_COLUMNS);
  const named = widest.map(({ name, values }) => `${quote(name)} (${values})`).join(", ");
  const cause = named && `Of its ${columns.length} columns, those with the most values are ${named}. `;
  throw new InputError(
    `The ${algorithm} model would be too large: it needs ${millions(counts)} counts, and ` +
      `${millions(MOST_COUNTS)} fit in memory. ${cause}Leave columns out with "ignore", or ${alternative}.`,
  );
}

function millions(count: number): string {
  return `${Math.round(count / 1e6)} million`;
}
