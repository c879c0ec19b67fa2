import { everyRow } from "../base/arrays.ts";
import { isRegression, type TargetKind, taskOf } from "../data/schema.ts";
import { type Row, RowReader } from "../input/object-rows.ts";
import { typicalCells } from "../input/statistics/column-statistics.ts";
import type { RowWarnings } from "../input/statistics/row-warnings.ts";
import { compile, compileIntervals, type Predict, type PredictIntervals } from "./compile.ts";
import { decide } from "./decision.ts";
import type { StoredModel } from "./estimator.ts";
import { Explainer, type Explanation, requireReasonCount } from "./explanation/explainer.ts";
import { atThreshold } from "./threshold-override.ts";

export interface Prediction {
  prediction: string;
  /** By class. They sum to 1. */
  probabilities: Record<string, number>;
  /** Only when something is wrong in the row. */
  warnings?: RowWarnings;
}

export interface NumericPrediction {
  prediction: number;
  /** The ends of its interval, if the model was trained with `interval`. */
  lower?: number;
  upper?: number;
  /** Only when something is wrong in the row. */
  warnings?: RowWarnings;
}

export interface PredictOptions {
  /** How many reasons to give for each prediction. */
  explain?: number;
  /** The probability from which to predict the positive class, in place of the model's own rule. */
  threshold?: number;
}

type Explaining = PredictOptions & { explain: number };

export type PredictionOf<T extends TargetKind> = {
  classification: Prediction;
  regression: NumericPrediction;
}[T];

/** A trained model, ready for raw rows. Its type assumes classes unless it is told otherwise; `task` has the fact. */
export class Model<T extends TargetKind = "classification"> {
  readonly task: TargetKind;
  readonly algorithm: string;
  /** Empty when it predicts a number. */
  readonly classes: readonly string[];
  readonly #stored: StoredModel;
  /** A copy of this has every class as its own key, even one named `__proto__`. */
  readonly #noShares: Record<string, number>;
  #reader?: RowReader;
  #predict?: Predict;
  #predictIntervals?: PredictIntervals;
  #explainer?: Explainer;

  constructor(stored: StoredModel) {
    this.task = taskOf(stored.recipe.schema);
    this.algorithm = stored.estimator.algorithm;
    this.classes = stored.recipe.schema.classes;
    this.#stored = stored;
    this.#noShares = Object.fromEntries(this.classes.map((name) => [name, Number.NaN]));
  }

  /** What explanations start from. A derived column is given as the model sees it, ready made. */
  get typicalRow(): Record<string, number | string | null> {
    const { schema, norms } = this.#stored.recipe;
    return typicalCells(schema, norms);
  }

  predict(row: Row | object, options: Explaining): PredictionOf<T> & Explanation;
  predict(row: Row | object, options?: PredictOptions): PredictionOf<T> & Partial<Explanation>;
  // Here and in `predictAll`, the last signature is the one that `ReturnType` and `bind` see.
  /** Any object will do as a `Row`, such as one whose type is an interface. */
  predict(row: Row | object): PredictionOf<T>;
  predict(row: Row | object, options?: PredictOptions): PredictionOf<T> {
    return this.predictAll([row], options)[0];
  }

  predictAll(rows: readonly (Row | object)[], options: Explaining): (PredictionOf<T> & Explanation)[];
  predictAll(
    rows: readonly (Row | object)[],
    options?: PredictOptions,
  ): (PredictionOf<T> & Partial<Explanation>)[];
  /** Faster than one row at a time. */
  predictAll(rows: readonly (Row | object)[]): PredictionOf<T>[];
  predictAll(rows: readonly (Row | object)[], options?: PredictOptions): PredictionOf<T>[] {
    const { classes } = this;
    const { estimator, recipe } = this.#stored;
    this.#reader ??= new RowReader(recipe);
    this.#predict ??= compile(estimator, recipe.schema);
    this.#predictIntervals ??= compileIntervals(estimator, recipe.schema);
    const { decision } = atThreshold(this.#stored, options?.threshold).estimator;
    const { table, warnings } = this.#reader.read(rows as Row[]);
    const every = everyRow(rows.length);
    const own = this.#predict(table, every);
    const { labels, outputs } =
      decision === estimator.decision ? own : decide(own.outputs, classes.length, decision);
    const intervals = this.#predictIntervals?.(table, every, outputs);
    const predictionAt = (i: number): PredictionOf<TargetKind> => {
      if (intervals) return { prediction: outputs[i], lower: intervals.lower[i], upper: intervals.upper[i] };
      if (isRegression(this)) return { prediction: outputs[i] };
      const probabilities = { ...this.#noShares };
      for (let c = 0; c < classes.length; c++) probabilities[classes[c]] = outputs[i * classes.length + c];
      return { prediction: classes[labels[i]], probabilities };
    };
    const count = options?.explain;
    if (count !== undefined) {
      requireReasonCount(count);
      this.#explainer ??= new Explainer(this.#predict, recipe.schema, recipe.norms);
    }
    const explain = count && this.#explainer?.of(table, count);
    return rows.map((_, i) => {
      const answer = predictionAt(i);
      if (explain) Object.assign(answer, explain(i, labels[i]));
      if (warnings.of(i)) answer.warnings = warnings.of(i);
      return answer as PredictionOf<T>;
    });
  }
}
