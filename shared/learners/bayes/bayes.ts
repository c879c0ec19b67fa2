// The Bayes family is one algorithm with parent sets of different sizes. Mappers count, reducers add,
// and the coordinator weighs the parent sets: one round, whatever the number of fits. Training time goes
// into counting (tuple-counter.ts), and evaluation time into summing profiles (model/bayes).

import * as z from "zod";
import type { Dataset } from "../../data/dataset.ts";
import type { Schema } from "../../data/schema.ts";
import { type Flow, once } from "../../engine/flow.ts";
import { alphabetsOf } from "../../features/bin-codes.ts";
import { binningKeys, binningOf } from "../../features/cuts/binning.ts";
import { sizeFor } from "../../model/bayes/count-layout.ts";
import type { BayesModel } from "../../model/bayes/family.ts";
import { type DataShape, type Effort, NANO } from "../effort.ts";
import type { Fit, Learner, Trained } from "../learner.ts";
import { countAll } from "./count-tables.ts";
import { requireLargerFunction, requireRoom } from "./memory.ts";
import { multinomialLearner } from "./multinomial.ts";
import { type Weighting, weightsOf } from "./parent-weights.ts";

const params = z.strictObject({
  smoothing: z.enum(["m", "laplace"]).default("m").describe("How unseen combinations get a probability."),
  ...binningKeys,
});
const pairParams = params.extend({
  weighting: z
    .literal([1, 2, 3])
    .default(2)
    .describe(
      "Weighs parents a, b by how far p(a,b,c) is from 1: p(a)p(b)p(c), 2: p(a,b)p(c), 3: p(a,c)p(b,c).",
    ),
});
type Params = z.output<typeof params> & { weighting?: Weighting };

/** By order, how to make a model that is too large smaller. */
const REMEDIES = [
  "give them fewer values",
  "use nb, which counts no pairs of columns",
  "use waode, which counts no triples of columns",
];

function bayes(
  name: BayesModel["algorithm"],
  title: string,
  fullOrder: number,
  isWeighted: boolean,
): Learner<BayesModel, Params> {
  const orderFor = ({ features }: Schema): number => Math.min(fullOrder, features.length);

  function bytes({ cuts }: Fit, { schema }: Dataset): number {
    const alphabets = alphabetsOf(schema, cuts);
    const counts = schema.classes.length * sizeFor(alphabets, orderFor(schema));
    const columns = schema.features.map((feature, j) => ({ name: feature.name, values: alphabets[j] }));
    requireRoom(name, counts, columns, REMEDIES[fullOrder]);
    return 8 * counts;
  }

  function* train(fits: Fit<Params>[], dataset: Dataset): Flow<Trained<BayesModel>[]> {
    const order = orderFor(dataset.schema);
    const capacity = yield* once((_, offered) => offered);
    for (const fit of fits) requireLargerFunction(name, bytes(fit, dataset) / 8, capacity);
    const counted = yield* countAll(fits, order, dataset);
    return fits.map(({ cuts, params: { weighting } }, index) => {
      const model = { order, alphabets: alphabetsOf(dataset.schema, cuts), counts: counted[index] };
      const weights = isWeighted ? weightsOf(model, weighting) : undefined;
      return { state: { ...model, cuts, weights }, rounds: 1 };
    });
  }

  return {
    name,
    title,
    tasks: ["classification"],
    params: isWeighted && fullOrder === 2 ? pairParams : params,
    binning: binningOf,
    effort: (shape) => effortOf(shape, fullOrder),
    bytes,
    train,
  };
}

/** Two rounds find the cuts, and one counts. */
function effortOf({ rows, classes, alphabets, offModeShare = 1 }: DataShape, order: number): Effort {
  const counts = classes * cellsOver(alphabets, order + 1);
  const tables = cellsOver(
    alphabets.map(() => 1),
    order + 1,
  );
  // Only codes off the mode are counted. Triples are rarer still, but each misses the processor's cache.
  const counted = offModeShare ** Math.min(2, order + 1);
  return {
    rounds: 3,
    work: (rows * tables * counted * (5 + classes) + 50 * counts) * NANO,
    jointCounts: order > 0 ? counts : undefined,
  };
}

/** The cells of a table over each choice of `size` columns, added up. */
function cellsOver(alphabets: number[], size: number): number {
  const cells = [1, ...new Array<number>(size).fill(0)];
  for (const alphabet of alphabets) for (let k = size; k > 0; k--) cells[k] += cells[k - 1] * alphabet;
  return cells[size];
}

export const bayesLearners: Learner[] = [
  bayes("nb", "Naive Bayes", 0, false),
  bayes("aode", "Bayes on pairs of columns", 1, false),
  bayes("waode", "Weighted Bayes on pairs of columns", 1, true),
  bayes("a2de", "Bayes on triples of columns", 2, false),
  bayes("wa2de", "Weighted Bayes on triples of columns", 2, true),
  multinomialLearner,
];
