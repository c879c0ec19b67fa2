import { range } from "../../../../shared/base/arrays.ts";
import { uniform } from "../../../../shared/base/random.ts";
import { trainHere } from "../../../support/run.ts";
import { toCsv } from "../../../support/tables.ts";

export const normal = (seed: number, row: number) =>
  Math.sqrt(-2 * Math.log(1 - uniform(seed, 2 * row))) * Math.cos(2 * Math.PI * uniform(seed, 2 * row + 1));

/** About one row in eight has churned, the likelier the higher its `x`. */
export function customers(rows: number, seed = 1) {
  return range(rows).map((row) => {
    const x = normal(seed, row);
    return {
      day: row,
      x,
      churned: uniform(seed + 50, row) < 1 / (1 + Math.exp(3.5 - 2.5 * x)) ? "yes" : "no",
    };
  });
}

/** `y` follows `x`, with five times the noise in the wild rows as in the calm ones. */
export function readings(rows: number, seed = 1) {
  return range(rows).map((row) => {
    const [x, isWild] = [uniform(seed, row), uniform(seed + 30, row) < 0.5];
    return {
      day: row,
      x,
      kind: isWild ? "wild" : "calm",
      y: 10 * x + (isWild ? 5 : 1) * normal(seed + 60, row),
    };
  });
}

export const csvOf = (rows: object[]) =>
  toCsv([Object.keys(rows[0]), ...rows.map((row) => Object.values(row))]);

/** Tested on `test`, if there is one. */
export function train(rows: object[], job: object, test?: object[], cold = false) {
  return trainHere(
    {
      input: "a.csv",
      ignore: "day" in rows[0] ? ["day"] : [],
      evaluation: test ? { test: "b.csv" } : "none",
      ...job,
    },
    { files: { "a.csv": csvOf(rows), ...(test && { "b.csv": csvOf(test) }) }, cold },
  );
}
