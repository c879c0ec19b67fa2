import { parquetReadObjects } from "hyparquet";
import { describe, expect, it } from "vitest";
import { deliver } from "../../../shared/cloud/steps/deliver.ts";
import { parseJob } from "../../../shared/job/job.ts";
import { train } from "../../../shared/local/library.ts";
import { predictFiles } from "../../../shared/runs/predict.ts";
import { runFlow, trainHere } from "../../support/run.ts";
import { syntheticCsv } from "../../support/tables.ts";
import { Rig } from "./rig.ts";

const ROWS = syntheticCsv(60, { seed: 5 });
const rowsIn = (bytes: Uint8Array) => parquetReadObjects({ file: new Uint8Array(bytes).buffer });

/** Its model has the runs run-1 and run-2, which is live. */
async function trained() {
  const rig = new Rig();
  for (const seed of [1, 2]) {
    await rig.put("datasets/m.csv", syntheticCsv(120, { seed }));
    await rig.run({ input: "datasets/m.csv", algorithm: "nb", evaluation: "none" });
  }
  await rig.put("datasets/new/a.csv", ROWS);
  return rig;
}

describe("a job with a model", () => {
  it("scores with the live run or a named one, as an upload is scored, and says which", async () => {
    const rig = await trained();
    expect(await rig.run({ model: "m", input: "datasets/new/a.csv" })).toMatchObject({
      status: "done",
      results: expect.stringMatching(/predictions\/m\/run-3\.csv$/),
    });
    await rig.run({ model: "m@run-1", input: "datasets/new/a.csv" });
    await rig.run(await rig.upload("predict/m/a.csv", ROWS));
    const live = await rig.text("predictions/m/run-3.csv");
    expect(live).toBe(await rig.text("predictions/m/a.csv"));
    expect(live).not.toBe(await rig.text("predictions/m/run-4.csv"));
    for (const [run, scoredBy] of [
      ["run-3", "run-2"],
      ["run-4", "run-1"],
      ["run-5", "run-2"],
    ])
      expect(await rig.json(`work/${run}/status.json`)).toMatchObject({ scoredBy, run: { kind: "predict" } });
    expect(await rig.json("predictions/m/_runs/run-4/run.json")).toMatchObject({
      model: "m",
      scoredBy: "run-1",
    });
    expect((await rig.json("models/m/latest.json")).run).toBe("run-2");
  });

  it("takes a threshold, as a shoal.json does", async () => {
    const rig = await trained();
    await rig.run({ model: "m", input: "datasets/new/a.csv", threshold: 0 });
    await rig.put("predict/m/shoal.json", JSON.stringify({ threshold: 1 }));
    await rig.run(await rig.upload("predict/m/a.csv", ROWS));
    expect(await rig.text("predictions/m/run-3.csv")).not.toContain("\nno,");
    expect(await rig.text("predictions/m/a.csv")).not.toContain("\nyes,");
  });

  it("scores a partitioned folder into one Parquet file, by fan-out", async () => {
    const rig = await trained();
    for (const day of ["01", "02"]) await rig.put(`datasets/lake/day=${day}/part-0.csv`, ROWS);
    await rig.run({
      model: "m",
      input: "datasets/lake/",
      keep: ["day"],
      outputFormat: "parquet",
      partitionSize: 500,
    });
    const rows = await rowsIn(await rig.store.get(rig.bucket.address("predictions/m/run-3.parquet")));
    expect(rows.map(({ day }) => day)).toEqual([...Array(60).fill("01"), ...Array(60).fill("02")]);
    expect(rig.calls.map(({ what }) => what)).toContain("map-3");
  });

  it.each([
    ["train/nightly.job.json", { model: "m" }],
    ["predict/m/nightly.job.json", {}],
  ])("runs when it is uploaded as %s", async (key, named) => {
    const rig = await trained();
    await rig.run(
      await rig.upload(key, JSON.stringify({ ...named, input: "datasets/new/", outputFormat: "jsonl" })),
    );
    expect((await rig.text("predictions/m/run-3.jsonl")).trim().split("\n")).toHaveLength(60);
  });

  it.each([
    [{ model: "absent" }, "absent", 'no model "absent"'],
    [{ model: "m@run-9" }, "m", 'no finished run "run-9"'],
    [{ model: "m/run-1" }, "m-run-1", "is a path"],
    [{ model: "m", where: "size > 1", seed: 4 }, "m", 'Remove "where", "seed"'],
    [{ model: "m", input: "models/m/" }, "m", "outside what this deployment may read"],
  ])("files the mistake in %j under predictions/", async (job, name, message) => {
    const rig = await trained();
    await rig.run({ input: "datasets/new/", ...job });
    expect((await rig.json(`predictions/${name}/_errors/run-3/error.json`)).message).toContain(message);
  });

  it("is not trained, and a job that trains takes no key for scoring", async () => {
    await expect(train({ input: "data.csv", model: "m" })).rejects.toThrow("shoal predict --job");
    expect(await (await trained()).run({ input: "datasets/m.csv", keep: ["size"] })).toMatchObject({
      error: "InputError",
      message: expect.stringContaining('"keep", which is for scoring'),
    });
  });
});

