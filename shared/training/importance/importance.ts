// Permutation importance: from each fold's increases in loss to each column's share.

import { groupBy, sum } from "../../base/arrays.ts";
import { inputColumns } from "../../data/mixed-rows.ts";
import type { Schema } from "../../data/schema.ts";
import { type Effect, effectOf } from "./partial-dependence.ts";
import type { LossIncrease, Shuffled } from "./shuffled-columns.ts";

export interface ColumnImportance {
  name: string;
  /** Of the columns' increases, as far as those are beyond chance. Every share is 0 when the model does no better than chance. */
  share: number;
  /** The standard error of the share. */
  spread: number;
  /** In the mean squared error, or the Brier score, when the column is shuffled. Absent if it was not. */
  increase?: number;
  /** The standard error of the increase. */
  increaseSpread?: number;
  /** Of the main columns. */
  effect?: Effect;
}

type Increase = Required<Pick<ColumnImportance, "increase" | "increaseSpread">>;

interface ImportanceBasis {
  /** With no evaluation no rows are held out, and a column that the model has only memorised counts too. */
  on: "held-out rows" | "training rows";
  rows: number;
}

export interface ImportanceFindings {
  /** Largest first, by the input's own columns. */
  importance?: ColumnImportance[];
  importanceBasis?: ImportanceBasis;
}

/** Standard errors by which a column's increase is beyond chance, and by which that of all at once must be. */
const BEYOND_CHANCE = 2;
const SIGNAL = 2.5;
/** The share of all the increases that must be left after shrinkage. */
const LEAST_KEPT = 0.4;
const MAIN_COLUMNS = 8;
const LEAST_MAIN_SHARE = 0.02;

export function importanceOf(
  folds: Shuffled[],
  on: ImportanceBasis["on"],
  schema: Schema,
  positive?: number,
): ImportanceFindings {
  if (folds.length === 0) return {};
  const totalOf = (part: (fold: Shuffled) => number): number => sum(folds.map(part));
  const [weight, squaredWeight] = [totalOf((fold) => fold.weight), totalOf((fold) => fold.squaredWeight)];
  const byName = groupBy(
    folds.flatMap(({ columns }) => columns),
    ({ name }) => name,
  );
  function increaseOf(parts: { increaseSums: LossIncrease }[]): Increase {
    const [total, linear, squares] = [0, 1, 2].map((i) =>
      sum(parts.map(({ increaseSums }) => increaseSums[i])),
    );
    const increase = total / weight;
    const scatter = Math.max(0, squares - 2 * increase * linear + increase ** 2 * squaredWeight);
    return { increase, increaseSpread: Math.sqrt(scatter) / weight };
  }

  const increases = Array.from(byName, ([name, parts]) => ({ name, parts, ...increaseOf(parts) }));
  const shrunk = shrinkIncreases(increases, increaseOf(folds));
  const total = sum(shrunk) || Infinity;
  const means = folds[0].outputs.map((_, k) => totalOf(({ outputs }) => outputs[k]) / weight);
  const ranked = increases
    .map((column, i) => ({ ...column, share: shrunk[i] / total }))
    .sort((a, b) => b.share - a.share || b.increase - a.increase)
    .map(({ name, parts, share, increase, increaseSpread }, rank): ColumnImportance => {
      const responses = parts.flatMap((part) => part.responses);
      const isMain = rank < MAIN_COLUMNS && share >= LEAST_MAIN_SHARE && increase > increaseSpread;
      const effect = isMain ? effectOf(responses, means, schema, positive) : undefined;
      return { name, share, spread: increaseSpread / total, increase, increaseSpread, effect };
    });
  const rest = inputColumns(schema).filter(({ name }) => !byName.has(name));
  return {
    importance: [...ranked, ...rest.map(({ name }) => ({ name, share: 0, spread: 0 }))],
    importanceBasis: { on, rows: totalOf(({ rows }) => rows) },
  };
}

/**
 * Shrinks each increase by the non-negative garrote (Breiman 1995): to 0 within two standard errors, and hardly at all
 * well beyond. Otherwise a column of noise would get a share half of the time.
 */
function shrinkIncreases(columns: Increase[], ofAll: Increase): number[] {
  if (ofAll.increase <= SIGNAL * ofAll.increaseSpread) return columns.map(() => 0);
  const [strict, lenient, whole] = [BEYOND_CHANCE, BEYOND_CHANCE / 2, 0].map((errors) =>
    columns.map(({ increase, increaseSpread }) => {
      const chance = errors * increaseSpread;
      return increase > chance ? increase - chance ** 2 / increase : 0;
    }),
  );
  // Where many columns each do a little, the one or two that passed would be given everything.
  return [strict, lenient].find((shrunk) => sum(shrunk) >= LEAST_KEPT * sum(whole)) ?? whole;
}
