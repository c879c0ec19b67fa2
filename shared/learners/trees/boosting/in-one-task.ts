// Boosts rows that fit in a task: finds how many trees the validation rows want, and then grows that many on all.

import { sizeOf } from "../../../data/selections/selection.ts";
import type { Flow } from "../../../engine/flow.ts";
import { fitWithEarlyStopping, type ValidationPlan } from "../../iterative/early-stopping.ts";
import type { StoredRows } from "../../iterative/gather-rows.ts";
import type { Fit } from "../../learner.ts";
import type { BoostSetup } from "./booster.ts";
import { firstTrees, type GrownTrees, joinGrown } from "./grown-trees.ts";
import type { BoostParams } from "./rules.ts";
import { growSequence } from "./sequence.ts";
import { mostRateTimesTrees, mostTreesFor, patienceFor, treesWithoutStopping } from "./tree-count.ts";

/** A fit, with all that has been worked out for it before any rows are gathered. */
export interface Boosting {
  fit: Fit<BoostParams>;
  setup: BoostSetup;
  stopping: ValidationPlan;
}

export interface Boosted {
  model: GrownTrees;
  rounds: number;
}

/** `stored` has the rows of `selectionsFor`, whose gathering counts as a round. */
export function* boostInOneTask({ fit, setup, stopping }: Boosting, stored: StoredRows[]): Flow<Boosted> {
  const { params, rows, seed } = fit;
  const width = setup.base.length;
  const common = { setup, taskTrees: params.taskTrees, seed };
  const { model, rounds } = yield* fitWithEarlyStopping(stopping, stored, {
    *stopEarly(training, validation) {
      const { trees, best, rounds } = yield* growSequence({
        ...common,
        training: [training],
        validation: [validation],
        mostTrees: mostTreesFor(params, setup.rules, width, mostRateTimesTrees(sizeOf(rows))),
        patience: patienceFor(setup.rules),
      });
      return { iterations: best, rounds, model: () => firstTrees(trees, best, width) };
    },
    *refit(training, mostTrees = treesWithoutStopping(fit, setup.rules, width)) {
      if (mostTrees === 0) return { model: joinGrown([]), rounds: 0 };
      const { trees, rounds } = yield* growSequence({ ...common, training, validation: [], mostTrees });
      return { model: trees, rounds };
    },
  });
  return { model, rounds: 1 + rounds };
}
