// Trains any number of fits, of any learners, in shared passes.

import { groupBy, packInOrder, range, sum } from "../../base/arrays.ts";
import { InputError, isInputError } from "../../base/errors.ts";
import type { Dataset } from "../../data/dataset.ts";
import { allRows } from "../../data/selections/selection.ts";
import { weighed, weightOf } from "../../data/weights/class-weights.ts";
import { both } from "../../engine/both.ts";
import { all, type Flow, just, once, subflow } from "../../engine/flow.ts";
import type { Cuts } from "../../features/bin-codes.ts";
import { findCuts } from "../../features/cuts/find-cuts.ts";
import type { Fit, Trained } from "../../learners/learner.ts";
import { learnerNamed, refusal } from "../../learners/registry.ts";
import type { Estimator } from "../../model/estimator.ts";
import type { SingleModel, Stack } from "../../model/families.ts";
import { balanced } from "../balancing/balance.ts";
import { smote } from "../balancing/smote.ts";
import type { FitPlan, Fitted, Group, Setting } from "./plans.ts";
import { stackEach, stackingFor } from "./stacking/stacking.ts";

/** What to do with a fitted model. Only its result is kept, so that the model's memory is freed. */
type Use<T> = (fitted: Fitted, index: number) => Flow<T>;

interface Planned extends Pick<FitPlan, "algorithm" | "bounds"> {
  fit: Fit;
  /** The run's own, or one with smote's rows or with stacked columns. */
  dataset: Dataset;
  stack?: Stack;
}

interface Sized<T> extends Pick<Group<T>, "use" | "rescue"> {
  fits: Planned[];
  bytes: number;
  refused?: string;
}

/** Trains as many fits at a time as memory allows, and hands each to `use`. */
export function fitEach<T>(setting: Setting, plans: FitPlan[], use: Use<T>): Flow<T[]> {
  return fitGroups(
    setting,
    plans.map((plan, index) => ({ plans: [plan], use: ([fitted]) => use(fitted, index) })),
  );
}

/** Trains as many groups at a time as memory allows. */
export function* fitGroups<T>(setting: Setting, groups: Group<T>[]): Flow<T[]> {
  const refusals = groups.map((group) => refusalOf(group, setting));
  const accepted = groups.map(({ plans }, index) => (refusals[index] ? [] : plans));
  const planned = yield* prepare(setting, accepted.flat());
  const sized = groups.map((group, index) =>
    measure(group, planned.splice(0, accepted[index].length), refusals[index]),
  );
  const memory = yield* once((_, capacity) => capacity.roundBytes);
  const results: T[] = [];
  for (const wave of packInOrder(sized, ({ bytes }) => bytes, memory)) {
    results.push(...(yield* subflow(trainWave(wave))));
  }
  return results;
}

function refusalOf({ plans, rescue }: Group<unknown>, { dataset }: Setting): string | undefined {
  const reason = plans
    .map(({ algorithm, params }) => refusal(learnerNamed(algorithm), dataset.schema, params))
    .find(Boolean);
  if (reason && !rescue) throw new InputError(reason);
  return reason;
}

/** Plans on the same rows that want the same stacked columns share them. */
function* prepare(setting: Setting, unweighed: FitPlan[]): Flow<Planned[]> {
  const { dataset } = setting;
  const plans = yield* withWeighedRows(dataset, unweighed);
  const needs = plans.map((plan) => stackingFor(plan, dataset.schema));
  if (!needs.some(Boolean)) return yield* balanceAndCut(setting, plans);
  const stacked = yield* subflow(stackEach(dataset, needs, fitGroups));
  const batches = [...groupBy(range(plans.length), (i) => stacked[i]?.dataset.id).values()];
  const prepared = yield* all(
    batches.map((batch) =>
      balanceAndCut(
        { ...setting, dataset: stacked[batch[0]]?.dataset ?? dataset },
        batch.map((i) => plans[i]),
      ),
    ),
  );
  const [order, planned] = [batches.flat(), prepared.flat()];
  return plans.map((_, i) => ({ ...planned[order.indexOf(i)], stack: stacked[i]?.stack }));
}

