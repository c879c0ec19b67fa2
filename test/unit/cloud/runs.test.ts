import { describe, expect, it } from "vitest";
import { range, sum } from "../../../shared/base/arrays.ts";
import { InputError } from "../../../shared/base/errors.ts";
import { startsRun } from "../../../shared/cloud/triggers/trigger.ts";
import { priced } from "../../../shared/engine/prices.ts";
import { trainHere } from "../../support/run.ts";
import { syntheticCsv } from "../../support/tables.ts";
import { dataFile, icebergTable } from "../input/table-writers.ts";
import { Rig, wrapStore } from "./rig.ts";

const data = syntheticCsv(120);
const quick = { input: "datasets/data.csv", algorithm: "nb", evaluation: "none" } as const;
const fannedOut = { ...quick, partitionSize: Math.ceil(data.length / 3) };
const quickSettings = JSON.stringify({ algorithm: "nb", evaluation: "none" });

async function rigWithData(settings = {}) {
  const rig = new Rig(settings);
  await rig.put(quick.input, data);
  return rig;
}

const rowsOfLatest = async (rig: Rig, name: string) =>
  (await rig.json(`models/${name}/${(await rig.json(`models/${name}/latest.json`)).run}/metrics.json`)).rows;

describe("a run", () => {
  it("is one invocation when small, and leaves only its status behind", async () => {
    const rig = await rigWithData();
    expect(await rig.run(quick)).toMatchObject({ status: "done", results: "s3://bucket/models/data/run-1" });
    expect(rig.calls).toHaveLength(1);
    expect(await rig.latestModel("data")).toEqual(
      (await trainHere(quick, { files: { [quick.input]: data } })).bytes,
    );
    expect(await rig.keys("work")).toEqual(["work/run-1/status.json"]);
    expect(rig.announced).toMatchObject([{ state: "succeeded", run: { id: "run-1", name: "data" } }]);
  });

  it("gives the local model for auto when the coordinator runs out of time after every round", async () => {
    const rig = await rigWithData();
    const job = { ...quick, algorithm: "auto" };
    rig.intercept = (call) => call.invoke({ shouldPause: () => true });
    await rig.run(job);
    const local = await trainHere(job, { files: { [quick.input]: data } });
    expect(rig.calls).toHaveLength(local.timeline.length);
    expect(Buffer.compare(await rig.latestModel("data"), local.bytes)).toBe(0);
  });

  it("may extend an ensemble that is stored under models/", async () => {
    const rig = await rigWithData();
    await rig.run({ ...quick, ensemble: { members: 2 } });
    expect(await rig.run({ ...quick, ensemble: { members: 2, extend: "models/data/run-1" } })).toMatchObject({
      status: "done",
    });
  });

  it("records the requests that it really made, round by round", async () => {
    const rig = await rigWithData();
    const made = { reads: 0, writes: 0 };
    const store = wrapStore(rig.store, (method, _, perform) => {
      if (method !== "remove") made[method === "get" || method === "head" ? "reads" : "writes"]++;
      return perform();
    });
    rig.intercept = (call) => call.invoke({ store });
    await rig.run(fannedOut);
    const { cost, timeline } = await rig.json("models/data/run-1/metrics.json");
    expect(cost.invocations).toBe(rig.calls.length);
    // What publishing takes is a constant, since metrics.json is written first.
    expect(Math.abs(cost.reads - made.reads)).toBeLessThanOrEqual(1);
    expect(cost.writes).toBe(made.writes);
    expect(cost.gbSeconds).toBeGreaterThan(0);
    expect(cost.usd).toBeCloseTo(priced(cost).usd, 12);
    expect(sum(timeline.map((round) => round.cost.usd)) / cost.usd).toBeGreaterThan(0.8);
  });

  it("hands over to fresh executions whose names Step Functions allows", async () => {
    const rig = await rigWithData();
    const id = "x".repeat(80);
    await rig.run({ ...fannedOut, limits: { roundsPerExecution: 1 } }, id);
    const names = rig.states.flatMap((state) => (state.status === "continued" ? state.execution : []));
    const { training } = await rig.json(`models/data/${id}/metrics.json`);
    expect(new Set(names).size).toBe(training.rounds - 1);
    for (const name of names) expect(name).toMatch(/^[\w-]{1,80}$/);
  });

  it.each(["plan", "map-1", "reduce-0", "advance"])(
    "is redriven after %s fails, without redoing finished rounds",
    async (what) => {
      const rig = await rigWithData();
      rig.intercept = (call) =>
        call.what === what && call.round !== 0 ? Promise.reject(new Error("Out of memory")) : call.invoke();
      const failed = await rig.run(fannedOut);
      expect(failed).toMatchObject({ status: "redrivable", message: "Error: Out of memory" });
      expect(await rig.keys("models")).toEqual(["models/data/run-1/error.json"]);

      rig.intercept = (call) => call.invoke();
      rig.calls.length = 0;
      expect(await failed.redrive()).toMatchObject({ status: "done" });
      expect(rig.calls.some(({ round }) => round === 0)).toBe(what === "plan");
      expect(await rig.keys("models/data/run-1")).not.toContain("models/data/run-1/error.json");
      expect(rig.announced.map(({ state }) => state)).toEqual(["failed", "succeeded"]);
    },
  );

  it("is still the same run when it fails at the start of a fresh execution", async () => {
    const rig = await rigWithData();
    rig.intercept = (call) =>
      call.what === "plan" && rig.calls.length > 1 ? Promise.reject(new Error("Down")) : call.invoke();
    const failed = await rig.run({ ...fannedOut, limits: { roundsPerExecution: 1 } });
    expect(await rig.keys("models")).toEqual(["models/data/run-1/error.json"]);
    rig.intercept = (call) => call.invoke();
    expect(await failed.redrive()).toMatchObject({ status: "done", run: { id: "run-1" } });
  });

  it("takes a job that is too long for a payload from its own work folder only", async () => {
    const rig = await rigWithData();
    const storedJob = rig.bucket.storedJob("run-1");
    await rig.put(storedJob, JSON.stringify(quick));
    await rig.put(rig.bucket.storedJob("other"), JSON.stringify(quick));
    expect(await rig.run({ storedJob })).toMatchObject({ status: "done" });
    expect(await rig.run({ storedJob: rig.bucket.storedJob("other") })).toMatchObject({
      error: "InputError",
    });
  });

  it("never half reads an input that is overwritten, and tries no task twice", async () => {
    const rig = await rigWithData();
    rig.intercept = async (call) => {
      if (call.what === "map-2") await rig.put(quick.input, syntheticCsv(120, { seed: 2 }));
      return call.invoke();
    };
    expect(await rig.run(fannedOut)).toMatchObject({ status: "failed", error: "InputError" });
    expect((await rig.json("models/data/run-1/error.json")).message).toMatch(
      /data\.csv.* (overwritten|changed)/,
    );
    expect(rig.calls.map(({ what }) => what)).toEqual(["plan", "map-0", "map-1", "map-2", "fail"]);
    expect(JSON.stringify(rig.logs)).not.toContain("data.csv");
  });

  it.each(["plan", "map-2", "reduce-1", "advance"])(
    "quotes a bad cell that %s meets in error.json, and in no log or event",
    async (what) => {
      const rig = await rigWithData();
      const store = wrapStore(rig.store, (method, address, perform) =>
        method === "get" && /data\.csv$|\/(map|reduce)-0$/.test(address)
          ? Promise.reject(new InputError('"SECRET" is no number'))
          : perform(),
      );
      rig.intercept = (call) => call.invoke(call.what === what ? { store } : {});
      expect(await rig.run(fannedOut)).toMatchObject({ status: "failed", error: "InputError" });
      expect((await rig.json("models/data/run-1/error.json")).message).toContain("SECRET");
      expect(rig.calls.filter((call) => call.what === what)).toHaveLength(1);
      expect(JSON.stringify([rig.logs, rig.announced])).not.toContain("SECRET");
    },
  );

  it("logs each task with its run and round", async () => {
    const rig = await rigWithData();
    await rig.run(fannedOut);
    expect(rig.logs).toContainEqual({
      message: "Task finished",
      run: "run-1",
      round: 1,
      task: "map-2",
      retries: 0,
    });
  });

  it("writes the cuts and the discretised table when asked for them", async () => {
    const rig = await rigWithData();
    await rig.run({ input: quick.input, partitionSize: 1000, produce: "discretized" });
    const { cuts, table } = await rig.json("models/data/run-1/cuts.json");
    expect(cuts.size.length).toBeGreaterThan(0);
    expect(await rig.keys("models")).toHaveLength(1);
    await rig.run({ ...quick, input: table, name: "again" });
    expect(await rowsOfLatest(rig, "again")).toBe(120);
  });
});

