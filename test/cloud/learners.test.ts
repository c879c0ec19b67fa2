import { gzipSync } from "node:zlib";
import { parquetWriteBuffer } from "hyparquet-writer";
import { expect, it } from "vitest";
import type { Learner } from "../../shared/learners/learner.ts";
import { csvFor, learnerTasks, SMALL_NETWORK, settingsKnownTo } from "../support/learners.ts";
import { syntheticCsv, syntheticRows } from "../support/tables.ts";
import { describeCloud, expectSameAsLocal } from "./stack.ts";

const data = syntheticCsv(400);
const evaluation = { folds: 2 };

/** Each round takes the emulator about a second, so the learners that would take many are held to a few. */
function fewRounds(learner: Learner) {
  const limits = { maxDepth: 3, trees: 5, learningRate: 0.5, iterations: 6, ...SMALL_NETWORK, networks: 1 };
  return settingsKnownTo(learner, limits);
}

describeCloud("a run that fans out equals the local one", () => {
  it.each(learnerTasks)("for $task by $name", async ({ learner, task }) => {
    const { cloud } = await expectSameAsLocal(
      { algorithm: learner.name, params: fewRounds(learner), evaluation },
      csvFor(task, 400),
    );
    const { accuracy, rmse, baseline } = cloud.metrics.evaluation;
    if (task === "regression") expect(rmse).toBeLessThan(baseline);
    else expect(accuracy).toBeGreaterThan(baseline);
  });

  it.each([
    ["across a save", { trees: 4, taskTrees: 2 }],
    ["in stages", { trees: 3, taskRows: 150 }],
  ])("for boost %s", async (_, params) => {
    const { cloud } = await expectSameAsLocal({ algorithm: "boost", params, evaluation: "none" }, data);
    expect(
      cloud.metrics.timeline.filter(({ label, mappers }) => label === "boost" && mappers > 0).length,
    ).toBeGreaterThan(1);
  });

  it("for sgd", async () => {
    const params = { optimizer: "sgd", iterations: 4, miniBatchFraction: 0.5 };
    const { cloud, local } = await expectSameAsLocal(
      { algorithm: "svm", params, evaluation: { holdout: 0.3 } },
      data,
    );
    expect(cloud.metrics.training.objective).toBe(local.training.objective);
  });

  it("for an ensemble", async () => {
    const job = {
      algorithm: "logistic",
      params: { iterations: 3 },
      balance: { method: "undersample" },
      ensemble: { members: 3 },
    };
    const { cloud, local } = await expectSameAsLocal({ ...job, evaluation }, data);
    expect(cloud.metrics.ensemble).toEqual(local.ensemble);
  });

  it("for a search", async () => {
    const search = { trials: 4, space: { smoothing: ["m", "laplace"], "balance.method": ["none", "smote"] } };
    const { cloud, local } = await expectSameAsLocal({ algorithm: "aode", search, evaluation }, data);
    expect(cloud.metrics.search).toEqual(local.search);
  });

  it("for gzip, which one task decodes", async () => {
    const job = { algorithm: "nb", derive: { large: "size > 2" }, evaluation, partitionSize: 4000 };
    await expectSameAsLocal(job, gzipSync(data), "data.csv.gz");
  });

  it("for Parquet, by row group", async () => {
    const [names, ...rows] = syntheticRows(400);
    const columnData = names.map((name, i) => ({ name, data: rows.map((cells) => cells[i]) }));
    const parquet = new Uint8Array(parquetWriteBuffer({ columnData, rowGroupSize: 200 }));
    await expectSameAsLocal({ algorithm: "nb", evaluation, partitionSize: 1000 }, parquet, "data.parquet");
  });
});
