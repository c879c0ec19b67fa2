// A separate test input is a split that the user made. It cannot be made to keep to the job's group and time,
// so where it has those columns it is checked against them.

import { countBelow, sum } from "../../base/arrays.ts";
import { quote } from "../../base/errors.ts";
import { count, counted } from "../../base/format.ts";
import { type Dataset, defineTablePass } from "../../data/dataset.ts";
import { type BlockKey, keysOf, sampleOfKeys } from "../../data/shards/block-edges.ts";
import type { InputTable } from "../../data/table.ts";
import { all, type Flow, just, run } from "../../engine/flow.ts";
import { ingestByRecipe } from "../../input/ingestion/by-recipe.ts";
import type { Ingested } from "../../input/ingestion/ingested.ts";
import type { TrainingInput } from "../../input/ingestion/training-input.ts";
import type { Job } from "../../job/job.ts";

const CHECKED_ROWS = 20_000;

export function* ingestTestInput(
  input: string[],
  { recipe, dataset }: TrainingInput,
  { format, partitionSize }: Job,
): Flow<Ingested> {
  const options = { id: "test", input, format, partitionSize, labelled: true, readsSplitColumns: true };
  const test = yield* ingestByRecipe(recipe, options);
  const { group, time } = test.dataset.schema;
  const warnings = yield* all([
    group === undefined ? just([]) : warnOfOverlap(dataset, test.dataset, "group", `${quote(group)} is`),
    time === undefined
      ? just([])
      : warnOfOverlap(dataset, test.dataset, "time", `${quote(time.column)} is no later than`),
  ]);
  return { ...test, warnings: [...test.warnings, ...warnings.flat()] };
}

function* warnOfOverlap(
  training: Dataset<InputTable>,
  test: Dataset<InputTable>,
  role: BlockKey,
  relation: string,
): Flow<string[]> {
  const keys = yield* sampleOfKeys(test, role, CHECKED_ROWS);
  const [overlapping] = yield* run(countOverlap, training, { role, keys }, 2 * keys.byteLength);
  if (overlapping === 0) return [];
  const checked = counted(keys.length, keys.length < test.rows ? "sampled test row" : "test row");
  return [
    `In ${count(overlapping)} of ${checked}, ${relation} that of a training row. That is leakage, and may inflate the score.`,
  ];
}

/** How many of the ascending keys some row has as its group, or reaches with its time. */
const countOverlap = defineTablePass<{ role: BlockKey; keys: Float64Array }, Uint8Array, number, InputTable>({
  name: "checking the test input",
  features: () => [],
  map({ role, keys }) {
    const isMet = new Uint8Array(keys.length);
    return {
      add(table) {
        const own = keysOf(table, role);
        if (role === "group") {
          for (const group of new Set(own))
            isMet.fill(1, countBelow(keys, group), countBelow(keys, group + 1));
        } else {
          const latest = own.reduce((a, b) => Math.max(a, b));
          isMet.fill(1, 0, keys.findLastIndex((key) => key <= latest) + 1);
        }
      },
      emit: () => [isMet],
    };
  },
  merge: (earlier, later) => earlier.map((met, i) => met | later[i]),
  finish: sum,
});
