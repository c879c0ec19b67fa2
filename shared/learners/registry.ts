import { InputError, quote, suggest } from "../base/errors.ts";
import { type Schema, taskOf } from "../data/schema.ts";
import { validate } from "../job/validate.ts";
import { bayesLearners } from "./bayes/bayes.ts";
import type { Learner } from "./learner.ts";
import { linearLearners } from "./linear/linear.ts";
import { mlpLearner } from "./neural/mlp.ts";
import { boostLearner } from "./trees/boosting/boost.ts";
import { treeLearners } from "./trees/cart/cart.ts";

/** Every learner there is. Jobs, model files and the conformance suite all go by this table. */
export const learners: Learner[] = [
  ...bayesLearners,
  ...treeLearners,
  boostLearner,
  ...linearLearners,
  mlpLearner,
];

export function learnerNamed(name: string): Learner {
  const learner = learners.find((candidate) => candidate.name === name);
  if (learner) return learner;
  const names = learners.map((candidate) => candidate.name);
  throw new InputError(`There is no algorithm ${quote(name)}. ${suggest(name, ["auto", ...names])}`);
}

/** The parameters checked, with their defaults filled in. */
export function paramsFor(algorithm: string, params: unknown): unknown {
  return validate(learnerNamed(algorithm).params, params, `The params of ${algorithm}`);
}

/** Why a learner cannot train on such data, and the remedy. `undefined` when it can. */
export function refusal(learner: Learner, schema: Schema, params: unknown): string | undefined {
  const task = taskOf(schema);
  const suited = learners.filter(({ tasks }) => tasks.includes(task));
  if (!suited.includes(learner)) {
    const [needed, found] = task === "regression" ? ["classes", "a number"] : ["a number", "read as classes"];
    const otherTask = task === "regression" ? "classification" : "regression";
    return (
      `${learner.name} predicts ${needed}, and the target ${quote(schema.target)} is ${found}. ` +
      `Use auto, ${suited.map(({ name }) => name).join(", ")}, or give --task ${otherTask}.`
    );
  }
  const instead = (ability: "sparse" | "generated" | "text"): string =>
    `Use ${suited.flatMap(({ name, takes }) => (takes?.[ability] ? [name] : [])).join(" or ")}.`;
  const { generated, sparse, features } = schema;
  if ((generated?.weightedDegree || generated?.polynomial === 2) && !learner.takes?.generated) {
    return `${learner.name} cannot use the job's "features". ${instead("generated")}`;
  }
  if (sparse && features.length === 0 && !learner.takes?.sparse) {
    return `${sparse.width} sparse features are too many for ${learner.name}. ${instead("sparse")}`;
  }
  if (schema.texts && !sparse && features.length === 0 && !learner.takes?.text) {
    return `${learner.name} cannot use text, and there is no other column to learn from. ${instead("text")}`;
  }
  return learner.refuses?.(schema, params);
}

/** The CPU seconds that so much of a learner's work takes. */
export function secondsOf(algorithm: string, work: number): number {
  return work / (learnerNamed(algorithm).speed ?? 1);
}
