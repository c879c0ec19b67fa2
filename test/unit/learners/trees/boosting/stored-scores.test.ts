import { expect, it } from "vitest";
import { range } from "../../../../../shared/base/arrays.ts";
import { WarmCache } from "../../../../../shared/engine/cache.ts";
import { parseJob } from "../../../../../shared/job/job.ts";
import { ScoreReader, ScoreWriter } from "../../../../../shared/learners/trees/boosting/stored-scores.ts";
import { encodeModel } from "../../../../../shared/model/file.ts";
import { trainJob } from "../../../../../shared/runs/train.ts";
import { MemoryStore } from "../../../../../shared/store/memory.ts";
import { runFlow } from "../../../../support/run.ts";
import { syntheticCsv } from "../../../../support/tables.ts";
import { wrapStore } from "../../../cloud/rig.ts";

const scoresOf = (shard: number) => new Float32Array(100).fill(shard);

it("stores many shards' scores in an object, and finds each however the next stage is shared out", async () => {
  let reads = 0;
  const store = wrapStore(new MemoryStore(), (method, _, perform) => {
    if (method === "get") reads++;
    return perform();
  });
  // An object is full at ten shards.
  const context = { store, work: "work", cache: new WarmCache(16 * 4000) };
  const write = async (from: number, to: number) => {
    const writer = new ScoreWriter("scores", context);
    for (let shard = from; shard < to; shard++) await writer.add(100 * shard, scoresOf(shard));
    return writer.close();
  };
  const keys = [...(await write(0, 25)), ...(await write(25, 25)), ...(await write(25, 35))];
  // A duplicate of the first task, which hands on sooner.
  await write(0, 13);
  expect(keys).toHaveLength(4);

  const reader = new ScoreReader(keys, context);
  for (const shard of range(35).slice(7)) expect(await reader.scoresOf(100 * shard)).toEqual(scoresOf(shard));
  expect(reads).toBe(4);
  await expect(reader.scoresOf(3500)).rejects.toThrow("no scores for the shard at row 3500");
});

it("writes one object for all of a task's shards, and the model that one for each gives", async () => {
  const params = { trees: 4, taskRows: 300 };
  const job = parseJob({
    input: "m.csv",
    algorithm: "boost",
    params,
    evaluation: "none",
    partitionSize: 3000,
  });
  const train = async (partitionSize?: number) => {
    const files = { "m.csv": syntheticCsv(900) };
    const { value, context } = await runFlow(() => trainJob(job), { files, partitionSize });
    const objects = (await context.store.list("work")).filter(({ address }) =>
      address.includes("/training-1/"),
    );
    return { objects: objects.length, model: encodeModel(value.model) };
  };
  const [inOneTask, inMany] = [await train(), await train(3000)];
  expect(inOneTask.objects).toBe(1);
  expect(inMany.objects).toBeGreaterThan(4);
  expect(inOneTask.model).toEqual(inMany.model);
});
