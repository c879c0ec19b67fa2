// Whether a new model is no worse than the incumbent. Only rows that neither was trained on can say so directly. When
// those are too few, the incumbent's job is fitted again on the new run's splits, and the two jobs are compared.

import { everyRow, sum } from "../../base/arrays.ts";
import { fingerprint } from "../../base/fingerprint.ts";
import { isByTime, sizeOf } from "../../data/selections/selection.ts";
import type { Flow } from "../../engine/flow.ts";
import type { Recipe } from "../../input/recipe.ts";
import { isRebalanced } from "../../training/balancing/balance.ts";
import {
  type Challenger,
  type Evidence,
  gatherEvidence,
  type Incumbent,
  incumbentExperiment,
} from "./evidence.ts";
import { type Experiment, procedureKeysOf, refit } from "./held-out.ts";
import { CERTAIN, Judge, LEAST_MARGIN, type Measured, rulesOutMuchWorse } from "./judge.ts";

/** With no measurement, `obstacle` says what stood in the way. */
export type Verdict = Measured | { isNoWorse: false; obstacle: Obstacle; rows: number };

export type Obstacle = "chance" | "duplicates" | "few rows" | "no job";

/** Below this many rows, a standard error cannot be trusted. */
const FEWEST_ROWS = 30;

/** Rejects with an `InputError` if the incumbent cannot predict the new rows. `id` is unique in the run. */
export function* compareModels(incumbent: Incumbent, challenger: Challenger, id: string): Flow<Verdict> {
  const { experiment, predictions } = challenger.heldOut;
  const evidence = yield* gatherEvidence(incumbent, challenger, id);
  const judge = new Judge(experiment, predictions, evidence.clusters);
  return (
    (yield* compareDirectly(judge, evidence, experiment)) ??
    (yield* compareJobs(judge, evidence, incumbent, challenger, id))
  );
}

function* compareDirectly(
  judge: Judge,
  evidence: Evidence,
  experiment: Experiment,
): Flow<Verdict | undefined> {
  const { incumbent, unseen, seen, usable } = evidence;
  if (unseen && unseen.length >= FEWEST_ROWS && seen.length >= FEWEST_ROWS && !isRebalanced(experiment.job)) {
    const isAtChance =
      (yield* judge.againstGuessing(unseen)) > CERTAIN && (yield* judge.againstGuessing(seen)) < 0;
    if (isAtChance) return { isNoWorse: false, obstacle: "chance", rows: unseen.length };
  }
  const places = unseen ?? usable;
  const found = places.length >= FEWEST_ROWS ? yield* judge.against(incumbent, places) : undefined;
  if (!found) return undefined;
  const basis = unseen ? "unseen" : "held-out";
  const plain = judge.verdict(basis, found);
  if (plain.isNoWorse) return rulesOutMuchWorse(found) ? plain : undefined;

  // The incumbent gains by rows that it has seen, and in a split by time by having seen later ones than the fits have.
  const { setting, splits } = experiment;
  if (!unseen || isByTime(splits[0].train)) return undefined;
  // The published model has more rows than the fits that were tested. No loss falls faster than one over the rows.
  const growth = (splits.length * setting.dataset.rows) / sum(splits.map(({ train }) => sizeOf(train)));
  const [own, live] = found.losses;
  if (own - plain.measurement.margin > growth * live) return plain;
  const allowance = yield* judge.gainFrom(growth, experiment, judge.predictions, usable);
  const allowed = judge.verdict(basis, found, allowance);
  return !allowed.isNoWorse || rulesOutMuchWorse(found, allowance) ? allowed : undefined;
}

function* compareJobs(
  judge: Judge,
  { usable, view }: Evidence,
  { model, training }: Incumbent,
  challenger: Challenger,
  id: string,
): Flow<Verdict> {
  if (!training) return { isNoWorse: false, obstacle: "no job", rows: usable.length };
  const { experiment: own, predictions } = challenger.heldOut;
  const isSameJob =
    fingerprint([training.keys, inputsOf(model.recipe)]) ===
    fingerprint([procedureKeysOf(own.job), inputsOf(challenger.model.recipe)]);
  // Duplicates inflate one job's fits just as they do its others.
  const places = isSameJob ? everyRow(predictions.actual.length) : usable;
  if (challenger.inflatedBy && places.length < FEWEST_ROWS && !isSameJob)
    return { isNoWorse: false, obstacle: "duplicates", rows: places.length };

  const experiment = isSameJob
    ? own
    : yield* incumbentExperiment(training.keys, model.recipe, view, challenger, id);
  const refitted = isSameJob ? predictions : yield* refit(experiment);
  const found = yield* judge.against(refitted, places);
  if (!found) return { isNoWorse: false, obstacle: "few rows", rows: places.length };
  const growth = own.setting.dataset.rows / training.rows;
  const plain = judge.verdict("refit", found);
  const couldChange = plain.isNoWorse ? growth < 1 - LEAST_MARGIN : growth > 1 + LEAST_MARGIN;
  return couldChange
    ? judge.verdict("refit", found, yield* judge.gainFrom(growth, experiment, refitted, places))
    : plain;
}

/** All that decides what a learner is given of a row. */
function inputsOf({ schema: { features, texts = [], generated, sparse }, derive }: Recipe): object {
  const columns = [...features.map(({ name, type }) => [name, type]), ...texts.map(({ name }) => name)];
  return { columns: sparse ? [] : columns, generated, derive };
}
