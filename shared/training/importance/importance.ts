// Permutation importance: from each fold's increases in loss to each column's share.

import { groupBy, sum } from "../../base/arrays.ts";
import { inputColumns } from "../../data/mixed-rows.ts";
import type { Schema } from "../../data/schema.ts";
import { type ErrorSlices, errorSlicesOf } from "./error-slices.ts";
import { type Effect, effectOf } from "./partial-dependence.ts";
import type { LossIncrease, Shuffled } from "./shuffled-columns.ts";

export interface ColumnImportance {
  name: string;
  /** Of the columns' increases, with a negative one as 0. Every share is 0 when the model does no better than chance. */
  share: number;
  /** The standard error of the share. */
  spread: number;
  /** In the mean squared error, or the Brier score, when the column is shuffled. Absent if it was not. */
  increase?: number;
  /** The standard error of the increase. */
  increaseSpread?: number;
  /** Of the main columns. */
  effect?: Effect;
  /** Of the main columns, when rows were held out. */
  errors?: ErrorSlices;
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
  const ofAll = increaseOf(folds);
  // Shares of a total that is only noise would mean nothing.
  const hasSignal = ofAll.increase > SIGNAL * ofAll.increaseSpread;
  const total = (hasSignal && sum(increases.map(({ increase }) => Math.max(0, increase)))) || Infinity;
  const means = folds[0].outputs.map((_, k) => totalOf(({ outputs }) => outputs[k]) / weight);
  const ranked = increases
    .sort((a, b) => b.increase - a.increase)
    .map(({ name, parts, increase, increaseSpread }, rank): ColumnImportance => {
      const share = Math.max(0, increase) / total;
      const column = { name, share, spread: increaseSpread / total, increase, increaseSpread };
      if (rank >= MAIN_COLUMNS || !isMain(column)) return column;
      const [responses, errors] = [
        parts.flatMap((part) => part.responses),
        parts.flatMap((part) => part.errors),
      ];
      return {
        ...column,
        effect: effectOf(responses, means, schema, positive),
        errors: on === "held-out rows" ? errorSlicesOf(errors, weight, schema) : undefined,
      };
    });
  const rest = inputColumns(schema).filter(({ name }) => !byName.has(name));
  return {
    importance: [...ranked, ...rest.map(({ name }) => ({ name, share: 0, spread: 0 }))],
    importanceBasis: { on, rows: totalOf(({ rows }) => rows) },
  };
}

export function isBeyondChance({ share, spread }: ColumnImportance): boolean {
  return share > BEYOND_CHANCE * spread;
}

export function isMain(column: ColumnImportance): boolean {
  return column.share >= LEAST_MAIN_SHARE && isBeyondChance(column);
}
