// Brings a model of any released format up to the present one.

import { InputError, quote } from "../base/errors.ts";
import { modelsIn, type StoredModel } from "./estimator.ts";
import type { SingleModel } from "./families.ts";
import { isKnownLink } from "./link.ts";

export function migrated({ recipe, estimator, positive, metric }: StoredModel, version: number): StoredModel {
  for (const part of modelsIn(estimator))
    for (const model of [part, ...(part.textScorers ?? [])]) settleLink(model);
  // Format 2 reads some cells anew, and a model goes on reading its columns as it was trained to.
  return { recipe: version === 1 ? { ...recipe, isLegacy: true } : recipe, estimator, positive, metric };
}

/** A model that does not record its link has the usual one for its target. */
function settleLink({ state }: SingleModel): void {
  if (!("base" in state || "scaling" in state)) return;
  const width = ("base" in state ? state.base : state.weights).length;
  state.link ??= state.target ? "identity" : width === 1 ? "logit" : "softmax";
  if (!isKnownLink(state.link))
    throw new InputError(
      `The model's link function, ${quote(state.link)}, is newer than this Shoal. Upgrade.`,
    );
}
