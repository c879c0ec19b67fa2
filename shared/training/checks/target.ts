import { InputError, quote, suggest } from "../../base/errors.ts";
import type { Dataset } from "../../data/dataset.ts";
import type { TargetSummary } from "../../data/schema.ts";
import { classWeightsIn } from "../../data/weights/class-weights.ts";
import type { Job } from "../../job/job.ts";
import { keyNeedingClasses } from "../implied-task.ts";

export function requireSomethingToLearn({ schema, classCounts }: Dataset, job: Job): void {
  const input = job.input.join(", ");
  const present = schema.classes.filter((_, label) => classCounts[label] > 0);
  if (schema.numericTarget) requireRegressionJob(job, schema.target, schema.numericTarget);
  else if (present.length < 2) {
    throw new InputError(
      `${input}: the target ${quote(schema.target)} has one class, ${quote(present[0])}. ` +
        "Name a target with two or more.",
    );
  }
  if (schema.features.length === 0 && !schema.sparse && !schema.texts) {
    throw new InputError(
      `${input} has no column to learn from besides the target ${quote(schema.target)}. ` +
        "Check the delimiter, and the columns that are left out.",
    );
  }
}

export function requireAnswerable(
  { schema: { target, classes } }: Dataset,
  job: Job,
  positive?: number,
): void {
  if (job.interval !== undefined && classes.length > 0) {
    throw new InputError(
      `"interval" needs a number, and the target ${quote(target)} is read as classes. Leave it out, or give --task regression.`,
    );
  }
  if (job.threshold !== undefined && positive === undefined) {
    throw new InputError(
      `"threshold" needs a positive class, and the target ${quote(target)} has ${classes.length} classes. Name one with "positive".`,
    );
  }
}

/** The named class, or the rarer of two by weight: the second, when they are level. */
export function positiveOf(dataset: Dataset, named?: string): number | undefined {
  const { schema } = dataset;
  const [first, second] = classWeightsIn(dataset);
  const { classes } = schema;
  if (named === undefined) return classes.length === 2 ? Number(second <= first) : undefined;
  const label = [named, String(Number(named))]
    .map((text) => classes.indexOf(text))
    .find((index) => index >= 0);
  if (label !== undefined) return label;
  throw new InputError(
    `The target ${quote(schema.target)} has no class ${quote(named)}. ${suggest(named, classes)}`,
  );
}

function requireRegressionJob(job: Job, target: string, { min, max }: TargetSummary): void {
  if (min === max) {
    throw new InputError(
      `${job.input.join(", ")}: the target ${quote(target)} is ${min} in every row. Name a target that varies.`,
    );
  }
  const key = keyNeedingClasses(job);
  if (!key) return;
  const instead =
    key === "ensemble" ? " The algorithms forest, boost and auto combine models for a number." : "";
  throw new InputError(
    `${quote(key)} needs classes, and the target ${quote(target)} is a number. Leave it out, or give --task classification.${instead}`,
  );
}
