// What an estimator has learned, for people.

import { sum } from "../base/arrays.ts";
import { counted, percent } from "../base/format.ts";
import type { Schema } from "../data/schema.ts";
import { describeBounds } from "./bounds.ts";
import { describeDecision } from "./decision.ts";
import { type Estimator, isSingle, type Member, weightedParts } from "./estimator.ts";
import { familyOf } from "./families.ts";
import { stackedSchema, unstackedImportance } from "./stacking/stack.ts";
import { describeStatistics } from "./stacking/target-statistics.ts";
import { describeTerms } from "./top-terms.ts";

export function describeModel(estimator: Estimator, schema: Schema): string[] {
  const { decision = {}, interval } = estimator;
  return [
    ...describeDecision(decision, schema.classes),
    ...(interval
      ? [`It gives intervals that are meant to cover ${percent(interval.level)} of the actual values.`]
      : []),
    ...describeParts(estimator, schema),
    ...describeTerms(estimator, schema),
  ];
}

function describeParts(estimator: Estimator, schema: Schema): string[] {
  const parts = weightedParts(estimator, schema);
  const described = parts.map(({ estimator, schema }) => [
    ...describeBounds(estimator.bounds),
    ...familyOf(estimator).describe(estimator, stackedSchema(estimator, schema)),
    ...describeStatistics(estimator.targetStatistics, schema),
  ]);
  if (isSingle(estimator)) return described[0];
  const notes =
    estimator.algorithm === "ensemble"
      ? estimator.state.members.map(describeMember)
      : parts.map(({ weight }) => `weight ${weight.toFixed(2)}`);
  return [
    estimator.algorithm === "ensemble"
      ? `An ensemble of ${parts.length}, with ${estimator.params.voting} voting.`
      : `A blend: the weighted mean of ${counted(parts.length, "model")}${estimator.state.calibration ? ", calibrated" : ""}.`,
    ...parts.flatMap((part, index) => [
      "",
      `Member ${index + 1}: ${part.estimator.algorithm}, ${notes[index]}`,
      ...described[index].map((line) => `  ${line}`),
    ]),
  ];
}

function describeMember({ batch, threshold, f }: Member): string {
  const cutoff = threshold === undefined ? "" : `, threshold ${threshold.toPrecision(3)}`;
  return `batch ${batch}, F ${f.toFixed(3)}${cutoff}`;
}

/** The models' own importance of each of the schema's features. Members add their shares by weight. */
export function builtInImportanceOf(estimator: Estimator, schema: Schema): number[] {
  const shares = weightedParts(estimator, schema).map(({ estimator, schema, weight }) => {
    const builtInImportance = unstackedImportance(estimator, schema);
    const total = sum(builtInImportance) || 1;
    return builtInImportance.map((value) => (weight * value) / total);
  });
  return schema.features.map((_, feature) => sum(shares.map((share) => share[feature] ?? 0)));
}
