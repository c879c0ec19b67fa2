import { expect, it } from "vitest";
import { sum } from "../../../shared/base/arrays.ts";
import { forecast } from "../../../shared/cloud/budget/forecast.ts";
import { FUNCTION_SECONDS } from "../../../shared/cloud/budget/task-clock.ts";
import { capacityOf, settingsSchema } from "../../../shared/cloud/settings.ts";
import { WarmCache } from "../../../shared/engine/cache.ts";
import { firstRound } from "../../../shared/engine/coordinator.ts";
import { parseJob } from "../../../shared/job/job.ts";
import { trainJob } from "../../../shared/runs/train.ts";
import { describeWithProgram } from "../../support/needs.ts";
import { syntheticCsv } from "../../support/tables.ts";
import { compressWith } from "../input/writers.ts";

describeWithProgram("bzip2", "a bzip2 file in spans", () => {
  it("plans 10 GB of bzip2, from its first few MB, in tasks that end in good time", async () => {
    const text = syntheticCsv(10_000);
    const stream = compressWith("bzip2", text);
    const opening = Buffer.alloc(2 ** 22, stream);
    const store = {
      head: async (address: string) => ({ address, size: 10e9, version: "1" }),
      get: async (_, { range: { start, end } }) => opening.subarray(start, end),
    };
    const job = parseJob({ input: "s3://lake/table.csv.bz2", algorithm: "waode" });
    const capacity = capacityOf(settingsSchema.parse({}), job);
    const round = await firstRound(
      trainJob(job),
      { store, work: "work", cache: new WarmCache(2 ** 20) },
      capacity,
    );
    expect(round.readBytes / 10e9).toBeCloseTo(text.length / stream.length, 1);

    const input = { bytes: round.readBytes, partitions: round.partitions };
    const decodeSeconds = sum(round.sources[0].partitions.map((partition) => partition.decodeSeconds));
    const { reading } = forecast(job, { ...input, decodeSeconds }, capacity);
    expect(reading.longestTaskSeconds).toBeLessThan(FUNCTION_SECONDS / 2);
    expect(reading.seconds).toBeGreaterThan(forecast(job, input, capacity).reading.seconds);
  });
});
