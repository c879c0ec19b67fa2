import { uniform } from "../../../../shared/base/random.ts";
import { trainHere } from "../../../support/run.ts";
import { toCsv } from "../../../support/tables.ts";

export type Row = Record<string, string | number>;

/** A whole number below `size`, the same for the same purpose and row. */
export const draw = (purpose: number, row: number, size: number) => Math.floor(uniform(purpose, row) * size);

export const csvOf = (rows: Row[]) => toCsv([Object.keys(rows[0]), ...rows.map((row) => Object.values(row))]);

export function trainOn(rows: Row[], job: object = {}, files = {}) {
  const settings = { input: "a.csv", algorithm: "tree", evaluation: { folds: 3 }, ...job };
  return trainHere(settings, { files: { "a.csv": csvOf(rows), ...files } });
}

export async function adviceOn(rows: Row[], job: object = {}, files = {}) {
  const { warnings } = await trainOn(rows, job, files);
  return warnings.filter((warning) => /duplicates of|--group|--time|gives away/.test(warning)).join("\n");
}
