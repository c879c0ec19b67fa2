// What is asked of the fits of a run, and what comes back.

import type { Dataset } from "../../data/dataset.ts";
import type { Selection } from "../../data/selections/selection.ts";
import type { Flow } from "../../engine/flow.ts";
import type { Balance } from "../../job/training.ts";
import type { Fit, Trained } from "../../learners/learner.ts";
import type { MetricChoice } from "../../metrics/metric-choice.ts";
import type { Bounds } from "../../model/bounds.ts";
import type { Estimator } from "../../model/estimator.ts";
import type { SingleModel } from "../../model/families.ts";

/** What every fit of a run has in common. */
export interface Setting {
  dataset: Dataset;
  positive?: number;
  /** The job's own, if it has one. */
  metric?: MetricChoice;
  /** Find cuts on all rows, and not on each fit's own. */
  discretizeOnce?: boolean;
}

/** How to train, on whichever rows. */
export interface Approach {
  algorithm: string;
  /** Checked by `paramsFor`. */
  params: unknown;
  balance?: Balance;
  /** For the model to keep its predictions within. */
  bounds?: Bounds;
  monotone?: Fit["monotone"];
}

export interface FitPlan extends Approach {
  /** Before balancing. */
  rows: Selection;
  validation?: Fit["validation"];
  seed: number;
}

export interface Fitted<Made extends Estimator = SingleModel> extends Omit<Trained, "state" | "failure"> {
  estimator: Made;
}

/** Fits that are needed in memory together, such as an ensemble's members, and what to do with them. */
export interface Group<T> {
  plans: FitPlan[];
  use(fitted: Fitted[]): Flow<T>;
  /** The result if one of them is refused or fails. Without this, that ends the run. */
  rescue?(reason: string): T;
}
