// Turns a stored estimator into a function that predicts.

import type { Intervals, Predictions } from "../data/predictions.ts";
import { outputsOf, type Schema } from "../data/schema.ts";
import type { Table } from "../data/table.ts";
import { withinBounds } from "./bounds.ts";
import { calibrate } from "./calibration.ts";
import { type Cutoff, decide } from "./decision.ts";
import { seenThrough } from "./earlier-categories.ts";
import { type Ensemble, type Estimator, isSingle, schemaOf, weightedParts } from "./estimator.ts";
import type { SingleModel } from "./families.ts";
import { intervalsAround } from "./interval.ts";
import { predictorOf } from "./stacking/stack.ts";
import { VoteCounter, type Voting } from "./voting.ts";

export type Predict = (table: Table, rows: Uint32Array) => Predictions;

export function compile(estimator: Estimator, schema: Schema): Predict {
  const { decision } = estimator;
  const predict = compileParts(estimator, schema);
  return decision
    ? (table, rows) => decide(predict(table, rows).outputs, outputsOf(schema), decision)
    : predict;
}

/** Gives the intervals around some rows' predictions. It is apart, since most that predict have no use for them. */
export type PredictIntervals = (table: Table, rows: Uint32Array, predicted: Float64Array) => Intervals;

export function compileIntervals({ interval }: Estimator, schema: Schema): PredictIntervals | undefined {
  if (!interval) return undefined;
  const { quantiles } = interval;
  const [lower, upper] = quantiles
    ? [quantiles.lower, quantiles.upper].map((model) => predictorOf(model, schema))
    : [];
  return (table, rows, predicted) =>
    intervalsAround(
      predicted,
      { lower: lower?.(table, rows) ?? predicted, upper: upper?.(table, rows) ?? predicted },
      interval,
    );
}

function compileParts(estimator: Estimator, schema: Schema): Predict {
  const classes = outputsOf(schema);
  if (isSingle(estimator)) return compileSingle(estimator, schema);
  const parts = weightedParts(estimator, schema);
  const members =
    estimator.algorithm === "ensemble"
      ? compileMembers(estimator, schema)
      : parts.map((part) => compileSingle(part.estimator, schema));
  return (table, rows) => {
    const ballot = new VoteCounter(rows.length, classes);
    for (const [index, predict] of members.entries()) ballot.add(predict(table, rows), parts[index].weight);
    if (estimator.algorithm === "ensemble")
      return outcomeOf(ballot, estimator.params.voting, estimator.state);
    const { calibration } = estimator.state;
    return calibration ? decide(calibrate(ballot.average().outputs, calibration), classes) : ballot.average();
  };
}

function compileSingle(model: SingleModel, schema: Schema, cutoff?: Cutoff): Predict {
  const predictor = predictorOf(model, schema);
  return (table, rows) =>
    decide(withinBounds(predictor(table, rows), model.bounds), outputsOf(schema), cutoff);
}

/** Each member on its own, deciding at its threshold. */
export function compileMembers(ensemble: Ensemble, schema: Schema): Predict[] {
  const { members, positive } = ensemble.state;
  return members.map(({ estimator, batch, threshold }) => {
    const own = schemaOf(ensemble, batch, schema);
    const predict = compileSingle(estimator, own, { positive, threshold });
    return (table, rows) => predict(own === schema ? table : seenThrough(table, own), rows);
  });
}

export function outcomeOf(ballot: VoteCounter, voting: Voting, cutoff: Cutoff): Predictions {
  return voting === "average" ? ballot.average(cutoff) : ballot.count(cutoff);
}
