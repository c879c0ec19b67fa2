// A run's rows as an earlier model, the incumbent, reads them: to test that model on them, or to fit its job again.

import { InputError, quote } from "../../base/errors.ts";
import { fingerprint } from "../../base/fingerprint.ts";
import type { Dataset } from "../../data/dataset.ts";
import { type Feature, type Schema, taskOf } from "../../data/schema.ts";
import { inBlocks } from "../../data/shards/ranked-shards.ts";
import { codeAmong } from "../../data/shards/shard.ts";
import type { InputTable } from "../../data/table.ts";
import type { Flow } from "../../engine/flow.ts";
import { ingestByRecipe } from "../../input/ingestion/by-recipe.ts";
import { featureColumns, type Recipe } from "../../input/recipe.ts";
import type { Job } from "../../job/job.ts";
import { foldsNamedIn } from "../../training/fits/splits.ts";

/** The same rows twice: as they were read, and as the run's splits rank them. */
export interface IncumbentView {
  read: Dataset<InputTable>;
  ranked: Dataset;
}

/** Rejects with an `InputError` if `incumbent` cannot read the rows of `own`. `id` is unique in the run. */
export function* readAsIncumbent(
  incumbent: Recipe,
  own: { recipe: Recipe; dataset: Dataset; input: string[]; job: Job },
  id: string,
): Flow<IncumbentView> {
  const {
    input,
    job,
    dataset: { classCounts, blocks },
  } = own;
  requireSameTarget(incumbent, own.recipe);
  const { format, partitionSize } = job;
  const options = { id, input, format, partitionSize, readsSplitColumns: true, labelled: true };
  const { dataset: read } = yield* ingestByRecipe(withFeaturesOf(incumbent, own.recipe), options);
  // A selection goes by a row's rank in its class, so it picks the same rows from any reading of them.
  const otherRows = new InputError("It reads other rows from the input than this run did.");
  if (read.classCounts.some((rows, label) => rows !== (classCounts[label] ?? 0))) throw otherRows;
  // Blocks depend on the number of classes, to which the incumbent may have added.
  const ranked = blocks ? yield* inBlocks({ ...read, classCounts }, foldsNamedIn(job)) : read;
  if (fingerprint([ranked.blocks]) !== fingerprint([blocks])) throw otherRows;
  return { read, ranked: { ...ranked, classCounts: read.classCounts } };
}

/** A view to train on. It has the run's classes and weights, and the categories and ranges that the run found. */
export function forTraining(view: Dataset, own: Dataset): Dataset {
  const features = view.schema.features.map((feature): Feature => {
    const current = own.schema.features.find(
      ({ name, type }) => name === feature.name && type === feature.type,
    );
    if (current) return current;
    // The run has not profiled this column, so it may have missing cells, and new categories count as missing.
    const other = feature.type === "categorical" && { other: feature.other ?? feature.categories.length };
    return { ...feature, missing: Math.max(1, feature.missing), ...other };
  });
  const { classCounts, weights, schema } = own;
  return {
    ...view,
    id: `${view.id} refit`,
    classCounts,
    weights,
    schema: { ...view.schema, features, classes: schema.classes },
  };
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

/** The run's own rows and labels, with the incumbent's features, read as the incumbent reads them. */
function withFeaturesOf(incumbent: Recipe, own: Recipe): Recipe {
  const { columns, keyNames, where, delimiter, decimal, encoding } = own;
  // The run's `where` may need its formulas, but they must not replace a column that the incumbent reads.
  const taken = [...(incumbent.columns ?? []), ...Object.keys(incumbent.derive ?? {})];
  const added = Object.entries(own.derive ?? {}).filter(([name]) => !taken.includes(name));
  // Nor may its units change how the incumbent reads a cell.
  const read = featureColumns(incumbent.schema).map(({ name }) => name);
  const ownUnits = Object.entries(own.units ?? {}).filter(([name]) => !read.includes(name));
  return {
    ...{ columns, keyNames, where, delimiter, decimal, encoding },
    schema: jointSchema(incumbent.schema, own.schema),
    derive: { ...incumbent.derive, ...Object.fromEntries(added) },
    units: { ...Object.fromEntries(ownUnits), ...incumbent.units },
    isLegacy: incumbent.isLegacy,
    norms: incumbent.norms,
  } satisfies EveryKey<Recipe>;
}

/** Classes that only the incumbent knows come last, so that the run's keep their codes. */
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