describe("the cost limit", () => {
  it("refuses before any task, at the environment's default unless the job has its own", async () => {
    const rig = await rigWithData({ maxCostUsd: 0.0001 });
    expect(await rig.run(fannedOut)).toMatchObject({
      error: "InputError",
      message: expect.stringContaining("forecast"),
    });
    expect(rig.calls).toHaveLength(1);
    expect(await rig.run({ ...fannedOut, limits: { maxCostUsd: 1 } })).toMatchObject({ status: "done" });
  });

  it("stops a run that turns out dearer than forecast", async () => {
    const rig = await rigWithData({ maxCostUsd: 0.008 });
    // A mapper that makes 600 more requests than anyone expected.
    const invocation = rig.invocation.bind(rig);
    rig.invocation = (...args) => {
      const made = invocation(...args);
      if (rig.calls.at(-1)?.role === "mapper") made.store.add({ writes: 600 });
      return made;
    };
    expect(await rig.run(fannedOut)).toMatchObject({
      message: expect.stringContaining("because round 2 would pass"),
    });
    expect(await rig.keys("models")).toEqual(["models/data/run-1/error.json"]);
    expect((await rig.json("models/data/run-1/error.json")).usd).toBeGreaterThan(0.009);
    expect(rig.calls.at(-1)).toMatchObject({ what: "advance", round: 0 });
  });
});

