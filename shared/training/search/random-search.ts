// Random search over hyperparameters. Every trial of every training set is fitted in the same passes, and ranked on
// validation rows held out of that set.

import { InputError } from "../../base/errors.ts";
import { seedFor } from "../../base/random.ts";
import { type Selection, sizeOf } from "../../data/selections/selection.ts";
import { validationSplit } from "../../data/selections/splits.ts";
import { classWeightsIn } from "../../data/weights/class-weights.ts";
import { both } from "../../engine/both.ts";
import { type Flow, just, subflow } from "../../engine/flow.ts";
import type { Job } from "../../job/job.ts";
import type { SearchSettings } from "../../job/training.ts";
import { defaultObjective, targetOf } from "../../learners/objectives/losses.ts";
import { metricIn } from "../../metrics/metric.ts";
import type { MetricChoice } from "../../metrics/metric-choice.ts";
import { headlineOf } from "../../metrics/tally.ts";
import type { Trial } from "../choices.ts";
import { underDecisionRule } from "../decisions/decision-rule.ts";
import { type Blueprint, type Composed, type Composer, chosen, groupOf } from "../fits/composition.ts";
import { fitGroups } from "../fits/fits.ts";
import { fewEnoughToKeep, predictRows } from "../fits/out-of-fold.ts";
import type { Setting } from "../fits/plans.ts";
import { score } from "../fits/scoring.ts";
import { checkedMetric, chosenMetric } from "../job-metric.ts";
import { isPositiveRare, ranked } from "../ranking.ts";
import type { Draw } from "./space.ts";

type Outcome = Omit<Trial, "rank" | "settings">;

interface Search extends SearchSettings {
  draws: Draw[];
  composer: Composer;
}

/** The winning trial of each training set, ready to be fitted on all of that set's rows. */
export function* searchEach(
  setting: Setting,
  trainingSets: Selection[],
  job: Job,
  search: Search,
): Flow<Blueprint[]> {
  const { dataset, positive } = setting;
  const { draws, composer } = search;
  const { seed } = job;
  const choice = metricFor(setting, job, search);
  const plain = checkedMetric(choice, setting, "The search cannot rank");
  const metric = underDecisionRule(plain, job);

  function* judge({ estimator, rounds }: Composed, rows: Selection): Flow<Outcome> {
    const sample = fewEnoughToKeep(rows, seedFor(seed, "search rule"));
    const [[tally], predicted] = yield* both(
      // Every tally has R², which is no mean of losses.
      score(estimator, dataset, [rows], { positive, metric: metric.isLoss ? choice : undefined }),
      metric === plain ? just(undefined) : predictRows(estimator, dataset, sample),
    );
    const validation = headlineOf(tally, { classes: dataset.schema.classes, positive });
    return {
      score: predicted ? metric.score(predicted, positive) : metricIn(validation, metric.name),
      validation,
      rounds,
    };
  }

  const splits = trainingSets.map((rows) =>
    validationSplit(rows, search.validation, seedFor(seed, "search")),
  );
  const outcomes = yield* subflow(
    fitGroups<Outcome>(
      setting,
      splits.flatMap(({ train, test }) =>
        draws.map(({ approach }) => ({
          ...groupOf(composer(approach, train), (composed) => judge(composed, test)),
          rescue: (failure: string) => ({ failure }),
        })),
      ),
    ),
  );
  return trainingSets.map((_, set) => {
    const tried = draws.map((draw, index) => ({ ...draw, ...outcomes[set * draws.length + index] }));
    const standings = ranked(tried, metric);
    const [{ approach, failure }] = standings;
    if (failure) throw new InputError(`Every trial of the search failed. The first: ${failure}`);
    const trials = standings.map(({ approach: _, ...trial }) => trial);
    const findings = { metric: metric.name, validationRows: sizeOf(splits[set].test), trials };
    return (rows) => chosen(composer(approach, rows), { balance: approach.balance, search: findings });
  });
}

function metricFor({ dataset, positive }: Setting, job: Job, { metric }: Search): MetricChoice {
  const own = chosenMetric(job);
  if (own && own.name === (metric ?? own.name)) return own;
  const isRare = isPositiveRare(dataset.classCounts, classWeightsIn(dataset), positive);
  return { name: metric ?? (isRare ? "auPRC" : defaultObjective(targetOf(dataset.schema)).metric.name) };
}

export function warnOfTrials(trials: Trial[], wanted: number): string[] {
  const failed = trials.filter(({ failure }) => failure);
  return [
    ...(trials.length < wanted
      ? [`The search's space holds only ${trials.length} distinct settings, and all were tried.`]
      : []),
    ...(failed.length > 0
      ? [`${failed.length} of ${trials.length} trials failed. The first: ${failed[0].failure}`]
      : []),
  ];
}
