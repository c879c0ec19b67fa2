// What a new user does, from the tarball in an empty project to a model that is rolled back.
import { execFile } from "node:child_process";
import { cpSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { S3Store } from "../../shared/store/s3.ts";
import { scratch } from "../support/cli.ts";
import { syntheticCsv } from "../support/tables.ts";
import { describeCloud, postToLocalStack, unique, until } from "./stack.ts";

const env = () => ({ ...process.env, AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED: "" });

function run(cwd: string, command: string, ...args: string[]) {
  return new Promise<{ code: number; stdout: string; stderr: string }>((done) => {
    execFile(command, args, { cwd, env: env() }, (error, stdout, stderr) =>
      done({ code: error ? Number(error.code ?? -1) : 0, stdout, stderr }),
    );
  });
}

async function succeeds(running: ReturnType<typeof run>) {
  const { code, stdout, stderr } = await running;
  expect(code, stderr).toBe(0);
  return stdout;
}

/** Packed from a copy with no scripts, since packing would rebuild dist/ under the other tests. */
async function tarball() {
  const { scripts: _, ...manifest } = JSON.parse(readFileSync("package.json", "utf8"));
  const copy = scratch({ "package.json": JSON.stringify(manifest) });
  for (const path of manifest.files) cpSync(path, join(copy, path), { recursive: true });
  return join(copy, (await succeeds(run(copy, "npm", "pack", "--silent"))).trim());
}

describeCloud("the installed package", () => {
  it("deploys, gates, promotes, rolls back, pulls, predicts and cancels", { timeout: 600_000 }, async () => {
    const project = scratch({ "package.json": "{}", "new.csv": syntheticCsv(30, { seed: 9 }) });
    const team = unique("team");
    const npm = (...args: string[]) =>
      succeeds(run(project, "npm", ...args, "--prefer-offline", "--no-audit"));
    const attempt = (...args: string[]) => run(project, "node_modules/.bin/shoal", ...args, "--env", team);
    const shoal = (...args: string[]) => succeeds(attempt(...args));
    const adviceFrom = async (...args: string[]) => {
      const { code, stderr } = await attempt(...args);
      expect(code, stderr).toBe(2);
      return /^error: .*(?:Run|cdk\.json): (.*)$/m.exec(stderr)?.[1] as string;
    };
    await npm("install", await tarball());

    // Each error's advice is followed to the letter.
    expect(await adviceFrom("models")).toContain(`shoal deploy --env ${team}`);
    const config = JSON.parse(await adviceFrom("deploy"));
    config.context.environments[team].promote = "if-no-worse";
    config.context.environments[team].predictorUrl = true;
    // A bootstrap stack of its own, which the other tests have not made.
    config.toolkitStackName = `toolkit-${team}`;
    config.context["@aws-cdk/core:bootstrapQualifier"] = team.slice(-8);
    writeFileSync(join(project, "cdk.json"), JSON.stringify(config));
    await npm(...(await adviceFrom("deploy")).split(" ").slice(1));
    expect(await adviceFrom("deploy")).toContain(`shoal deploy --env ${team} --bootstrap`);
    const deployed = await shoal("deploy", "--bootstrap");
    expect(deployed).toMatch(
      /console +https:\S+region=us-east-1\S+:shoal-team-\w+\n +predict function +shoal-team/,
    );

    const [, bucket] = /bucket +(\S+)/.exec(deployed) ?? [];
    const store = new S3Store();
    const upload = async (seed: number, job: object) => {
      await store.put(`${bucket}/train/shoal.json`, Buffer.from(JSON.stringify(job)));
      await store.put(`${bucket}/train/my data.csv`, Buffer.from(syntheticCsv(300, { seed })));
      await until(async () => {
        const files = await store.list(`${bucket}/models`);
        const models = files.filter(({ address }) => address.endsWith(".safetensors"));
        return models.length === seed && files.some(({ address }) => address.endsWith("latest.json"));
      });
    };
    await upload(1, { algorithm: "nb" });
    await upload(2, { algorithm: "nb", ignore: ["size"] });
    const runs = async () => JSON.parse(await shoal("models", "my-data", "--json"));
    const [worse, good] = await runs();
    expect([good, worse]).toMatchObject([
      { live: true, rows: 300 },
      { live: false, promotion: { promoted: false, comparison: { liveRun: good.run } } },
    ]);
    expect(await shoal("models")).toMatch(new RegExp(`my-data +${good.run} .* accuracy 9\\d\\.\\d%`));
    await until(async () =>
      /succeeded.*score +accuracy.*Held back: It is worse/s.test(await shoal("status", "my-data")),
    );

    const [, url] = /predict URL +(\S+)/.exec(deployed) ?? [];
    expect(await postToLocalStack(url, { model: "my-data", rows: [{ size: 3 }, 7] })).toMatchObject({
      status: 200,
      reply: { run: good.run, predictions: [{ prediction: expect.any(String) }, { error: "InputError" }] },
    });
    expect(await postToLocalStack(url, { model: "my-data" })).toMatchObject({
      status: 400,
      reply: { error: "InputError" },
    });

    const predictions = (model: string) => shoal("predict", model, "new.csv");
    const before = await predictions("my-data");
    await shoal("promote", `my-data@${worse.run.slice(0, 8)}`);
    expect(await predictions("my-data")).not.toBe(before);
    await shoal("promote", `my-data@${good.run}`);
    expect(await attempt("predict", `${bucket}/models/my-data/latest.json`, "new.csv")).toEqual({
      code: 0,
      stdout: before,
      stderr: expect.not.stringContaining("AWS SDK"),
    });
    expect(JSON.parse(await shoal("evaluate", `my-data@${worse.run}`, "new.csv", "--json")).rows).toBe(30);
    await shoal("pull", "my-data", "--out", "pulled");
    expect(await succeeds(run(project, "node_modules/.bin/shoal", "predict", "pulled", "new.csv"))).toBe(
      before,
    );

    const training = attempt(
      "train",
      "new.csv",
      "--name",
      "slow",
      "--algorithm",
      "forest",
      "--partition-size",
      "400",
    );
    const id = await until(async () => {
      const { code, stdout } = await attempt("status", "slow", "--json");
      return code === 0 && JSON.parse(stdout).id;
    });
    expect(await shoal("cancel", id.slice(0, 18))).toBe(`Cancelled ${id}.\n`);
    expect(await training).toMatchObject({ code: 1, stderr: expect.stringContaining("was cancelled") });
    expect(await attempt("cancel", id)).toMatchObject({
      code: 2,
      stderr: expect.stringContaining("aborted"),
    });
    expect(await store.list(`${bucket}/models/slow`)).toEqual([]);
  });
});
