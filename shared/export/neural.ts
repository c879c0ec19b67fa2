// The counterpart of model/neural/forward-pass.ts. ONNX Runtime has no Selu, Mish or Cos for doubles, so they are
// written out.

import { range } from "../base/arrays.ts";
import { LARGEST_SCALED, type NumberInput, SQUASH_LIMIT } from "../model/neural/inputs.ts";
import { type Layer, type Layout, layoutOf, MIXES, VECTOR_LENGTH, WAVES } from "../model/neural/layout.ts";
import type { NeuralModel, NeuralState } from "../model/neural/state.ts";
import type { Columns } from "./columns.ts";
import type { Graph, Value } from "./graph.ts";

/** As in model/neural/kernels/activations.ts. */
const SELU_SCALE = 1.0507009873554805;
const SELU_FLOOR = SELU_SCALE * 1.6732632423543772;
const LARGEST_EXPONENT = 40;

export function neuralOutputs({ state }: NeuralModel, columns: Columns): Value {
  const { graph } = columns;
  const layout = layoutOf(state);
  const cells = cellsOf(state, columns);
  const outputs = state.networks.map((parameters) => {
    const features = featuresOf(layout, parameters, cells, columns);
    const scores = layout.layers.reduce(
      (values, layer, index) =>
        throughLayer(index > 0 ? activated(values, state, graph) : values, layer, parameters, graph),
      features,
    );
    return graph.outputsFromScores(scores, state);
  });
  return graph.apply("Div", [graph.sum(outputs), outputs.length]);
}

/** What all the networks share: the squashed numbers, and for each embedded column its rows' vector numbers. */
interface Cells {
  numbers?: Value;
  picks: Value[];
}

function cellsOf({ inputs: { numbers, embedded } }: NeuralState, columns: Columns): Cells {
  const { graph } = columns;
  const picks = embedded.map(({ feature, vectorOf }) => {
    const column = vectorOf
      ? graph.apply("Gather", [graph.constant(vectorOf), columns.codes(feature)])
      : graph.apply("IsNaN", [columns.numbers([feature])]);
    return graph.pick(graph.cast(column, "int64"), [0], []);
  });
  return { numbers: numbers.length > 0 ? squashed(numbers, columns) : undefined, picks };
}

function squashed(inputs: NumberInput[], columns: Columns): Value {
  const { graph } = columns;
  const numbers = columns.numbers(inputs.map(({ feature }) => feature));
  const centred = graph.apply("Sub", [numbers, graph.doubles(inputs.map(({ centre }) => centre))]);
  const scaled = graph.apply("Mul", [centred, graph.doubles(inputs.map(({ factor }) => factor))]);
  const value = graph.clipped(graph.orElse(scaled, 0), -LARGEST_SCALED, LARGEST_SCALED);
  const square = graph.apply("Div", [graph.apply("Mul", [value, value]), SQUASH_LIMIT ** 2]);
  return graph.apply("Div", [value, graph.apply("Sqrt", [graph.apply("Add", [1, square])])]);
}

function featuresOf(
  layout: Layout,
  parameters: Float32Array,
  { numbers, picks }: Cells,
  columns: Columns,
): Value {
  const { graph } = columns;
  const { scales, featureCount, embeddings } = layout;
  // A network of no features is given one of zeros, for the number of rows.
  if (featureCount === 0) return graph.apply("Mul", [graph.cast(columns.codes(0), "double"), 0]);
  const vectors = embeddings.map(({ start, vectors: count, width }, j) => {
    const table = range(count * width).map(
      (at) => parameters[start + Math.floor(at / width) * VECTOR_LENGTH + (at % width)],
    );
    return graph.apply("Gather", [graph.doubles(table, [count, width]), picks[j]]);
  });
  const features = graph.join([
    ...(numbers ? [numbers, mixesOf(numbers, layout, parameters, graph)] : []),
    ...vectors,
  ]);
  return graph.apply("Mul", [features, graph.doubles(parameters.subarray(scales, scales + featureCount))]);
}

function mixesOf(numbers: Value, layout: Layout, parameters: Float32Array, graph: Graph): Value {
  const { numberCount: count, frequencies, phases, mixes } = layout;
  const inRadians = (start: number, shift: number): Value =>
    graph.doubles(
      range(count * WAVES).map((at) => 2 * Math.PI * (parameters[start + at] + shift)),
      [count, WAVES, 1],
    );
  const stacked = graph.apply("Unsqueeze", [numbers, graph.integers([2, 3])]);
  const angles = graph.apply("Add", [
    graph.apply("Mul", [stacked, inRadians(frequencies, 0)]),
    inRadians(phases, 1 / 4),
  ]);
  const weights = graph.doubles(parameters.subarray(mixes, mixes + count * MIXES * WAVES), [
    count,
    MIXES,
    WAVES,
  ]);
  return graph.apply("Flatten", [graph.apply("MatMul", [weights, graph.apply("Sin", [angles])])], {
    axis: 1,
  });
}

/** The factor goes into the weights, since a runtime may fuse a scalar into the product as a float. */
function throughLayer(values: Value, layer: Layer, parameters: Float32Array, graph: Graph): Value {
  const { fanIn, units, factor, weights, biases } = layer;
  const matrix = new Float64Array(Math.max(1, fanIn) * units);
  for (let k = 0; k < fanIn; k++)
    for (let unit = 0; unit < units; unit++)
      matrix[k * units + unit] = factor * parameters[weights + unit * fanIn + k];
  const products = graph.apply("MatMul", [values, graph.constant(matrix, [Math.max(1, fanIn), units])]);
  return graph.apply("Add", [products, graph.doubles(parameters.subarray(biases, biases + units))]);
}

function activated(values: Value, { activation }: NeuralState, graph: Graph): Value {
  const powers = graph.apply("Exp", [graph.clipped(values, -LARGEST_EXPONENT, LARGEST_EXPONENT)]);
  if (activation === "mish") {
    const n = graph.apply("Mul", [powers, graph.apply("Add", [powers, 2])]);
    return graph.apply("Mul", [values, graph.apply("Div", [n, graph.apply("Add", [n, 2])])]);
  }
  return graph.sum([
    graph.apply("Mul", [graph.apply("Max", [values, 0]), SELU_SCALE]),
    graph.apply("Mul", [graph.apply("Min", [graph.apply("Sub", [powers, 1]), 0]), SELU_FLOOR]),
  ]);
}
