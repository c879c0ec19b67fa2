// Reads a new batch for a stored ensemble, the way that its first batch was read.

import { everyRow } from "../../base/arrays.ts";
import { InputError, quote } from "../../base/errors.ts";
import { fingerprint } from "../../base/fingerprint.ts";
import { compareText } from "../../base/text.ts";
import { spellingKey } from "../../data/cells/values.ts";
import { isView } from "../../data/copied-rows.ts";
import { type Dataset, loadShard, loadTable } from "../../data/dataset.ts";
import type { Feature, Schema } from "../../data/schema.ts";
import { unpack } from "../../data/shards/packing.ts";
import { type Shard, storedColumn } from "../../data/shards/shard.ts";
import { expand, type Table, type Texts } from "../../data/table.ts";
import { type Flow, once, run } from "../../engine/flow.ts";
import { definePass } from "../../engine/pass.ts";
import { columnFinder } from "../../input/column-names.ts";
import { ingestByRecipe } from "../../input/ingestion/by-recipe.ts";
import type { TrainingInput } from "../../input/ingestion/training-input.ts";
import type { ColumnReport } from "../../input/profiling/column-report.ts";
import { roleNames, splitColumnsOf } from "../../input/profiling/roles.ts";
import type { Recipe } from "../../input/recipe.ts";
import type { Job } from "../../job/job.ts";
import { readModel } from "../../model/file.ts";
import { positiveOf } from "../checks/target.ts";
import type { InheritedMembers } from "./ensemble.ts";

export interface Extension extends TrainingInput {
  inherited: InheritedMembers;
  positive?: number;
}

export function* ingestExtension(job: Job, address: string): Flow<Extension> {
  const { recipe, estimator, positive } = yield* once(({ store }) => readModel(address, store));
  const refuse = (fault: string, remedy: string): InputError =>
    new InputError(`${address} cannot be extended, because ${fault}. ${remedy}.`);
  if (estimator.algorithm !== "ensemble") {
    throw refuse(
      `it is a ${estimator.algorithm} model and not an ensemble`,
      'Train it with "ensemble" first',
    );
  }
  const { features } = recipe.schema;
  const conflict = conflictWith(recipe, job);
  if (conflict) throw refuse(conflict.fault, `Leave that out of "${conflict.key}", or train a new ensemble`);

  const { input, format, partitionSize, where } = job;
  const batch = yield* ingestByRecipe(recipe, {
    id: "batch",
    input,
    format,
    partitionSize,
    where,
    labelled: true,
    roles: { ...splitColumnsOf(recipe.schema), ...roleNames(job) },
  });
  if (job.positive !== undefined && positiveOf(batch.dataset, job.positive) !== positive) {
    throw refuse(`its thresholds are not for the class ${quote(job.positive)}`, 'Leave "positive" out');
  }
  const summaries = yield* run(summariseBatch, batch.dataset, undefined);
  const { weight, group, time } = batch.dataset.schema;
  const schema = {
    ...recipe.schema,
    ...(job.weight !== undefined && { weight }),
    group,
    time,
    features: features.map((feature, i) => updated(feature, summaries[i])),
  };
  return {
    ...batch,
    dataset: { ...batch.dataset, id: "train", schema },
    recipe: { ...recipe, schema, where: where ?? recipe.where },
    columns: columnsOf(schema),
    inherited: {
      members: estimator.state.members,
      earlierBatches: [...estimator.state.earlierBatches, features],
    },
    positive,
  };
}

/** All members read their columns alike, so a job cannot ask for the new ones to read them otherwise. */
function conflictWith(
  { schema, derive = {} }: Recipe,
  job: Job,
): { key: keyof Job; fault: string } | undefined {
  if ((job.target ?? schema.target) !== schema.target) {
    return { key: "target", fault: `it predicts ${quote(schema.target)}` };
  }
  const columns = columnsOf(schema).filter(({ role }) => role === "feature");
  const find = columnFinder(columns.map(({ name }) => name));
  const used = (name: string): ColumnReport | undefined => columns[find(name) ?? -1];
  const ignored = job.ignore.find(used);
  if (ignored !== undefined) return { key: "ignore", fault: `its members use the column ${quote(ignored)}` };
  for (const key of ["weight", "group"] as const) {
    const name = job[key];
    if (name !== undefined && used(name)) return { key, fault: `its members use the column ${quote(name)}` };
  }
  for (const [name, type] of Object.entries(job.types)) {
    const stored = used(name)?.type ?? type;
    if (stored !== type) return { key: "types", fault: `it reads ${quote(name)} as ${stored}` };
  }
  for (const [name, formula] of Object.entries(job.derive ?? {})) {
    if (derive[name] !== formula)
      return { key: "derive", fault: `it does not derive ${quote(name)} that way` };
  }
  if (job.features && fingerprint(job.features) !== fingerprint(schema.generated ?? {})) {
    return { key: "features", fault: "it has other generated features" };
  }
  return undefined;
}

/** The parts of a date are reported as their one column. */
function columnsOf({ features, texts = [], target, classes }: Schema): ColumnReport[] {
  const reports = features.map((feature): ColumnReport => {
    const { name, type, missing } = feature;
    const date = feature.type === "sequence" ? undefined : feature.date;
    if (!date) return { name, type, role: "feature", missing };
    return { name: date.column, type: date.part === "seconds" ? "time" : "date", role: "feature", missing };
  });
  return [
    ...new Map(reports.map((report) => [report.name, report])).values(),
    ...texts.map(({ name, missing }): ColumnReport => ({ name, type: "text", role: "feature", missing })),
    { name: target, type: "categorical", role: "target", missing: 0, distinct: classes.length },
  ];
}

/** What a batch adds to one column of the stored schema. */
interface BatchSummary {
  missing: number;
  categories: string[];
}

function updated(feature: Feature, { missing, categories }: BatchSummary): Feature {
  if (feature.type !== "categorical") return { ...feature, missing };
  const oneSpellingEach = new Map(categories.toSorted(compareText).map((text) => [spellingKey(text), text]));
  return { ...feature, missing, categories: [...feature.categories, ...oneSpellingEach.values()] };
}

const summariseBatch = definePass<Dataset, undefined, BatchSummary>({
  name: "summarising the batch",
  map: (_, dataset, context) => async (ref) => {
    const [table, shard] = [await loadTable(dataset, ref, context), await loadShard(ref, context)];
    return dataset.schema.features.map((_, index) => summariseColumn(table, shard, index));
  },
  merge: mergeSummaries,
});

function summariseColumn(table: Table, shard: Shard, index: number): BatchSummary {
  const feature = table.schema.features[index];
  if (feature.type === "sequence" || isView(feature)) return { missing: 0, categories: [] };
  if (feature.type === "numeric") {
    return { missing: expand(table.numbers(index)).filter(Number.isNaN).length, categories: [] };
  }
  const codes = table.categories(index);
  const missingCode = feature.categories.length;
  const missing = codes.filter((code) => code === missingCode).length;
  const unseen = everyRow(table.rows).filter((row) => codes[row] > missingCode);
  if (unseen.length === 0) return { missing, categories: [] };
  const written = unpack(storedColumn(shard, feature.name)) as Texts;
  return { missing, categories: Array.from(unseen, (row) => written.texts[written.codes[row]]) };
}

function mergeSummaries(a: BatchSummary, b: BatchSummary): BatchSummary {
  return { missing: a.missing + b.missing, categories: [...new Set([...a.categories, ...b.categories])] };
}
