// A loss is the plain value that names an objective, so that it can be sent to a task.

import { isRegression, outputsOf, type Schema, taskOf } from "../../data/schema.ts";
import type { TargetScaling } from "../../features/target-scaling.ts";
import type { DataShape } from "../effort.ts";
import { type HingeLoss, hingeObjective } from "./hinge.ts";
import type { Objective, QuantileTarget, SmoothObjective } from "./objective.ts";
import { logistic, pinball, softmax, squaredError, tweedieDeviance } from "./smooth.ts";

export type SmoothLoss =
  | { kind: "log"; positive: number }
  | { kind: "softmax"; classes: number }
  | ({ kind: "squared" | "squared-log" } & TargetScaling)
  | ({ kind: "quantile" } & QuantileTarget)
  | { kind: "tweedie"; power: number; mean: number };

export type Loss = SmoothLoss | HingeLoss;

export function objectiveOf(loss: SmoothLoss): SmoothObjective;
export function objectiveOf(loss: Loss): Objective;
export function objectiveOf(loss: Loss): Objective {
  switch (loss.kind) {
    case "log":
      return logistic(loss.positive);
    case "softmax":
      return softmax(loss.classes);
    case "squared":
    case "squared-log":
      return squaredError(loss, loss.kind === "squared-log");
    case "quantile":
      return pinball(loss);
    case "tweedie":
      return tweedieDeviance(loss.power, loss.mean);
    default:
      return hingeObjective(loss);
  }
}

/** What decides the usual loss. */
export type TargetShape = Pick<DataShape, "task" | "classes">;

export function targetOf(schema: Schema): TargetShape {
  return { task: taskOf(schema), classes: outputsOf(schema) };
}

/** A numeric target is standardised by `scaling`. */
export function defaultLoss(
  target: TargetShape,
  scaling: TargetScaling = { mean: 0, deviation: 1 },
): SmoothLoss {
  if (isRegression(target)) return { kind: "squared", ...scaling };
  return target.classes > 2 ? { kind: "softmax", classes: target.classes } : { kind: "log", positive: 1 };
}

export function defaultObjective(target: TargetShape): SmoothObjective {
  return objectiveOf(defaultLoss(target));
}
