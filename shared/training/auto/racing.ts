// Compares the candidates in two steps, as successive halving does. The main ones go first, on as few folds as tell
// anything. Clear losers then drop out, and the rest of the budget goes to the other folds and to variants of the
// learners that did well.

import { sum } from "../../base/arrays.ts";
import type { Dataset } from "../../data/dataset.ts";
import { type Split, sizeOf } from "../../data/selections/selection.ts";
import { announce, type Flow } from "../../engine/flow.ts";
import type { Job } from "../../job/job.ts";
import { secondsOf } from "../../learners/registry.ts";
import type { PredictedRows } from "../../metrics/predicted-rows.ts";
import { isRebalanced } from "../balancing/balance.ts";
import { crossValidate, outOfFold, type ValidatedFold } from "../fits/out-of-fold.ts";
import { type Criterion, errorOf, greedyWeights, mixtureOf } from "./blending.ts";
import { type Candidate, effortOf, paramsAsStopped } from "./candidates.ts";
import { admitted, approachOf, type ModelSelection, TOO_SLOW, workFor } from "./model-selection.ts";

/** In the order of the candidates: the folds that each was validated on, or why there are none. */
export type Standings = (ValidatedFold[] | string)[];

interface Entry {
  selection: ModelSelection;
  candidate: Candidate;
  splits: Split[];
}

/** The first step validates on at least this many rows. */
const FIRST_VALIDATION_ROWS = 500;
/** A loser's loss is this many times the best, and it adds nothing to a blend. */
const LOSING_RATIO = 1.15;
/** Of the best blend's error, for a costly candidate. In the arena, a network that saved this much went on to save 1.5%. */
const LEAST_GAIN = 0.003;
/** Its first trial may take this share of the budget, where even its shortest is slow. */
const MOST_PROBE_SHARE = 0.4;
/** A trial that stops early goes on past its best, by about this share of one that runs its whole length. */
const OVERRUN = 0.1;

/**
 * `exclusions` has a reason for each candidate that may not take part, in each selection. `after` is the work that
 * follows.
 */
export function* race(
  dataset: Dataset,
  selections: ModelSelection[],
  exclusions: (string | undefined)[][],
  job: Job,
  after: number,
): Flow<Standings[]> {
  const standings = selections.map(
    ({ candidates }, set): Standings => candidates.map((_, index) => exclusions[set][index] ?? TOO_SLOW),
  );
  function* validate(name: string, entries: Entry[], later: number): Flow<void> {
    const seconds = entries.map(({ selection, candidate, splits }) =>
      secondsOf(candidate.algorithm, splits.length * effortOf(candidate, selection.trial).work),
    );
    yield* announce(name, sum(seconds), later);
    const requests = entries.map(({ selection, candidate, splits }) => ({
      approach: approachOf(candidate.algorithm, candidate.params(selection.trial), job, selection),
      splits,
      seed: job.seed,
      // A balanced fit must stop by balanced rows.
      stopsOnValidation: !isRebalanced(job),
      keepsModels: selection.reusesTrials,
    }));
    const results = yield* crossValidate(dataset, requests);
    entries.forEach(({ selection, candidate }, at) => {
      const own = standings[selections.indexOf(selection)];
      const index = selection.candidates.indexOf(candidate);
      own[index] =
        typeof own[index] === "string" || typeof results[at] === "string"
          ? results[at]
          : [...own[index], ...results[at]];
    });
  }

  const eligible = selections.map(({ candidates }, set) =>
    candidates.filter((_, index) => !exclusions[set][index]),
  );
  yield* validate(
    "trying learners",
    selections.flatMap((selection, set) => firstEntries(selection, eligible[set])),
    after,
  );
  const second = selections.flatMap((selection, set) =>
    secondEntries(selection, eligible[set], standings[set]),
  );
  yield* validate("tuning the best learners", second, after);
  return standings;
}

function firstFolds({ splits }: ModelSelection): number {
  return Math.min(splits.length, Math.ceil(FIRST_VALIDATION_ROWS / Math.max(1, sizeOf(splits[0].test))));
}

