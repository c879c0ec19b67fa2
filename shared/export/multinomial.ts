import { range } from "../base/arrays.ts";
import { logSharesOf, type MultinomialModel } from "../model/bayes/multinomial.ts";
import { vocabularyOf } from "../model/bayes/terms.ts";
import type { Columns } from "./columns.ts";
import type { Value } from "./graph.ts";

export function multinomialOutputs({ state, params }: MultinomialModel, columns: Columns): Value {
  const { graph, schema } = columns;
  const classes = schema.classes.length;
  const vocabulary = vocabularyOf(schema, params.discretize, state.cuts);
  const logShares = logSharesOf(state, params.lambda);
  const linesFrom = (first: number, terms: number): Float64Array =>
    logShares.subarray(first * classes, (first + terms) * classes);

  function counted(features: number[], first: number): Value {
    const amounts = graph.limited(graph.orElse(columns.numbers(features), 0));
    // Shoal refuses a negative count. A graph cannot, so it answers NaN.
    const checked = graph.apply("Where", [graph.apply("Less", [amounts, 0]), Number.NaN, amounts]);
    return graph.apply("MatMul", [
      checked,
      graph.doubles(linesFrom(first, features.length), [features.length, classes]),
    ]);
  }

  const terms = vocabulary.columns.map(({ feature, isCoded, first, terms }) =>
    isCoded
      ? columns.lookUp(columns.binCodes(feature, state.cuts[feature]), linesFrom(first, terms), classes)
      : counted([feature], first),
  );
  if (vocabulary.firstSparse !== undefined) {
    terms.push(
      counted(
        range(schema.sparse?.width ?? 0).map((index) => columns.viewOf(index)),
        vocabulary.firstSparse,
      ),
    );
  }
  return graph.softmax(graph.sum([...terms, graph.doubles(Array.from(state.classCounts, Math.log))]));
}
