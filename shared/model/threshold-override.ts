import { InputError, quote } from "../base/errors.ts";
import { isRegression } from "../data/schema.ts";
import type { StoredModel } from "./estimator.ts";

/** The same model, deciding at another threshold. With none, it is left as it is. */
export function atThreshold(model: StoredModel, threshold?: number | string): StoredModel {
  if (threshold === undefined) return model;
  const { estimator, positive, recipe } = model;
  if (typeof threshold !== "number" || !(threshold >= 0 && threshold <= 1)) {
    throw new InputError(
      `A trained model's threshold must be a probability from 0 to 1, and not ${quote(String(threshold))}. A goal needs training rows, so give it to shoal train.`,
    );
  }
  if (positive !== undefined)
    return { ...model, estimator: { ...estimator, decision: { positive, threshold } } };
  throw new InputError(
    isRegression(recipe.schema)
      ? "A threshold is for classes, and this model predicts a number. Leave it out."
      : `A threshold needs a positive class, and this model has ${recipe.schema.classes.length} classes and names none. Train it with --positive.`,
  );
}
