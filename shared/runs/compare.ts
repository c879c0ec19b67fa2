// Tests a stored model on the same rows that a training run held out from its own fits.

import { InputError, quote } from "../base/errors.ts";
import { fingerprint } from "../base/fingerprint.ts";
import { type Schema, taskOf } from "../data/schema.ts";
import { inBlocks } from "../data/shards/ranked-shards.ts";
import { codeAmong } from "../data/shards/shard.ts";
import type { Flow } from "../engine/flow.ts";
import { ingestByRecipe } from "../input/ingestion/by-recipe.ts";
import type { Recipe } from "../input/recipe.ts";
import type { Job } from "../job/job.ts";
import { type Evaluation, evaluationOf } from "../metrics/evaluation.ts";
import type { StoredModel } from "../model/estimator.ts";
import type { HeldOut } from "../training/fits/evaluation-plan.ts";
import { score } from "../training/fits/scoring.ts";
import { foldsNamedIn } from "../training/fits/splits.ts";

/** Rejects with an `InputError` if `incumbent` cannot predict those rows. `id` is unique in the run. */
export function* evaluateIncumbent(
  incumbent: StoredModel,
  { recipe, positive }: StoredModel,
  { method, input, classCounts, blocks, selections }: HeldOut,
  {
    id,
    format,
    partitionSize,
    evaluation,
  }: Pick<Job, "format" | "partitionSize" | "evaluation"> & { id: string },
): Flow<Evaluation> {
  requireSameTarget(incumbent.recipe, recipe);
  const joint = withFeaturesOf(incumbent.recipe, recipe);
  const { dataset: read } = yield* ingestByRecipe(joint, {
    id,
    input,
    format,
    partitionSize,
    readsSplitColumns: true,
    labelled: true,
  });
  // A selection goes by a row's rank in its class, so it picks the same rows from any reading of them.
  const otherRows = new InputError("It reads other rows from the input than this run did.");
  if (read.classCounts.some((rows, label) => rows !== (classCounts[label] ?? 0))) throw otherRows;
  // Blocks depend on the number of classes, to which the rival may have added.
  const ranked = blocks && (yield* inBlocks({ ...read, classCounts }, foldsNamedIn({ evaluation })));
  if (ranked && fingerprint([ranked.blocks]) !== fingerprint([blocks])) throw otherRows;
  const dataset = { ...(ranked ?? read), classCounts: read.classCounts };
  const tallies = yield* score(
    incumbent.estimator,
    dataset,
    selections,
    positive,
    incumbent.recipe.schema.classes,
  );
  return evaluationOf(
    method,
    tallies.map((test) => ({ test })),
    { classes: joint.schema.classes, positive },
  );
}

function requireSameTarget(incumbent: Recipe, own: Recipe): void {
  const [theirs, ours] = [incumbent, own].map(({ schema, derive }) => {
    const formula = derive?.[schema.target];
    return `${quote(schema.target)}${formula ? ` (${formula})` : ""} by ${taskOf(schema)}`;
  });
  if (theirs !== ours) throw new InputError(`It predicts ${theirs}, and this run ${ours}.`);
}

/** Makes whoever adds a key to a recipe or a schema say which side it comes from. */
type EveryKey<T> = Record<keyof T, unknown>;

/** The run's own rows and labels, with the rival's features, read as the rival reads them. */
function withFeaturesOf(incumbent: Recipe, own: Recipe): Recipe {
  const { columns, keyNames, where, delimiter, decimal, encoding } = own;
  // The run's `where` may need its formulas, but they must not replace a column that the rival reads.
  const taken = [...(incumbent.columns ?? []), ...Object.keys(incumbent.derive ?? {})];
  const added = Object.entries(own.derive ?? {}).filter(([name]) => !taken.includes(name));
  return {
    ...{ columns, keyNames, where, delimiter, decimal, encoding },
    schema: jointSchema(incumbent.schema, own.schema),
    derive: { ...incumbent.derive, ...Object.fromEntries(added) },
    units: { ...own.units, ...incumbent.units },
    isLegacy: incumbent.isLegacy,
    norms: incumbent.norms,
  } satisfies EveryKey<Recipe>;
}

/** Classes that only the rival knows come last, so that the run's keep their codes. */
function jointSchema(
  incumbent: Schema,
  { target, classes, numericTarget, weight, group, time }: Schema,
): Schema {
  const { features, texts, sparse, generated } = incumbent;
  const unknown = incumbent.classes.filter((name) => codeAmong(classes, name) === undefined);
  return {
    features,
    texts,
    sparse,
    generated,
    target,
    numericTarget,
    ...{ weight, group, time },
    classes: [...classes, ...unknown],
  } satisfies EveryKey<Schema>;
}
