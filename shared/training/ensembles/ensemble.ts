// Bagging, or with undersampling EasyEnsemble: members train on their own samples, in the same passes. One more pass,
// over validation rows at their natural class ratio, then gives every member its decision threshold and its F-score.
// With a time those are the latest rows, so each member is also refitted on a sample of all rows, and that is
// published.

import { range, sum } from "../../base/arrays.ts";
import { InputError, quoteAll } from "../../base/errors.ts";
import { seedFor } from "../../base/random.ts";
import { isByTime, type Selection, sizeOf } from "../../data/selections/selection.ts";
import { disjointSamples, validationSplit } from "../../data/selections/splits.ts";
import { type Flow, subflow } from "../../engine/flow.ts";
import type { Job } from "../../job/job.ts";
import type { EnsembleSettings } from "../../job/training.ts";
import { bestThreshold, fBeta } from "../../metrics/classes/best-threshold.ts";
import { figuresOf } from "../../metrics/classes/figures.ts";
import type { ClassTally } from "../../metrics/classes/tally.ts";
import type { Ensemble, Member } from "../../model/estimator.ts";
import { VOTINGS } from "../../model/voting.ts";
import type { Composed, Composer } from "../fits/composition.ts";
import { jointly } from "../fits/fits.ts";
import type { FitPlan, Fitted, Setting } from "../fits/plans.ts";
import { bestOf, type Roster, scoreMembers } from "./member-scores.ts";

/** What an extended ensemble starts from. */
export type InheritedMembers = Pick<Ensemble["state"], "members" | "earlierBatches">;

export function ensembles(
  setting: Setting,
  settings: EnsembleSettings,
  seed: number,
  inherited: InheritedMembers = { members: [], earlierBatches: [] },
): Composer {
  const { members: count, voting, beta, floor } = settings;
  const { earlierBatches } = inherited;
  const batch = earlierBatches.length + 1;

  function membersOf(fitted: Fitted[]): Member[] {
    return [...inherited.members, ...fitted.map(({ estimator }) => ({ estimator, batch, f: 0 }))];
  }

  function* compose(plans: FitPlan[], fitted: Fitted[], validation: Selection): Flow<Composed> {
    const [members, final] = [membersOf(fitted.slice(0, count)), fitted.slice(-count)];
    const untuned: Ensemble = {
      algorithm: "ensemble",
      params: { voting, beta },
      state: { version: 1, positive: setting.positive, members, earlierBatches },
    };
    const { tunings, retired, threshold } = yield* subflow(tune(setting, untuned, validation, floor));
    const [validated, tuned] = [members, membersOf(final)].map((all) =>
      all.map((member, index) => ({ ...member, ...tunings[index] })),
    );
    const kept = tuned.filter((_, index) => !retired[index]);
    const published = jointly(withMembers(untuned, kept, threshold), final);
    const roster = { ensemble: withMembers(untuned, tuned, threshold), retired };
    const tuning = {
      roster: { ensemble: withMembers(untuned, validated, threshold), retired },
      rows: validation,
    };
    const warnings = [
      ...(published.warnings ?? []),
      ...warnOfGaps(plans.slice(-count), setting),
      ...warnOfFloor(tuned, floor),
    ];
    return { ...published, warnings, roster, tuning };
  }

  return (approach, rows) => {
    const { train, test: validation } = validationSplit(
      rows,
      settings.validation,
      seedFor(seed, "thresholds"),
    );
    const isEasy = approach.balance?.method === "undersample";
    const plans = (isByTime(rows) ? [train, rows] : [train]).flatMap((shared) => {
      const samples = isEasy ? range(count).map(() => shared) : disjointSubsets(shared, count, seed);
      return samples.map((rows, member) => ({
        ...approach,
        rows,
        seed: seedFor(seed, "member", batch, member),
      }));
    });
    return { plans, compose: (fitted) => compose(plans, fitted, validation) };
  };
}

function disjointSubsets(rows: Selection, count: number, seed: number): Selection[] {
  const samples = disjointSamples(rows, count, seedFor(seed, "members"));
  if (samples.some((sample) => sizeOf(sample) === 0)) {
    throw new InputError(
      `${sizeOf(rows)} training rows are too few to share among ${count} members. Ask for fewer members.`,
    );
  }
  return samples;
}

function withMembers(ensemble: Ensemble, members: Member[], threshold?: number): Ensemble {
  return { ...ensemble, state: { ...ensemble.state, members, threshold } };
}

type Tuned = Pick<Member, "threshold" | "f">;

function* tune(
  setting: Setting,
  untuned: Ensemble,
  validation: Selection,
  floor: number,
): Flow<{ tunings: Tuned[]; retired: boolean[]; threshold?: number }> {
  const { members, earlierBatches } = untuned.state;
  const { beta } = untuned.params;
  const whole: Roster = { ensemble: untuned, retired: members.map(() => false) };
  let tallies = yield* scoreMembers(whole, setting.dataset, validation);
  // An inherited member keeps its threshold, so that its F-score shows how well it still does.
  const tunings = members.map(({ batch, threshold }, index): Tuned => {
    const tally = tallies.members[index];
    const tuned = batch > earlierBatches.length ? bestCutoff(tally, beta) : undefined;
    return tuned ?? { threshold, f: fOf(tally, setting, beta) };
  });
  const ensemble = withMembers(
    untuned,
    members.map((member, index) => ({ ...member, ...tunings[index] })),
  );
  const best = bestOf({ ensemble });
  const retired = tunings.map(({ f }, index) => f < floor && index !== best);
  if (retired.includes(true))
    tallies = yield* scoreMembers({ ensemble, retired }, setting.dataset, validation);
  return {
    tunings,
    retired,
    threshold: bestCutoff(tallies.votes[VOTINGS.indexOf("average")], beta)?.threshold,
  };
}

function bestCutoff({ scores }: ClassTally, beta: number): Tuned | undefined {
  const best = scores && bestThreshold(scores, fBeta(beta));
  return best && { threshold: best.threshold, f: best.merit };
}

/** That of the positive class, or else the mean over the classes that have rows. */
function fOf(tally: ClassTally, { dataset, positive }: Setting, beta: number): number {
  const { perClass } = figuresOf(tally, { classes: dataset.schema.classes, beta });
  const counted = positive === undefined ? perClass.filter(({ rows }) => rows > 0) : [perClass[positive]];
  return sum(counted.map((figures) => figures.fBeta)) / Math.max(1, counted.length);
}

function warnOfGaps(plans: FitPlan[], { dataset }: Setting): string[] {
  const scarce = dataset.schema.classes.filter(
    (_, label) => dataset.classCounts[label] > 0 && plans.some(({ rows }) => rows.counts[label] === 0),
  );
  if (scarce.length === 0) return [];
  return [
    `Some members saw no row of ${quoteAll(scarce)}. Ask for fewer members, or balance by ` +
      '"undersample", which gives each member all rows of the rarest class.',
  ];
}

function warnOfFloor(members: Member[], floor: number): string[] {
  if (members.some(({ f }) => f >= floor)) return [];
  return [`No member reaches the floor of ${floor}, so only the best is kept. Lower "ensemble.floor".`];
}

/** As a number of fits on all rows. Disjoint members add up to one, and undersampled ones can each be as large. */
export function mostFitsInEnsemble({ ensemble, balance, time }: Job): number {
  if (!ensemble) return 1;
  return (balance?.method === "undersample" ? ensemble.members : 1) * (time === undefined ? 1 : 2);
}
