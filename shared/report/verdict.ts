import { quote } from "../base/errors.ts";
import { amount, percent } from "../base/format.ts";
import { type Evaluation, isOfClasses } from "../metrics/evaluation.ts";

export function methodInWords(evaluation: Evaluation): string {
  const { group, time } = evaluation.splitBy ?? {};
  const ways = [
    group !== undefined && `by group ${quote(group)}`,
    time !== undefined && `on later rows by ${quote(time)}`,
  ];
  const weighted = evaluation.weight !== undefined && "weighted";
  return [splitsInWords(evaluation), ways.filter(Boolean).join(" and "), weighted].filter(Boolean).join(", ");
}

function splitsInWords({ method, folds }: Evaluation): string {
  if (method === "cross-validation") return `${folds.length}-fold cross-validation`;
  if (method === "test") return "the test input";
  return folds.length === 1 ? "held-out rows" : `${folds.length} holdouts`;
}

/** The result in a plain sentence. `rows` says which were tested on. */
export function verdict(evaluation: Evaluation, rows = testRowsInWords(evaluation)): string {
  const result = isOfClasses(evaluation)
    ? `Right on ${percent(evaluation.accuracy)} of ${rows}; ` +
      `always guessing the commonest class gets ${percent(evaluation.baseline)}.`
    : `Off by ${amount(evaluation.rmse)} (root mean square) on ${rows}; ` +
      `always guessing the mean is off by ${amount(evaluation.baseline)}.`;
  const { flatter, share = 0, without, near } = evaluation.copies ?? {};
  if (!flatter) return result;
  const others =
    without &&
    ("accuracy" in without ? `right on ${percent(without.accuracy)}` : `off by ${amount(without.rmse)}`);
  return `${result} But ${percent(share)} of them were ${near ? "near " : ""}duplicates of training rows${others ? `, and on the others it is ${others}` : ""}.`;
}

function testRowsInWords(evaluation: Evaluation): string {
  return `${evaluation.copies?.flatter ? "the test rows" : "rows it had not seen"} (${methodInWords(evaluation)})`;
}
