// The svm on many features: CoCoA+ (Ma and others 2015), with momentum. Each subproblem does coordinate descent on its
// own rows' duals, as if all the others would move the weights as it does, so their changes are safe to add up. Any
// duals give a lower bound on the objective, so it stops on the duality gap and not on an estimate.
//
// An unregularised intercept constrains the duals of the two classes to have equal sums. It is the multiplier of that
// constraint in an augmented Lagrangian, and moves each round by what is left of the imbalance.

import { argmax, argmin, sum } from "../../../base/arrays.ts";
import { seedFor } from "../../../base/random.ts";
import { combine, scale } from "../../../base/vectors.ts";
import { sizeOf } from "../../../data/selections/selection.ts";
import { type Flow, loop } from "../../../engine/flow.ts";
import {
  isWithinTolerance,
  type Progress,
  type Solution,
  type StoppingRule,
} from "../../optimisers/optimiser.ts";
import { type Problem, penaltyOf } from "../problem.ts";
import { type EpochResult, runEpoch } from "./epoch.ts";
import type { StoredDuals } from "./stored-duals.ts";
import { inSubproblems, MOST_SUBPROBLEMS, subproblemCount } from "./subproblems.ts";
import { findTypicalRow } from "./typical-row.ts";

/** The intercept's constant feature has this share of a row's squared length. More slows every other weight. */
const INTERCEPT_SHARE = 0.1;
/** Going through this many entries takes about as long as a round's own overhead. */
const FREE_ENTRIES = 2 ** 22;
/** Slightly longer weights remove the slack of rows that end just inside their margin. */
const RESCALINGS = [1, 1.001, 1.003, 1.01, 1.03];
/** The first rounds move too far for their weights to be worth averaging in. */
const UNAVERAGED = 2;
/** If the second round gains this share of what the first did, the duals have very far to go. */
const SLOW_PROGRESS = 0.7;

interface SolverState extends Progress {
  duals: StoredDuals[];
  /** The sum of the rows by their duals. Its first slot is the imbalance, as a change in the intercept. */
  weights: Float32Array;
  intercept: number;
  /** Where the next round starts: further on by the momentum, and with the intercept added. */
  trial: Float32Array;
  /**
   * The weights whose objective the next round measures: a running mean of the trials, which oscillate about the
   * optimum.
   */
  candidate: Float32Array;
  momentum: number;
  /** Of all the rows. It is a guess until the first round. */
  weight: number;
  /** The weights with the least objective so far, and the highest lower bound. */
  best: Float32Array;
  bound: number;
  /** The dual objective after each round, and for how many rounds it has risen. */
  values: number[];
  rises: number;
}

/** Convergence is very slow on long, correlated rows under weak regularisation. Those are left to the `fallback`. */
export function* dualAscent(
  problem: Problem,
  positive: number,
  limits: StoppingRule,
  fallback: Flow<Solution>,
): Flow<Solution> {
  const { dataset, rows, encoding, width, lambda } = problem;
  const typical = yield* findTypicalRow(problem);
  const count = subproblemCount(dataset, typical.entries);
  if (!(typical.length > 0) || count > MOST_SUBPROBLEMS) return after(1, yield* fallback);
  const subproblems = inSubproblems(dataset, count);
  const interceptSquare = INTERCEPT_SHARE * typical.length;
  const revisits = FREE_ENTRIES / typical.entries - sizeOf(rows) / count;
  const settings = {
    rows,
    encoding,
    positive,
    interceptSquare,
    revisits,
    rescalings: RESCALINGS,
    share: 1 / count,
  };

  function* step(state: SolverState): Flow<SolverState> {
    const { trial: weights, duals, candidate, momentum } = state;
    const stepScale = count / (lambda * state.weight);
    const seed = seedFor(problem.seed, "sweep", state.curve.length);
    const epoch = yield* runEpoch(subproblems, {
      ...settings,
      weights,
      duals,
      candidate,
      momentum,
      stepScale,
      seed,
    });
    const next = {
      ...state,
      ...advance(problem, interceptSquare, state, epoch),
      ...keepBest(problem, state, epoch),
    };
    const objective = next.curve[next.curve.length - 1];
    return { ...next, converged: isWithinTolerance(objective - next.bound, objective, limits) };
  }

  const zeros = (): Float32Array => new Float32Array(width);
  const start: SolverState = {
    duals: [],
    weights: zeros(),
    trial: zeros(),
    candidate: zeros(),
    intercept: 0,
    momentum: 0,
    weight: typical.weight * sizeOf(rows),
    best: zeros(),
    bound: 0,
    values: [],
    rises: 0,
    curve: [],
    converged: false,
  };
  const isOver = ({ curve, converged }: SolverState): boolean =>
    converged || curve.length >= limits.iterations;
  const last = yield* loop(start, (state) => !isOver(state) && !isTooSlow(state), step);
  const { best: weights, curve, converged } = last;
  return after(1 + curve.length, isOver(last) ? { weights, curve, converged, rounds: 0 } : yield* fallback);
}

