import { readFileSync } from "node:fs";
import { join } from "node:path";
import { parquetReadObjects } from "hyparquet";
import { beforeAll, expect, it } from "vitest";
import { scratch, shoal } from "../support/cli.ts";
import { syntheticCsv } from "../support/tables.ts";
import { connect, describeCloud, unique } from "./stack.ts";

const rowsIn = (bytes: Uint8Array) => parquetReadObjects({ file: new Uint8Array(bytes).buffer });

describeCloud("scoring data where it lies", () => {
  const name = unique("in-place");
  const files = {
    "lake/day=01/part-0.csv": syntheticCsv(100, { seed: 7 }),
    "lake/day=02/part-0.csv": syntheticCsv(80, { seed: 8 }),
  };
  let stack: Awaited<ReturnType<typeof connect>>;
  let trained: { run: string; bytes: Uint8Array };

  beforeAll(async () => {
    stack = await connect();
    await stack.put(`datasets/${name}.csv`, syntheticCsv(200));
    for (const [path, rows] of Object.entries(files)) await stack.put(`datasets/${name}/${path}`, rows);
    await stack.execute({ input: `datasets/${name}.csv`, algorithm: "nb", evaluation: "none" });
    trained = await stack.published(name);
  });

  it("scores a folder into Parquet from the console, by fan-out, as the local command does", async () => {
    const job = {
      model: name,
      input: `datasets/${name}/lake/`,
      keep: ["day", "noise"],
      outputFormat: "parquet",
    };
    const folder = scratch({ "model.safetensors": trained.bytes, ...files });
    const { run, status, cause } = await stack.execute({ ...job, partitionSize: 3000 });
    expect(status, cause).toBe("SUCCEEDED");
    await shoal(["predict", ".", "lake", "--keep", "day,noise", "--out", "here.parquet"], folder);

    const rows = await rowsIn(await stack.read(`predictions/${name}/${run}.parquet`));
    expect(rows).toHaveLength(180);
    expect(rows).toEqual(await rowsIn(readFileSync(join(folder, "here.parquet"))));
    expect(await stack.statesEntered(run)).toContain("Map a partition");
    expect((await shoal(["status", run, "--env", "dev"])).stdout).toMatch(
      new RegExp(`scored by +${trained.run}`),
    );
  });

  it("leaves the predictions of --remote in the bucket, and prints their address", async () => {
    const { stdout, stderr } = await shoal([
      "predict",
      name,
      `datasets/${name}/lake/`,
      "--env",
      "dev",
      "--remote",
    ]);
    expect(stderr).toContain(`scored by ${name}@${trained.run}`);
    expect((await stack.readText(stack.bucket.key(stdout.trim()))).trim().split("\n")).toHaveLength(181);
  });

  it("uploads a local input, downloads into --out, and passes on the warnings", async () => {
    const folder = scratch({ "new.csv": "id,size,count,colour,noise\n@a,3.2,5,teal,0.5\n" });
    const flags = ["--env", "dev", "--remote", "--keep", "id", "--out", "scores.jsonl"];
    const { stderr } = await shoal(["predict", name, "new.csv", ...flags], folder);
    expect(stderr).toMatch(/"colour" of new\.csv.*"teal"/);
    expect(JSON.parse(readFileSync(join(folder, "scores.jsonl"), "utf8"))).toMatchObject({ id: "@a" });
  });
});
