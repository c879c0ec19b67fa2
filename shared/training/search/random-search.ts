// Random search over hyperparameters. Every trial of every training set is fitted in the same passes, and ranked on
// validation rows held out of that set.

import { InputError, quote } from "../../base/errors.ts";
import { seedFor } from "../../base/random.ts";
import { isRegression, taskOf } from "../../data/schema.ts";
import { type Selection, sizeOf } from "../../data/selections/selection.ts";
import { validationSplit } from "../../data/selections/splits.ts";
import { classWeightsIn } from "../../data/weights/class-weights.ts";
import { type Flow, subflow } from "../../engine/flow.ts";
import { SEARCH_METRICS, type SearchSettings } from "../../job/training.ts";
import { defaultObjective, targetOf } from "../../learners/objectives/losses.ts";
import { METRICS, type Metric, type MetricName, metricIn } from "../../metrics/metric.ts";
import { headlineOf } from "../../metrics/tally.ts";
import type { Trial } from "../choices.ts";
import { type Composed, type Composer, type Composition, chosen, groupOf } from "../fits/composition.ts";
import { fitGroups } from "../fits/fits.ts";
import type { Setting } from "../fits/plans.ts";
import { score } from "../fits/scoring.ts";
import { isPositiveRare, ranked } from "../ranking.ts";
import type { Draw } from "./space.ts";

type Outcome = Omit<Trial, "rank" | "settings">;

interface Search extends SearchSettings {
  draws: Draw[];
  composer: Composer;
  seed: number;
}

/** The winning trial of each training set, ready to be fitted on all of that set's rows. */
export function* searchEach(
  setting: Setting,
  trainingSets: Selection[],
  search: Search,
): Flow<Composition[]> {
  const { dataset, positive } = setting;
  const { draws, composer, seed } = search;
  const metric = metricFor(setting, search.metric);

  function* judge({ estimator, rounds }: Composed, rows: Selection): Flow<Outcome> {
    const [tally] = yield* score(estimator, dataset, [rows], positive);
    const validation = headlineOf(tally, { classes: dataset.schema.classes, positive });
    return { score: metricIn(validation, metric.name), validation, rounds };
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
  return trainingSets.map((rows, set) => {
    const tried = draws.map((draw, index) => ({ ...draw, ...outcomes[set * draws.length + index] }));
    const standings = ranked(tried, metric);
    const [{ approach, failure }] = standings;
    if (failure) throw new InputError(`Every trial of the search failed. The first: ${failure}`);
    const trials = standings.map(({ approach: _, ...trial }) => trial);
    return chosen(composer(approach, rows), {
      balance: approach.balance,
      search: { metric: metric.name, validationRows: sizeOf(splits[set].test), trials },
    });
  });
}

function metricFor({ dataset, positive }: Setting, name?: MetricName): Metric {
  const { schema, classCounts } = dataset;
  if (!name)
    return isPositiveRare(classCounts, classWeightsIn(dataset), positive)
      ? METRICS.auPRC
      : defaultObjective(targetOf(schema)).metric;
  const metric = METRICS[name];
  if (metric.task !== taskOf(schema)) {
    const suited = SEARCH_METRICS.filter((other) => METRICS[other].task === taskOf(schema));
    throw new InputError(
      `The search cannot rank by ${name}, because the target ${quote(schema.target)} is ${isRegression(schema) ? "a number" : "read as classes"}. Use ${suited.join(", ")}.`,
    );
  }
  if (positive !== undefined || !metric.needsPositive) return metric;
  throw new InputError(
    `The search ranks by ${name}, which needs a positive class. Name one with "positive", or rank by logLoss.`,
  );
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
