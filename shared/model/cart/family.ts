import { isRegression } from "../../data/schema.ts";
import type { Family } from "../family.ts";
import { cartInWords } from "./describe.ts";
import { impurityDecrease, varianceDecrease } from "./impurity.ts";
import { CART_ALGORITHMS, type TreeModel } from "./nodes.ts";
import { cartPredictor } from "./predict.ts";

export const treeFamily: Family<TreeModel> = {
  algorithms: CART_ALGORITHMS,
  predictor: cartPredictor,
  builtInImportance: ({ state, params }, schema) =>
    isRegression(schema)
      ? varianceDecrease(state, schema)
      : impurityDecrease(state, schema, params.impurity ?? "entropy"),
  describe: cartInWords,
};