describe("an upload", () => {
  it("starts one run however often its event arrives, and another when it is uploaded again", async () => {
    const rig = new Rig();
    await rig.put("train/shoal.json", quickSettings);
    const event = await rig.upload("train/data.csv", data);
    const outcomes = await Promise.all(range(3).map(() => rig.run(event)));
    expect(outcomes.map(({ status }) => status).sort()).toEqual(["done", "ignored", "ignored"]);
    expect(await rig.run(await rig.upload("train/data.csv", data))).toMatchObject({ status: "done" });
  });

  it.each([
    { form: "as it is", encode: (key: string) => key },
    { form: "percent-encoded", encode: (key: string) => key.split("/").map(encodeURIComponent).join("/") },
    {
      form: "form-encoded",
      encode: (key: string) => key.split("/").map(encodeURIComponent).join("/").replaceAll("%20", "+"),
    },
  ])("is found when its key arrives $form", async ({ encode }) => {
    const rig = new Rig();
    const folders = ["a b", "a+b", "a%20b", "100%", "café"];
    for (const folder of folders) await rig.put(`train/${folder}/shoal.json`, quickSettings);
    const events = [];
    for (const [i, folder] of folders.entries()) {
      events.push(await rig.upload(`train/${folder}/año.csv`, syntheticCsv(50 + i), { encode }));
    }
    for (const [i, event] of events.entries()) {
      await rig.run(event);
      expect(await rowsOfLatest(rig, "año")).toBe(50 + i);
    }
  });

  it.each([
    "train/x/shoal.json",
    "train/x/part-00000.csv",
    "train/x/.data.csv.crc",
    "train/x/result.csv.metadata",
    "train/x/_delta_log/00000000000000000000.json",
    "train/x/deletion_vector_0f8e4c1a-9b2d-4e6f-8a7b-1c2d3e4f5a6b.bin",
    "train/x/_change_data/cdc-0.parquet",
    "train/x/metadata/v1.metadata.json",
    "train/x/metadata/version-hint.text",
    "train/x/metadata/0f8e4c1a-9b2d-4e6f-8a7b-1c2d3e4f5a6b-m0.avro",
    "train/x/data/k=1/00000-0-0f8e4c1a-9b2d-4e6f-8a7b-1c2d3e4f5a6b.parquet",
    "train/x/data/Zk3/20240301_120000_00007_ab1cd-0f8e4c1a-9b2d-4e6f-8a7b-1c2d3e4f5a6b.parquet",
    "predict/m/manifest",
    "train/x/",
    "predict/m/_SUCCESS",
    "models/m/r/x.csv",
    "predictions/m/x.csv",
    "datasets/x.csv",
  ])("of %s starts nothing", async (key) => {
    const rig = new Rig();
    expect(await rig.run(await rig.upload(key, data))).toMatchObject({ status: "ignored" });
  });

  it("of an Iceberg table starts one run, at its _SUCCESS", () => {
    const uuid = "0f8e4c1a-9b2d-4e6f-8a7b-1c2d3e4f5a6b";
    const table = icebergTable([[{ name: `00000-0-${uuid}.parquet`, bytes: dataFile([1, 2]) }]]);
    const keys = [
      ...Object.keys(table).filter((path) => !path.includes("snap-")),
      `metadata/snap-1-0-${uuid}.avro`,
    ];
    expect([...keys, "_SUCCESS"].filter((path) => startsRun(`train/t/${path}`))).toEqual(["_SUCCESS"]);
    for (const key of ["data/sales.parquet", `data/sales-${uuid}.parquet`, "metadata/books.avro"])
      expect(startsRun(`train/t/${key}`)).toBe(true);
  });

  it("never moves latest.json back, to an earlier second or within one", async () => {
    const rig = new Rig();
    await rig.put("train/shoal.json", quickSettings);
    const other = await rig.upload("train/data.tsv", data, { time: "2025-12-31T23:59:59Z" });
    // Sequencers of different lengths, which compare wrongly as text.
    const [older, newer] = [
      await rig.upload("train/data.csv", data),
      await rig.upload("train/data.csv", data),
    ];
    [older.detail.object.sequencer, newer.detail.object.sequencer] = ["FF", "100"];
    for (const event of [newer, older, other]) expect(await rig.run(event)).toMatchObject({ status: "done" });
    expect(await rig.json("models/data/latest.json")).toMatchObject({
      run: "run-1",
      model: "models/data/run-1/model.safetensors",
    });
  });

  it("wins latest.json when it is the newest of many that finish together", async () => {
    const rig = new Rig();
    await rig.put("train/shoal.json", quickSettings);
    const events = [];
    for (const _ of range(8)) events.unshift(await rig.upload("train/data.csv", data));
    await Promise.all(events.map((event) => rig.run(event)));
    expect((await rig.json("models/data/latest.json")).run).toBe("run-1");
  });
});

