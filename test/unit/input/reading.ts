// Reads an input as training or prediction does, and gives back plain rows to compare.

import { expect } from "vitest";
import { type Dataset, loadTable } from "../../../shared/data/dataset.ts";
import { expand, type Texts } from "../../../shared/data/table.ts";
import type { Context } from "../../../shared/engine/context.ts";
import { type Parts, readParts } from "../../../shared/engine/text-parts.ts";
import { InputFile } from "../../../shared/input/files/input-file.ts";
import { locate } from "../../../shared/input/files/locate.ts";
import { emptyExtent } from "../../../shared/input/formats/format.ts";
import { readPart } from "../../../shared/input/formats/part-layout.ts";
import { ingestTraining } from "../../../shared/input/ingestion/training-input.ts";
import { type JobInput, parseJob } from "../../../shared/job/job.ts";
import type { StoredModel } from "../../../shared/model/estimator.ts";
import { migrated } from "../../../shared/model/migrations.ts";
import { predictFiles } from "../../../shared/runs/predict.ts";
import { runFlow, storeWith, trainHere } from "../../support/run.ts";
import { syntheticRows, toCsv } from "../../support/tables.ts";

export type Content = string | Uint8Array;
type Files = Content | Record<string, Content>;
type Options = Partial<JobInput>;

/** size, count, colour, noise, label */
export const TABLE = syntheticRows(60).map((cells) => cells.map((cell) => (cell === "?" ? "" : cell)));
export const [HEADER, ...BODY] = TABLE;
export const CLEAN = toCsv(TABLE);

export function joined(rows: unknown[][], delimiter: string, ending = "\n") {
  return rows.map((cells) => cells.join(delimiter) + ending).join("");
}

export const typedRows = (rows = BODY) =>
  rows.map((cells) =>
    Object.fromEntries(
      HEADER.map((name, i) => [
        name,
        cells[i] === "" ? null : /\d/.test(cells[i]) ? Number(cells[i]) : cells[i],
      ]),
    ),
  );

/** One file is called "data", and several go in a folder of that name. */
function filesOf(content: Files) {
  if (typeof content === "string" || content instanceof Uint8Array) return { data: content };
  return Object.fromEntries(Object.entries(content).map(([name, part]) => [`data/${name}`, part]));
}

async function rowsOf(dataset: Dataset, context: Context) {
  const { features, classes } = dataset.schema;
  const rows: unknown[][] = [];
  for (const ref of dataset.partitions) {
    const table = await loadTable(dataset, ref, context);
    const columns = features.map((feature, j) => {
      if (feature.type === "numeric") return Array.from(expand(table.numbers(j)));
      if (feature.type === "categorical")
        return Array.from(table.categories(j), (code) => feature.categories[code] ?? null);
      const { offsets, bytes } = table.sequences(j);
      return Array.from(offsets.subarray(1), (end, row) =>
        Buffer.from(bytes.subarray(offsets[row], end)).toString(),
      );
    });
    table.labels().forEach((label, row) => {
      rows.push([...columns.map((column) => column[row]), classes[label]]);
    });
  }
  return rows;
}

export async function textOf(parts: Parts, context: Context) {
  let text = "";
  for await (const piece of readParts(parts, context)) text += Buffer.from(piece).toString();
  return text;
}

/** `table` is all that a learner sees, and all that a model keeps of how it was read. */
export async function read(content: Files, options: Options = {}, cold = false) {
  const job = parseJob({ input: "data", ...options });
  const { value, context, timeline } = await runFlow(() => ingestTraining(job), {
    files: filesOf(content),
    partitionSize: job.partitionSize,
    cold,
  });
  const { dataset, recipe } = value;
  const rows = await rowsOf(dataset, context);
  return {
    ...value,
    schema: recipe.schema,
    rows,
    table: { recipe, rows, classCounts: dataset.classCounts },
    context,
    timeline,
  };
}

/** The cells of one file as its reader hands them on, a row at a time, below their names. */
export async function cellsOf(content: Content, options: Options = {}) {
  const store = await storeWith({ data: content });
  const { input, format } = parseJob({ input: "data", ...options });
  const { files, layout } = await locate(input, format, { names: [] }, { store, work: "work" });
  const request = {
    span: { start: 0, end: files[0].size },
    wanted: layout.names.map((name) => ({ name, as: "verbatim" as const })),
    frameBytes: 2 ** 20,
    extent: emptyExtent(),
  };
  const rows = [layout.names];
  for await (const frame of readPart(await InputFile.open(files[0], store), layout, request)) {
    for (let row = 0; row < frame.rows; row++)
      rows.push((frame.columns as Texts[]).map(({ texts, codes }) => texts[codes[row]]));
  }
  return rows;
}

/** Every column of every row of an input, as `predict --keep` writes them in JSON. Nested cells are parsed. */
export async function recordsOf(content: Files, options: Options = {}) {
  const { input, format, partitionSize } = parseJob({ input: "data", ...options });
  const files = filesOf(content);
  const { layout } = await locate(
    input,
    format,
    { names: [] },
    { store: await storeWith(files), work: "work" },
  );
  const { stored } = await train("x,y\n1,a\n2,b\n3,a\n4,b\n", { derive: { x: "1" } });
  const keep = layout.names;
  const { value, context } = await runFlow(
    () => predictFiles(stored, { input, format, partitionSize, keep, outputFormat: "jsonl" }),
    { files, partitionSize },
  );
  const lines = (await textOf(value, context)).trim().split("\n");
  const parsed = (cell: unknown) =>
    typeof cell === "string" && /^[[{]/.test(cell) ? JSON.parse(cell) : cell;
  return lines
    .map((line) => JSON.parse(line))
    .map((row) => Object.fromEntries(keep.map((name) => [name, parsed(row[name])])));
}

/** The same model as the first release would have stored it. */
export const asFormat1 = (model: StoredModel) => migrated(model, 1);

export function train(content: Files, options: Options = {}) {
  return trainHere(
    { input: "data", algorithm: "nb", evaluation: "none", ...options },
    { files: filesOf(content) },
  );
}

export async function predict(
  model: StoredModel,
  content: Files,
  { keep, explain, ...options }: Options = {},
) {
  const { input, format, partitionSize } = parseJob({ input: "data", ...options });
  const { value, context } = await runFlow(
    () => predictFiles(model, { input, format, partitionSize, keep, explain }),
    { files: filesOf(content), partitionSize },
  );
  const csv = await textOf(value, context);
  return { csv, lines: csv.split("\n").slice(1, -1), warnings: value.warnings };
}

export const refusal = (message: RegExp) => ({ name: "InputError", message: expect.stringMatching(message) });
