import { sum } from "../base/arrays.ts";
import { InputError, quote, quoteAll } from "../base/errors.ts";
import { type Selection, sizeOf } from "../data/selections/selection.ts";
import { announce, type Flow, just } from "../engine/flow.ts";
import type { Job } from "../job/job.ts";
import { dataShapeOf } from "../learners/effort.ts";
import { learnerNamed, learners, paramsFor, secondsOf } from "../learners/registry.ts";
import { chooseEach } from "./auto/auto.ts";
import { decideEach } from "./decisions/decisions.ts";
import { ensembles, type InheritedMembers } from "./ensembles/ensemble.ts";
import {
  type Blueprint,
  type Composed,
  type Composer,
  groupOf,
  singleFits,
  withAddition,
} from "./fits/composition.ts";
import { fitGroups } from "./fits/fits.ts";
import type { Setting } from "./fits/plans.ts";
import { withLossOfMetric } from "./job-metric.ts";
import { directionsOf, monotoneRefusal } from "./monotone.ts";
import { searchEach } from "./search/random-search.ts";
import { drawTrials } from "./search/space.ts";

/**
 * Everything that a job does to get from training rows to an estimator. It is applied to each fold's
 * training rows and to all rows, so the evaluation is of the whole procedure.
 */
type Procedure = <T>(
  setting: Setting & { inherited?: InheritedMembers },
  trainingSets: Selection[],
  use: (composed: Composed, index: number) => Flow<T>,
) => Flow<T[]>;

/** Settles what to fit on each training set, from that set's rows alone. */
type Chooser = (setting: Setting, trainingSets: Selection[], composer: Composer) => Flow<Blueprint[]>;

/** Checks the job's choices at once, before any data is read. */
export function procedureOf(job: Job): Procedure {
  const { ensemble, seed } = job;
  const choose = chooserOf(job);
  return function* (setting, trainingSets, use) {
    const compose = ensemble ? ensembles(setting, ensemble, seed, setting.inherited) : singleFits(seed);
    const monotone = directionsOf(job, setting);
    const composer: Composer = (approach, rows) => compose({ ...approach, monotone }, rows);
    const blueprints = yield* choose(setting, trainingSets, composer);
    const additions = yield* decideEach(setting, trainingSets, blueprints, job);
    const compositions = trainingSets.map((rows, set) =>
      additions ? withAddition(blueprints[set](rows), additions[set]) : blueprints[set](rows),
    );
    const seconds = compositions.flatMap(({ plans }) =>
      plans.map(({ algorithm, params, rows }) =>
        secondsOf(
          algorithm,
          learnerNamed(algorithm).effort(dataShapeOf(setting.dataset, sizeOf(rows)), params).work,
        ),
      ),
    );
    yield* announce(trainingSets.length > 1 ? "fitting and testing" : "fitting", sum(seconds));
    const groups = compositions.map((composition, index) =>
      groupOf(composition, (composed) => use(composed, index)),
    );
    return yield* fitGroups(setting, groups);
  };
}

function chooserOf(job: Job): Chooser {
  const { algorithm, balance, search } = job;
  const refused = monotoneRefusal(algorithm, job);
  if (refused) throw new InputError(refused);
  if (algorithm === "auto") {
    requireNoParams(job);
    return (setting, trainingSets, composer) => chooseEach(setting, trainingSets, job, composer);
  }
  const withLoss = withLossOfMetric(job);
  if (search) {
    const draws = drawTrials(withLoss, search);
    return (setting, trainingSets, composer) =>
      searchEach(setting, trainingSets, job, { ...search, draws, composer });
  }
  const approach = { algorithm, params: paramsFor(algorithm, withLoss.params), balance };
  return (_, trainingSets, composer) =>
    just(trainingSets.map((): Blueprint => (rows) => composer(approach, rows)));
}

function requireNoParams({ params, search }: Job): void {
  const [key] = Object.keys(params);
  if (key === undefined && !search) return;
  const given = key === undefined ? "a search" : `the param ${quote(key)}`;
  throw new InputError(
    `The algorithm is auto, which chooses its own parameters and cannot take ${given}. ` +
      `Name the algorithm that it is for: ${quoteAll(
        learners.map(({ name }) => name),
        20,
      )}.`,
  );
}
