import type { Family } from "../family.ts";
import { describeLink } from "../link.ts";
import { describeWeights, weightLengths } from "./describe.ts";
import { linearPredictor } from "./predict.ts";
import type { LinearState } from "./state.ts";

export interface LinearModel {
  algorithm: "logistic" | "svm" | "linear";
  params: { lambda: number };
  state: LinearState;
}

export const linearFamily: Family<LinearModel> = {
  algorithms: ["logistic", "svm", "linear"],
  predictor: ({ state }, schema) => linearPredictor(state, schema),
  builtInImportance: ({ state }, schema) => weightLengths(state, schema),
  describe: ({ state }, schema) => [...describeLink(state), ...describeWeights(state, schema)],
};
