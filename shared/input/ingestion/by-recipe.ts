// Reads rows to test on or to predict, the way that a model's training rows were read.

import { sum } from "../../base/arrays.ts";
import { InputError, quote, quoteAll } from "../../base/errors.ts";
import { counted } from "../../base/format.ts";
import { compareText } from "../../base/text.ts";
import type { DateOrder } from "../../data/cells/dates.ts";
import { looksMissing } from "../../data/cells/values.ts";
import { type Feature, type RoleNames, type Schema, taskOf } from "../../data/schema.ts";
import { withWeights } from "../../data/weights/summary.ts";
import { type Flow, once, subflow } from "../../engine/flow.ts";
import type { Format } from "../../job/reading.ts";
import { columnFinder, positionalName, rejoined, requireColumns } from "../column-names.ts";
import { Derivation, type Formulas, type Wanted } from "../expressions/derive.ts";
import { type Located, locate } from "../files/locate.ts";
import type { Expectation } from "../formats/format.ts";
import type { CellType } from "../formats/kept-cells.ts";
import { numericWarnings } from "../profiling/column-features.ts";
import { warnOfUnits } from "../profiling/column-units.ts";
import { judgeView } from "../profiling/date-features.ts";
import type { ShardColumn } from "../profiling/profile.ts";
import { roleNames, splitColumnsOf } from "../profiling/roles.ts";
import { featureColumns, type Recipe } from "../recipe.ts";
import { withoutAbsentTexts } from "./absent-texts.ts";
import { badRowsFile } from "./bad-rows.ts";
import { accountFor, datasetOf, type Ingested, noRows } from "./ingested.ts";
import { targetColumn } from "./numeric-target.ts";
import { roleColumns, settleRoles } from "./row-roles.ts";
import { shardInput } from "./sharding.ts";
import { describePlace, type ShardedInput } from "./sharding-summary.ts";
import { refuseWrongFile } from "./wrong-file.ts";

export interface RecipeOptions {
  /** Unique in the run. */
  id: string;
  input: string[];
  format: Format;
  partitionSize?: number;
  /** Whether the target is needed. If not, no row is skipped. */
  labelled: boolean;
  /** In place of the recipe's own. Unlike that, it needs all of its columns to be there. */
  where?: string;
  /** Columns to keep as they are written, with their types, under `keptName`. */
  keep?: string[];
  /** The weight, group and time columns to read, all of which must be there. Labelled rows have the model's weights by default. */
  roles?: RoleNames;
  /** Whether to read the recipe's group and time columns too, where the input has them. */
  readsSplitColumns?: boolean;
}

/** Up to this share of test rows may have labels that the model lacks. More would make the metrics misleading. */
const MOST_UNKNOWN = 0.05;
/** A numeric column with fewer cells than this is never refused for holding only words. */
const FEWEST_TO_REFUSE = 10;

export function keptName(name: string): string {
  return `\0${name}`;
}

interface ReadByRecipe extends Ingested {
  /** Of each kept column, if the first file says. */
  keep: string[];
  declaredTypes: (CellType | undefined)[];
}

export function* ingestByRecipe(recipe: Recipe, options: RecipeOptions): Flow<ReadByRecipe> {
  const { id, input, labelled } = options;
  const { schema } = recipe;
  const format = { ...options.format, encoding: options.format.encoding ?? recipe.encoding };
  const expected = expectationOf(recipe, featureColumns(schema));
  const located = yield* once((context) => locate(input, format, expected, context));
  requireSameKind(located, schema);
  const keep = rejoined(options.keep ?? [], located.layout.names);

  const { features, warnings: ofTexts } = withoutAbsentTexts(recipe, located);
  refuseWrongFile(new Derivation(recipe).namesBehind(features.map(({ name }) => name)).raw, located, recipe);
  const columns = [...features];
  if (labelled) columns.push(targetColumn(schema.target, taskOf(schema)));
  for (const name of keep) columns.push({ name, as: "kept", storedAs: keptName(name) });
  const { roles, warnings: ofWeights } = labelled
    ? withModelRoles(recipe, located, options)
    : { ...options, warnings: [] };
  columns.push(...roleColumns(roles));
  const { formulas, warnings } = labelled
    ? testFormulas(recipe, located, options.where)
    : { formulas: { derive: recipe.derive }, warnings: [] };
  warnings.push(...checkColumns(new Derivation(formulas).sourcesOf(columns, true).raw, located, recipe));

  const labels = labelled ? { target: features.length, classes: schema.classes } : {};
  const conventions = { units: recipe.units, isLegacy: recipe.isLegacy };
  const plan = {
    folder: `shards/${id}`,
    format,
    expected,
    columns,
    formulas,
    conventions,
    sparse: schema.sparse,
  };
  const read = yield* subflow(shardInput(located, { ...plan, ...labels }, options.partitionSize));
  if (labelled) warnings.push(...checkLabels(read, input, schema));
  const adapted = adapt(recipe, features, read, format.dates);
  const ofRows = settleRoles(roles, read, format.dates);
  const account = yield* accountFor(read, schema.target, labelled ? badRowsFile(id) : undefined);
  return {
    dataset: yield* withWeights(
      datasetOf(id, read, { ...adapted.schema, group: undefined, time: undefined, ...ofRows.schema }),
      roles?.weight,
    ),
    files: read.files,
    keep,
    declaredTypes: declaredTypes(keep, located),
    attachments: account.attachments,
    warnings: [
      ...warnings,
      ...ofTexts,
      ...ofWeights,
      ...account.warnings,
      ...adapted.warnings,
      ...ofRows.warnings,
    ],
  };
}

