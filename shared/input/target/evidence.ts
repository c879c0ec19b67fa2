// One pass samples the rows whose target may be a quantity or class codes, and its reducer tests them.

import { joinArrays, pick, range } from "../../base/arrays.ts";
import { parseNumber } from "../../data/cells/values.ts";
import { pickColumn } from "../../data/copied-rows.ts";
import { type Dataset, defineTablePass } from "../../data/dataset.ts";
import { isRegression } from "../../data/schema.ts";
import { sampledRows } from "../../data/selections/row-sample.ts";
import { countCodes, rankValues } from "../../data/shards/columns.ts";
import { expand, type LabelledTable } from "../../data/table.ts";
import { type Flow, run } from "../../engine/flow.ts";
import { append } from "../../engine/pass.ts";
import { judgeByNeighbours, type Verdict } from "./neighbour-test.ts";

/** Several rows for each of the most classes that there can be. */
const SAMPLE_ROWS = 5000;
const MOST_FEATURES = 100;
const CATEGORIES_TESTED = 8;

interface Args {
  features: number[];
  /** For each of them. */
  areNumeric: boolean[];
  /** One row in this many is sampled. */
  step: number;
}

/** Text, and sparse features too many to be columns, give no evidence. */
export function* weighEvidence(dataset: Dataset): Flow<Verdict> {
  const all = dataset.schema.features;
  const usable = range(all.length).filter((index) => all[index].type !== "sequence");
  const count = Math.min(usable.length, MOST_FEATURES);
  if (count === 0) return "doubtful";
  const features = range(count).map((i) => usable[Math.floor((i * usable.length) / count)]);
  const areNumeric = features.map((index) => all[index].type === "numeric");
  const step = Math.ceil(dataset.rows / SAMPLE_ROWS);
  const [verdict] = yield* run(testSample, dataset, { features, areNumeric, step }, 8 * SAMPLE_ROWS * count);
  return verdict;
}

/** A partial has a piece for each shard: the targets, and then each feature. */
const testSample = defineTablePass<Args, Float64Array[][], Verdict>({
  name: "classes or a number",
  features: ({ features }) => features,
  map:
    ({ features, step }) =>
    (table) => {
      const targets = targetNumbers(table);
      const rows = sampledRows(table, step).filter((row) => Number.isFinite(targets[row]));
      const columns = features.map((feature) => pickColumn(table, feature, rows) as Float64Array);
      return [[[pick(targets, rows), ...columns]]];
    },
  merge: append,
  finish(pieces, _, { areNumeric }) {
    const [targets, ...columns] = pieces[0].map((_, i) =>
      joinArrays(
        pieces.map((piece) => piece[i]),
        Float64Array,
      ),
    );
    const variables = columns.flatMap((column, i) =>
      areNumeric[i] ? [quantilesOf(column)] : indicatorsOf(column),
    );
    return judgeByNeighbours(targets, variables);
  },
});

function targetNumbers(table: LabelledTable): Float64Array {
  if (isRegression(table.schema)) return table.targets();
  const values = Float64Array.from(table.schema.classes, (name) => parseNumber(name) ?? Number.NaN);
  return expand({ values, codes: table.labels() });
}

/** Mid-ranks between 0 and 1, on which outliers have no hold. Missing values come last. */
function quantilesOf(column: Float64Array): Float64Array {
  const { ascending, ranks } = rankValues(column);
  let below = 0;
  const values = Float64Array.from(countCodes(ranks, ascending.length), (count) => {
    below += count;
    return (below - count / 2) / column.length;
  });
  return expand({ values, codes: ranks });
}

/** One for each of the commonest categories. */
function indicatorsOf(codes: Float64Array): Float64Array[] {
  const { ascending, ranks } = rankValues(codes);
  const counts = countCodes(ranks, ascending.length);
  return range(counts.length)
    .sort((a, b) => counts[b] - counts[a])
    .slice(0, Math.min(CATEGORIES_TESTED, counts.length - 1))
    .map((category) => Float64Array.from(ranks, (rank) => Number(rank === category)));
}
