// A model as an ONNX graph, from its columns to its predictions.

import { sum } from "../base/arrays.ts";
import { InputError, quoteAll } from "../base/errors.ts";
import { isRegression, type Schema } from "../data/schema.ts";
import { bayesFamily } from "../model/bayes/family.ts";
import { boostFamily } from "../model/boosting/family.ts";
import { treeFamily } from "../model/cart/family.ts";
import { type Estimator, type StoredModel, weightedParts } from "../model/estimator.ts";
import type { SingleModel } from "../model/families.ts";
import { belongsTo } from "../model/family.ts";
import { linearFamily } from "../model/linear/family.ts";
import { neuralFamily } from "../model/neural/family.ts";
import { stackedSchema } from "../model/stacking/stack.ts";
import { endsOf, labelsOf } from "./answers.ts";
import { bayesOutputs } from "./bayes.ts";
import { Columns, inputsOf } from "./columns.ts";
import { Graph, type Value } from "./graph.ts";
import { linearOutputs } from "./linear.ts";
import { multinomialOutputs } from "./multinomial.ts";
import { neuralOutputs } from "./neural.ts";
import { encodeOnnx, type Port } from "./onnx-file.ts";
import { statisticValues } from "./target-statistics.ts";
import { boostOutputs, cartOutputs } from "./trees.ts";

export interface Exported {
  bytes: Uint8Array;
  inputs: Port[];
  outputs: Port[];
}

/** Protocol Buffers allow no larger message. */
const LARGEST_FILE = 2 ** 31 - 1;
const ENDS = ["lower", "upper"] as const;
const WITHOUT_EXPORT = "or predict with shoal predict, or with shoal/model.";

export function exportOnnx({ recipe, estimator }: StoredModel): Exported {
  const { schema } = recipe;
  const refusal = refusalOf(estimator, schema);
  if (refusal) throw new InputError(`${refusal}, ${WITHOUT_EXPORT}`);
  const { classes, target } = schema;
  const { decision, interval } = estimator;
  const outputs: Port[] = isRegression(schema)
    ? ["prediction", ...(interval ? ENDS : [])].map((name) => ({ name, type: "double", shape: [] }))
    : [
        { name: "prediction", type: "string", shape: [] },
        { name: "probabilities", type: "double", shape: [classes.length] },
      ];
  const inputs = inputsOf(
    recipe,
    outputs.map(({ name }) => name),
  );
  const graph = new Graph(inputs.map(({ name }) => name));
  const columns = new Columns(graph, schema, inputs);
  const predicted = outputsOf(estimator, columns);
  if (interval) {
    const [lower, upper] = ENDS.map((end) =>
      interval.quantiles ? outputsOfSingle(interval.quantiles[end], columns) : predicted,
    );
    const ends = endsOf(graph, predicted, { lower, upper }, interval);
    for (const end of ENDS) graph.output(end, graph.pick(ends[end], [0], []));
  }
  if (isRegression(schema)) graph.output("prediction", graph.pick(predicted, [0], []));
  else {
    const labels = labelsOf(graph, predicted, classes.length, decision);
    graph.output("prediction", graph.apply("Gather", [graph.constant(classes), labels]));
    graph.output("probabilities", predicted);
  }

  const { nodes, constants } = graph;
  const metadata = { target, classes: JSON.stringify(classes) };
  const bytes = encodeOnnx({ name: estimator.algorithm, inputs, outputs, nodes, constants, metadata });
  if (bytes.length <= LARGEST_FILE) return { bytes, inputs, outputs };
  throw new InputError(
    `This model is over the 2 GiB that an ONNX file can hold. Train a smaller one, ${WITHOUT_EXPORT}`,
  );
}

function refusalOf(
  { algorithm }: Estimator,
  { features, texts, generated, sparse }: Schema,
): string | undefined {
  if (texts) {
    const names = quoteAll(texts.map(({ name }) => name));
    return `Text cannot be exported. Leave out ${names} with --ignore and train again`;
  }
  if (generated?.weightedDegree || generated?.polynomial === 2)
    return `The job's "features" cannot be exported. Train without them`;
  if (sparse && features.length === 0)
    return `${sparse.width} sparse features are too many to export as inputs. Train on fewer`;
  if (algorithm === "ensemble") return `An ensemble's vote cannot be exported. Train without "ensemble"`;
  return undefined;
}

/** Of shape [rows, outputs], as in `Predictions`. */
function outputsOf(estimator: Estimator, columns: Columns): Value {
  const { graph, schema } = columns;
  const parts = weightedParts(estimator, schema);
  const weighed = parts.map((part) => {
    const { bounds } = part.estimator;
    const outputs = outputsOfSingle(part.estimator, columns);
    return graph.apply("Mul", [
      part.weight,
      bounds ? graph.clipped(outputs, bounds.least, bounds.most) : outputs,
    ]);
  });
  const mean = graph.apply("Div", [graph.sum(weighed), sum(parts.map(({ weight }) => weight))]);
  if (estimator.algorithm !== "blend" || !estimator.state.calibration) return mean;
  const { power, shares } = estimator.state.calibration;
  const tilted = graph.apply("Mul", [
    graph.apply("Pow", [mean, power]),
    graph.doubles(shares.map((share) => share ** (1 - power))),
  ]);
  return graph.apply("Div", [tilted, graph.sumAlong(tilted, 1, 1)]);
}

function outputsOfSingle(model: SingleModel, own: Columns): Value {
  const { targetStatistics } = model;
  const columns = targetStatistics
    ? own.followedBy(statisticValues(targetStatistics, own), stackedSchema(model, own.schema))
    : own;
  if (belongsTo(treeFamily, model)) return cartOutputs(model, columns);
  if (belongsTo(linearFamily, model)) return linearOutputs(model, columns);
  if (belongsTo(boostFamily, model)) return boostOutputs(model, columns);
  if (belongsTo(neuralFamily, model)) return neuralOutputs(model, columns);
  if (belongsTo(bayesFamily, model)) return bayesOutputs(model, columns);
  return multinomialOutputs(model, columns);
}