describe("a shoal.json under predict/", () => {
  it("holds below its folder, where a nearer one replaces only the keys that it has", async () => {
    const rig = await trained();
    await rig.put("predict/shoal.json", JSON.stringify({ explain: 1 }));
    await rig.put("predict/m/shoal.json", JSON.stringify({ keep: ["noise"] }));
    await rig.put("predict/m/eu/shoal.json", JSON.stringify({ outputFormat: "jsonl" }));
    await rig.put("predict/m/us/shoal.json", JSON.stringify({ keep: [] }));
    const firstLine = async (path: string, extension = "") => {
      await rig.run(await rig.upload(`predict/m/${path}`, ROWS));
      return (await rig.text(`predictions/m/${path}${extension}`)).split("\n")[0];
    };
    expect(await firstLine("2026/03/a.csv")).toBe("prediction,p_no,p_yes,noise");
    expect(JSON.parse(await firstLine("eu/03/a.csv", ".jsonl"))).toHaveProperty("noise");
    expect(await firstLine("us/a.csv")).toBe("prediction,p_no,p_yes");
  });

  it("is named when it is wrong", async () => {
    const rig = await trained();
    await rig.put("predict/m/shoal.json", JSON.stringify({ kep: ["noise"] }));
    const { message } = await rig.run(await rig.upload("predict/m/2026/a.csv", ROWS));
    expect(message).toMatch(/predict\/m\/shoal\.json.*"keep"/);
  });
});

it("delivers too much Parquet for one file as numbered files that each stand alone", async () => {
  const files = { "a.csv": ROWS };
  const { stored } = await trainHere({ input: "a.csv", algorithm: "nb", evaluation: "none" }, { files });
  const job = parseJob({ input: "a.csv", outputFormat: "parquet", keep: ["size"], partitionSize: 300 });
  const { context } = await runFlow(
    function* () {
      const table = yield* predictFiles(stored, job);
      yield* deliver(table, "whole.parquet");
      yield* deliver(table, "parts.parquet", 1500);
    },
    { files, partitionSize: 300 },
  );
  const rowsAt = async (address: string) => rowsIn(await context.store.get(address));
  const parts = (await context.store.list("parts.parquet")).filter(({ address }) =>
    /part-\d+\.parquet$/.test(address),
  );
  expect(parts.length).toBeGreaterThan(1);
  const rows = (await Promise.all(parts.map(({ address }) => rowsAt(address)))).flat();
  expect(rows).toHaveLength(60);
  expect(rows).toEqual(await rowsAt("whole.parquet"));
});
