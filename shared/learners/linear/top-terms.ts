// Which outcome each of a linear model's terms speaks for.

import type { Vector } from "../../base/vectors.ts";
import type { Dataset } from "../../data/dataset.ts";
import type { Selection } from "../../data/selections/selection.ts";
import type { Flow } from "../../engine/flow.ts";
import { spaceOf } from "../../features/encoding/feature-space.ts";
import type { TopTerm } from "../../features/text/lexicon.ts";
import { type ClassTermWeights, findTopTerms } from "../../features/text/top-terms.ts";
import type { LinearState } from "../../model/linear/state.ts";

/** Weights are given for a text vector of length 1, and in the target's own units. */
export function* topTermsOf(
  state: LinearState,
  dataset: Dataset,
  rows: Selection,
): Flow<TopTerm[] | undefined> {
  const { weights, lexicons, textLength = 1, target } = state;
  if (!lexicons) return undefined;
  const { terms } = spaceOf(dataset.schema, state);
  const unit = textLength * (target?.deviation ?? 1);
  const termWeights = (towards: string, vector: Vector, sign: number): ClassTermWeights => ({
    towards,
    weightOf: (column, place) => sign * unit * vector[terms[column].first + place],
  });
  const outcomes = target ? ["lower", "higher"] : dataset.schema.classes;
  const byOutcome = outcomes.map((outcome, k) =>
    weights.length === 1 ? termWeights(outcome, weights[0], 2 * k - 1) : termWeights(outcome, weights[k], 1),
  );
  return yield* findTopTerms(dataset, rows, lexicons, byOutcome);
}