function firstEntries(selection: ModelSelection, eligible: Candidate[]): Entry[] {
  const splits = selection.splits.slice(0, firstFolds(selection));
  const leaders = eligible.filter(({ follows }) => !follows);
  const { budget, trial } = selection;
  const probes = leaders.filter(
    (candidate) =>
      candidate.isCostly && splits.length * effortOf(candidate, trial).work <= MOST_PROBE_SHARE * budget,
  );
  const usual = admitted(
    leaders.filter(({ isCostly }) => !isCostly),
    budget,
    (candidate) => workFor(candidate, selection),
  );
  return [...usual, ...probes].map((candidate) => ({ selection, candidate, splits }));
}

interface Validated {
  candidate: Candidate;
  trials: ValidatedFold[];
}

/** Those that are near the best or add to a blend. A costly one must add enough. */
function contendersAmong(validated: Validated[], criterion: Criterion): Validated[] {
  const predictions = validated.map(({ trials }) => outOfFold(trials));
  const errorOfBlend = (some: PredictedRows[], weights?: number[]): number =>
    some.length > 0
      ? errorOf(mixtureOf(some, weights ?? greedyWeights(some, criterion)), criterion)
      : Infinity;
  const weights = greedyWeights(predictions, criterion);
  const errors = predictions.map((each) => errorOf(each, criterion));
  return validated.filter(({ candidate }, i) => {
    if (!candidate.isCostly) return weights[i] > 0 || errors[i] <= LOSING_RATIO * Math.min(...errors);
    return (
      weights[i] > 0 &&
      errorOfBlend(predictions, weights) < (1 - LEAST_GAIN) * errorOfBlend(predictions.toSpliced(i, 1))
    );
  });
}

function secondEntries(selection: ModelSelection, eligible: Candidate[], standings: Standings): Entry[] {
  const { candidates, splits, criterion, budget, trial } = selection;
  const validated = candidates.flatMap((candidate, index) =>
    typeof standings[index] === "string" ? [] : { candidate, trials: standings[index] },
  );
  if (validated.length === 0) return [];
  const kept = [criterion, criterion.steadier ?? []].flat().flatMap((by) => contendersAmong(validated, by));
  const contenders = validated.filter((entry) => kept.includes(entry));

  // A learner that stops early has now shown how much of its estimate it needs.
  const shareUsed = (algorithm: string): number => {
    const first = validated.find(({ candidate }) => candidate.algorithm === algorithm);
    const stopped = first && paramsAsStopped(algorithm, first.trials);
    if (!stopped) return 1;
    const params = (): Record<string, unknown> => ({ ...first.candidate.params(trial), ...stopped });
    return OVERRUN + effortOf({ algorithm, params }, trial).work / effortOf(first.candidate, trial).work;
  };
  const workOf = (candidate: Candidate): number =>
    candidate.isCostly ? 0 : shareUsed(candidate.algorithm) * workFor(candidate, selection);
  const committed = sum(
    validated.map((entry) => workOf(entry.candidate) / (contenders.includes(entry) ? 1 : splits.length + 1)),
  );
  const waiting = eligible.filter((candidate) => standings[candidates.indexOf(candidate)] === TOO_SLOW);
  const promising = waiting.filter(({ follows, isCostly }) =>
    follows ? contenders.some(({ candidate }) => candidate.algorithm === follows) : !isCostly,
  );
  for (const candidate of waiting) {
    if (candidate.follows && !promising.includes(candidate))
      standings[candidates.indexOf(candidate)] = `The first ${candidate.follows} was not among the best.`;
  }
  for (const { candidate } of validated) {
    if (candidate.isCostly && !contenders.some((entry) => entry.candidate === candidate))
      standings[candidates.indexOf(candidate)] = "A short trial added too little to the others.";
  }
  return [
    ...contenders.map(({ candidate }) => ({
      selection,
      candidate,
      splits: splits.slice(firstFolds(selection)),
    })),
    ...admitted(promising, Math.max(0, budget - committed), workOf).map((candidate) => ({
      selection,
      candidate,
      splits,
    })),
  ];
}
