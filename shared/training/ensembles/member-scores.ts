// Scores all of an ensemble's members, and all three of its votes, in one pass.

import { argmax, bytesOf } from "../../base/arrays.ts";
import { type Dataset, defineTablePass } from "../../data/dataset.ts";
import type { Predictions } from "../../data/predictions.ts";
import { selectedRows } from "../../data/selections/selected-rows.ts";
import { type Selection, sizeOf } from "../../data/selections/selection.ts";
import { scoreWeights } from "../../data/weights/row-weights.ts";
import { type Flow, run } from "../../engine/flow.ts";
import { type Figures, figuresOf, type MetricOptions } from "../../metrics/classes/figures.ts";
import { MOST_SCORES } from "../../metrics/classes/score-curves.ts";
import { type ClassTally, mergeClassTallies, tallyClasses } from "../../metrics/classes/tally.ts";
import { compileMembers, outcomeOf } from "../../model/compile.ts";
import { type Ensemble, voteWeights } from "../../model/estimator.ts";
import { VOTINGS, VoteCounter } from "../../model/voting.ts";
import type { EnsembleFindings } from "../choices.ts";

/** An ensemble with its retired members still in it. They are scored, but have no vote. */
export interface Roster {
  ensemble: Ensemble;
  retired: boolean[];
}

export interface MemberTallies {
  members: ClassTally[];
  /** Of the member with the highest F on validation rows. */
  best: ClassTally;
  /** In the order of `VOTINGS`. */
  votes: ClassTally[];
}

/** Of each distinct score in a summary. */
const SCORE_BYTES = 24;

export function* scoreMembers(roster: Roster, dataset: Dataset, rows: Selection): Flow<MemberTallies> {
  const size = roster.retired.length;
  const bytes =
    2 * bytesOf(roster) + (size + VOTINGS.length) * SCORE_BYTES * Math.min(sizeOf(rows), MOST_SCORES);
  const tallies = yield* run(tallyMembers, dataset, { ...roster, rows }, bytes);
  return { members: tallies.slice(0, size), best: tallies[bestOf(roster)], votes: tallies.slice(size) };
}

export function bestOf({ ensemble }: Pick<Roster, "ensemble">): number {
  return argmax(ensemble.state.members.map(({ f }) => f));
}

const tallyMembers = defineTablePass<Roster & { rows: Selection }, ClassTally>({
  name: "score members",
  map({ ensemble, retired, rows: selection }, { schema }) {
    const { state } = ensemble;
    const classes = schema.classes.length;
    const members = compileMembers(ensemble, schema);
    const weights = VOTINGS.map((voting) => voteWeights(state.members, voting));
    return (table) => {
      const rows = selectedRows(table, selection);
      const labels = table.labels();
      const actual = rows.map((row) => labels[row]);
      const rowWeights = scoreWeights(table, rows);
      const tally = (predictions: Predictions): ClassTally =>
        tallyClasses(predictions, actual, classes, state.positive, rowWeights);
      const ballots = VOTINGS.map(() => new VoteCounter(rows.length, classes));
      const ofMembers = members.map((predict, member) => {
        const predictions = predict(table, rows);
        if (!retired[member])
          for (const [vote, ballot] of ballots.entries()) ballot.add(predictions, weights[vote][member]);
        return tally(predictions);
      });
      return [...ofMembers, ...VOTINGS.map((voting, vote) => tally(outcomeOf(ballots[vote], voting, state)))];
    };
  },
  merge: mergeClassTallies,
});

/** The published roster, beside the pooled tallies of every fold's. */
export function ensembleFindings(
  roster: Roster,
  folds: MemberTallies[],
  figuresFrom: EnsembleFindings["figuresFrom"],
  metricOptions: MetricOptions,
): EnsembleFindings {
  const { params, state } = roster.ensemble;
  const pooled = (pick: (tallies: MemberTallies) => ClassTally): Figures =>
    figuresOf(folds.map(pick).reduce(mergeClassTallies), { ...metricOptions, beta: params.beta });
  return {
    ...params,
    figuresFrom,
    members: state.members.map(({ estimator, batch, threshold, f }, index) => ({
      member: index + 1,
      algorithm: estimator.algorithm,
      batch,
      threshold,
      f,
      retired: roster.retired[index],
      figures: pooled(({ members }) => members[index]),
    })),
    best: { member: bestOf(roster) + 1, figures: pooled(({ best }) => best) },
    votes: VOTINGS.map((voting, index) => ({
      voting,
      threshold: voting === "average" ? state.threshold : undefined,
      figures: pooled(({ votes }) => votes[index]),
    })),
  };
}
