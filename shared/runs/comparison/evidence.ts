// What the incumbent predicts for a run's held-out rows, and which of those rows either model was trained on.

import { everyRow } from "../../base/arrays.ts";
import { hash } from "../../base/random.ts";
import { both } from "../../engine/both.ts";
import { all, type Flow, subflow } from "../../engine/flow.ts";
import type { Recipe } from "../../input/recipe.ts";
import { parseJob } from "../../job/job.ts";
import { joinPredicted, type PredictedRows } from "../../metrics/predicted-rows.ts";
import type { StoredModel } from "../../model/estimator.ts";
import { predictRows } from "../../training/fits/out-of-fold.ts";
import { comparedSample, type Experiment, type HeldOut, type ProcedureKeys } from "./held-out.ts";
import { forTraining, type IncumbentView, readAsIncumbent } from "./incumbent-view.ts";
import { identifyRows, occurrences, type RowDigest } from "./row-digest.ts";

/** Sets of rows are places among the held-out predictions. */
export interface Evidence {
  incumbent: PredictedRows;
  /** Of the input that was tested on. */
  view: IncumbentView;
  /** A hash of each row's group, or else of its number. */
  clusters: Uint32Array;
  /** All the rows, less any duplicates that inflate the new run's score. */
  usable: Uint32Array;
  /** Those that neither model was trained on. Absent when hashes cannot tell. */
  unseen?: Uint32Array;
  /** Those that the incumbent is known to have been trained on. */
  seen: Uint32Array;
}

export function* gatherEvidence(
  { model, digest }: Incumbent,
  challenger: Challenger,
  id: string,
): Flow<Evidence> {
  const { experiment, predictions, tested } = challenger.heldOut;
  const { job, setting, separate, splits } = experiment;
  const { recipe } = challenger.model;
  const rowNumbers = predictions.rowNumbers ?? new Float64Array(0);
  const input = (job.evaluation !== "none" && job.evaluation.test) || job.input;
  const view = yield* subflow(
    readAsIncumbent(model.recipe, { recipe, dataset: separate ?? setting.dataset, input, job }, id),
  );
  const options = { sample: comparedSample(experiment), knownClasses: model.recipe.schema.classes };
  const [bySplit, [own, theirs]] = yield* both(
    all(splits.map(({ test }) => predictRows(model.estimator, view.ranked, test, options))),
    all([identifyRows(tested, rowNumbers), identifyRows(view.read, rowNumbers)]),
  );

  const every = everyRow(rowNumbers.length);
  const clusters = own.groups.length > 0 ? own.groups : Uint32Array.from(rowNumbers, (row) => hash(0, row));
  // A held-out row is itself in its run's digest, unless it is of a separate input.
  const isDuplicate = (place: number): boolean =>
    occurrences(challenger.digest.rows, own.rows[place]) > (separate ? 0 : 1);
  // Hashes find only exact duplicates, so among near ones no row can be trusted.
  const isUsable = (place: number): boolean =>
    challenger.inflatedBy === "exact" && own.rows[place] < challenger.digest.bound && !isDuplicate(place);
  const usable = challenger.inflatedBy ? every.filter(isUsable) : every;
  const evidence = { incumbent: joinPredicted(bySplit), view, clusters, usable };
  if (!digest || digest.isDiscrete) return { ...evidence, seen: new Uint32Array(0) };

  const isSameGroup = model.recipe.schema.group === recipe.schema.group && own.groups.length > 0;
  const wasTrainedOn = (place: number): boolean =>
    occurrences(digest.rows, theirs.rows[place]) > 0 ||
    (isSameGroup && occurrences(digest.groups, own.groups[place]) > 0);
  const seenClusters = new Set(every.filter(wasTrainedOn).map((place) => clusters[place]));
  const isSeen = (place: number): boolean => seenClusters.has(clusters[place]);
  const untrained = usable.filter((place) => theirs.rows[place] < digest.bound && !isSeen(place));
  const unique = untrained.filter((place) => !isDuplicate(place));
  // If most are duplicates and that does not inflate the score, they match by chance, and the rest are not typical.
  const unseen = 2 * unique.length < untrained.length ? untrained : unique;
  return { ...evidence, unseen, seen: every.filter(isSeen) };
}

/** The incumbent's job and features, on the run's rows and splits. */
export function* incumbentExperiment(
  keys: ProcedureKeys,
  incumbent: Recipe,
  tested: IncumbentView,
  challenger: Challenger,
  id: string,
): Flow<Experiment> {
  const {
    job,
    setting: { dataset, positive },
    separate,
    splits,
  } = challenger.heldOut.experiment;
  const own = { recipe: challenger.model.recipe, dataset, input: job.input, job };
  const trained = separate ? yield* subflow(readAsIncumbent(incumbent, own, `${id}-training`)) : tested;
  const { seed, evaluation } = job;
  return {
    job: parseJob({ ...keys, input: job.input, seed, evaluation }),
    setting: { dataset: forTraining(trained.ranked, dataset), positive },
    separate: separate && forTraining(tested.ranked, { ...separate, schema: dataset.schema }),
    splits,
  };
}

export interface Incumbent {
  model: StoredModel;
  /** Absent from a run of release 0.2 or earlier. */
  digest?: RowDigest;
  /** Its job's way of training, and on how many rows. Absent if it cannot be done again. */
  training?: { keys: ProcedureKeys; rows: number };
}

/** A training run that kept what a comparison needs. */
export interface Challenger {
  model: StoredModel;
  digest: RowDigest;
  heldOut: HeldOut;
  /** The kind of duplicates of training rows that inflate its evaluation, if any do. */
  inflatedBy?: "exact" | "near";
}