function declaredTypes(keep: string[], { layout }: Located): (CellType | undefined)[] {
  const { names, cellTypes = [] } = layout.surroundings?.own ?? layout;
  const find = columnFinder(names);
  return keep.map((name) => cellTypes[find(name) ?? -1]);
}

function requireSameKind({ layout, files }: Located, { sparse }: Schema): void {
  if ((layout.format === "libsvm") === Boolean(sparse)) return;
  const kinds = sparse
    ? "is not LIBSVM, and the model was trained on LIBSVM"
    : "is LIBSVM, and the model was trained on named columns";
  throw new InputError(`${files[0].address} ${kinds}. Give rows of the same kind.`);
}

/** A file with no header may have all the training columns, all but the target's, or just those needed. */
function expectationOf(recipe: Recipe, features: ShardColumn[]): Expectation {
  const { schema, keyNames, delimiter, decimal } = recipe;
  const { columns = [...features.map(({ name }) => name), schema.target] } = recipe;
  const derivation = new Derivation(recipe);
  const find = columnFinder(columns);
  const sourcesOf = (wanted: ShardColumn[]): Set<number | undefined> =>
    new Set(derivation.sourcesOf(wanted).raw.map(({ name }) => find(name)));
  const [needed, target] = [sourcesOf(features), sourcesOf([{ name: schema.target, as: "texts" }])];
  const orders = [
    columns,
    columns.filter((_, i) => needed.has(i) || !target.has(i)),
    columns.filter((_, i) => needed.has(i)),
    columns.filter((_, i) => needed.has(i) || target.has(i)),
  ];
  const withoutTexts = sourcesOf(featureColumns({ features: schema.features }));
  if (schema.texts && withoutTexts.size > 0) {
    orders.push(
      columns.filter((_, i) => withoutTexts.has(i)),
      columns.filter((_, i) => withoutTexts.has(i) || target.has(i)),
    );
  }
  const numeric = features.filter(({ as }) => as === "numbers").map(({ name }) => name);
  return {
    names: columns,
    orders,
    keyNames,
    numeric,
    delimiter,
    decimal,
    isSparse: schema.sparse !== undefined,
  };
}

/** Test rows may come with the target already worked out, or without the columns that `where` uses. */
function testFormulas(
  { schema: { target }, derive = {}, where }: Recipe,
  { layout, files }: Located,
  statedWhere?: string,
): { formulas: Formulas; warnings: string[] } {
  const find = columnFinder(layout.names);
  const lacking = (formulas: Formulas, names: string[]): string | undefined =>
    new Derivation(formulas).namesBehind(names, true).raw.find((name) => find(name) === undefined);
  const isGiven = lacking({ derive }, [target]) !== undefined && find(target) !== undefined;
  const kept = Object.fromEntries(Object.entries(derive).filter(([name]) => !isGiven || name !== target));
  if (statedWhere !== undefined) return { formulas: { derive: kept, where: statedWhere }, warnings: [] };
  const absent = lacking({ derive: kept, where }, []);
  if (absent === undefined) return { formulas: { derive: kept, where }, warnings: [] };
  return {
    formulas: { derive: kept },
    warnings: [
      `${files[0].address} has no column ${quote(absent)}, so the model's where was not applied to it.`,
    ],
  };
}

/** Test rows may come without weights, as a plain sample does, and without groups or times. */
function withModelRoles(
  { schema, derive }: Recipe,
  { layout, files }: Located,
  { roles: stated, readsSplitColumns }: RecipeOptions,
): { roles: RoleNames; warnings: string[] } {
  const find = columnFinder(layout.names);
  const lacking = (column: string): string | undefined =>
    new Derivation({ derive }).namesBehind([column], true).raw.find((name) => find(name) === undefined);
  const wanted = roleNames({ weight: schema.weight, ...(readsSplitColumns && splitColumnsOf(schema)) });
  const present = Object.entries(wanted).filter(([, column]) => lacking(column) === undefined);
  const roles: RoleNames = { ...Object.fromEntries(present), ...stated };
  const absent = roles.weight === undefined && schema.weight !== undefined && lacking(schema.weight);
  if (!absent) return { roles, warnings: [] };
  const warning = `${files[0].address} has no column ${quote(absent)}, which weighted the model's training rows. Here every row counts once.`;
  return { roles, warnings: [warning] };
}

