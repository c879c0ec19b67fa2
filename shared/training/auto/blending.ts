// Weighs learners by greedy selection with replacement, on their predictions of the same validation rows.
// Caruana and others (2004), "Ensemble selection from libraries of models".

import { argmin, everyRow, range } from "../../base/arrays.ts";
import { asLoss, clippedLogLoss, type Metric } from "../../metrics/metric.ts";
import { pairedDifference } from "../../metrics/paired-difference.ts";
import type { PredictedRows } from "../../metrics/predicted-rows.ts";
import type { ScoredRows } from "../../metrics/row-losses.ts";
import { decide } from "../../model/decision.ts";

/** What candidates are compared by. */
export interface Criterion {
  metric: Metric;
  positive?: number;
  /**
   * Set for a metric that goes by ranks or by decisions. Greedy selection overfits so coarse a measure, so a blend by it
   * must beat the blend by this one beyond chance.
   */
  steadier?: Criterion;
}

const STANDARD_ERRORS = 2;

/** Weights come in so many equal parts at most. Few parts cannot overfit a few validation rows. */
const MOST_PARTS = 12;

/** A member must lower the blend's error by this share, and by as much again for each doubling of its size. */
const SIZE_PENALTY = 0.0003;
const FREE_BYTES = 2 ** 18;

export function errorOf(predictions: ScoredRows, { metric, positive }: Criterion): number {
  return asLoss(metric, metric.score(predictions, positive));
}

/** A weight for each candidate, in equal parts. */
export function greedyWeights(
  candidates: ScoredRows[],
  criterion: Criterion,
  mostParts = MOST_PARTS,
): number[] {
  const relevant = criterion.metric.name === "logLoss" ? candidates.map(ofActualClass) : candidates;
  const parts = candidates.map(() => 0);
  let mixture = relevant[0];
  let best = { weights: parts, error: Number.POSITIVE_INFINITY };
  for (let count = 1; count <= mostParts; count++) {
    const options = relevant.map((added) => mixtureOf([mixture, added], [1 - 1 / count, 1 / count]));
    const errors = options.map((option) => errorOf(option, criterion));
    const pick = argmin(errors);
    parts[pick]++;
    mixture = options[pick];
    if (errors[pick] < best.error) best = { weights: parts.map((part) => part / count), error: errors[pick] };
  }
  return best.weights;
}

export function blend(
  candidates: PredictedRows[],
  bytes: number[],
  criterion: Criterion,
  mostMembers: number,
): number[] {
  const { metric, positive, steadier } = criterion;
  const own = prunedWeights(candidates, bytes, criterion, mostMembers);
  if (!steadier) return own;
  const steady = prunedWeights(candidates, bytes, steadier, mostMembers);
  const [like] = candidates;
  const predictedBy = (weights: number[]): PredictedRows => ({
    ...like,
    ...decide(mixtureOf(candidates, weights).outputs, like.outputs.length / like.actual.length),
  });
  const rows = everyRow(like.actual.length);
  const found = pairedDifference([predictedBy(steady), predictedBy(own)], rows, rows, metric, positive);
  return found && found.losses[0] - found.losses[1] > STANDARD_ERRORS * found.standardError ? own : steady;
}

/** The greedy weights, less the members that do not gain enough for their size and the time to predict with them. */
function prunedWeights(
  candidates: ScoredRows[],
  bytes: number[],
  criterion: Criterion,
  mostMembers: number,
): number[] {
  let weights = greedyWeights(candidates, criterion, mostMembers === 1 ? 1 : MOST_PARTS);
  for (;;) {
    const members = range(weights.length).filter((index) => weights[index] > 0);
    if (members.length === 1) return weights;
    const error = errorOf(mixtureOf(candidates, weights), criterion);
    const without = members.map((member) =>
      weights.map((weight, index) => (index === member ? 0 : weight / (1 - weights[member]))),
    );
    const surpluses = members.map((member, at) => {
      const penalty = SIZE_PENALTY * (1 + Math.log2(1 + bytes[member] / FREE_BYTES));
      return errorOf(mixtureOf(candidates, without[at]), criterion) - (1 + penalty) * error;
    });
    const weakest = argmin(surpluses);
    if (surpluses[weakest] > 0 && members.length <= mostMembers) return weights;
    weights = without[weakest];
  }
}

export function mixtureOf(candidates: ScoredRows[], weights: number[]): ScoredRows {
  const mixed = new Float64Array(candidates[0].outputs.length);
  candidates.forEach(({ outputs }, index) => {
    const weight = weights[index];
    for (let at = 0; weight > 0 && at < mixed.length; at++) mixed[at] += weight * outputs[at];
  });
  const [{ actual, weights: rowWeights }] = candidates;
  return { outputs: mixed, actual, weights: rowWeights };
}

/** All that log loss looks at, as if there were one class. */
function ofActualClass({ outputs, actual, weights }: ScoredRows): ScoredRows {
  const classes = outputs.length / actual.length;
  return {
    outputs: new Float64Array(actual.length).map((_, i) => outputs[i * classes + actual[i]]),
    actual: new Float64Array(actual.length),
    weights,
  };
}

/** Clipped harder than an evaluation's, so that one confident mistake among few rows does not settle the choice. */
export const SELECTION_LOG_LOSS = clippedLogLoss(1e-4);
