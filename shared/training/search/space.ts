// Draws a search's trials from its space.

import { InputError, quote } from "../../base/errors.ts";
import { Shuffle, seedFor, uniform } from "../../base/random.ts";
import type { Job } from "../../job/job.ts";
import { balanceSchema, type SearchSettings } from "../../job/training.ts";
import { validate } from "../../job/validate.ts";
import { learnerNamed, paramsFor } from "../../learners/registry.ts";
import type { Approach } from "../fits/plans.ts";

type Settings = Record<string, unknown>;
type Range = Exclude<SearchSettings["space"][string], unknown[]>;

export interface Draw {
  settings: Settings;
  approach: Approach;
}

/** Draws for each trial wanted, before a space is taken to hold no more distinct settings. */
const ATTEMPTS = 50;
const SIGNIFICANT_DIGITS = 4;
/** These mean nothing without a method. */
const BALANCE_DETAILS = ["balance.ratio", "balance.neighbors"];

/** As many distinct settings as were asked for, or all that there are. Lists are drawn without repeats. */
export function drawTrials(job: Job, { space, trials }: SearchSettings): Draw[] {
  const dimensions = Object.entries(space).sort(([a], [b]) => (a < b ? -1 : 1));
  const combinations = dimensions.reduce(
    (count, [, values]) => count * (Array.isArray(values) ? values.length : 1),
    1,
  );
  if (combinations > Number.MAX_SAFE_INTEGER)
    throw new InputError('"search.space" is too large. Use ranges.');
  const shuffle = new Shuffle(seedFor(job.seed, "trials"), combinations);
  for (const [key, values] of dimensions) requireSound(job, key, values);

  const draws = new Map<string, Draw>();
  for (let attempt = 0; attempt < ATTEMPTS * trials && draws.size < trials; attempt++) {
    let rest = shuffle.placeOf(attempt % combinations);
    const settings: Settings = {};
    for (const [key, values] of dimensions) {
      if (Array.isArray(values)) {
        settings[key] = values[rest % values.length];
        rest = Math.floor(rest / values.length);
      } else {
        settings[key] = valueAt(
          values,
          uniform(seedFor(job.seed, "trials", key), attempt),
          isWhole(job, key),
        );
      }
    }
    const approach = approachWith(job, settings);
    const id = JSON.stringify(approach);
    if (!approach.balance) for (const key of BALANCE_DETAILS) delete settings[key];
    if (!draws.has(id)) draws.set(id, { settings, approach });
  }
  return [...draws.values()];
}

function requireSound(job: Job, key: string, values: unknown[] | Range): void {
  if (BALANCE_DETAILS.includes(key)) {
    const { space = {} } = job.search ?? {};
    if (job.balance || space.balance || space["balance.method"]) return;
    throw new InputError(
      `The search varies ${quote(key)}, but has no method. Add "balance.method" to its space.`,
    );
  }
  if (!Array.isArray(values) && isWhole(job, key) && Math.ceil(values.min) > values.max) {
    throw new InputError(`The search's range for ${quote(key)} holds no whole number. Widen it.`);
  }
}

function isWhole({ algorithm }: Job, key: string): boolean {
  if (key === "balance.neighbors") return true;
  const { error } = learnerNamed(algorithm).params.safeParse({ [key]: 1.5 });
  return Boolean(error?.issues.some((issue) => issue.code === "invalid_type" && issue.expected === "int"));
}

/** The value that lies a `share` of the way through a range. */
function valueAt(range: Range, share: number, whole: boolean): number {
  const [min, max] = whole ? [Math.ceil(range.min), Math.floor(range.max) + 1] : [range.min, range.max];
  const value = range.log ? min * (max / min) ** share : min + (max - min) * share;
  return whole
    ? Math.floor(value)
    : Math.min(max, Math.max(min, Number(value.toPrecision(SIGNIFICANT_DIGITS))));
}

function approachWith({ algorithm, params, balance }: Job, settings: Settings): Approach {
  const own: Settings = { ...params };
  const balancing: Settings = { ...balance };
  for (const [key, value] of Object.entries(settings)) {
    if (key === "balance") Object.assign(balancing, typeof value === "object" ? value : { method: value });
    else if (key.startsWith("balance.")) balancing[key.slice("balance.".length)] = value;
    else own[key] = value;
  }
  const isBalanced = Object.keys(balancing).length > 0 && balancing.method !== "none";
  return {
    algorithm,
    params: paramsFor(algorithm, own),
    balance: isBalanced ? validate(balanceSchema, balancing, "The search's balance") : undefined,
  };
}
