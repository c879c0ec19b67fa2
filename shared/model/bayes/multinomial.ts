// score(c) = P(c) * product over terms t of P(t | c) ^ x_t, with P(t | c) = (N_tc + lambda) / (N_c + lambda T)
// McCallum and Nigam (1998), "A comparison of event models for naive Bayes text classification".

import { InputError } from "../../base/errors.ts";
import type { Narrow } from "../../data/counts.ts";
import type { Schema } from "../../data/schema.ts";
import type { Cuts } from "../../features/bin-codes.ts";
import type { Binning } from "../../features/cuts/binning.ts";
import { totalsByClass } from "../../features/histogram.ts";
import { LARGEST_FEATURE } from "../../features/scaling.ts";
import type { TextState } from "../../features/text/lexicon.ts";
import type { Family, Predictor } from "../family.ts";
import { softmaxRows } from "../link.ts";
import { describeCounts } from "./describe.ts";
import { informationBeyondChance } from "./information.ts";
import { type Vocabulary, visitTerms, vocabularyOf } from "./terms.ts";

export interface TermCounts {
  classCounts: Narrow;
  /** The occurrences of each term in each class, at `[term * classes + label]`. */
  termCounts: Narrow;
}

export interface MultinomialModel {
  algorithm: "multinomial-nb";
  params: Binning & { lambda: number; discretize: boolean };
  state: TermCounts & TextState & { cuts: Cuts };
}

export const multinomialFamily: Family<MultinomialModel> = {
  algorithms: ["multinomial-nb"],
  predictor,
  builtInImportance: information,
  describe: (model, schema) =>
    describeCounts(
      `Multinomial naive Bayes over ${model.state.termCounts.length / schema.classes.length} terms`,
      { ...model.state, information: information(model, schema) },
      schema,
    ),
};

/** log P(t | c), laid out as the counts are. */
export function logSharesOf({ classCounts, termCounts }: TermCounts, lambda: number): Float64Array {
  const classes = classCounts.length;
  const totals = totalsByClass(termCounts, classes).map(
    (total) => total + lambda * (termCounts.length / classes),
  );
  return new Float64Array(termCounts).map((count, at) => Math.log((count + lambda) / totals[at % classes]));
}

function predictor({ state, params: { discretize, lambda } }: MultinomialModel, schema: Schema): Predictor {
  const { cuts, classCounts } = state;
  const classes = classCounts.length;
  const vocabulary = vocabularyOf(schema, discretize, cuts, state.lexicons);
  const logPriors = Float64Array.from(classCounts, Math.log);
  const logShares = logSharesOf(state, lambda);
  return (table, rows) => {
    const scores = new Float64Array(rows.length * classes);
    for (let at = 0; at < scores.length; at++) scores[at] = logPriors[at % classes];
    const negativeValue = visitTerms(table, rows, vocabulary, cuts, (i, term, amount) => {
      const times = Math.min(amount, LARGEST_FEATURE);
      for (let c = 0; c < classes; c++) scores[i * classes + c] += times * logShares[term * classes + c];
    });
    if (negativeValue) throw new InputError(negativeValue);
    return softmaxRows(scores, classes);
  };
}

/** Each column's part of the mutual information between an occurrence's term and its class. */
function information(
  { state: { cuts, termCounts, lexicons }, params: { discretize } }: MultinomialModel,
  schema: Schema,
): number[] {
  const classes = schema.classes.length;
  const totals = totalsByClass(termCounts, classes);
  return spansOf(vocabularyOf(schema, discretize, cuts, lexicons), schema).map(({ first, terms }) =>
    informationBeyondChance(termCounts.subarray(first * classes, (first + terms) * classes), totals),
  );
}

/** The terms of each of the schema's features, and then of its text columns. */
function spansOf(
  { columns, texts, firstSparse = 0 }: Vocabulary,
  schema: Schema,
): { first: number; terms: number }[] {
  const spans = new Map(columns.map((column) => [column.feature, column]));
  const features = schema.features.map((feature, index) => {
    const sparseIndex = (feature.type === "numeric" && feature.sparseIndex) || 0;
    return spans.get(index) ?? { first: firstSparse + sparseIndex, terms: 1 };
  });
  return [...features, ...texts];
}
