// The counterpart of model/stacking/target-statistics.ts.

import { range } from "../base/arrays.ts";
import type { KeyColumn, TargetStatistics } from "../model/stacking/target-statistics.ts";
import type { Columns } from "./columns.ts";
import type { Graph, Value } from "./graph.ts";

/** Doubles, of shape [rows, 1], for each of `statisticColumns`. */
export function statisticValues(statistics: TargetStatistics, columns: Columns): Value[] {
  const { graph } = columns;
  const width = statistics.outputs.length + 1;
  const [means, counts] = [statistics.means, statistics.counts].map((grid) => graph.constant(grid));
  const levels = statistics.columns.map((column) => levelsIn(column, columns));
  return statistics.keys.flatMap(({ columns: [first, second], pairs }, key) => {
    let slots = levels[first];
    if (pairs) {
      const stride = graph.integers([statistics.columns[second].values.length + 1]);
      slots = placesAmong(graph, pairs, graph.sum([graph.apply("Mul", [slots, stride]), levels[second]]));
    }
    const table = statistics.tables[key];
    const lines = graph.apply("Gather", [
      graph.constant(table, [table.length / width, width]),
      graph.pick(slots, [0], []),
    ]);
    const places = graph.cast(lines, "int64");
    return range(width).map((k) =>
      graph.apply("Gather", [k < width - 1 ? means : counts, graph.pick(places, [k])]),
    );
  });
}

function levelsIn({ feature, values }: KeyColumn, columns: Columns): Value {
  const { graph, schema } = columns;
  if (schema.features[feature].type === "categorical")
    return placesAmong(graph, values, columns.codes(feature));
  const numbers = columns.numbers([feature]);
  const whole = graph.cast(graph.orElse(numbers, 0), "int64");
  return graph.apply("Where", [
    graph.apply("Equal", [graph.cast(whole, "double"), numbers]),
    placesAmong(graph, values, whole),
    graph.integers([values.length]),
  ]);
}

function placesAmong(graph: Graph, listed: Float64Array, integers: Value): Value {
  return graph.apply("LabelEncoder", [integers], {
    keys_int64s: { ints: [...listed] },
    values_int64s: { ints: range(listed.length) },
    default_int64: listed.length,
  });
}
