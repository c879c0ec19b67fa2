// The job's `monotone`: checked against the learner and the columns, and turned into directions of the raw score.

import { InputError, quote, suggest } from "../base/errors.ts";
import { columnNames, isRegression } from "../data/schema.ts";
import type { Job } from "../job/job.ts";
import type { Directions } from "../learners/learner.ts";
import { learnerNamed, learners } from "../learners/registry.ts";
import type { Setting } from "./fits/plans.ts";

function constraintsOf({ monotone = {} }: Job): [string, number][] {
  return Object.entries(monotone).filter(([, direction]) => direction !== 0);
}

/** Why a learner cannot be used with the job's constraints, and the remedy. */
export function monotoneRefusal(algorithm: string, job: Job): string | undefined {
  if (constraintsOf(job).length === 0) return undefined;
  if (job.ensemble?.extend)
    return `An ensemble's stored members need not keep "monotone" constraints. Train a new one, without "extend".`;
  if (algorithm === "auto" || learnerNamed(algorithm).takes?.monotone) return undefined;
  const able = learners.flatMap(({ name, takes }) => (takes?.monotone ? [name] : []));
  return `${algorithm} cannot keep "monotone" constraints. Use ${able.join(", ")} or auto.`;
}

/** `undefined` when nothing is constrained. */
export function directionsOf(job: Job, { dataset: { schema }, positive }: Setting): Directions | undefined {
  const constraints = constraintsOf(job);
  if (constraints.length === 0) return undefined;
  const { features, classes, target } = schema;
  if (!isRegression(schema) && classes.length > 2) {
    throw new InputError(
      `"monotone" needs a number or two classes, and the target ${quote(target)} has ${classes.length} classes. ` +
        "Give --task regression, or leave it out.",
    );
  }
  const numeric = features.flatMap(({ name, type }) => (type === "numeric" ? [name] : []));
  const [wrong] = constraints.find(([name]) => !numeric.includes(name)) ?? [];
  if (wrong !== undefined) {
    throw new InputError(
      columnNames(schema).includes(wrong)
        ? `"monotone" names ${quote(wrong)}, which is not numeric. Make it numeric in "types", or "derive" a number from it.`
        : `"monotone" names ${quote(wrong)}, which is not among the numeric columns that are learned from. ${suggest(wrong, numeric)}`,
    );
  }
  // The job speaks of the positive class, and a raw score of the second.
  const sign = positive === 0 ? -1 : 1;
  const byName = new Map(constraints.map(([name, direction]) => [name, sign * direction]));
  return features.map(({ name }) => byName.get(name) ?? 0);
}
