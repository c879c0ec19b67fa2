import { range } from "../base/arrays.ts";
import type { Limits, NumericFeature } from "../data/schema.ts";
import { spaceOf } from "../features/encoding/feature-space.ts";
import type { LinearModel } from "../model/linear/family.ts";
import type { LinearState, Sigmoid } from "../model/linear/state.ts";
import type { Columns } from "./columns.ts";
import type { Graph, Value } from "./graph.ts";

export function linearOutputs({ state }: LinearModel, columns: Columns): Value {
  const { graph } = columns;
  const margins = marginsOf(state, columns);
  return graph.outputsFromScores(
    state.sigmoids ? plattScaled(margins, state.sigmoids, graph) : margins,
    state,
  );
}

function marginsOf({ weights, scaling, vocabulary, limits }: LinearState, columns: Columns): Value {
  const { graph, schema } = columns;
  const { numeric, indicators, categorical, sparse } = spaceOf(schema, { scaling, vocabulary });
  const weightsOf = (first: number, slots: number): number[] =>
    range(slots).flatMap((slot) => weights.map((vector) => vector[first + slot]));
  const weighed = (values: Value, first: number, slots: number): Value =>
    graph.apply("MatMul", [
      graph.limited(values),
      graph.doubles(weightsOf(first, slots), [slots, weights.length]),
    ]);

  const terms = categorical.map(({ feature, first, width }) =>
    columns.lookUp(columns.codes(feature), weightsOf(first, width), weights.length),
  );
  if (numeric.length > 0) {
    const centred = graph.apply("Sub", [
      limitedNumbers(numeric, columns, limits),
      graph.doubles(scaling.means),
    ]);
    const standardised = graph.orElse(graph.apply("Mul", [centred, graph.doubles(scaling.factors)]), 0);
    terms.push(weighed(standardised, 1, numeric.length));
  }
  if (indicators.length > 0) {
    const values = graph.join(indicators.map((indicator) => columns.indicator(indicator)));
    terms.push(weighed(values, 1 + numeric.length, indicators.length));
  }
  if (sparse) {
    const views = Array.from(vocabulary ?? range(sparse.width), (index) => columns.viewOf(index));
    terms.push(weighed(columns.numbers(views), sparse.first, sparse.width));
  }
  return graph.sum([...terms, graph.doubles(weightsOf(0, 1))]);
}

function limitedNumbers(features: number[], columns: Columns, ofModel?: Limits[]): Value {
  const { graph, schema } = columns;
  const numbers = columns.withoutPlaceholders(features);
  const limits = ofModel ?? features.map((feature) => (schema.features[feature] as NumericFeature).limits);
  if (!limits.some(Boolean)) return numbers;
  const least = graph.doubles(limits.map((own) => own?.least ?? -Infinity));
  const most = graph.doubles(limits.map((own) => own?.most ?? Infinity));
  // Min and Max need not keep a NaN, which stands for a missing value.
  const raised = graph.apply("Where", [graph.apply("Less", [numbers, least]), least, numbers]);
  return graph.apply("Where", [graph.apply("Less", [most, raised]), most, raised]);
}

/** The log-odds of the second of two classes, or the log of each class's sigmoid. */
function plattScaled(margins: Value, sigmoids: Sigmoid[], graph: Graph): Value {
  const scaled = graph.apply("Mul", [margins, graph.doubles(sigmoids.map(({ slope }) => slope))]);
  const logits = graph.apply("Add", [scaled, graph.doubles(sigmoids.map(({ offset }) => offset))]);
  if (sigmoids.length === 1) return logits;
  const decay = graph.apply("Exp", [graph.apply("Neg", [graph.apply("Abs", [logits])])]);
  return graph.apply("Sub", [
    graph.apply("Min", [logits, 0]),
    graph.apply("Log", [graph.apply("Add", [1, decay])]),
  ]);
}
