// From the profiles of a whole input to its schema, its recipe, and what to tell the user.

import { range } from "../../base/arrays.ts";
import { quote, quoteAll } from "../../base/errors.ts";
import { ANY_DATE } from "../../data/cells/date-spellings.ts";
import type { Feature, Schema } from "../../data/schema.ts";
import { sparseName, WIDEST_DENSE_VIEW } from "../../data/shards/sparse.ts";
import type { Flow } from "../../engine/flow.ts";
import type { Job } from "../../job/job.ts";
import { Derivation } from "../expressions/derive.ts";
import type { Layout } from "../formats/format.ts";
import { DELIMITERS } from "../formats/text/delimited.ts";
import { countCategories, roomForRare } from "../profiling/category-counts.ts";
import { countsOf, type Outcome, outcomeOf, type Typed } from "../profiling/column-features.ts";
import type { ColumnReport } from "../profiling/column-report.ts";
import { typeOf } from "../profiling/column-types.ts";
import { outliersIn, warnOfOutliers } from "../profiling/outliers.ts";
import { placeholdersIn, warnOfPlaceholders } from "../profiling/placeholders.ts";
import type { Profile } from "../profiling/profile.ts";
import type { Roles } from "../profiling/roles.ts";
import type { Recipe } from "../recipe.ts";
import { judgeClasses, type Target } from "../target/classes.ts";
import { badRowsFile } from "./bad-rows.ts";
import { accountFor, datasetOf, type Ingested, noRows } from "./ingested.ts";
import { summaryOf } from "./numeric-target.ts";
import { settleRoles } from "./row-roles.ts";
import type { ShardedInput } from "./sharding-summary.ts";

export interface InferredSchema extends Ingested {
  recipe: Recipe;
  columns: ColumnReport[];
  /** Why the input cannot be trained on, and the remedy. */
  problem?: string;
}

const MOST_COLUMN_WARNINGS = 30;
const OUTLIERS_IN_TARGET = "It is the target, so the model and its errors will be dominated by such values";

export function* inferSchema(
  job: Job,
  layout: Layout,
  roles: Roles,
  read: ShardedInput,
  keepsRareCategories = false,
): Flow<InferredSchema> {
  const labels = read.profiles[roles.candidates.length];
  const numericTarget = read.targetTotals && summaryOf(read.targetTotals, labels.numbers);
  const target: Target = numericTarget
    ? { classes: [], warnings: warnOfExtremeTargets(roles.target, labels, read) }
    : judgeClasses(roles.target, labels, roles.isTargetCategorical);
  const taken = new Set(roles.names);
  const room = keepsRareCategories ? roomForRare(Math.max(1, target.classes.length)) : 0;
  const outcomes = (yield* settleColumns(job, roles, read, room)).map((outcome) =>
    withoutClashes(outcome, taken),
  );
  const sparse = layout.format === "libsvm" ? sparseShape(read) : undefined;
  const features = [...denseViews(sparse), ...outcomes.flatMap((outcome) => outcome.features)];
  const texts = outcomes.flatMap(({ text }) => text ?? []);
  const ofRows = settleRoles(roles.ofRows, read, job.format.dates);
  const schema: Schema = {
    target: roles.target,
    classes: target.classes,
    features,
    texts: texts.length > 0 ? texts : undefined,
    sparse,
    generated: job.features,
    numericTarget,
    ...ofRows.schema,
  };
  const dataset = datasetOf("train", read, schema);

  const { warnings, attachments } = yield* accountFor(read, roles.target, badRowsFile());
  if (!layout.isOpen && read.newNames.length > 0)
    warnings.push(`Left out ${quoteAll(read.newNames)}, which the first part does not have.`);
  const columnWarnings = atMost(outcomes.flatMap((outcome) => outcome.warnings));
  const reports = new Map(
    [
      ...ofRows.reports,
      ...outcomes.map(({ report }) => report),
      reportTarget(roles.target, target, labels, read),
    ].map((report) => [report.name, report]),
  );
  const isKept = (name: string): boolean =>
    name !== layout.indexName || reports.get(name)?.role !== "ignored";

  const dates = outcomes.flatMap(({ report }) => (report.type === "date" ? report.name : []));
  const input = job.input.join(", ");
  const problems = [
    dataset.rows === 0 && noRows(job.input, read, roles.target).message,
    target.problem && `${input}: ${target.problem}`,
    features.length + texts.length === 0 &&
      !sparse &&
      columnWarnings.length > 0 &&
      `${input} has no column to learn from. ${columnWarnings.join(" ")}`,
  ];
  return {
    dataset,
    files: read.files,
    recipe: {
      schema,
      columns: layout.names.filter(isKept),
      ...conventionsOf(job, layout, unitsOf(job, roles, dates)),
    },
    columns: roles.names.map(
      (name) =>
        reports.get(name) ?? { name, type: "ignored", role: "ignored", reason: roles.leftOut.get(name) },
    ),
    attachments,
    warnings: [
      ...warnings,
      ...target.warnings,
      ...roles.warnings,
      ...ofRows.warnings.filter((warning) => !columnWarnings.includes(warning)),
      ...columnWarnings,
    ],
    problem: problems.find(Boolean) || undefined,
  };
}

