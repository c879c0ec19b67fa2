// Boosting the obvious slow way, on ordered columns of small whole numbers with NaN for missing.
import { argmax, range, sum } from "../../../../../shared/base/arrays.ts";

interface Settings {
  trees: number;
  leaves: number;
  minLeaf: number;
  learningRate: number;
  lambda: number;
}

/** For each row, a number for each score. */
type Matrix = number[][];

/** The scores of the training rows. `derive` gives a row's gradients and hessians from its scores. */
export function plainBoost(
  x: Matrix,
  base: number[],
  derive: (scores: number[], row: number) => Matrix,
  settings: Settings,
): Matrix {
  const { trees, leaves, minLeaf, learningRate, lambda } = settings;
  const scores = x.map(() => [...base]);
  for (const _ of range(trees)) {
    const derived = scores.map(derive);
    const total = (rows: number[], part: number, k: number) => sum(rows.map((row) => derived[row][part][k]));
    const scoreOf = (rows: number[]) => {
      const hessian = sum(base.map((_, k) => total(rows, 1, k))) / (base.length > 1 ? 2 : 1);
      return sum(base.map((_, k) => total(rows, 0, k) ** 2)) / (hessian + lambda);
    };
    const leafOf = (rows: number[]) => {
      let best = { rows, gain: 0, sides: [] as number[][] };
      for (const j of range(x[0].length)) {
        for (const threshold of new Set(rows.map((row) => x[row][j]))) {
          for (const takesMissing of [false, true]) {
            const goesFirst = (row: number) =>
              Number.isNaN(x[row][j]) ? takesMissing : x[row][j] <= threshold;
            const sides = [rows.filter(goesFirst), rows.filter((row) => !goesFirst(row))];
            const gain = scoreOf(sides[0]) + scoreOf(sides[1]) - scoreOf(rows);
            if (gain > best.gain && sides.every(({ length }) => length >= minLeaf))
              best = { rows, gain, sides };
          }
        }
      }
      return best;
    };
    const grown = [leafOf(range(x.length))];
    while (grown.length < leaves && grown.some(({ gain }) => gain > 0)) {
      grown.push(...grown.splice(argmax(grown.map(({ gain }) => gain)), 1)[0].sides.map(leafOf));
    }
    for (const { rows } of grown) {
      const steps = base.map((_, k) => (-learningRate * total(rows, 0, k)) / (total(rows, 1, k) + lambda));
      for (const row of rows) scores[row] = scores[row].map((score, k) => score + steps[k]);
    }
  }
  return scores;
}
