import type { JobInput } from "../../../../shared/job/job.ts";
import type { LinearState } from "../../../../shared/model/linear/state.ts";
import { type RunOptions, trainHere } from "../../../support/run.ts";

/** Trains on some text, with no evaluation unless the job asks for one. */
export async function trainOn(
  text: string,
  job: Omit<JobInput, "input">,
  options: RunOptions & { name?: string } = {},
) {
  const { name = "rows.csv" } = options;
  const run = await trainHere(
    { input: name, evaluation: "none", ...job },
    { ...options, files: { [name]: text } },
  );
  return {
    ...run,
    objective: run.training.objective as number,
    state: run.stored.estimator.state as LinearState,
  };
}

export const dot = (a: ArrayLike<number>, b: ArrayLike<number>) =>
  Array.from(a).reduce((total, value, i) => total + value * b[i], 0);

/** The definition, the slow way: a 1, the numeric columns standardised, their gaps, then each other column one-hot. */
export function encodeSlowly([header, ...rows]: string[][]) {
  const isMissing = (cell: string) => cell === "" || cell === "?";
  const columns = header.slice(0, -1).map((_, j) => rows.map((row) => row[j]));
  const isNumeric = (cells: string[]) =>
    cells.every((cell) => isMissing(cell) || !Number.isNaN(Number(cell)));
  const scaled = columns.filter(isNumeric).map((cells) => {
    const present = cells.filter((cell) => !isMissing(cell)).map(Number);
    const mean = present.reduce((a, b) => a + b) / present.length;
    const deviation = Math.sqrt(present.reduce((a, b) => a + (b - mean) ** 2, 0) / present.length);
    return cells.map((cell) => (isMissing(cell) ? 0 : (Number(cell) - mean) / deviation));
  });
  const indicators = columns
    .filter((cells) => isNumeric(cells) && cells.some(isMissing))
    .map((cells) => cells.map((cell) => Number(isMissing(cell))));
  const oneHot = columns
    .filter((cells) => !isNumeric(cells))
    .flatMap((cells) => {
      const values = [...new Set(cells)].sort(
        (a, b) => Number(isMissing(a)) - Number(isMissing(b)) || (a < b ? -1 : 1),
      );
      return values.map((value) => cells.map((cell) => Number(cell === value)));
    });
  const classes = [...new Set(rows.map((row) => row[row.length - 1]))].sort();
  return {
    x: rows.map((_, i) => [1, ...[...scaled, ...indicators, ...oneHot].map((column) => column[i])]),
    y: rows.map((row) => classes.indexOf(row[row.length - 1])),
  };
}

/** One row's loss, and its derivative by each of the margins. */
export function lossOf(algorithm: string, margins: number[], label: number) {
  if (algorithm === "logistic" && margins.length > 1) {
    const total = margins.reduce((sum, margin) => sum + Math.exp(margin), 0);
    return {
      loss: Math.log(total) - margins[label],
      gradients: margins.map((margin, k) => Math.exp(margin) / total - Number(k === label)),
    };
  }
  const signs = margins.map((_, k) => (label === (margins.length > 1 ? k : 1) ? 1 : -1));
  const agreements = margins.map((margin, k) => signs[k] * margin);
  const isSvm = algorithm === "svm";
  return {
    loss: agreements.reduce((sum, z) => sum + (isSvm ? Math.max(0, 1 - z) : Math.log1p(Math.exp(-z))), 0),
    gradients: agreements.map((z, k) => -signs[k] * (isSvm ? Number(z < 1) : 1 / (1 + Math.exp(z)))),
  };
}

export function objectiveOf(
  algorithm: string,
  lambda: number,
  weights: ArrayLike<number>[],
  { x, y }: { x: number[][]; y: number[] },
) {
  const squares = weights.reduce((total, w) => total + dot(w, w) - w[0] ** 2, 0);
  const losses = x.map(
    (row, i) =>
      lossOf(
        algorithm,
        weights.map((w) => dot(row, w)),
        y[i],
      ).loss,
  );
  return (lambda / 2) * squares + losses.reduce((a, b) => a + b) / x.length;
}