function warnOfExtremeTargets(name: string, labels: Profile, read: ShardedInput): string[] {
  const placeholders = placeholdersIn(labels.tails, labels.numbers, "numbers");
  return [
    ...warnOfPlaceholders(
      name,
      placeholders,
      "numbers",
      `${OUTLIERS_IN_TARGET}. Leave those rows out with "where"`,
    ),
    ...warnOfOutliers(name, outliersIn(labels, placeholders?.tallies), read, OUTLIERS_IN_TARGET),
  ];
}

function* settleColumns(
  job: Job,
  { candidates, target }: Roles,
  read: ShardedInput,
  room: number,
): Flow<Outcome[]> {
  const typed = candidates.map((candidate, i): Typed => {
    const profile = read.profiles[i];
    return { ...candidate, profile, type: candidate.stated ?? typeOf(profile, candidate) };
  });
  const categorical = typed.filter(({ type }) => type === "categorical");
  const untyped = datasetOf("untyped", read, { target, classes: [], features: [] });
  const counts = yield* countCategories(untyped, categorical, room);
  const countsByName = new Map(categorical.map(({ name }, i) => [name, counts[i]]));
  return typed.map((column, i) =>
    outcomeOf(column, read, countsByName.get(column.name), job.format.dates ?? read.dateOrders?.[i]),
  );
}

function reportTarget(
  name: string,
  { classes, problem }: Target,
  labels: Profile,
  read: ShardedInput,
): ColumnReport {
  const missing = read.skipped.unlabelled + labels.blanks;
  if (read.targetTotals) return { name, type: "numeric", role: "target", missing, ...countsOf(labels) };
  if (!problem) return { name, type: "categorical", role: "target", missing, distinct: classes.length };
  return {
    name,
    type: typeOf(labels, { name, isIndex: false }),
    role: "target",
    missing,
    ...countsOf(labels),
  };
}

export function atMost(warnings: string[]): string[] {
  const rest = warnings.length - MOST_COLUMN_WARNINGS;
  return rest > 1
    ? [...warnings.slice(0, -rest), `There are ${rest} more warnings about columns.`]
    : warnings;
}

/** Files count from 1 unless an index 0 turns up anywhere in the input. */
function sparseShape({ indices: [lowest, highest] }: ShardedInput): Schema["sparse"] {
  const base = Math.min(1, lowest);
  return { width: Math.max(0, highest + 1 - base), base };
}

function denseViews(sparse: Schema["sparse"]): Feature[] {
  if (!sparse || sparse.width > WIDEST_DENSE_VIEW) return [];
  return range(sparse.width).map((index) => ({
    name: sparseName(index + (sparse.base ?? 0)),
    type: "numeric",
    missing: 0,
    sparseIndex: index,
  }));
}

/** A part of a date gives way to a column of its name, which most likely holds the same. */
function withoutClashes(outcome: Outcome, taken: Set<string>): Outcome {
  const clashes = outcome.features.filter(({ name }) => name !== outcome.report.name && taken.has(name));
  const warnings = clashes.map(
    ({ name }) =>
      `A part of ${quote(outcome.report.name)} was left out, as the column ${quote(name)} has its name.`,
  );
  return {
    ...outcome,
    features: outcome.features.filter((feature) => !clashes.includes(feature)),
    warnings: [...outcome.warnings, ...warnings],
  };
}

/** Every column of dates is marked, so that new rows may spell theirs in any way, whichever these rows used. */
export function unitsOf(job: Job, { candidates }: Roles, dates: string[] = []): Recipe["units"] {
  const units = [
    ...[...dates, ...new Derivation(job).dateSources].map((name) => [name, ANY_DATE]),
    ...candidates.flatMap(({ name, unit }) => (unit ? [[name, unit]] : [])),
  ];
  return units.length > 0 ? Object.fromEntries(units) : undefined;
}

function conventionsOf(
  { derive, where, format }: Job,
  layout: Layout,
  units: Recipe["units"],
): Omit<Recipe, "schema" | "columns"> {
  return {
    keyNames: layout.surroundings?.keyNames,
    units,
    derive,
    where,
    delimiter: layout.delimiter && !DELIMITERS.includes(layout.delimiter) ? format.delimiter : undefined,
    decimal: format.decimal ?? (layout.isDecimalSubtle ? layout.decimal : undefined),
    encoding: format.encoding,
  };
}
