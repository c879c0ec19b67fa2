// From a model's outputs to its answer: the class that it decides on, or the ends of its interval.

import { range } from "../base/arrays.ts";
import type { DecisionRule } from "../model/decision.ts";
import type { IntervalRule } from "../model/interval.ts";
import type { Graph, Value } from "./graph.ts";

/** The counterpart of `decide` in model/decision.ts. */
export function labelsOf(
  graph: Graph,
  probabilities: Value,
  classes: number,
  rule: DecisionRule = {},
): Value {
  const { positive, threshold, priors } = rule;
  let compared = priors ? graph.apply("Div", [probabilities, graph.doubles(priors)]) : probabilities;
  if (positive !== undefined && threshold !== undefined) {
    // The positive class is put beyond every probability, on one side or the other.
    const shift = graph.apply("Where", [
      graph.apply("Less", [graph.pick(probabilities, [positive]), threshold]),
      -2,
      2,
    ]);
    const isPositive = graph.doubles(range(classes).map((label) => Number(label === positive)));
    compared = graph.sum([compared, graph.apply("Mul", [shift, isPositive])]);
  }
  return graph.apply("ArgMax", [compared], { axis: 1, keepdims: 0 });
}

type Ends = Record<"lower" | "upper", Value>;

/** The counterpart of `intervalsAround` in model/interval.ts. */
export function endsOf(graph: Graph, predicted: Value, quantiles: Ends, rule: IntervalRule): Ends {
  const { least = -Number.MAX_VALUE } = rule;
  const times = (factor: number, value: Value): Value => graph.apply("Mul", [factor, value]);
  const wayTo = (quantile: Value): Value => graph.apply("Sub", [quantile, predicted]);
  const [lower, upper] = [rule.lower, rule.upper].map(({ toLower, toUpper, relative, offset }) => {
    const steps = [
      times(toLower, wayTo(quantiles.lower)),
      times(toUpper, wayTo(quantiles.upper)),
      times(relative, graph.apply("Abs", [predicted])),
    ];
    return graph.apply("Add", [graph.sum([predicted, ...steps]), offset]);
  });
  return {
    lower: graph.apply("Min", [predicted, graph.apply("Max", [least, lower])]),
    upper: graph.apply("Max", [predicted, upper]),
  };
}
