// One round counts for every fit. Folds are counted together: all rows once, on the union of the folds'
// cuts, which each fold coarsens to its own cuts and takes its held-out rows from.

import { countBelow, joinArrays, range } from "../../base/arrays.ts";
import { addCounts, type Narrow, narrow, splitForReducers, widen } from "../../data/counts.ts";
import { type Dataset, defineTablePass } from "../../data/dataset.ts";
import type { Schema } from "../../data/schema.ts";
import { remainderOf, worthSubtracting } from "../../data/selections/remainder.ts";
import { selectedRows } from "../../data/selections/selected-rows.ts";
import { allRows, type Selection, sizeOf } from "../../data/selections/selection.ts";
import { fitWeights } from "../../data/weights/row-weights.ts";
import { selectedWeights } from "../../data/weights/selected-weights.ts";
import { all, type Flow, just, run } from "../../engine/flow.ts";
import { alphabetsOf, type Cuts, unionOfCuts } from "../../features/bin-codes.ts";
import { type Layout, layoutOf, sizeFor } from "../../model/bayes/count-layout.ts";
import { addCoarsened } from "./coarsening.ts";
import { MOST_COUNTS } from "./memory.ts";
import { Counter } from "./tuple-counter.ts";

interface Wanted {
  cuts: Cuts;
  rows: Selection;
}

/** Coarsening a count takes about as long as counting this many tuples of a row. */
const COARSENING_COST = 8;

/** For each fit, the counts of each class. */
export function* countAll(fits: Wanted[], order: number, dataset: Dataset): Flow<Narrow[][]> {
  const { schema } = dataset;
  const sharing = fitsThatShare(fits, order, dataset);
  const union = unionOf(sharing, schema);
  const [whole, ...own] = yield* all([
    sharing.length > 0 ? count({ order, cuts: union, rows: allRows(dataset) }, dataset) : just([]),
    ...fits.map(({ cuts, rows }, index) => {
      const isRemainder = sharing.includes(fits[index]);
      return isRemainder && sizeOf(rows) === dataset.rows
        ? just([])
        : count({ order, cuts, rows, isRemainder }, dataset);
    }),
  ]);
  if (sharing.length === 0) return own;

  const fineLayout = layoutOf(alphabetsOf(schema, union), order);
  const fine = whole.map((counts) => ({ layout: fineLayout, counts: widen(counts) }));
  return fits.map((fit, index) => {
    if (!sharing.includes(fit)) return own[index];
    const layout = layoutOf(alphabetsOf(schema, fit.cuts), order);
    const slotOf = slotsBetween(fineLayout, union, layout, fit.cuts);
    return fine.map((classCounts, c) => {
      const counts = negated(own[index][c] ?? [], layout.size);
      addCoarsened(classCounts, { layout, counts }, slotOf);
      return narrow(counts);
    });
  });
}

function fitsThatShare(fits: Wanted[], order: number, dataset: Dataset): Wanted[] {
  const { schema, rows } = dataset;
  const sharing = worthSubtracting(
    fits.filter((fit) => !fit.rows.weighting),
    dataset,
  );
  const counts = schema.classes.length * sizeFor(alphabetsOf(schema, unionOf(sharing, schema)), order);
  const tuplesOfRow = sizeFor(
    schema.features.map(() => 1),
    order,
  );
  return counts <= MOST_COUNTS / 4 && COARSENING_COST * counts <= rows * tuplesOfRow ? sharing : [];
}

function unionOf(fits: Wanted[], schema: Schema): Cuts {
  return unionOfCuts(
    fits.map(({ cuts }) => cuts),
    schema,
  );
}

/** The slot that each slot under `fineCuts` falls in under `cuts`, which are some of them. */
function slotsBetween(fine: Layout, fineCuts: Cuts, coarse: Layout, cuts: Cuts): Int32Array {
  const slots = fine.alphabets.flatMap((alphabet, j) => {
    const [many = [], few = []] = [fineCuts[j], cuts[j]];
    // Past the last cut come the top interval and the missing value, or else the categories.
    const codeOf = (code: number): number =>
      code < many.length ? countBelow(few, many[code]) : few.length + code - many.length;
    return range(alphabet).map((code) => coarse.firstSlots[j] + codeOf(code));
  });
  return Int32Array.from(slots);
}

function negated(counts: ArrayLike<number>, length: number): Float64Array {
  const result = new Float64Array(length);
  for (let i = 0; i < counts.length; i++) result[i] -= counts[i];
  return result;
}

interface Counting extends Wanted {
  order: number;
  /** Count the rows that `rows` leaves out. */
  isRemainder?: boolean;
}

function* count(counting: Counting, dataset: Dataset): Flow<Narrow[]> {
  const { schema } = dataset;
  const classes = schema.classes.length;
  const bytes = 8 * classes * sizeFor(alphabetsOf(schema, counting.cuts), counting.order);
  const pieces = yield* run(countTables, dataset, counting, bytes);
  const each = pieces.length / classes;
  if (each === 1) return pieces;
  return range(classes).map((c) => narrow(joinArrays(pieces.slice(c * each, (c + 1) * each), Float64Array)));
}

/** The keys are the pieces of each class's counts in turn. */
const countTables = defineTablePass<Counting, Narrow>({
  name: "count",
  map({ order, cuts, rows, isRemainder }, { schema }) {
    const counter = new Counter(layoutOf(alphabetsOf(schema, cuts), order), cuts, schema.classes.length);
    return {
      add(table) {
        const counted = isRemainder ? remainderOf(table, rows) : selectedRows(table, rows);
        counter.add(table, counted, isRemainder ? fitWeights(table, counted) : selectedWeights(table, rows));
      },
      emit: () => counter.finish().flatMap(splitForReducers).map(narrow),
    };
  },
  merge: addCounts,
  finish: narrow,
});
