import { everyRow } from "../../shared/base/arrays.ts";
import { loadTable } from "../../shared/data/dataset.ts";
import { ingestByRecipe } from "../../shared/input/ingestion/by-recipe.ts";
import { parseJob } from "../../shared/job/job.ts";
import { compile } from "../../shared/model/compile.ts";
import type { StoredModel } from "../../shared/model/estimator.ts";
import { type RunOptions, runFlow } from "./run.ts";

/** A model's class probabilities, or its one number, for each row of a file. */
export async function probabilitiesFor(
  model: StoredModel,
  path: string,
  options?: RunOptions,
): Promise<number[][]> {
  const { input, format } = parseJob({ input: path });
  const { value, context } = await runFlow(
    () => ingestByRecipe(model.recipe, { id: "rows", input, format, labelled: false }),
    options,
  );
  const { dataset } = value;
  const predict = compile(model.estimator, dataset.schema);
  const classes = dataset.schema.classes.length || 1;
  const rows: number[][] = [];
  for (const ref of dataset.partitions) {
    const { outputs } = predict(await loadTable(dataset, ref, context), everyRow(ref.rows));
    for (let row = 0; row < ref.rows; row++)
      rows.push([...outputs.subarray(row * classes, (row + 1) * classes)]);
  }
  return rows;
}

export function largestGap(a: number[][], b: number[][]): number {
  if (a.length !== b.length) throw new Error(`${a.length} rows against ${b.length}`);
  return a
    .flatMap((row, i) => row.map((value, j) => Math.abs(value - b[i][j])))
    .reduce((most, gap) => Math.max(most, gap));
}
