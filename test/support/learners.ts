import type { TargetKind } from "../../shared/data/schema.ts";
import type { Learner } from "../../shared/learners/learner.ts";
import { learnerNamed, learners } from "../../shared/learners/registry.ts";
import { numericRows, syntheticRows, toCsv } from "./tables.ts";

/** Each learner with each kind of target that it learns. */
export const learnerTasks = learners.flatMap((learner) =>
  learner.tasks.map((task) => ({ learner, name: learner.name, task })),
);

export const classifiers = learners.filter(({ tasks }) => tasks.includes("classification"));
export const regressors = learners.filter(({ tasks }) => tasks.includes("regression"));

/** Those of the settings that the learner has. */
export function settingsKnownTo({ params }: Learner, settings: object) {
  return Object.fromEntries(
    Object.entries(settings).filter(([key, value]) => params.safeParse({ [key]: value }).success),
  );
}

export const SMALL_NETWORK = { layers: 2, width: 16, networks: 2, maxEpochs: 30 };

/** For suites that go through every learner: its defaults, unless those are too slow for that. */
export function smallParams(algorithm: string) {
  return algorithm === "auto" ? {} : settingsKnownTo(learnerNamed(algorithm), SMALL_NETWORK);
}

export function csvFor(task: TargetKind, rows: number): string {
  return toCsv(task === "regression" ? numericRows(rows) : syntheticRows(rows));
}
