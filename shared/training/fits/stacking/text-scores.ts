// Gives text to a learner that takes it as scores: the outputs of models of the text alone.

import { seedFor } from "../../../base/random.ts";
import type { Dataset } from "../../../data/dataset.ts";
import { isRegression, type Schema } from "../../../data/schema.ts";
import type { Selection } from "../../../data/selections/selection.ts";
import { coveringFolds } from "../../../data/selections/splits.ts";
import { weightOf } from "../../../data/weights/class-weights.ts";
import { paramsFor } from "../../../learners/registry.ts";
import { textSchema } from "../../../model/stacking/text-scores.ts";
import type { Approach, Group } from "../plans.ts";
import { type Stacked, stackOutOfFold, trainingSetsOf } from "./stacked-input.ts";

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
export function scoringGroup(input: Dataset, rows: Selection): Group<Stacked> {
  const seed = seedFor(0, "text scores");
  const splits = coveringFolds(rows, FOLDS, seed);
  const approaches = scorersFor(input.schema, weightOf(rows));
  const trainingSets = trainingSetsOf(rows, splits);
  return {
    plans: trainingSets.flatMap((own) => approaches.map((approach) => ({ ...approach, rows: own, seed }))),
    use(fitted) {
      const stacks = trainingSets.map((_, set) => ({
        textScorers: fitted
          .slice(set * approaches.length, (set + 1) * approaches.length)
          .map(({ estimator }) => estimator),
      }));
      return stackOutOfFold(input, rows, splits, stacks);
    },
  };
}
