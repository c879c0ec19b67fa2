import type { Selection } from "../../data/selections/selection.ts";
import { type Flow, just } from "../../engine/flow.ts";
import type { Estimator } from "../../model/estimator.ts";
import type { Choices } from "../choices.ts";
import type { Roster } from "../ensembles/member-scores.ts";
import type { Approach, FitPlan, Fitted, Group } from "./plans.ts";

/** A finished estimator, and how it came to be. */
export interface Composed extends Fitted<Estimator> {
  choices?: Choices;
  /** Of an ensemble. */
  roster?: Roster;
  /** The rows that set an ensemble's thresholds, and its members as they were fitted without those. */
  tuning?: { roster: Roster; rows: Selection };
}

/** The fits that one estimator needs, and how it is made from them. */
export interface Composition {
  plans: FitPlan[];
  compose(fitted: Fitted[]): Flow<Composed>;
}

/** What has been chosen for a training set. It can be fitted on that set, or on any part of it. */
export type Blueprint = (rows: Selection) => Composition;

/** What a finished estimator is to be given, and the further fits that this takes. */
export interface Addition {
  plans: FitPlan[];
  keys(fitted: Fitted[]): Pick<Estimator, "decision" | "interval">;
  choices: Choices;
  warnings: string[];
}

/** Turns an approach into one fit, or into an ensemble of them. */
export type Composer = (approach: Approach, rows: Selection) => Composition;

export function singleFits(seed: number): Composer {
  return (approach, rows) => ({ plans: [{ ...approach, rows, seed }], compose: ([fitted]) => just(fitted) });
}

export function groupOf<T>({ plans, compose }: Composition, use: (composed: Composed) => Flow<T>): Group<T> {
  return {
    plans,
    *use(fitted) {
      return yield* use(yield* compose(fitted));
    },
  };
}

/** The same composition, with a record of why it was chosen. */
export function chosen({ plans, compose }: Composition, choices: Choices): Composition {
  return {
    plans,
    *compose(fitted) {
      return { ...(yield* compose(fitted)), choices };
    },
  };
}

export function withAddition({ plans, compose }: Composition, addition: Addition): Composition {
  return {
    plans: [...plans, ...addition.plans],
    *compose(fitted) {
      const { estimator, choices, warnings = [], ...rest } = yield* compose(fitted.slice(0, plans.length));
      return {
        ...rest,
        estimator: { ...estimator, ...addition.keys(fitted.slice(plans.length)) },
        choices: { ...choices, ...addition.choices },
        warnings: [...warnings, ...addition.warnings],
      };
    },
  };
}