function checkColumns(
  wanted: Wanted[],
  { layout, files }: Located,
  { columns = [], keyNames = [] }: Recipe,
): string[] {
  const { address } = files[0];
  const needed = wanted.map(({ name }) => name);
  const find = columnFinder(layout.names);
  const absent = needed.filter((name) => find(name) === undefined);
  if (layout.isOpen && absent.length > 0 && absent.length < needed.length) {
    return [
      `The first rows of ${address} have no ${quoteAll(absent)}. Wherever a key is absent, it counts as missing.`,
    ];
  }
  requireColumns(needed, layout.names, address);
  const hadHeader = columns.slice(keyNames.length).some((name, i) => name !== positionalName(i));
  if (layout.hasHeader !== false || !hadHeader) return [];
  return [
    `${address} has no header, so its columns were taken to be ${quoteAll((layout.surroundings?.own ?? layout).names, 6)}, in that order.`,
  ];
}

function checkLabels(read: ShardedInput, input: string[], { target, classes }: Schema): string[] {
  const rows = sum(read.shards.map((shard) => shard.rows));
  const { unknown } = read.skipped;
  if (unknown === 0 && rows === 0) throw noRows(input, read, target);
  if (unknown === 0) return [];
  const labels = read.skippedLabels.texts.filter((text) => !looksMissing(text)).sort(compareText);
  const fact = `${input.join(", ")} has labels that the model has never seen, in ${unknown} of ${counted(rows + unknown, "row")}: ${quoteAll(labels)}.`;
  if (unknown > Math.max(rows > 0 ? 1 : 0, MOST_UNKNOWN * (rows + unknown))) {
    throw new InputError(
      `${fact} Spell them as in training, or remove those rows. The model knows ${quoteAll(classes)}.`,
    );
  }
  return [`${fact} The figures leave those rows out, though the model is sure to get them wrong.`];
}

/** The schema that these rows must be seen through, and what was odd in them. */
function adapt(
  { schema, units = {} }: Recipe,
  columns: ShardColumn[],
  read: ShardedInput,
  statedOrder?: DateOrder,
): { schema: Schema; warnings: string[] } {
  const profiles = new Map(columns.map(({ name }, i) => [name, read.profiles[i]]));
  const unitOf = new Map(Object.entries(units));
  // Columns whose order of day and month differed in training say nothing about each other.
  const trained = schema.features.flatMap(
    (feature) => (feature.type !== "sequence" && feature.date?.order) || [],
  );
  const shown = new Map(
    new Set(trained).size > 1 ? [] : columns.map(({ name }, i) => [name, read.dateOrders?.[i]]),
  );
  const warnings = new Set<string>();
  const features = schema.features.map((feature): Feature => {
    const profile = profiles.get((feature.type !== "sequence" && feature.date?.column) || feature.name);
    if (!profile || feature.type === "sequence") return feature;
    if (feature.date) {
      const { order, warnings: found } = judgeView(
        feature.date,
        profile,
        statedOrder ?? shown.get(feature.date.column),
      );
      for (const warning of found) warnings.add(warning);
      return { ...feature, date: { ...feature.date, order } };
    }
    if (feature.type !== "numeric") return feature;
    const { firstWord, words, numbers } = profile;
    const unit = unitOf.get(feature.name);
    if (firstWord && words >= FEWEST_TO_REFUSE && words > numbers && feature.missing === 0) {
      throw new InputError(
        `${describePlace(read, firstWord)}: column ${quote(feature.name)} is ${unit ? `in ${unit}` : "numeric"} in the model, and here is mostly text such as ${quote(firstWord.text)}. Check the columns and ${unit ? "their units" : "format.decimal"}.`,
      );
    }
    for (const warning of [
      ...warnOfUnits(feature.name, profile, unit),
      ...numericWarnings(feature.name, profile, read),
    ])
      warnings.add(warning);
    return feature;
  });
  if (!schema.sparse || read.indices[0] >= (schema.sparse.base ?? 0))
    return { schema: { ...schema, features }, warnings: [...warnings] };
  warnings.add(
    "These rows have an index 0, and the training rows counted from 1. Index 0 was read as their index 1, and so on.",
  );
  return { schema: { ...schema, features, sparse: { ...schema.sparse, base: 0 } }, warnings: [...warnings] };
}
