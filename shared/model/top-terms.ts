// The terms that weigh most in an estimator.

import { groupBy } from "../base/arrays.ts";
import type { Schema } from "../data/schema.ts";
import type { TopTerm } from "../features/text/lexicon.ts";
import { type Estimator, weightedParts } from "./estimator.ts";

/** Those of the heaviest member that reads text. The term weights of different learners cannot be added. */
export function topTermsIn(estimator: Estimator, schema: Schema): TopTerm[] {
  const heaviestFirst = weightedParts(estimator, schema).toSorted((a, b) => b.weight - a.weight);
  const lists = heaviestFirst.map(({ estimator: part }) => {
    const { state } = part.textScorers?.[0] ?? part;
    return ("topTerms" in state && state.topTerms) || [];
  });
  return lists.find(({ length }) => length > 0) ?? [];
}

export function describeTerms(estimator: Estimator, schema: Schema): string[] {
  return [...groupBy(topTermsIn(estimator, schema), ({ towards }) => towards)].flatMap(([towards, terms]) => [
    `The terms that weigh most for ${towards}:`,
    ...terms.map(({ column, term, weight }) => `  ${weight.toPrecision(4).padStart(11)}  ${column}: ${term}`),
  ]);
}