describe("a wrong job", () => {
  it.each([
    [{ Comment: "Insert your JSON here" }, "unnamed", 'no "input"'],
    ["datasets/data.csv", "unnamed", "expected object"],
    [null, "unnamed", 'no "input"'],
    [{ ...quick, algoritm: "nb" }, "data", 'Did you mean "algorithm"'],
    [{ ...quick, input: "datasets/absent.csv" }, "absent", "does not exist"],
    [{ ...quick, name: "../../train/x" }, "data", '"name"'],
    [{ ...quick, input: "datasets/../work/run-0/data.csv" }, "data", '".."'],
    [{ ...quick, input: "work/run-0/input/data.csv" }, "data", "outside what this deployment may read"],
    [{ ...quick, input: "models/data" }, "data", "outside"],
    [{ ...quick, input: "/etc/data.csv" }, "data", "outside"],
    [{ ...quick, input: "s3://lake/public-not/data.csv" }, "data", "outside"],
    [{ ...quick, evaluation: { test: "s3://other/test.csv" } }, "data", "readableBuckets"],
    [{ ...quick, ensemble: { extend: "work/run-0/model.safetensors" } }, "data", "outside"],
    [{ resume: { run: { id: "a", name: "../b", kind: "train" } } }, "unnamed", '"run.name"'],
  ])("%j leaves a readable error.json", async (input, name, message) => {
    const rig = await rigWithData({ readableBuckets: ["lake/public"] });
    expect(await rig.run(input)).toMatchObject({ status: "failed", error: "InputError" });
    expect((await rig.json(`models/${name}/run-1/error.json`)).message).toContain(message);
    expect(rig.calls).toHaveLength(1);
  });

  it("names an Iceberg metadata file that it may read, in a table that it may not", async () => {
    const rig = new Rig({ readableBuckets: ["lake/t/metadata"] });
    await rig.run({ ...quick, name: "t", input: "s3://lake/t/metadata/v1.metadata.json" });
    expect((await rig.json("models/t/run-1/error.json")).message).toMatch(/^s3:..lake.t. is outside/);
  });

  it("is right once its bucket is listed", async () => {
    const rig = new Rig({ readableBuckets: ["lake/public"] });
    await rig.put("s3://lake/public/data.csv", data);
    expect(await rig.run({ ...quick, input: "s3://lake/public" })).toMatchObject({ status: "done" });
  });
});
