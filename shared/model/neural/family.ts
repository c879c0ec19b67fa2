import { counted } from "../../base/format.ts";
import type { Schema } from "../../data/schema.ts";
import type { Family } from "../family.ts";
import { describeLink } from "../link.ts";
import { layoutOf, MIXES } from "./layout.ts";
import { neuralPredictor } from "./predict.ts";
import type { NeuralModel, NeuralState } from "./state.ts";

const ACTIVATION_NAMES = { selu: "SELU", mish: "Mish" };

export const neuralFamily: Family<NeuralModel> = {
  algorithms: ["mlp"],
  predictor: ({ state }) => neuralPredictor(state),
  builtInImportance: ({ state }, schema) => firstLayerNorms(state, schema),
  describe({ state }) {
    const { networks, units, activation, inputs } = state;
    const subject =
      networks.length > 1 ? `The mean of ${networks.length} neural networks, each` : "A neural network";
    const flags = inputs.embedded.filter(({ vectorOf }) => !vectorOf).length;
    return [
      `${subject} with ${counted(units.length - 1, "hidden layer")} of ${counted(units[0], `${ACTIVATION_NAMES[activation]} unit`)} and ${counted(networks[0].length, "parameter")}.`,
      `It reads ${counted(inputs.numbers.length, "numeric column")}, ${counted(inputs.embedded.length - flags, "categorical column")} and ${counted(flags, "missing-value indicator")}.`,
      ...describeLink(state),
      "The columns that matter are in the run's report, and under importance in its metrics.json.",
    ];
  },
};

/** For each column, the L2 norm of the scaled first-layer weights of all the features that come from it. */
function firstLayerNorms(state: NeuralState, schema: Schema): number[] {
  const { scales, layers, embeddings } = layoutOf(state);
  const [{ weights, fanIn, units }] = layers;
  const { numbers, embedded } = state.inputs;
  const columnOf = [
    ...numbers.map(({ feature }) => feature),
    ...numbers.flatMap(({ feature }) => Array<number>(MIXES).fill(feature)),
    ...embedded.flatMap(({ feature }, j) => Array<number>(embeddings[j].width).fill(feature)),
  ];
  const squares = schema.features.map(() => 0);
  for (const parameters of state.networks) {
    columnOf.forEach((column, i) => {
      for (let unit = 0; unit < units; unit++)
        squares[column] += (parameters[scales + i] * parameters[weights + unit * fanIn + i]) ** 2;
    });
  }
  return squares.map(Math.sqrt);
}
