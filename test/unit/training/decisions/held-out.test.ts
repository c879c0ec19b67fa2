// Changes a fold's test rows, and sees that its threshold or its interval stays as it was.
import fc from "fast-check";
import { expect, it } from "vitest";
import { encode } from "../../../../shared/base/codec.ts";
import { loadTable } from "../../../../shared/data/dataset.ts";
import { selectedRows } from "../../../../shared/data/selections/selected-rows.ts";
import { just } from "../../../../shared/engine/flow.ts";
import { ingestTraining } from "../../../../shared/input/ingestion/training-input.ts";
import { parseJob } from "../../../../shared/job/job.ts";
import { splitsFor } from "../../../../shared/training/fits/splits.ts";
import { procedureOf } from "../../../../shared/training/procedure.ts";
import { runFlow } from "../../../support/run.ts";
import { csvOf, customers, readings } from "./tables.ts";

async function fitFirstFold(rows: object[], keys: object) {
  const job = parseJob({ input: "a.csv", ignore: ["day"], ...keys });
  const { value, context } = await runFlow(
    function* () {
      const { dataset } = yield* ingestTraining(job);
      const [{ train, test }] = splitsFor({ folds: 4 }, dataset, job.seed).splits;
      const setting = { dataset, positive: dataset.schema.numericTarget ? undefined : 1 };
      const [estimator] = yield* procedureOf(job)(setting, [train], (composed) => just(composed.estimator));
      return { dataset, test, learned: estimator.decision ?? estimator.interval };
    },
    { files: { "a.csv": csvOf(rows) } },
  );
  const table = await loadTable(value.dataset, value.dataset.partitions[0], context);
  return { tested: new Set(selectedRows(table, value.test)), learned: encode(value.learned) };
}

it.each([
  [{ algorithm: "logistic", threshold: "recall>=0.8" }, customers, ({ x }) => ({ x: -x })],
  [{ algorithm: "auto", threshold: "f1" }, customers, ({ x }) => ({ x: -x })],
  [{ algorithm: "tree", interval: 0.9 }, readings, ({ x, y }) => ({ x: 1 - x, y: 3 * y })],
])("no test row reaches %j", async (job, table, change) => {
  await fc.assert(
    fc.asyncProperty(fc.nat(1e6), async (seed) => {
      const rows = table(200, seed);
      const { tested, learned } = await fitFirstFold(rows, { ...job, seed });
      const withChanged = async (isTest: boolean) => {
        const changed = rows.map((row, i) => (tested.has(i) === isTest ? { ...row, ...change(row) } : row));
        return (
          await fitFirstFold(
            changed.map((row, i) => (isTest || i % 2 ? row : rows[i])),
            { ...job, seed },
          )
        ).learned;
      };
      expect(await withChanged(true)).toEqual(learned);
      expect(await withChanged(false)).not.toEqual(learned);
    }),
    { numRuns: 2, endOnFailure: true },
  );
});
