// Gives text to a learner that takes it as scores, by stacking (Wolpert 1992). A scorer overfits the rows that it was
// trained on, so a fit's own rows get out-of-fold scores. Every other row, here and at prediction, is scored by one
// trained on all of the fit's rows. With a time, a fit's earliest rows have none before them to train a scorer on, and
// their scores are missing.

import { bytesOf, everyRow } from "../../base/arrays.ts";
import { fingerprint } from "../../base/fingerprint.ts";
import { seedFor } from "../../base/random.ts";
import type { Dataset } from "../../data/dataset.ts";
import { isRegression, type Schema } from "../../data/schema.ts";
import { remainderOf } from "../../data/selections/remainder.ts";
import { selectedRows } from "../../data/selections/selected-rows.ts";
import type { Selection } from "../../data/selections/selection.ts";
import { coveringFolds } from "../../data/selections/splits.ts";
import { rewriteShards, withoutTexts } from "../../data/shards/rewritten-shards.ts";
import { weightOf } from "../../data/weights/class-weights.ts";
import { run } from "../../engine/flow.ts";
import { paramsFor } from "../../learners/registry.ts";
import type { SingleModel } from "../../model/families.ts";
import { scoredSchema, scoreFeatures, scoringBy, textSchema } from "../../model/text-scores.ts";
import type { Approach, Group } from "./plans.ts";

/** The input with scores in place of its text, and the scorers that a model trained on it must keep. */
export interface Scored {
  dataset: Dataset;
  textScorers?: SingleModel[];
}

/** Five take half as long again, and gain about 1% of the loss. */
const FOLDS = 3;
/** Lambda times the rows. */
const LOGISTIC_PENALTY = 0.1;
const LINEAR_PENALTY = 1.5;
/** Trees go by the order of the scores, which settles long before the objective does. */
const ROUGHLY = { textPenalty: 1, tolerance: 0.01, iterations: 30 };
/** With more classes, a second score for each slows the trees more than it helps them. */
const MOST_CLASSES_FOR_BAYES = 10;

/** The two kinds of scorer err differently, and trees do better with both than with either. */
function scorersFor(schema: Schema, rows: number): Approach[] {
  const approach = (algorithm: string, params: object): Approach => ({
    algorithm,
    params: paramsFor(algorithm, params),
  });
  if (isRegression(schema)) return [approach("linear", { ...ROUGHLY, lambda: LINEAR_PENALTY / rows })];
  return [
    approach("logistic", { ...ROUGHLY, lambda: LOGISTIC_PENALTY / rows, termWeighting: "contrast" }),
    ...(schema.classes.length <= MOST_CLASSES_FOR_BAYES ? [approach("multinomial-nb", { lambda: 0.1 })] : []),
  ];
}

/** What scorers are trained on. */
export function textAlone(input: Dataset): Dataset {
  return { ...input, id: `${input.id} text`, schema: textSchema(input.schema) };
}

/** The fits, on `textAlone`, that score the input for one set of training rows. */
export function scoringGroup(input: Dataset, rows: Selection): Group<Scored> {
  const seed = seedFor(0, "text scores");
  const splits = coveringFolds(rows, FOLDS, seed);
  const approaches = scorersFor(input.schema, weightOf(rows));
  const trainingSets = [rows, ...splits.map(({ train }) => train)];
  return {
    plans: trainingSets.flatMap((own) => approaches.map((approach) => ({ ...approach, rows: own, seed }))),
    *use(fitted) {
      const [whole, ...ofFolds] = trainingSets.map((_, set) =>
        fitted
          .slice(set * approaches.length, (set + 1) * approaches.length)
          .map(({ estimator }) => estimator),
      );
      const name = fingerprint([input.id, rows]);
      const args = {
        name,
        whole,
        folded: splits.length > 0 ? rows : undefined,
        folds: splits.map(({ test }, fold) => ({ rows: test, scorers: ofFolds[fold] })),
      };
      const [partitions] = yield* run(writeScores, textAlone(input), args, 2 * bytesOf(args));
      const schema = scoredSchema(input.schema, whole);
      return {
        dataset: { ...input, id: `${input.id} scored ${name}`, schema, partitions },
        textScorers: whole,
      };
    },
  };
}

interface Args {
  name: string;
  whole: SingleModel[];
  /** The rows that `whole` must not score. Absent if they were too few to split. */
  folded?: Selection;
  folds: { rows: Selection; scorers: SingleModel[] }[];
}

const writeScores = rewriteShards<Args>("score text", ({ name, whole, folded, folds: heldOut }, schema) => {
  const names = scoreFeatures(schema, whole).map((feature) => feature.name);
  const scoreRest = scoringBy(whole, schema);
  const scorings = heldOut.map(({ scorers }) => scoringBy(scorers, schema));
  return {
    suffix: `.scored-${name}`,
    rewrite(shard, table) {
      const columns = names.map(() => new Float64Array(table.rows).fill(Number.NaN));
      for (const [fold, score] of scorings.entries())
        score(table, selectedRows(table, heldOut[fold].rows), columns);
      scoreRest(table, folded ? remainderOf(table, folded) : everyRow(table.rows), columns);
      const rest = withoutTexts(shard, schema);
      return {
        ...rest,
        names: [...rest.names, ...names],
        columns: [...rest.columns, ...columns.map((values) => ({ values }))],
      };
    },
  };
});
