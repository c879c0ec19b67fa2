// What all the optimisers share. Each is a flow that knows its objective only by asking for values and derivatives.

import type { Vector } from "../../base/vectors.ts";
import { type Flow, loop } from "../../engine/flow.ts";

export interface Progress {
  /** The objective after each round. */
  curve: number[];
  converged: boolean;
}

export interface Solution extends Progress {
  /** The curve ends at their objective. */
  weights: Vector;
  rounds: number;
}

/** When an optimiser that needs no tuning stops. */
export interface StoppingRule {
  iterations: number;
  tolerance: number;
}

/** With separable rows and no penalty the least objective is 0, which no share of it ever reaches. */
const NEGLIGIBLE = 1e-12;

export function isWithinTolerance(excess: number, objective: number, { tolerance }: StoppingRule): boolean {
  return Math.min(excess, objective) <= tolerance * objective + NEGLIGIBLE;
}

/** Takes steps, each of which adds to the curve, until they converge or run out. */
export function iterate<State extends Progress>(
  start: Omit<State, keyof Progress>,
  { iterations }: StoppingRule,
  step: (state: State) => Flow<State>,
): Flow<State> {
  const progress: Progress = { curve: [], converged: false };
  const goesOn = ({ curve, converged }: State): boolean => !converged && curve.length < iterations;
  return loop({ ...start, ...progress } as State, goesOn, step);
}
