import { basename } from "node:path";
import { Command } from "commander";
import { counted, significant } from "../../shared/base/format.ts";
import { isRegression, type Schema, taskOf } from "../../shared/data/schema.ts";
import { type InferredInput, ingestByInference } from "../../shared/input/ingestion/by-inference.ts";
import type { ColumnReport } from "../../shared/input/profiling/column-report.ts";
import { typicalCells } from "../../shared/input/statistics/column-statistics.ts";
import { describeModel } from "../../shared/model/describe.ts";
import type { StoredModel } from "../../shared/model/estimator.ts";
import { LATEST_FILE, MODEL_FILE, readModel } from "../../shared/model/file.ts";
import { LocalStore } from "../../shared/store/local.ts";
import { asFolder } from "../../shared/store/store.ts";
import { inputNeeds } from "../../shared/training/input-needs.ts";
import { addColumnFlags, addRunFlags, type JobFlags, jobFrom } from "../flags.ts";
import { runWithProgress } from "../progress.ts";
import { print, printJson, table, warn } from "../terminal.ts";

type Flags = JobFlags & { json?: boolean };

const LISTED_CLASSES = 10;

export const inspectCommand = addRunFlags(addColumnFlags(new Command("inspect")))
  .description("show how an input is understood, or what a model holds")
  .argument(
    "[input-or-model...]",
    "files, folders, s3:// addresses, or - for standard input; or a model file or its folder",
  )
  .option("--json", "print it as JSON")
  .addHelpText("after", "\nExamples:\n  shoal inspect customers.csv\n  shoal inspect churn/model.safetensors")
  .action(async (inputs: string[], flags: Flags) => {
    const store = new LocalStore();
    const [first] = inputs;
    if (first && (await isModel(first, store))) inspectModel(await readModel(first, store), flags);
    else await inspectInput(inputs, flags);
  });

async function isModel(address: string, store: LocalStore): Promise<boolean> {
  if (address.endsWith(".safetensors") || (await store.head(asFolder(address) + MODEL_FILE))) return true;
  // A table may be called latest.json too, and is then no small object that names a run.
  const pointer = await store.head(
    basename(address) === LATEST_FILE ? address : asFolder(address) + LATEST_FILE,
  );
  if (!pointer) return false;
  const opening = await store.get(pointer.address, { range: { start: 0, end: 1000 } });
  return /"model":\s*"[^"]+\.safetensors"/.test(new TextDecoder().decode(opening));
}

async function inspectInput(inputs: string[], flags: Flags): Promise<void> {
  const job = await jobFrom(inputs, flags);
  const reading = ingestByInference(job, { isInspection: true, ...inputNeeds(job) });
  await runWithProgress(reading, { ...flags, ...job }, ({ value }) => {
    const { dataset, columns, problem } = value;
    const warnings = problem ? [...value.warnings, `Training would stop here. ${problem}`] : value.warnings;
    const source = sourceOf(value);
    warn(warnings);
    if (flags.json)
      printJson({
        ...source,
        rows: dataset.rows,
        task: taskOf(dataset.schema),
        classes: dataset.schema.classes,
        columns,
        warnings,
      });
    else print([describeSource(source), describeShape(value), "", ...describeColumns(columns)]);
  });
}

interface Source {
  format: string;
  files: number;
  compression?: string;
  encoding?: string;
  delimiter?: string;
  header?: boolean;
  decimal?: string;
  sparse?: Schema["sparse"];
}

function sourceOf({ located: { files, layout, compression, encoding }, dataset }: InferredInput): Source {
  const { format, delimiter, hasHeader: header, decimal } = layout;
  return {
    format,
    files: files.length,
    compression,
    encoding,
    delimiter,
    header,
    decimal,
    sparse: dataset.schema.sparse,
  };
}

function describeSource({
  format,
  files,
  compression,
  encoding,
  delimiter,
  header,
  decimal,
}: Source): string {
  return [
    `${counted(files, "file")}: ${format}`,
    compression,
    encoding,
    delimiter && `delimiter ${JSON.stringify(delimiter)}`,
    header !== undefined && (header ? "a header" : "no header"),
    decimal === "," && "decimal commas",
  ]
    .filter(Boolean)
    .join(", ");
}

function describeShape({ dataset: { rows, schema, classCounts } }: InferredInput): string {
  const { sparse, classes, numericTarget } = schema;
  const shares = classes.slice(0, LISTED_CLASSES).map((name, label) => `${name} (${classCounts[label]})`);
  return [
    counted(rows, "row"),
    sparse && `${counted(sparse.width, "sparse feature")}, counted from ${sparse.base}`,
    numericTarget &&
      `a numeric target from ${significant(numericTarget.min)} to ${significant(numericTarget.max)}`,
    classes.length > 0 && `classes ${shares.join(", ")}${classes.length > LISTED_CLASSES ? ", ..." : ""}`,
  ]
    .filter(Boolean)
    .join("; ");
}

function describeColumns(columns: ColumnReport[]): string[] {
  const rows = columns.map(({ name, type, role, reason, missing, distinct, isApproximate }) => [
    name,
    type,
    reason ? `${role}: ${reason}` : role,
    missing,
    isApproximate ? `about ${distinct}` : distinct,
  ]);
  return table([["column", "type", "role", "missing", "distinct"], ...rows], 3);
}

function inspectModel({ estimator, recipe: { schema, norms } }: StoredModel, flags: Flags): void {
  const { algorithm, params } = estimator;
  const { target, classes } = schema;
  const columns = schema.features.map(({ name, type }) => ({ name, type }));
  const rules = describeModel(estimator, schema);
  const typicalRow = typicalCells(schema, norms);
  const typical = Object.entries(typicalRow).flatMap(([name, cell]) =>
    cell === null ? [] : `${name} = ${cell}`,
  );
  if (flags.json)
    printJson({ algorithm, params, target, task: taskOf(schema), classes, columns, typicalRow, rules });
  else {
    print([
      `${algorithm} ${JSON.stringify(params)}`,
      `predicts ${target}: ${isRegression(schema) ? "a number" : classes.join(", ")}`,
      ...table([["column", "type"], ...columns.map(({ name, type }) => [name, type])], 2),
      ...(typical.length > 0 ? ["", `Explanations start from a typical row: ${typical.join(", ")}`] : []),
      ...(rules.length > 0 ? ["", ...rules] : []),
    ]);
  }
}
