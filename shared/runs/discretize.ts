import * as z from "zod";
import { range } from "../base/arrays.ts";
import { csvCell } from "../base/csv.ts";
import { InputError, quote } from "../base/errors.ts";
import { type Dataset, loadTable } from "../data/dataset.ts";
import { type Feature, isRegression } from "../data/schema.ts";
import { allRows } from "../data/selections/selection.ts";
import { type Flow, run, subflow } from "../engine/flow.ts";
import { append, definePass } from "../engine/pass.ts";
import type { Parts } from "../engine/text-parts.ts";
import { binCodes, type Cuts, shortCuts } from "../features/bin-codes.ts";
import { binningKeys } from "../features/cuts/binning.ts";
import { findCuts } from "../features/cuts/find-cuts.ts";
import { ingestTraining } from "../input/ingestion/training-input.ts";
import type { Job } from "../job/job.ts";
import { requireNoScoring } from "../job/running.ts";
import { validate } from "../job/validate.ts";
import { csvHeader } from "./output/lines.ts";

interface Discretized {
  cuts: Record<string, number[]>;
  /** The features and the target as CSV, with each number replaced by its interval. */
  table?: Parts;
  warnings: string[];
}

/** The cuts of every numeric column, found on all rows. */
export function* discretizeJob(job: Job, options: { writeTable?: boolean } = {}): Flow<Discretized> {
  requireNoScoring(job);
  const binning = validate(z.strictObject(binningKeys), job.params, "The params of discretize");
  const impliedTask = binning.binning === "mdlp" ? "classification" : undefined;
  const { dataset, warnings } = yield* subflow(ingestTraining(job, { impliedTask }));
  const { features, sparse, target } = dataset.schema;
  if (isRegression(dataset.schema) && binning.binning === "mdlp") {
    throw new InputError(
      `MDLP needs classes, and the target ${quote(target)} is a number. Set the param binning to "equal-frequency" or "equal-width".`,
    );
  }
  if (sparse && features.length === 0) {
    throw new InputError(
      `${job.input.join(", ")} has ${sparse.width} sparse features, too many to discretize. Give a narrower table.`,
    );
  }
  const [found] = yield* subflow(findCuts(dataset, [{ binning, rows: allRows(dataset) }]));
  const cuts = Object.fromEntries(
    features.flatMap(({ name, type }, j) => (type === "numeric" ? [[name, Array.from(found[j] ?? [])]] : [])),
  );
  if (!options.writeTable) return { cuts, warnings };
  const [keys] = yield* run(writeIntervals, dataset, found);
  const header = csvHeader([...features.map(({ name }) => name), target]);
  return { cuts, table: { header, keys }, warnings };
}

/** What each of a column's codes is written as. The last is the missing value. */
function cellsOf(feature: Feature, cuts?: Float64Array): string[] {
  if (feature.type === "categorical") return [...feature.categories.map(csvCell), ""];
  if (!cuts) return [""];
  const ends = ["-inf", ...shortCuts(cuts)];
  return [...ends.map((end, i) => (i < cuts.length ? `(${end}..${ends[i + 1]}]` : `(${end}..inf)`)), ""];
}

/** Intervals take more room than numbers, so a shard is written in pieces of about this many cells. */
const PIECE_CELLS = 2 ** 20;

const writeIntervals = definePass<Dataset, Cuts, string[]>({
  name: "discretize",
  map(cuts, dataset, context) {
    const { features, classes } = dataset.schema;
    const cells = features.map((feature, j) => cellsOf(feature, cuts[j]));
    const labels = classes.map(csvCell);
    const pieceRows = Math.ceil(PIECE_CELLS / (cells.length + 1));
    return async (ref) => {
      const keys: string[] = [];
      const table = await loadTable(dataset, ref, context);
      const columns = features.map((_, j) => binCodes(table, j, cuts[j]));
      const targets = table.targets();
      const lineOf = (row: number): string =>
        `${[...columns.map((codes, j) => cells[j][codes[row]]), isRegression(table.schema) ? targets[row] : labels[targets[row]]].join(",")}\n`;
      for (let start = 0; start < table.rows; start += pieceRows) {
        const lines = range(Math.min(pieceRows, table.rows - start)).map((i) => lineOf(start + i));
        const key = `${ref.key}.${start}.csv`;
        await context.store.put(`${context.work}/${key}`, Buffer.from(lines.join("")));
        keys.push(key);
      }
      return [keys];
    };
  },
  merge: append,
});
