// Sums the occurrences of terms. They may be fractions, so each sum is held as a whole part and a multiple
// of 2^-40 that carries into it. Nothing is then lost to rounding, and partitioning cannot change a model.

import { joinField } from "../../base/arrays.ts";
import { type Narrow, narrow, splitForReducers } from "../../data/counts.ts";
import { type Dataset, defineTablePass } from "../../data/dataset.ts";
import { selectedRows } from "../../data/selections/selected-rows.ts";
import type { Selection } from "../../data/selections/selection.ts";
import { selectedWeights } from "../../data/weights/selected-weights.ts";
import { type Flow, run } from "../../engine/flow.ts";
import type { Cuts } from "../../features/bin-codes.ts";
import type { Lexicon } from "../../features/text/lexicon.ts";
import type { TermCounts } from "../../model/bayes/multinomial.ts";
import { visitTerms, vocabularyOf } from "../../model/bayes/terms.ts";

interface Args {
  discretize: boolean;
  cuts: Cuts;
  lexicons?: Lexicon[];
  rows: Selection;
}

export function* countTerms(
  args: Args,
  dataset: Dataset,
  bytes: number,
): Flow<TermCounts & { failure?: string }> {
  const [{ counts: classCounts, failure }, ...pieces] = yield* run(sumTerms, dataset, args, bytes);
  return {
    classCounts,
    termCounts: narrow(joinField(pieces, "counts", Float64Array)),
    failure,
  };
}

const FRACTION_STEPS = 2 ** 40;

/** Adds to the sum whose whole part is at `2 * at`, with its fraction after it. */
function addExactly(sums: Float64Array, at: number, amount: number): void {
  const whole = Math.floor(amount);
  sums[2 * at] += whole;
  if (whole === amount) return;
  const fraction = sums[2 * at + 1] + Math.floor((amount - whole) * FRACTION_STEPS + 0.5) / FRACTION_STEPS;
  const carry = Math.floor(fraction);
  sums[2 * at] += carry;
  sums[2 * at + 1] = fraction - carry;
}

/** Key 0 has the rows of each class and any failure. The other keys are pieces of the terms' counts. */
const sumTerms = defineTablePass<
  Args,
  { sums: Float64Array; failure?: string },
  { counts: Narrow; failure?: string }
>({
  name: "count terms",
  map({ discretize, cuts, lexicons, rows: selection }, { schema }) {
    const vocabulary = vocabularyOf(schema, discretize, cuts, lexicons);
    const classes = schema.classes.length;
    const classSums = new Float64Array(2 * classes);
    const termSums = new Float64Array(2 * classes * vocabulary.size);
    let failure: string | undefined;
    return {
      add(table) {
        const rows = selectedRows(table, selection);
        if (rows.length === 0 || failure) return;
        const weights = selectedWeights(table, selection) ?? new Float32Array(rows.length).fill(1);
        const labels = table.labels();
        for (let i = 0; i < rows.length; i++) addExactly(classSums, labels[rows[i]], weights[i]);
        failure = visitTerms(table, rows, vocabulary, cuts, (i, term, amount) =>
          addExactly(termSums, term * classes + labels[rows[i]], amount * weights[i]),
        );
      },
      emit: () => [{ sums: classSums, failure }, ...splitForReducers(termSums).map((sums) => ({ sums }))],
    };
  },
  merge({ sums, failure }, later) {
    for (let i = 0; i < sums.length; i++) addExactly(sums, i >> 1, later.sums[i]);
    return { sums, failure: failure ?? later.failure };
  },
  finish({ sums, failure }) {
    const counts = new Float64Array(sums.length / 2);
    for (let at = 0; at < counts.length; at++) counts[at] = sums[2 * at] + sums[2 * at + 1];
    return { counts: narrow(counts), failure };
  },
});
