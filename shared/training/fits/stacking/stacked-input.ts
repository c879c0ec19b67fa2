// Stacking (Wolpert 1992). What a learner is stacked on overfits the rows that it was trained on, so a fit's own rows
// get out-of-fold values. Every other row, here and at prediction, gets those of a stack trained on all of the fit's
// rows. With a time, a fit's earliest rows have none before them to train on, and their values are missing.

import { bytesOf, everyRow } from "../../../base/arrays.ts";
import { fingerprint } from "../../../base/fingerprint.ts";
import type { Dataset } from "../../../data/dataset.ts";
import { remainderOf } from "../../../data/selections/remainder.ts";
import { selectedRows } from "../../../data/selections/selected-rows.ts";
import type { Selection, Split } from "../../../data/selections/selection.ts";
import { rewriteShards, withoutTexts } from "../../../data/shards/rewritten-shards.ts";
import { type Flow, run } from "../../../engine/flow.ts";
import type { Stack } from "../../../model/families.ts";
import { scoringsOf, stackedColumns, stackedSchema } from "../../../model/stacking/stack.ts";

/** An input with more columns, and what a model trained on it must keep to make them. */
export interface Stacked {
  dataset: Dataset;
  stack?: Stack;
}

/** The rows that each of a fit's stacks is trained on: all, and then those of each split. */
export function trainingSetsOf(rows: Selection, splits: Split[]): Selection[] {
  return [rows, ...splits.map(({ train }) => train)];
}

/** `stacks` are those of `trainingSetsOf`. `recipe` is whatever else than the input and the rows they depend on. */
export function* stackOutOfFold(
  input: Dataset,
  rows: Selection,
  splits: Split[],
  [whole, ...ofFolds]: Stack[],
  recipe?: object,
): Flow<Stacked> {
  const name = fingerprint([input.id, rows, recipe]);
  const args = {
    name,
    whole,
    folded: splits.length > 0 ? rows : undefined,
    folds: splits.map(({ test }, fold) => ({ rows: test, stack: ofFolds[fold] })),
  };
  const [partitions] = yield* run(writeColumns, input, args, 2 * bytesOf(args));
  const schema = stackedSchema(whole, input.schema);
  return { dataset: { ...input, id: `${input.id} scored ${name}`, schema, partitions }, stack: whole };
}

interface Args {
  name: string;
  whole: Stack;
  /** The rows that `whole` must not score. Absent if they were too few to split. */
  folded?: Selection;
  folds: { rows: Selection; stack: Stack }[];
}

const writeColumns = rewriteShards<Args>("score out of fold", ({ name, whole, folded, folds }, schema) => {
  const names = stackedColumns(whole, schema).map((column) => column.name);
  const ofFolds = folds.map(({ stack }) => scoringsOf(stack, schema));
  const ofRest = scoringsOf(whole, schema);
  return {
    suffix: `.scored-${name}`,
    rewrite(shard, table) {
      const added = ofRest.flatMap(({ allocate, fill }, part) => {
        const columns = allocate(table.rows);
        for (const [fold, { rows }] of folds.entries())
          ofFolds[fold][part].fill(table, selectedRows(table, rows), columns);
        fill(table, folded ? remainderOf(table, folded) : everyRow(table.rows), columns);
        return columns;
      });
      const rest = withoutTexts(shard, schema);
      return { ...rest, names: [...rest.names, ...names], columns: [...rest.columns, ...added] };
    },
  };
});
