import { readFileSync } from "node:fs";
import { join } from "node:path";
import { unzipSync } from "fflate";
import { expect, it } from "vitest";
import { range, sum } from "../../shared/base/arrays.ts";
import { eventsOf } from "../../shared/cloud/steps/state.ts";
import { scratch, shoal } from "../support/cli.ts";
import { describeWithData, sharedData } from "../support/needs.ts";
import { trainHere } from "../support/run.ts";
import { syntheticCsv } from "../support/tables.ts";
import { dataFile, icebergTable } from "../unit/input/table-writers.ts";
import { connect, describeCloud, unique } from "./stack.ts";

describeCloud("training on the deployed stack", () => {
  describeWithData("an upload of the census data", () => {
    it.each([
      { states: ["Map"], mappers: 4, evaluation: { folds: 3 }, flags: ["--folds", "3"] },
      { states: ["Map widely", "Combine"], mappers: 41, evaluation: "none", flags: ["--no-eval"] },
    ])("gives the local model through $states", async ({ states, mappers, evaluation, flags }) => {
      const stack = await connect();
      const path = sharedData("large/adult-train.csv");
      const data = readFileSync(path);
      const name = unique("adult");
      const settings = { algorithm: "waode", evaluation, partitionSize: Math.ceil(data.length / mappers) };
      await stack.put(`train/${name}/shoal.json`, JSON.stringify(settings));
      await stack.put(`train/${name}/${name}.csv`, data);

      const out = scratch();
      const local = await shoal(["train", path, "--algorithm", "waode", ...flags, "--out", out, "--json"]);
      const { run, bytes, metrics } = await stack.published(name);
      expect(Buffer.compare(bytes, readFileSync(join(out, "model.safetensors")))).toBe(0);
      expect(metrics.evaluation).toEqual(JSON.parse(local.stdout).evaluation);
      for (const round of metrics.timeline)
        expect([round.mappers, round.reducers > 1]).toEqual([mappers, true]);
      await stack.ended(run);
      expect(await stack.statesEntered(run)).toEqual(expect.arrayContaining(states));

      // The figures that decide the hand-over and the cost, against what really happened.
      const counted = sum(metrics.timeline.map((round) => eventsOf(round, 0)));
      const events = (await stack.history(run)).length;
      expect(events - counted).toBeGreaterThanOrEqual(0);
      expect(events - counted).toBeLessThan(15);
      const tasks = sum(
        metrics.timeline.map((round) => round.mappers + round.combiners + round.reducers + 1),
      );
      expect(metrics.cost.invocations).toBe(1 + tasks);
      expect(await stack.executionsAbout(`${name}/shoal.json`)).toEqual([]);
    });
  });

  it("starts from the console with only an input, and a small job needs one invocation", async () => {
    const stack = await connect();
    const name = unique("small");
    const input = `datasets/${name}.csv`;
    await stack.put(input, syntheticCsv(100));
    expect(await stack.execute({ input })).toMatchObject({ status: "SUCCEEDED" });
    const { run } = await stack.execute({ input, algorithm: "nb" });
    expect(await stack.published(name)).toMatchObject({
      run,
      metrics: { rows: 100, cost: { invocations: 1 } },
    });
    expect(await stack.statesEntered(run)).toEqual(["Plan", "What next?", "Published"]);
    expect(await stack.keysUnder(`work/${run}`)).toEqual([`work/${run}/status.json`]);
  });

  it("gives ten right models for ten uploads at once", async () => {
    const stack = await connect();
    const folder = `train/${unique("a b+c%é")}`;
    const job = { algorithm: "nb", evaluation: "none" } as const;
    await stack.put(`${folder}/shoal.json`, JSON.stringify(job));
    const uploads = range(10).map((seed) => ({
      name: unique("one"),
      data: syntheticCsv(80 + seed, { seed }),
    }));
    await Promise.all(uploads.map(({ name, data }) => stack.put(`${folder}/${name}.csv`, data)));
    for (const { name, data } of uploads) {
      const local = await trainHere({ ...job, input: "data.csv" }, { files: { "data.csv": data } });
      expect(Buffer.compare((await stack.published(name)).bytes, local.bytes)).toBe(0);
    }
  });

  it("runs an uploaded job file, and trains on a folder at its _SUCCESS", async () => {
    const stack = await connect();
    const name = unique("parts");
    await stack.put(`train/${name}/shoal.json`, JSON.stringify({ algorithm: "nb" }));
    await stack.put(`train/${name}/part-0.csv`, syntheticCsv(60));
    await stack.put(`train/${name}/part-1.csv`, syntheticCsv(40, { seed: 2 }));
    await stack.put(`train/${name}/_SUCCESS`, "");
    await stack.put(
      `train/${name}-job.job.json`,
      JSON.stringify({ input: `train/${name}/part-1.csv`, algorithm: "nb" }),
    );
    expect((await stack.published(name)).metrics.rows).toBe(100);
    expect((await stack.published(`${name}-job`)).metrics).toMatchObject({ rows: 40, algorithm: "nb" });
    expect(await stack.store.list(stack.bucket.address("models/part-0"))).toEqual([]);
  });

  it("trains on an Iceberg table with deletes, and on none that names a file outside itself", async () => {
    const stack = await connect();
    const name = unique("iceberg");
    const spark = Object.entries(unzipSync(readFileSync("test/fixtures/iceberg/spark.zip")));
    const files = Object.fromEntries(spark.map(([path, content]) => [`datasets/${name}/${path}`, content]));
    const table = Object.keys(files).filter((key) => key.includes("/positions/"));
    await Promise.all(table.map((key) => stack.put(key, files[key])));
    const job = {
      name,
      input: `datasets/${name}/positions`,
      algorithm: "nb",
      evaluation: "none",
      partitionSize: 30_000,
    } as const;
    const { run } = await stack.execute(job);
    expect(await stack.statesEntered(run)).toContain("Map");
    const { bytes, metrics } = await stack.published(name);
    expect(metrics.rows).toBe(448);
    expect(Buffer.compare(bytes, (await trainHere(job, { files })).bytes)).toBe(0);

    // The functions' roles may read this object, and a job's data may not be there.
    const other = `models/${name}/other.parquet`;
    await stack.put(other, dataFile([1, 2]));
    const naming = icebergTable([
      [{ name: "a", bytes: dataFile([1, 2]), file_path: stack.bucket.address(other) }],
    ]);
    for (const [path, content] of Object.entries(naming))
      await stack.put(`datasets/${name}/naming/${path}`, content);
    const refused = await stack.execute({ name, input: `datasets/${name}/naming/metadata/v1.metadata.json` });
    expect((await stack.readJson(`models/${name}/${refused.run}/error.json`)).message).toContain(
      "outside its folder",
    );
  });

  it("follows a run from the command line through its hand-overs, and downloads the results", async () => {
    const job = { algorithm: "aode", partitionSize: 4000, limits: { roundsPerExecution: 1 } };
    const folder = scratch({ "data.csv": syntheticCsv(300), "job.json": JSON.stringify(job) });
    const args = ["train", "data.csv", "--job", "job.json"];
    const cloud = await shoal([...args, "--env", "dev", "--out", "cloud"], folder);
    expect(cloud, cloud.stderr).toMatchObject({
      code: 0,
      stdout: expect.stringMatching(/Cost: +about \$0\.0/),
    });
    expect(cloud.stderr).toMatch(/round \d: .+ \(\d+ tasks\)/);
    await shoal([...args, "--out", "local"], folder);
    const [downloaded, local] = ["cloud", "local"].map((out) =>
      readFileSync(join(folder, out, "model.safetensors")),
    );
    expect(downloaded.equals(local)).toBe(true);

    const [, run] = /shoal status (\S+)/.exec(cloud.stderr) ?? [];
    const { rounds } = JSON.parse(readFileSync(join(folder, "cloud/metrics.json"), "utf8")).training;
    const { stdout } = await shoal(["status", run, "--env", "dev"]);
    expect(stdout).toMatch(/state +succeeded/);
    expect(stdout).toContain(`${run}-continued-${rounds}`);
    const listed = (await shoal(["status", "--env", "dev"])).stdout;
    expect(listed).toMatch(new RegExp(`${run} +data +train +succeeded`));
    expect(listed).not.toContain("continued");
  });

  it("names the user's own file in errors, and starts nothing on a dry run", async () => {
    const folder = scratch({ "mine/ragged.csv": `${syntheticCsv(50)}1,2\n` });
    const args = ["train", "mine/ragged.csv", "--algorithm", "nb", "--env", "dev"];
    expect(await shoal(args, folder)).toMatchObject({
      code: 2,
      stderr: expect.stringContaining("error: mine/ragged.csv, line 52"),
    });
    const name = unique("dry");
    const dry = await shoal([...args, "--name", name, "--dry-run", "--json"], folder);
    expect(JSON.parse(dry.stdout)).toMatchObject({ memoryMb: 1769, maxCostUsd: 1, partitions: 1 });
    expect(await (await connect()).executionsAbout(name)).toEqual([]);
    expect(await shoal(["status", "no-such-run", "--env", "dev"])).toMatchObject({ code: 2 });
  });
});