function* withWeighedRows(dataset: Dataset, plans: FitPlan[]): Flow<FitPlan[]> {
  const selections = yield* weighed(
    dataset,
    plans.map(({ rows }) => rows),
  );
  return plans.map((plan, index) => ({ ...plan, rows: selections[index] }));
}

function* balanceAndCut(setting: Setting, plans: FitPlan[]): Flow<Planned[]> {
  const sampled = yield* withWeighedRows(
    setting.dataset,
    plans.map((plan) => ({ ...plan, rows: balanced(plan.rows, plan.balance, plan.seed) })),
  );
  const requests = sampled.flatMap(({ rows, balance, seed }) =>
    balance?.method === "smote" ? [{ rows, balance, seed }] : [],
  );
  const [cuts, synthetic] = yield* both(cutsFor(setting, sampled), smote(setting.dataset, requests));
  const augmented = yield* weighed(synthetic.dataset, synthetic.selections);
  let taken = 0;
  return sampled.map(({ algorithm, params, balance, bounds, monotone, rows, validation, seed }, index) => {
    const isSynthetic = balance?.method === "smote";
    return {
      algorithm,
      bounds,
      fit: {
        params,
        rows: isSynthetic ? augmented[taken++] : rows,
        cuts: cuts[index],
        validation,
        monotone,
        seed,
      },
      dataset: isSynthetic ? synthetic.dataset : setting.dataset,
    };
  });
}

function* cutsFor({ dataset, discretizeOnce }: Setting, plans: FitPlan[]): Flow<Cuts[]> {
  const requests = plans.map(({ algorithm, params, rows }) => {
    const binning = learnerNamed(algorithm).binning?.(params, weightOf(rows));
    return binning ? [{ binning, rows: discretizeOnce ? allRows(dataset) : rows }] : [];
  });
  const found = yield* findCuts(dataset, requests.flat());
  let taken = 0;
  return requests.map(({ length }) => (length > 0 ? found[taken++] : []));
}

function measure<T>({ use, rescue }: Group<T>, fits: Planned[], refused?: string): Sized<T> {
  try {
    const bytes = sum(fits.map(({ algorithm, fit, dataset }) => learnerNamed(algorithm).bytes(fit, dataset)));
    return { use, rescue, fits, bytes, refused };
  } catch (error) {
    if (!rescue || !isInputError(error)) throw error;
    return { use, rescue, fits: [], bytes: 0, refused: error.message };
  }
}

function* trainWave<T>(wave: Sized<T>[]): Flow<T[]> {
  const outcomes = yield* trainAll(wave.flatMap(({ fits }) => fits));
  return yield* all(
    wave.map(({ fits, refused, use, rescue }) => {
      const trained = fits.map((planned) => outcomes.get(planned) as Trained);
      const failure = refused ?? trained.find(({ failure }) => failure)?.failure;
      if (!failure) return use(fits.map((planned, index) => fittedOf(planned, trained[index])));
      if (!rescue) throw new InputError(failure);
      return just(rescue(failure));
    }),
  );
}

/** Each learner gets all of its fits at once. */
function* trainAll(fits: Planned[]): Flow<Map<Planned, Trained>> {
  const batches = [...groupBy(fits, ({ algorithm, dataset }) => `${algorithm} ${dataset.id}`).values()];
  const trained = yield* all(
    batches.map((batch) =>
      learnerNamed(batch[0].algorithm).train(
        batch.map(({ fit }) => fit),
        batch[0].dataset,
      ),
    ),
  );
  const outcomes = trained.flat();
  return new Map(batches.flat().map((planned, index) => [planned, outcomes[index]]));
}

function fittedOf({ algorithm, fit, stack, bounds }: Planned, { state, ...notes }: Trained): Fitted {
  return {
    estimator: {
      algorithm,
      params: fit.params,
      state,
      ...stack,
      ...(bounds && { bounds }),
    } as SingleModel,
    ...notes,
  };
}

/** The notes of several fits as those of the one estimator that is made from them. */
export function jointly(estimator: Estimator, parts: Fitted[]): Fitted<Estimator> {
  return {
    estimator,
    rounds: Math.max(...parts.map(({ rounds }) => rounds)),
    lossCurve: parts.find(({ lossCurve }) => lossCurve)?.lossCurve,
    warnings: [...new Set(parts.flatMap(({ warnings = [] }) => warnings))],
  };
}