function after(rounds: number, solution: Solution): Solution {
  return { ...solution, rounds: rounds + solution.rounds };
}

function isTooSlow({ values }: SolverState): boolean {
  return values.length === 2 && values[0] > 0 && values[1] - values[0] > SLOW_PROGRESS * values[0];
}

/** Adds up the subproblems' changes, and finds where the next round starts. Momentum restarts when the dual falls. */
function advance(
  problem: Problem,
  interceptSquare: number,
  state: SolverState,
  epoch: EpochResult,
): Partial<SolverState> {
  const { weight, dualSums, change, duals } = epoch;
  const { intercept } = state;
  const weights = combine(change, state.trial, 1, change);
  if (weight !== state.weight) scale(weights, state.weight / weight);
  const excess = (dualSums[1] - dualSums[0]) / weight;
  weights[0] = (interceptSquare * excess) / problem.lambda;
  const penalty = penaltyOf(problem, weights);
  const value = sum(dualSums) / weight - penalty - intercept * excess;
  const rises = value > (state.values.at(-1) ?? 0) ? state.rises + 1 : 0;
  const momentum = Math.max(0, rises - 1) / (rises + 2);
  const retreat = combine(state.weights, state.weights, -1, weights);
  const trial = combine(retreat, weights, -momentum, retreat);
  const moved = intercept + weights[0];
  const candidate = trial.slice();
  candidate[0] = moved;
  trial[0] += moved;
  if (state.values.length >= UNAVERAGED) scale(combine(candidate, candidate, 1, state.candidate), 1 / 2);
  const bound = Math.max(state.bound, lowerBound(epoch, penalty, problem.lambda));
  return {
    duals,
    weights,
    trial,
    candidate,
    intercept: moved,
    momentum,
    weight,
    bound,
    values: [...state.values, value],
    rises,
  };
}

/** The candidate is rescaled in place. */
function keepBest(
  problem: Problem,
  { candidate, best, curve }: SolverState,
  { hinges, weight }: EpochResult,
): Partial<SolverState> {
  const penalty = penaltyOf(problem, candidate);
  const objectives = RESCALINGS.map((rescaling, i) => rescaling * rescaling * penalty + hinges[i] / weight);
  const least = argmin(objectives);
  const earlier = curve.at(-1) ?? Infinity;
  return objectives[least] < earlier
    ? { best: scale(candidate, RESCALINGS[least]), curve: [...curve, objectives[least]] }
    : { best, curve: [...curve, earlier] };
}

/**
 * A lower bound on the dual objective once the larger class's duals are scaled down to the other's sum, which makes
 * them feasible. That moves the weights by no more than the norms of the rows that it takes away.
 */
function lowerBound({ weight, dualSums, normSums }: EpochResult, penalty: number, lambda: number): number {
  const heavier = argmax(dualSums);
  const lighter = dualSums[1 - heavier];
  if (!(lighter > 0)) return 0;
  const moved = ((1 - lighter / dualSums[heavier]) * normSums[heavier]) / (lambda * weight);
  return (2 * lighter) / weight - (lambda / 2) * (Math.sqrt((2 * penalty) / lambda) + moved) ** 2;
}
