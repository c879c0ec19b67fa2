// The stacked columns that a run's fits need: text scores, and then target statistics.

import { groupBy, packInOrder } from "../../../base/arrays.ts";
import type { Dataset } from "../../../data/dataset.ts";
import type { Schema } from "../../../data/schema.ts";
import { rowsKey, type Selection } from "../../../data/selections/selection.ts";
import { all, type Flow, once, subflow } from "../../../engine/flow.ts";
import { learnerNamed } from "../../../learners/registry.ts";
import type { FitPlan, Group, Setting } from "../plans.ts";
import { type KeySearch, keySearchFor } from "./key-search.ts";
import type { Stacked } from "./stacked-input.ts";
import { STATISTICS_BYTES, withTargetStatistics } from "./target-statistics.ts";
import { scoringGroup, textAlone } from "./text-scores.ts";

/** The columns that a plan's learner takes besides the input's. */
interface Stacking {
  rows: Selection;
  scoresText: boolean;
  search?: KeySearch;
}

export function stackingFor(
  { algorithm, params, rows, monotone }: FitPlan,
  schema: Schema,
): Stacking | undefined {
  const { takes, targetStatistics } = learnerNamed(algorithm);
  const scoresText = schema.texts !== undefined && takes?.text === "scores";
  const search = keySearchFor(schema, rows, targetStatistics?.(params) ?? "none", monotone);
  return scoresText || search ? { rows, scoresText, search } : undefined;
}

/** `undefined` for each that is left with the input as it is. */
export function* stackEach(
  input: Dataset,
  needs: (Stacking | undefined)[],
  fitGroups: (setting: Setting, groups: Group<Stacked>[]) => Flow<Stacked[]>,
): Flow<(Stacked | undefined)[]> {
  const wanted = needs.filter((need) => need !== undefined);
  const stacked = new Map<Stacking | undefined, Stacked>();

  const byText = [
    ...groupBy(
      wanted.filter(({ scoresText }) => scoresText),
      ({ rows }) => rowsKey(rows),
    ).values(),
  ];
  const scorings = byText.map(([{ rows }]) => scoringGroup(input, rows));
  const scored =
    scorings.length > 0 ? yield* subflow(fitGroups({ dataset: textAlone(input) }, scorings)) : [];
  for (const [i, alike] of byText.entries()) for (const need of alike) stacked.set(need, scored[i]);

  const byKeys = groupBy(
    wanted.filter(({ search }) => search),
    ({ rows, ...need }) => rowsKey(rows) + JSON.stringify(need),
  );
  const memory = yield* once((_, capacity) => capacity.roundBytes);
  for (const wave of packInOrder([...byKeys.values()], () => STATISTICS_BYTES, memory)) {
    const found = yield* all(
      wave.map(([need]) =>
        withTargetStatistics(stacked.get(need)?.dataset ?? input, need.rows, need.search as KeySearch),
      ),
    );
    for (const [i, { dataset, stack }] of found.entries())
      for (const need of stack ? wave[i] : [])
        stacked.set(need, { dataset, stack: { ...stacked.get(need)?.stack, ...stack } });
  }
  return needs.map((need) => stacked.get(need));
}
